"""Why each firm's SRISK differs from the month before."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fsi_platform.toolkit.core import Floats, Merger
from fsi_platform.toolkit.months import first_days, month_of, months_of

_DEBT_JUMP = 0.1
_STANDARD_ERRORS = 2
_READ = ("srisk", "liabilities", "market_cap", "lrmes", "lrmes_se")


def changes(rows: pd.DataFrame, capital_ratio: float, mergers: Mapping[str, Merger]) -> pd.DataFrame:
    """From one crash size's rows of `srisk_editions`. `mergers` are by the absorbed firm.

    With bars for the two months' means, debt = κΔD, equity = −(1 − κ)(1 + L̄)ΔW and risk = −(1 − κ)W̄ΔL add up to
    the change in the shortfall S. Where a firm crosses the floor, each is scaled by ΔSRISK / ΔS. A month that follows
    one without a reading has no change.
    """
    months, (codes, firms) = months_of(rows["period"]), pd.factorize(rows["firm"], sort=True)
    first = months.min()
    grid = np.full((len(_READ), months.max() - first + 1, len(firms)), np.nan)
    grid[:, months - first, codes] = rows[list(_READ)].to_numpy(np.float64).T
    present = ~np.isnan(grid[0])
    compared = present[1:].any(axis=1) & present[:-1].any(axis=1)
    before, after = grid[:, :-1].copy(), grid[:, 1:]
    transferred = np.zeros(after.shape[1:])
    for absorbed, merger in sorted(mergers.items(), key=lambda one: one[1].on):
        at, (gone, into) = month_of(merger.on) - first - 1, firms.get_indexer(pd.Index([absorbed, merger.into]))
        if 0 <= at < len(compared) and min(gone, into) >= 0 and present[at, [gone, into]].all():
            transferred[at, into] += _combine(before[:, at, into], before[:, at, gone], capital_ratio)
    _, debt, equity, lrmes, _ = after - before
    _, _, mean_equity, mean_lrmes, _ = (after + before) / 2
    parts = {
        "debt": capital_ratio * debt,
        "equity": -(1 - capital_ratio) * (1 + mean_lrmes) * equity,
        "risk": -(1 - capital_ratio) * mean_equity * lrmes,
    }
    shortfall, both = parts["debt"] + parts["equity"] + parts["risk"], present[1:] & present[:-1]
    short = (after[0] > 0) & (before[0] > 0)
    scale = np.divide(after[0] - before[0], shortfall, out=1.0 * short, where=both & ~short & (shortfall != 0))
    change = np.nan_to_num(after[0]) - np.nan_to_num(grid[0, :-1])
    columns = {name: np.where(both, scale.clip(0, 1) * part, 0) + 0.0 for name, part in parts.items()} | {
        "membership": np.where(both, transferred, change),
        "change": change,
        "debt_jump": np.abs(debt) > _DEBT_JUMP * before[1],
        "risk_is_noise": np.abs(lrmes) <= _STANDARD_ERRORS * np.hypot(after[4], before[4]),
    }
    month, firm = np.nonzero((present[1:] | present[:-1]) & compared[:, None])
    keys = {"period": first_days(first + 1 + month), "firm": firms.to_numpy()[firm]}
    return pd.DataFrame(keys | {name: column[month, firm] for name, column in columns.items()})


def _combine(buyer: Floats, absorbed: Floats, capital_ratio: float) -> float:
    """Make the buyer's last month that of both firms as one, and give what that adds to its SRISK.

    The debt and equity that it takes over are then a change of membership, and not new borrowing or a rally.
    """
    alone, debt, equity = buyer[0], buyer[1] + absorbed[1], buyer[2] + absorbed[2]
    lrmes, error = (buyer[2] * buyer[3:] + absorbed[2] * absorbed[3:]) / equity
    buyer[:] = max(0, capital_ratio * debt - (1 - capital_ratio) * equity * (1 + lrmes)), debt, equity, lrmes, error
    return float(buyer[0] - alone)
