"""Changes of frequency: days, months, quarters and years to months or quarters."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.editions.ledger import FREQUENCIES, Ledger
from fsi_platform.editions.merge import Merged

FLAGS = ("observed", "aggregated", "partial", "split", "interpolated", "linked", "carried")
"""The ways in which a value can have been obtained.

`partial` marks a last month whose days stop early, and `linked` a value that was scaled from another index base.
"""

Integers = NDArray[np.int64]
_MONTHS_IN = {"M": 1, "Q": 3, "A": 12}
# The longest that an exchange is shut at the end of a month.
_USUAL_CLOSURE, _LUNAR_NEW_YEAR_CLOSURE = np.timedelta64(4, "D"), np.timedelta64(13, "D")
_FLAG_NAMES = np.array(FLAGS, dtype=object)


@dataclass(frozen=True)
class Harmonized:
    """A series at one frequency. Each value has its month, counted from 1970-01, and the observations behind it."""

    month: Integers
    value: NDArray[np.float64]
    flag: Integers
    """How each value was obtained, as a position in `FLAGS`."""
    first: Integers
    last: Integers
    """A value comes from the positions `first` to `last` of the merged series, both included."""

    def __getitem__(self, chosen: NDArray[np.bool_] | Integers) -> "Harmonized":
        return Harmonized(*(column[chosen] for column in vars(self).values()))

    @property
    def periods(self) -> pd.DatetimeIndex:
        """Return the first day of each value's month."""
        return pd.DatetimeIndex(self.month.astype("datetime64[M]").astype("datetime64[ns]"), name="period")

    @property
    def flags(self) -> NDArray[np.object_]:
        """Return each value's flag by name."""
        return _FLAG_NAMES[self.flag]


def harmonize(ledger: Ledger, merged: Merged, kind: str, to: Literal["M", "Q"]) -> Harmonized:
    """Return a merged series by month or by quarter, converted in the way that its `kind` calls for.

    Where frequencies overlap, the higher source wins, and within a source the finer data.
    """
    columns, width = ledger.columns, _MONTHS_IN[to]
    frequencies = np.where(np.isnan(merged.value), -1, columns.frequency[merged.positions])
    pieces = []
    for code in np.flatnonzero(np.bincount(frequencies[frequencies >= 0])):
        positions = np.flatnonzero(frequencies == code)
        days = columns.period[merged.positions[positions]]
        flags = np.where(merged.scale[positions] == 1, FLAGS.index("observed"), FLAGS.index("linked"))
        piece = Harmonized(
            days.astype("datetime64[M]").astype(np.int64), merged.value[positions], flags, positions, positions
        )
        if FREQUENCIES[code] == "D":
            piece = _months_from_days(piece, days[-1], kind, ledger.settings.economy.lunar_new_year)
        observed_width = _MONTHS_IN.get(FREQUENCIES[code], 1)
        if observed_width < width:
            piece = _quarters_from_months(piece, kind)
        elif observed_width > width:
            piece = _disaggregated(piece, observed_width, width, kind)
        pieces.append(piece)
    if len(pieces) == 1:
        return pieces[0]
    joined = _joined(pieces)
    ranks = columns.source_rank[merged.positions]
    best_ranks = np.array(
        [ranks[first : last + 1].min() for first, last in zip(joined.first, joined.last, strict=True)]
    )
    joined = joined[np.lexsort((best_ranks, joined.flag == FLAGS.index("partial"), joined.month))]
    return joined[np.unique(joined.month, return_index=True)[1]]


def _joined(pieces: list[Harmonized]) -> Harmonized:
    """Return the pieces end to end, as one series."""
    nothing = np.empty(0, np.int64)
    everything = [Harmonized(nothing, np.empty(0), nothing, nothing, nothing), *pieces]
    return Harmonized(*map(np.concatenate, zip(*(vars(piece).values() for piece in everything), strict=True)))


def _aggregated(fine: Harmonized, groups: Integers, kind: str) -> tuple[Harmonized, Integers]:
    """Return one value for each group of periods, and the number of values that each group has.

    Flows add up, stocks keep their last value, and the rest are averaged.
    """
    months, starts, counts = np.unique(groups, return_index=True, return_counts=True)
    ends = starts + counts - 1
    sums = np.add.reduceat(fine.value, starts) if len(starts) else fine.value
    values = {"flow": sums, "stock": fine.value[ends]}.get(kind, sums / counts)
    flags = np.full(len(months), FLAGS.index("aggregated"))
    first = fine.first[ends if kind == "stock" else starts]
    return Harmonized(months, values, flags, first, fine.last[ends]), counts


def _months_from_days(days: Harmonized, last_day: np.datetime64, kind: str, lunar_new_year: bool) -> Harmonized:
    """Return daily values by month. A last month whose days stop early is flagged, or dropped if it is a flow."""
    months, _ = _aggregated(days, days.month, kind)
    month_end = (last_day.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    at_new_year = lunar_new_year and days.month[-1] % 12 < 2
    if month_end - last_day > (_LUNAR_NEW_YEAR_CLOSURE if at_new_year else _USUAL_CLOSURE):
        months.flag[-1] = FLAGS.index("partial")
    # Part of a month's flow is not the month's.
    return months[months.flag != FLAGS.index("partial")] if kind == "flow" else months


def _quarters_from_months(months: Harmonized, kind: str) -> Harmonized:
    """Return monthly values by quarter. A flow needs all three months, and any other kind the quarter's last."""
    quarter = months.month - months.month % 3
    quarters, counts = _aggregated(months, quarter, kind)
    reaches_its_end = np.isin(quarters.month + 2, months.month)
    return quarters[counts == 3 if kind == "flow" else reaches_its_end]


def _disaggregated(coarse: Harmonized, coarse_width: int, width: int, kind: str) -> Harmonized:
    """Return values of `coarse_width` months each as values of `width` months each.

    A flow is split evenly. Anything else runs in a straight line from the previous period's end.
    """
    steps = coarse_width // width
    rows = np.repeat(np.arange(len(coarse.month)), steps)
    step = np.tile(np.arange(1, steps + 1), len(coarse.month))
    current = coarse[rows]
    months = current.month + (step - 1) * width
    if kind == "flow":
        return Harmonized(
            months, current.value / steps, np.full(len(rows), FLAGS.index("split")), current.first, current.last
        )
    previous, at_end = coarse[np.maximum(rows - 1, 0)], step == steps
    line = Harmonized(
        months,
        np.where(at_end, current.value, previous.value + (current.value - previous.value) * step / steps),
        np.where(at_end, current.flag, FLAGS.index("interpolated")),
        np.where(at_end, current.first, previous.first),
        current.last,
    )
    return line[at_end | (current.month - previous.month == coarse_width)]


def bridge_quarters(quarters: Harmonized) -> Harmonized:
    """Return the quarters with the gaps that yearly and half-yearly figures leave filled by interpolation."""
    gaps = np.flatnonzero(np.isin(np.diff(quarters.month), (6, 9, 12)))
    if not len(gaps):
        return quarters
    pieces = [quarters]
    for gap in gaps:
        months = np.arange(quarters.month[gap] + 3, quarters.month[gap + 1], 3)
        values = np.interp(months, quarters.month[gap : gap + 2], quarters.value[gap : gap + 2])
        marks = (FLAGS.index("interpolated"), quarters.first[gap], quarters.last[gap + 1])
        pieces.append(Harmonized(months, values, *(np.full(len(months), mark) for mark in marks)))
    joined = _joined(pieces)
    return joined[np.argsort(joined.month)]
