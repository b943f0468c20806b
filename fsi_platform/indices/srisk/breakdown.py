"""The firms under a stress scenario: their shortfall in a further crash, and with none."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Breakdown, Frames, Settings
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.shortfall import shortfall_terms
from fsi_platform.indices.srisk.tables import BALANCE, EDITIONS

_MARKS = {
    "debt_understated": "debt may be understated",
    "stale": "statement or share count out of date",
    "pro_forma": "pro forma after a merger",
    "from_beta": "LRMES from its beta",
}


def _firms(frames: Frames, settings: Settings, period: pd.Timestamp) -> pd.DataFrame:
    """Return each firm's SRISK in this month, beside max(0, κD − (1 − κ)W), which is its shortfall as it stands."""
    choices, editions = SriskSettings.of(settings), frames[EDITIONS.name]
    rows = editions[(editions["period"] == period) & (editions["crash"] == choices.crash)]
    debt, equity = rows["liabilities"].to_numpy(), rows["market_cap"].to_numpy()
    terms = shortfall_terms(debt, equity, np.zeros(len(rows)), choices.capital_ratio)
    sheets = frames[BALANCE.name].set_index(["period", "firm"]).loc[period].loc[rows["firm"]]
    marked = sheets.assign(from_beta=(rows["fallback"].fillna("") != "").to_numpy())[list(_MARKS)].astype(bool)
    return pd.DataFrame(
        {
            "member": rows["firm"].to_numpy(),
            "value": rows["srisk"].to_numpy(),
            "beside": np.maximum(terms["debt"] + terms["equity"], 0),
            "mark": ["; ".join(_MARKS[name] for name in marked.columns[marks]) for marks in marked.to_numpy()],
        }
    )


BREAKDOWN = Breakdown(
    _firms,
    beside=("With no further crash", "若未再重挫，"),
    caveat=(
        "Under a scenario, SRISK is the shortfall in a further crash, on top of the scenario's own fall.",
        "情境下的SRISK，係指股市依情境下跌後，若再度重挫所產生的資本短缺。",
    ),
)
