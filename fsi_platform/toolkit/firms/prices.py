"""Telling apart the three reasons why a share price jumps: a split, a collapse, and a wrong unit."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats
from fsi_platform.editions.ledger import FREQUENCIES
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.toolkit.months import Days

_SMALLEST_SPLIT = 1.25
"""A smaller adjustment may be a cash dividend, which leaves the share count alone."""


@dataclass(frozen=True)
class Quotes:
    """The positive values of one daily series, with their days."""

    days: Days
    values: Floats

    @classmethod
    def of(cls, data: Snapshot, series: str, firm: str) -> Self:
        """Return the firm's daily values of this series that are above zero."""
        if not data.has(series):
            return cls(np.empty(0, "datetime64[D]"), np.empty(0))
        merged, columns = data.merged(series, firm), data.ledger.columns
        quoted = (columns.frequency[merged.positions] == FREQUENCIES.index("D")) & (merged.value > 0)
        return cls(columns.period[merged.positions[quoted]], merged.value[quoted])

    @property
    def steps(self) -> Floats:
        """Return the log change from each quote to the next, even across a halt in trading."""
        steps: Floats = np.log(self.values[1:] / self.values[:-1])
        return steps

    def on(self, days: Days) -> Floats:
        """Return the last quote on or before each day, or NaN where there is none."""
        return np.append(np.nan, self.values)[np.searchsorted(self.days, days, side="right")]

    def over(self, other: "Quotes") -> "Quotes":
        """Return the ratio of these quotes to the other's, on the days that have both."""
        days, ours, theirs = np.intersect1d(self.days, other.days, assume_unique=True, return_indices=True)
        return Quotes(days, self.values[ours] / other.values[theirs])

    def change(self, start: np.datetime64, end: np.datetime64) -> float:
        """Return the log change between the nearest quotes that enclose the two days, or NaN where none do."""
        before, after = np.searchsorted(self.days, start, side="right") - 1, np.searchsorted(self.days, end)
        return (
            float(np.log(self.values[after] / self.values[before]))
            if before >= 0 and after < len(self.days)
            else np.nan
        )


@dataclass(frozen=True)
class Prices:
    """One firm's daily prices."""

    quotes: dict[str, Quotes]
    """The quotes by series. CLOSE is for one share as it was before any split."""
    splits: Quotes
    """The number of new shares for each old one, by the first day of trading in them."""
    events: Quotes
    """The factors of the series PRICE_ADJUSTMENT."""
    jump_limit: float

    @classmethod
    def of(cls, data: Snapshot, firm: str, jump_limit: float) -> Self:
        quotes = {series: Quotes.of(data, series, firm) for series in ("ADJ_CLOSE", "CLOSE", "MARKET_CAP")}
        close = quotes["CLOSE"]
        splits = _splits(data, firm, close, quotes["ADJ_CLOSE"])
        unsplit = Quotes(close.days, close.values * _product_until(splits, close.days))
        return cls(quotes | {"CLOSE": unsplit}, splits, Quotes.of(data, "PRICE_ADJUSTMENT", firm), jump_limit)

    def split_factor(self, days: Days) -> Floats:
        """Return how many shares an original share had become by each day."""
        return _product_until(self.splits, days)

    def adjustment(self, starts: Days, ends: Days) -> Floats:
        """Return the factor by which splits and dividends may have raised the share count between pairs of days."""
        ratio = self.quotes["ADJ_CLOSE"].over(self.quotes["CLOSE"])
        from_closes = ratio.on(ends) / ratio.on(starts) * self.split_factor(ends) / self.split_factor(starts)
        from_events = _product_until(self.events, starts) / _product_until(self.events, ends)
        # Either source may lack the span, and then shows no adjustment.
        factor: Floats = np.fmax(from_closes, from_events)
        return factor

    def collapses(self) -> Days:
        """Return the days of a steep fall that every price series shows, and that no jump back undoes."""
        steep, collapse_days = np.log(self.jump_limit) / 2, []
        for quotes in self.quotes.values():
            steps = quotes.steps
            for fall in np.flatnonzero(steps <= -steep):
                later_jumps = steps[fall + 1 :][np.abs(steps[fall + 1 :]) >= np.log(self.jump_limit / 2)]
                undone = len(later_jumps) > 0 and later_jumps[0] > 0
                denied = any(other.change(*quotes.days[fall : fall + 2]) > -steep / 2 for other in self.quotes.values())
                if not undone and not denied:
                    collapse_days.append(quotes.days[fall + 1])
        return np.unique(np.array(collapse_days, "datetime64[D]"))

    def slips(self, series: str) -> NDArray[np.bool_]:
        """Return which of the series' steps can only be a change of unit."""
        quotes = self.quotes[series]
        jumps: NDArray[np.bool_] = np.abs(quotes.steps) >= np.log(self.jump_limit)
        if jumps.any():
            jumps &= (quotes.steps > 0) | ~np.isin(quotes.days[1:], self.collapses())
        return jumps


def _product_until(factors: Quotes, days: Days) -> Floats:
    """Return the product of all the factors up to and including each day."""
    return np.append(1.0, factors.values.cumprod())[np.searchsorted(factors.days, days, side="right")]


def _splits(data: Snapshot, firm: str, close: Quotes, adjusted: Quotes) -> Quotes:
    """Return the large adjustments of the close, except where the share counts show that no shares came or went."""
    days, ours, theirs = np.intersect1d(close.days, adjusted.days, assume_unique=True, return_indices=True)
    plain, smooth = Quotes(days, close.values[ours]).steps, Quotes(days, adjusted.values[theirs]).steps
    ratio = np.log(adjusted.values[theirs] / close.values[ours])
    if (np.abs(np.diff(ratio)) >= np.log(_SMALLEST_SPLIT)).any():
        # A running median keeps a lasting step, and removes a wrong close on a day or two.
        ratio = np.median(sliding_window_view(np.pad(ratio, 2, mode="edge"), 5), axis=1)
    events = Quotes.of(data, "PRICE_ADJUSTMENT", firm)
    # Where both closes span an event, their ratio already holds it.
    unseen = np.isin(np.searchsorted(days, events.days), (0, len(days)))
    logs = np.append(np.where(np.abs(smooth) < np.abs(plain), np.diff(ratio), 0), -np.log(events.values[unseen]))
    days = np.append(days[1:], events.days[unseen])
    large = np.flatnonzero(np.abs(logs) >= np.log(_SMALLEST_SPLIT))
    if len(large) and data.has("SHARES"):
        counts = data.harmonized("SHARES", firm, "M")
        counts = counts[(counts.flags != "interpolated") & (counts.value > 0)]
        shares = Quotes(counts.month.astype("datetime64[M]"), counts.value)
        moved = np.array([shares.change(month - 1, month) for month in days[large].astype("datetime64[M]")])
        large = large[~(moved / logs[large] < 0.5)]
    large = large[np.argsort(days[large])]
    return Quotes(days[large], np.exp(logs[large]))
