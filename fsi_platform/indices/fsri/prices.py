"""A firm's monthly prices for ΔCoVaR: ADJ_CLOSE, continued with CLOSE and PRICE_ADJUSTMENT where it is missing."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fsi_platform.contract import Note, Snapshot
from fsi_platform.indices.fsri.panel import BY_FIRM, CLOSE, FROM_CLOSES
from fsi_platform.toolkit.core import FLAGS, FREQUENCIES, Harmonized, Merged, Trades, harmonize
from fsi_platform.toolkit.firms.adjustments import doubt_about, log_adjustments
from fsi_platform.toolkit.months import Days

_DAILY = FREQUENCIES.index("D")


def firm_prices(data: Snapshot, firm: str, kind: str) -> tuple[Harmonized, list[Note]]:
    """`kind` decides whether a month's price is its last or its mean. A month that uses a close has `FROM_CLOSES`."""
    data = Trades(data)
    columns, own, closes = data.ledger.columns, data.merged(BY_FIRM, firm), data.merged(CLOSE, firm)
    traded = (columns.frequency[closes.positions] == _DAILY) & (closes.value > 0)
    positions, days = closes.positions[traded], columns.period[closes.positions[traded]]
    known = ~np.isnan(own.value)
    own_slots, own_values = columns.slot[own.positions[known]], own.value[known]
    _, ours, theirs = np.intersect1d(columns.slot[positions], own_slots, assume_unique=True, return_indices=True)
    if len(ours) == len(days):
        return harmonize(data.ledger, own, kind, "M"), []

    adjustments = log_adjustments(data, firm, days)
    values = closes.value[traded] * np.exp(-np.append(0, adjustments.cumsum()))
    wanted = np.ones(len(days), bool)
    if len(ours):
        # Each stretch continues from the last day that has both prices, and the first leads up to such a day.
        nearest = np.maximum(np.searchsorted(ours, np.arange(len(days))) - 1, 0)
        values = values * (own_values[theirs] / values[ours])[nearest]
        wanted[ours] = False
    elif known.any():
        wanted = _a_month_apart(days, columns.period[own.positions[known]], columns.period_end[own.positions[known]])

    added = wanted.sum()
    joined = np.append(own.positions[known], positions[wanted])
    order = np.argsort(columns.slot[joined])
    scale, value = np.append(own.scale[known], np.ones(added)), np.append(own_values, values[wanted])
    months = harmonize(data.ledger, Merged(joined[order], scale[order], value[order]), kind, "M")
    closes_before = np.append(0, (order >= known.sum()).cumsum())
    uses_a_close = closes_before[months.last + 1] > closes_before[months.first]
    months = replace(months, flag=np.where(uses_a_close, FLAGS.index(FROM_CLOSES), months.flag))
    counted = wanted & np.isin(days.astype("datetime64[M]").astype(np.int64), months.month[uses_a_close])
    doubt = doubt_about(firm, days[counted], days[1:][adjustments != 0])
    return months, [Note("DELTA_COVAR", doubt)] if doubt else []


def _a_month_apart(days: Days, starts: Days, ends: Days) -> NDArray[np.bool_]:
    """With no day in common the two prices have different scales, so a month is left empty between them."""
    months, first, last = (some.astype("datetime64[M]") for some in (days, starts.min(), ends.max()))
    apart: NDArray[np.bool_] = (months < first - 1) | (months > last + 1)
    return apart
