"""The platform's own checks on one series. Each yields the positions at fault in its history, with a message."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fsi_platform.catalog.economy import EconomySettings
from fsi_platform.catalog.entries import Series
from fsi_platform.common.checks import figure
from fsi_platform.common.compute import Floats
from fsi_platform.common.text import Text, phrase
from fsi_platform.editions.release_calendar import Days, regular_steps
from fsi_platform.editions.repeats import repeats
from fsi_platform.expectations.bounds import Bound

Oddities = Iterator[tuple[int, Text]]

UNIT_CHANGE = 80
"""The least factor that is a change of unit. A ratio for a percentage is 100, give or take the period's change."""
SPIKE, JUMP = 6, 12
"""The least spike and jump, in multiples of the change that one period in ten exceeds."""
STOCK_JUMP = 1.8
"""The least factor that is a jump in a firm's balance sheet."""
ACQUIRED_LIABILITIES, ACQUIRED_SHARES = 0.10, 0.05
"""The rises that, in one quarter, suggest an acquisition."""

_SUNDAY = 3  # Days are counted from a Thursday.
_MEMORY = 12
_FEWEST_CHANGES = 20
_PERIOD_DAYS = {"D": 10, "M": 31, "Q": 92, "A": 366}
# The limit applies to the reference price, so adjusted prices pass it a little on ex-dividend days.
_LIMIT_SLACK = 0.01


@dataclass(frozen=True)
class History:
    """The values of one series and entity, without blanks, in the order in which their periods end."""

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

    @cached_property
    def comparable(self) -> Floats:
        """The values, with flows divided by their days so that months and quarters can stand side by side."""
        if self.entry.kind != "flow":
            return self.value
        per_day: Floats = self.value / ((self.end - self.start).astype(np.int64) + 1)
        return per_day

    @cached_property
    def rhythm(self) -> NDArray[np.int64]:
        """For each step between values, its length in months if that is the series' regular step, and otherwise 0."""
        return regular_steps(self.end, self.daily)


def beyond_bounds(history: History, impossible: Mapping[Bound, Floats]) -> Oddities:
    """Yield the places of the values that Great Expectations has found beyond the series' bounds."""
    for bound, values in impossible.items():
        for position in _where(np.isin(history.value, values)):
            yield position, bound.message(history.value[position])


def unit_changes(history: History) -> Oddities:
    """Yield each value that is far larger or smaller than all those just before it.

    A series that can pass through zero must stay small for three periods to count as smaller.
    """
    size, positive = np.abs(history.comparable), history.entry.positive
    steep = (size[1:] > UNIT_CHANGE * size[:-1]) | (size[1:] * UNIT_CHANGE < size[:-1])
    for position in _where(steep, first=1):
        before, after = size[max(0, position - _MEMORY) : position], size[position : position + 3]
        if not positive and (len(before) < 4 or np.median(before) == 0):
            continue
        grew = size[position] > UNIT_CHANGE * before.max() > 0
        if positive:
            shrank = 0 < size[position] * UNIT_CHANGE < before.min()
        else:
            shrank = len(after) == 3 and 0 < after.max() * 3 * UNIT_CHANGE < np.median(before)
        if grew or shrank:
            yield position, phrase("input.unit_change", **_step(history, position))


def spikes_and_jumps(history: History) -> Iterator[tuple[str, int, Text]]:
    """Yield each spike, which comes straight back, and each jump, which does not, with the name of its check.

    Daily values are judged against daily ones, and the rest against the rest.
    """
    for alike in (history.daily, ~history.daily):
        positions = alike.nonzero()[0]
        if len(positions) < 2:
            continue
        value = history.comparable[positions]
        in_logs = history.entry.positive and bool((value > 0).all())
        change = np.diff(np.log(value) if in_logs else value)
        size = np.abs(change)
        moves = size[change != 0]
        decile = int(0.9 * len(moves))
        usual = np.partition(moves, decile)[decile] if len(moves) >= _FEWEST_CHANGES else np.inf
        is_firms_stock = history.entry.kind == "stock" and in_logs and history.entry.per_entity
        large = size > (np.log(STOCK_JUMP) if is_firms_stock else JUMP * usual)
        far = size > SPIKE * usual
        for step in _where(far[:-1] & far[1:]):
            if change[step] * change[step + 1] < 0:
                large[step : step + 2] = False
                before, spike, after = map(figure, history.value[positions[step : step + 3]])
                yield "spike", positions[step + 1], phrase("input.spike", value=spike, before=before, after=after)
        for step in _where(large):
            facts = _step(history, positions[step + 1], positions[step])
            yield "jump", positions[step + 1], phrase("input.jump", **facts)


def acquisitions(liabilities: History, shares: History) -> Oddities:
    """Yield each quarter in which liabilities and shares rise together. Either alone is ordinary business."""
    last_known = np.searchsorted(shares.end, liabilities.end, side="right") - 1
    count = np.where((last_known >= 0) & (shares.end[last_known] == liabilities.end), shares.value[last_known], np.nan)
    grew = liabilities.value[1:] > (1 + ACQUIRED_LIABILITIES) * liabilities.value[:-1]
    issued = (count[1:] > (1 + ACQUIRED_SHARES) * count[:-1]) & (count[:-1] > 0)
    for position in _where(grew & issued & (np.diff(liabilities.end).astype(np.int64) <= _PERIOD_DAYS["Q"])):
        more = f"{count[position + 1] / count[position] - 1:.0%}"
        yield position + 1, phrase("input.acquisition", shares=more, **_step(liabilities, position + 1))


def gaps(history: History) -> Oddities:
    """Yield the value after the latest gap. Earlier gaps are only counted: a series that turned annual has many."""
    if history.entry.sparse or len(history.value) < 2:
        return
    uncovered = (history.start[1:] - np.maximum.accumulate(history.end)[:-1]).astype(np.int64) - 1
    # A yearly figure may be dated by its last quarter.
    missing = uncovered >= 365 if history.entry.frequency == "A" else uncovered > history.longest_closure
    if missing.any() and (after := _where(missing & (history.rhythm == 0))):
        earlier = {"gaps": len(after), "since": history.end[after[0]]} if len(after) > 1 else {}
        yield after[-1] + 1, phrase("input.gaps" if earlier else "input.gap", days=uncovered[after[-1]], **earlier)


def staleness(history: History, last_day: date, cutoff: date) -> Oddities:
    """Yield the last value if the series is over two periods late.

    Two are allowed so that the verdict holds on any day while an edition is open. The message gives no age, because
    it is stored with an edition while the series goes on ageing.
    """
    entry = history.entry
    if entry.sparse or entry.discontinued:
        return
    due = min(last_day, cutoff - timedelta(days=entry.lag_days))
    behind = (due - history.end[-1].item()).days
    frequency = "M" if entry.frequency == "D" and not history.daily[-1] else entry.frequency
    if behind > 2 * _PERIOD_DAYS[frequency] and behind > 2 * 30.5 * history.rhythm[-1:].sum():
        yield len(history.value) - 1, phrase("input.late")


def behind_peers(history: History, peers_last_days: Days) -> Oddities:
    """Yield a firm's last statement if most firms already have the next one."""
    entry = history.entry
    if entry.frequency == "Q" and not (entry.sparse or entry.discontinued) and history.end[-1] < peers_last_days.max():
        next_due = history.end[-1] + np.timedelta64(28 * int(history.rhythm[-1:].sum() or 3), "D")
        if (peers_last_days >= next_due).mean() > 0.5:
            yield len(history.value) - 1, phrase("input.behind_peers")


def non_trading_days(history: History, market_days: Days) -> Oddities:
    """Yield each daily value that is dated on a Sunday, or on a day when the market was shut."""
    days = history.start
    # Saturdays are left to the market's own days, because some exchanges have traded on them.
    shut = days.astype(np.int64) % 7 == _SUNDAY
    if len(market_days):
        nearest = np.searchsorted(market_days, days)
        inside = (nearest > 0) & (nearest < len(market_days))
        nearest = np.clip(nearest, 1, len(market_days) - 1) if len(market_days) > 1 else np.zeros_like(nearest)
        closure = (market_days[nearest] - market_days[nearest - 1]).astype(np.int64) <= history.longest_closure
        shut |= inside & closure & (market_days[nearest] != days)
    for position in _where(shut & history.daily):
        yield position, phrase("input.non_trading_day")


def repeated_closes(history: History) -> Oddities:
    """Yield the first repeat of each run of repeated closes, which stays the same while the run goes on."""
    daily = np.flatnonzero(history.daily)
    repeated = repeats(history.value[daily], history.economy.repeated_closes)
    for first, after in np.flatnonzero(np.diff(repeated, prepend=False, append=False)).reshape(-1, 2):
        position, until = int(daily[first]), history.start[daily[after - 1]]
        yield (
            position,
            phrase("input.repeated_price", value=figure(history.value[position]), days=after - first, until=until),
        )


def beyond_price_limit(history: History, market_days: Days) -> Oddities:
    """Yield each price that moves from the session before by more than the economy's daily limit."""
    days, value = history.start, history.value
    if len(market_days):
        next_session = np.diff(np.searchsorted(market_days, days)) == 1
    else:
        next_session = np.busday_count(days[:-1], days[1:]) <= 1
    limit = np.full(len(days) - 1, np.nan)
    for rule in sorted(history.economy.price_limits, key=lambda rule: rule.since):
        limit[days[1:] >= np.datetime64(rule.since)] = rule.limit
    beyond = np.abs(value[1:] - value[:-1]) > (limit + _LIMIT_SLACK) * np.abs(value[:-1])
    for position in _where(beyond & next_session & history.daily[1:] & history.daily[:-1]):
        yield (
            position + 1,
            phrase("input.price_limit", limit=f"{100 * limit[position]:g}%", **_step(history, position + 1)),
        )


def _where(chosen: NDArray[np.bool_], first: int = 0) -> list[int]:
    """Return the positions of the true flags, counting from `first`."""
    return [first + index for index in chosen.nonzero()[0].tolist()]


def _step(history: History, position: int, before: int | None = None) -> dict[str, str]:
    """Return the facts of the change to a value from an earlier one, which by default is the one before it."""
    old, new = history.value[position - 1 if before is None else before], history.value[position]
    times = f"{new / old:.3g}" if old * new > 0 else ""
    ratio = times and Text(f" (×{times})", f"（{figure(float(times))}倍）")
    return {"before": figure(old), "value": figure(new), "ratio": ratio}
