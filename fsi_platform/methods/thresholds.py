"""Warning thresholds, and how well a signal tells events from calm periods.

A signal is on where a value is strictly above its threshold. Events are 1, 0, or NaN for a period that has no
label. Periods without a label or without a value are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase


@dataclass(frozen=True)
class ErrorCounts:
    """The confusion matrix: A, C, B and D of Kaminsky, Lizondo and Reinhart (1998)."""

    hits: int
    misses: int
    false_alarms: int
    correct_silences: int

    @property
    def events(self) -> int:
        return self.hits + self.misses

    @property
    def calm_periods(self) -> int:
        return self.false_alarms + self.correct_silences

    @property
    def miss_rate(self) -> float:
        """Return the share of events that had no signal: the type I error, C / (A + C)."""
        return self.misses / self.events

    @property
    def false_alarm_rate(self) -> float:
        """Return the share of calm periods that had a signal: the type II error, B / (B + D)."""
        return self.false_alarms / self.calm_periods

    @property
    def accuracy(self) -> float:
        """Return the share of all periods in which the signal was right."""
        return (self.hits + self.correct_silences) / (self.events + self.calm_periods)

    @property
    def youden_j(self) -> float:
        """Return Youden's (1950) J, which is sensitivity + specificity − 1."""
        return 1 - self.miss_rate - self.false_alarm_rate

    def loss(self, miss_weight: float = 0.5) -> float:
        """Return θ·(miss rate) + (1 − θ)·(false alarm rate), where θ is `miss_weight`."""
        return miss_weight * self.miss_rate + (1 - miss_weight) * self.false_alarm_rate

    def usefulness(self, miss_weight: float = 0.5) -> float:
        """Return min(θ, 1 − θ) − loss, the gain over ignoring the signal (Alessi and Detken 2011)."""
        return min(miss_weight, 1 - miss_weight) - self.loss(miss_weight)


@dataclass(frozen=True)
class Threshold:
    """A threshold, with the errors that it makes on the sample that chose it."""

    value: float
    counts: ErrorCounts


def count_errors(values: ArrayLike, threshold: ArrayLike, events: ArrayLike) -> ErrorCounts:
    """Return the confusion matrix of the signal `values > threshold`.

    The threshold is one number, or one for each period.
    """
    margins, is_event = _labelled(np.asarray(values, np.float64) - np.asarray(threshold, np.float64), events)
    signals = margins > 0
    cells = (signals & is_event, ~signals & is_event, signals & ~is_event, ~signals & ~is_event)
    return ErrorCounts(*(int(np.count_nonzero(cell)) for cell in cells))


def most_useful_of(counts: Sequence[ErrorCounts], miss_weight: float) -> int:
    """Return the position of the counts with the greatest usefulness, or of the first if several tie."""
    return int(np.argmax([round(candidate.usefulness(miss_weight), 12) for candidate in counts]))


def least_loss_threshold(values: ArrayLike, events: ArrayLike, miss_weight: float) -> Threshold:
    """Return the threshold with the least `ErrorCounts.loss`, or the highest if several tie.

    Every threshold that has values on both sides is tried.

    It lies halfway between two neighbouring values, so that rounding cannot flip a signal.
    """
    known, is_event = _labelled(values, events)
    levels, level_of = np.unique(known, return_inverse=True)
    if len(levels) < 2:
        raise NotComputedError(phrase("reason.constant_values"))
    missed = np.cumsum(np.bincount(level_of, is_event))[:-1] / is_event.sum()
    false_alarms = 1 - np.cumsum(np.bincount(level_of, ~is_event))[:-1] / (~is_event).sum()
    losses = miss_weight * missed + (1 - miss_weight) * false_alarms
    best = np.flatnonzero(losses <= losses.min() + 1e-12)[-1]
    halfway = (levels[best] + levels[best + 1]) / 2
    threshold = float(halfway if halfway < levels[best + 1] else levels[best])
    return Threshold(threshold, count_errors(known, threshold, is_event))


def youden_threshold(values: ArrayLike, events: ArrayLike) -> Threshold:
    """Return the threshold with the greatest Youden's J, which is that of least loss at equal weights."""
    return least_loss_threshold(values, events, 0.5)


def auroc(values: ArrayLike, events: ArrayLike) -> float:
    """Return the area under the ROC curve.

    It is the chance that an event's value is above a calm period's, with ties counting half.
    """
    known, is_event = _labelled(values, events)
    calm, at_events = np.sort(known[~is_event]), known[is_event]
    beaten = np.searchsorted(calm, at_events, "left") + np.searchsorted(calm, at_events, "right")
    return float(beaten.sum() / (2 * len(calm) * len(at_events)))


def require_both_classes(is_event: NDArray[np.bool_]) -> None:
    """Raise `NotComputedError` unless the periods include both an event and a calm period."""
    if not len(is_event):
        raise NotComputedError(phrase("reason.no_labels"))
    if is_event.all() or not is_event.any():
        kind = "reason.only_events" if is_event.any() else "reason.only_calm"
        raise NotComputedError(phrase(kind, count=len(is_event)))


def _labelled(values: ArrayLike, events: ArrayLike) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the values of the periods that have both a value and a label, and whether each is an event."""
    numbers, labels = np.asarray(values, np.float64), np.asarray(events, np.float64)
    if numbers.shape != labels.shape:
        raise ValueError(f"{numbers.shape} values do not match {labels.shape} labels")
    usable = ~np.isnan(numbers) & ~np.isnan(labels)
    is_event = labels[usable] != 0
    require_both_classes(is_event)
    return numbers[usable], is_event
