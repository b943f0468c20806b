"""What goes wrong with one economic series: each function yields the positions at fault, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fsi_platform.catalog.economy import EconomySettings
from fsi_platform.catalog.entries import Series
from fsi_platform.common.checks import figure
from fsi_platform.common.compute import Floats
from fsi_platform.common.text import Text, phrase
from fsi_platform.editions.repeats import repeats

Days = NDArray[np.datetime64]
Oddities = Iterator[tuple[int, Text]]

UNIT_CHANGE = 80
"""Thousands for millions is 1,000 and a ratio for a percentage 100, give or take the period's own change."""
SPIKE, JUMP = 6, 12
"""In multiples of the change that one period in ten exceeds."""
STOCK_JUMP = 1.8
ACQUIRED_LIABILITIES, ACQUIRED_SHARES = 0.10, 0.05

_MEMORY = 12
_FEWEST_CHANGES = 20
_STEPS_TO_A_RHYTHM = 4
_PERIOD_DAYS = {"D": 10, "M": 31, "Q": 92, "A": 366}
# The limit applies to the reference price, so adjusted prices pass it a little on ex-dividend days.
_LIMIT_SLACK = 0.01


@dataclass(frozen=True)
class History:
    """One series and entity in the order in which its periods end, without blanks."""

    entry: Series
    economy: EconomySettings
    start: Days
    end: Days
    value: Floats
    daily: NDArray[np.bool_]

    @property
    def longest_closure(self) -> int:
        """The most days that holidays keep a market shut."""
        return 14 if self.economy.lunar_new_year else 7

    @property
    def comparable(self) -> Floats:
        """Flows by the day, so that months and quarters can stand side by side."""
        if self.entry.kind != "flow":
            return self.value
        per_day: Floats = self.value / ((self.end - self.start).astype(np.int64) + 1)
        return per_day

    @cached_property
    def rhythm(self) -> NDArray[np.int64]:
        """For each step between values, its months if it is the series' own quarter, half-year or year; else 0.

        It is where the series has never been more frequent, or has settled into quarters or half-years.
        """
        if self.daily.all():  # The same answer, without turning thousands of days into months.
            return np.zeros(len(self.end) - 1, np.int64)
        months = self.end.astype("datetime64[M]").astype(np.int64) + 1
        steps = np.diff(months)
        on_the_calendar = np.isin(steps, (3, 6, 12)) & (months[1:] % np.maximum(steps, 1) == 0) & ~self.daily[1:]
        run = np.cumsum(np.diff(steps, prepend=-1) != 0)
        settled = (np.bincount(run)[run] >= _STEPS_TO_A_RHYTHM) & (steps < 12)
        return np.where(on_the_calendar & (settled | (steps <= np.minimum.accumulate(steps))), steps, 0)


def impossible_values(history: History) -> Oddities:
    entry, value = history.entry, history.value
    bounds: list[tuple[NDArray[np.bool_], str, dict[str, str]]] = [(~np.isfinite(value), "input.not_finite", {})]
    if entry.positive:
        bounds.append((value <= 0, "input.not_positive", {}))
    if entry.low is not None:
        bounds.append((value < entry.low, "input.too_low", {"bound": f"{entry.low:g}"}))
    if entry.high is not None:
        bounds.append((value > entry.high, "input.too_high", {"bound": f"{entry.high:g}"}))
    for outside, kind, facts in bounds:
        for at in _where(outside):
            yield at, phrase(kind, value=figure(value[at]), **facts)


def unit_changes(history: History) -> Oddities:
    """A value far outside the sizes just before it. One that can pass through zero must stay small to count."""
    size, positive = np.abs(history.comparable), history.entry.positive
    steep = (size[1:] > UNIT_CHANGE * size[:-1]) | (size[1:] * UNIT_CHANGE < size[:-1])
    for at in _where(np.append(False, steep)):
        before, after = size[max(0, at - _MEMORY) : at], size[at : at + 3]
        if not positive and (len(before) < 4 or np.median(before) == 0):
            continue
        grew = size[at] > UNIT_CHANGE * before.max() > 0
        if positive:
            shrank = 0 < size[at] * UNIT_CHANGE < before.min()
        else:
            shrank = len(after) == 3 and 0 < after.max() * 3 * UNIT_CHANGE < np.median(before)
        if grew or shrank:
            yield at, phrase("input.unit_change", **_step(history, at))


def spikes_and_jumps(history: History) -> Iterator[tuple[str, int, Text]]:
    """A spike comes straight back and a jump does not. Days are judged against days, the rest against the rest."""
    for at in (np.flatnonzero(history.daily), np.flatnonzero(~history.daily)):
        value = history.comparable[at]
        in_logs = history.entry.positive and bool((value > 0).all())
        change = np.diff(np.log(value) if in_logs else value)
        moves = np.abs(change[change != 0])
        decile = int(0.9 * len(moves))
        usual = np.partition(moves, decile)[decile] if len(moves) >= _FEWEST_CHANGES else np.inf
        large = np.abs(change) > JUMP * usual
        if history.entry.kind == "stock" and in_logs:
            large = np.abs(change) > (np.log(STOCK_JUMP) if history.entry.per_entity else JUMP * usual)
        far = np.abs(change) > SPIKE * usual
        for k in np.flatnonzero(far[:-1] & far[1:] & (change[:-1] * change[1:] < 0)):
            large[k : k + 2] = False
            before, spike, after = map(figure, history.value[at[k : k + 3]])
            yield "spike", at[k + 1], phrase("input.spike", value=spike, before=before, after=after)
        for k in np.flatnonzero(large):
            yield "jump", at[k + 1], phrase("input.jump", **_step(history, at[k + 1], at[k]))


def acquisitions(liabilities: History, shares: History) -> Oddities:
    """Liabilities and shares that rise together in one quarter. Either alone is ordinary business."""
    last_known = np.searchsorted(shares.end, liabilities.end, side="right") - 1
    count = np.where((last_known >= 0) & (shares.end[last_known] == liabilities.end), shares.value[last_known], np.nan)
    grew = liabilities.value[1:] > (1 + ACQUIRED_LIABILITIES) * liabilities.value[:-1]
    issued = (count[1:] > (1 + ACQUIRED_SHARES) * count[:-1]) & (count[:-1] > 0)
    for at in _where(grew & issued & (np.diff(liabilities.end).astype(np.int64) <= _PERIOD_DAYS["Q"])):
        more = f"{count[at + 1] / count[at] - 1:.0%}"
        yield at + 1, phrase("input.acquisition", shares=more, **_step(liabilities, at + 1))


def gaps(history: History) -> Oddities:
    """Only the latest is named, because a series that turned annual has one every year."""
    if history.entry.sparse or len(history.value) < 2:
        return
    uncovered = (history.start[1:] - np.maximum.accumulate(history.end)[:-1]).astype(np.int64) - 1
    # A yearly figure may be dated by its last quarter.
    missing = uncovered >= 365 if history.entry.frequency == "A" else uncovered > history.longest_closure
    if after := _where(missing & (history.rhythm == 0)):
        earlier = {"gaps": len(after), "since": history.end[after[0]]} if len(after) > 1 else {}
        yield after[-1] + 1, phrase("input.gaps" if earlier else "input.gap", days=uncovered[after[-1]], **earlier)


def staleness(history: History, last_day: date, cutoff: date) -> Oddities:
    """Two periods are allowed, so that the verdict holds on any day while an edition is open."""
    entry = history.entry
    due = min(np.datetime64(last_day), np.datetime64(cutoff) - np.timedelta64(entry.lag_days, "D"))
    behind = int((due - history.end[-1]).astype(np.int64))
    frequency = "M" if entry.frequency == "D" and not history.daily[-1] else entry.frequency
    period_days = max(_PERIOD_DAYS[frequency], 30.5 * history.rhythm[-1:].sum())
    if not (entry.sparse or entry.discontinued) and behind > 2 * period_days:
        yield len(history.value) - 1, phrase("input.late", behind=behind)


def behind_peers(history: History, peers_last_days: Days) -> Oddities:
    """A firm's statement is missing as soon as most firms have theirs."""
    entry = history.entry
    if entry.frequency == "Q" and not (entry.sparse or entry.discontinued):
        next_due = history.end[-1] + np.timedelta64(28 * int(history.rhythm[-1:].sum() or 3), "D")
        if (peers_last_days >= next_due).mean() > 0.5:
            yield len(history.value) - 1, phrase("input.behind_peers")


def non_trading_days(history: History, market_days: Days) -> Oddities:
    days = history.start
    # Only Sundays: some exchanges have traded on Saturdays.
    shut = days.astype(np.int64) % 7 == 3
    if len(market_days):
        nearest = np.searchsorted(market_days, days)
        inside = (nearest > 0) & (nearest < len(market_days))
        nearest = np.clip(nearest, 1, len(market_days) - 1) if len(market_days) > 1 else np.zeros_like(nearest)
        closure = (market_days[nearest] - market_days[nearest - 1]).astype(np.int64) <= history.longest_closure
        shut |= inside & closure & (market_days[nearest] != days)
    for at in _where(shut & history.daily):
        yield at, phrase("input.non_trading_day")


def repeated_closes(history: History) -> Oddities:
    """Name each run of repeated closes at its first repeat, which stays the same while the run goes on."""
    daily = np.flatnonzero(history.daily)
    repeated = repeats(history.value[daily], history.economy.repeated_closes)
    for first, after in np.flatnonzero(np.diff(repeated, prepend=False, append=False)).reshape(-1, 2):
        at, until = int(daily[first]), history.start[daily[after - 1]]
        yield at, phrase("input.repeated_price", value=figure(history.value[at]), days=after - first, until=until)


def beyond_price_limit(history: History, market_days: Days) -> Oddities:
    days, value = history.start, history.value
    if len(market_days):
        next_session = np.diff(np.searchsorted(market_days, days)) == 1
    else:
        next_session = np.busday_count(days[:-1], days[1:]) <= 1
    limit = np.full(len(days) - 1, np.nan)
    for rule in sorted(history.economy.price_limits, key=lambda rule: rule.since):
        limit[days[1:] >= np.datetime64(rule.since)] = rule.limit
    beyond = np.abs(value[1:] - value[:-1]) > (limit + _LIMIT_SLACK) * np.abs(value[:-1])
    for at in _where(beyond & next_session & history.daily[1:] & history.daily[:-1]):
        yield at + 1, phrase("input.price_limit", limit=f"{100 * limit[at]:g}%", **_step(history, at + 1))


def _where(chosen: NDArray[np.bool_]) -> list[int]:
    return [int(at) for at in np.flatnonzero(chosen)]


def _step(history: History, at: int, before: int | None = None) -> dict[str, str]:
    old, new = history.value[at - 1 if before is None else before], history.value[at]
    return {"before": figure(old), "value": figure(new), "ratio": f" (×{new / old:.3g})" if old * new > 0 else ""}
