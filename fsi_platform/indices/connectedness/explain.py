"""Total connectedness by the firm that sends it, down to that firm's prices."""

import pandas as pd

from fsi_platform.contract import Explanation, Frames, Part, Settings, Use
from fsi_platform.indices.connectedness.settings import ConnectednessSettings
from fsi_platform.indices.connectedness.tables import FIRMS, WINDOWS


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices = ConnectednessSettings.of(settings)
    windows, firms = (frames[table.name][frames[table.name]["period"] == period] for table in (WINDOWS, FIRMS))
    (window,) = windows.to_dict("records")
    first, last, parts = window["first_day"], window["last_day"], []
    for firm in firms.dropna(subset="sent").sort_values("sent", ascending=False).to_dict("records"):
        uses = tuple(Use(series, first, last, "daily", firm["firm"]) for series in firm["prices"].split())
        how = "its shares of the other firms' forecast error variances, which depend on all firms' returns"
        sent = Part("sent", how, value=firm["sent"], uses=uses)
        parts.append(
            Part(firm["firm"], f"sent / {window['firms']} firms", firm["sent"] / window["firms"], parts=(sent,))
        )
    floor = Part("noise floor", "what independent firms would score in a VAR of this size", value=window["noise_floor"])
    sample = (
        f"VAR({choices.lags}) of {choices.returns} daily log returns, fitted on {window['days']} days from "
        f"{first:%Y-%m-%d} to {last:%Y-%m-%d}. Its largest root is {window['largest_root']:.3f}"
    )
    if pd.notna(window["days_left_out"]) and window["days_left_out"]:
        sample += f". It leaves out {window['days_left_out']} days of firms' own extreme moves"
    return Explanation(window["value"], (*parts, floor), (sample,))
