"""Peaks and troughs by the rules of Harding and Pagan (2002), the quarterly form of Bry and Boschan's."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase


@dataclass(frozen=True)
class Turn:
    """A peak or a trough, with its position in the series."""

    position: int
    is_peak: bool
    value: float

    def excess_over(self, value: float) -> float:
        """Return how far this peak is above the value, or this trough below it."""
        return self.value - value if self.is_peak else value - self.value


def turning_points(values: ArrayLike, window: int, min_phase: int, min_cycle: int) -> list[Turn]:
    """Return the local extremes within `window` periods on each side, thinned until they keep every rule.

    Peaks and troughs alternate; the first and the last go beyond their end of the series; two of a kind
    are `min_cycle` periods apart, and neighbours `min_phase`.
    """
    series = np.asarray(values, np.float64)
    if len(series) <= 2 * window:
        raise NotComputedError(phrase("study_reason.few_periods", count=len(series), needed=2 * window + 1))
    if np.isnan(series).any():
        raise NotComputedError(phrase("study_reason.broken_cycle"))
    turns = _alternating(_local_extremes(series, window))
    while (offender := _offender(turns, series, min_phase, min_cycle)) is not None:
        turns = _alternating([turn for turn in turns if turn is not offender])
    return turns


def _local_extremes(series: Floats, window: int) -> list[Turn]:
    turns = []
    for position in range(window, len(series) - window):
        around, value = series[position - window : position + window + 1], float(series[position])
        if (value == around.max()) != (value == around.min()):
            turns.append(Turn(position, bool(value == around.max()), value))
    return turns


def _alternating(turns: list[Turn]) -> list[Turn]:
    """Return the most extreme turn of each run of peaks or of troughs, or the first if several tie."""
    runs = groupby(turns, key=lambda turn: turn.is_peak)
    return [max(run, key=lambda turn: turn.excess_over(0)) for _, run in runs]


def _offender(turns: list[Turn], series: Floats, min_phase: int, min_cycle: int) -> Turn | None:
    """Return the next turn to drop because it breaks one of the rules, or None if all the rules hold."""
    for earlier, later in zip(turns, turns[2:], strict=False):
        if later.position - earlier.position < min_cycle:
            return earlier if later.excess_over(earlier.value) > 0 else later
    for earlier, later in pairwise(turns):
        if later.position - earlier.position < min_phase or later.excess_over(earlier.value) <= 0:
            return later
    for end in (0, -1):
        if turns and turns[end].excess_over(series[end]) < 0:
            return turns[end]
    return None
