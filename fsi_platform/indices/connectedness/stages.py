"""From each month's measures to the tables."""

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, StageInput, StageOutput
from fsi_platform.indices.connectedness import tables
from fsi_platform.indices.connectedness.history import History, Windows, chosen_firms, measure_history
from fsi_platform.indices.connectedness.notes import coverage_notes, why_no_reading
from fsi_platform.indices.connectedness.settings import ConnectednessSettings
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.firms.members import standing
from fsi_platform.toolkit.months import first_days

SHORTFALLS = "srisk_contributions"
"""Its terms add up to each firm's headline SRISK, whichever size of crash that is."""
_FEWEST_RANKED = 3


def measure(given: StageInput) -> StageOutput:
    choices, windows = ConnectednessSettings.of(given.settings), Windows.of(given)
    history = measure_history(windows, choices, given.compute)
    if not len(history.at):
        raise NotComputedError(why_no_reading(int(windows.in_var.sum(axis=1).max()), choices))
    periods, ends = first_days(windows.months[history.at]), windows.ends[history.at]
    members = windows.in_var[history.at]
    by_firm = history.by_firm | {"srisk": _srisk(given, pd.DatetimeIndex(periods), pd.Index(windows.firms))}
    by_firm["srisk"][~windows.traded[history.at]] = np.nan
    by_firm["net"] = by_firm["sent"] - by_firm["received"]
    by_firm |= {f"{name}_rank": _ranks(by_firm[name], "min") for name in ("srisk", *tables.RANKED)}
    month, firm = np.nonzero(members | np.isfinite(by_firm["mes"]) | np.isfinite(by_firm["delta_covar"]))
    keys = {"period": periods[month], "firm": windows.firms[firm]}
    firms = pd.DataFrame(keys | {name: grid[month, firm] for name, grid in by_firm.items()})
    system = history.system | {
        "period": periods,
        "first_day": windows.returns.days[ends - choices.window_days - 1],
        "last_day": windows.returns.days[ends - 1],
        "value": np.nanmean(by_firm["received"], axis=1),
        "firms": members.sum(axis=1),
        "membership_changed": np.diff(members, axis=0, prepend=members[:1]).any(axis=1),
        **{f"{name}_agreement": _spearman(by_firm["srisk"], by_firm[name]) for name in tables.RANKED},
    }
    frames = {
        tables.FIRMS.name: firms.assign(prices=windows.returns.price_series(firms)),
        tables.WINDOWS.name: pd.DataFrame(system),
        tables.LINKS.name: _links(windows, history, choices.link_months),
    }
    return StageOutput(frames, windows.returns.notes + coverage_notes(given, windows, history))


def _srisk(given: StageInput, periods: pd.DatetimeIndex, firms: pd.Index) -> Floats:
    """By month and firm. NaN where SRISK has none, or is not installed."""
    total, terms = np.zeros((2, len(periods), len(firms)))
    if (rows := given.frames.get(SHORTFALLS)) is not None:
        month, firm = periods.get_indexer(pd.Index(rows["period"])), firms.get_indexer(pd.Index(rows["category"]))
        held = (month >= 0) & (firm >= 0)
        np.add.at(total, (month[held], firm[held]), rows["contribution"].to_numpy()[held])
        terms[month[held], firm[held]] = 1
    return np.where(terms > 0, total, np.nan)


def _ranks(values: Floats, ties: str) -> Floats:
    """1 for each month's highest."""
    return pd.DataFrame(values).rank(axis=1, method=ties, ascending=False).to_numpy()  # type: ignore[arg-type]


def _spearman(first: Floats, second: Floats) -> Floats:
    """For each month, over the firms that have both. Null where either has them all alike."""
    both = ~np.isnan(first + second)
    middle = (both.sum(axis=1, keepdims=True) + 1) / 2
    x, y = (np.nan_to_num(_ranks(np.where(both, one, np.nan), "average") - middle) for one in (first, second))
    scale = np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
    defined = (scale > 0) & (both.sum(axis=1) >= _FEWEST_RANKED)
    correlations: Floats = np.divide((x * y).sum(axis=1), scale, out=np.full(len(scale), np.nan), where=defined)
    return correlations.clip(-1, 1)


def _links(windows: Windows, history: History, months: int) -> pd.DataFrame:
    pieces = []
    for at, shares in zip(history.at[-months:], history.shares[-months:], strict=True):
        names, (receiver, sender) = windows.firms[windows.in_var[at]], np.indices(shares.shape).reshape(2, -1)
        period = np.repeat(first_days(windows.months[[at]]), shares.size)
        pieces.append((period, names[sender], names[receiver], shares.ravel(), (shares - shares.T).ravel()))
    return pd.DataFrame(
        dict(zip(tables.LINKS.column_names, map(np.concatenate, zip(*pieces, strict=True)), strict=True))
    )


def publish(given: StageInput) -> StageOutput:
    months, firms = given.frames[tables.WINDOWS.name], given.frames[tables.FIRMS.name]
    firms = firms.loc[firms["sent"].notna(), ["period", "firm", "sent"]]
    readings = {
        "period": months["period"],
        "value": months["value"],
        "signal_value": np.nan,
        "threshold": np.nan,
        "signal": None,
        "members": months["firms"],
        "members_present": standing(set(firms["firm"].unique()), months["period"], given),
        "members_total": standing(chosen_firms(given), months["period"], given),
    }
    contributions = {
        "period": firms["period"],
        "category": firms["firm"],
        "part": "sent",
        "contribution": firms["sent"] / firms["period"].map(months.set_index("period")["firms"]),
    }
    return StageOutput(
        {
            tables.EDITIONS.name: months.assign(explosive=months["largest_root"] >= 1),
            tables.READINGS.name: pd.DataFrame(readings),
            tables.CONTRIBUTIONS.name: pd.DataFrame(contributions),
        }
    )
