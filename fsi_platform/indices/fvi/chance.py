"""Whether a threshold tells crises from calm quarters better than chance would.

The greatest Youden's J is above 0 for almost any series, because the threshold is chosen to maximize it, and all the
more where both the series and the crises come in long runs. So the same choice is made against the labels shifted in a
circle by every number of quarters. A shift keeps the runs of both, and breaks only their timing.
"""

from dataclasses import dataclass

import numpy as np

from fsi_platform.toolkit.core import Floats

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Chance:
    youden_j: float
    """The mean of the greatest J over the shifted labels, which is the naive benchmark."""
    p_value: float
    """The share of all shifts, the true labels among them, whose greatest J is at least that of the true labels."""


def against_shifted_labels(values: Floats, labels: Floats) -> Chance:
    """Return what chance achieves on the quarters that have a value and a label. They must hold both classes."""
    usable = ~np.isnan(values + labels)
    values, labels = values[usable], labels[usable]
    order, count = np.argsort(values), len(values)
    # A row for each shift, with the quarters from the lowest value to the highest.
    shifted = labels[(order + np.arange(count)[:, None]) % count]
    silent_in_calm = np.cumsum(1 - shifted, axis=1) / (count - labels.sum())
    missed = np.cumsum(shifted, axis=1) / labels.sum()
    between_values = np.flatnonzero(np.diff(values[order]) > 0)
    greatest = (silent_in_calm - missed)[:, between_values].max(axis=1, initial=0)
    return Chance(float(greatest[1:].mean()), float(np.mean(greatest >= greatest[0] - _ROUNDING)))
