"""Rossi and Sekhposyan's (2019) test of whether forecast distributions are right.

If they are, the values u = F(outcome) are uniform, and v(r) = Σ (1[u ≤ r] − r) / √P stays near zero.
"""

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats

CRITICAL_VALUES = {1.0: 1.34, 0.25: 1.0}
"""The 5% critical values of the largest |v(r)|, by the highest r tested.

They hold only for forecasts that do not overlap.
"""


def departures(values: Floats, up_to: float) -> Floats:
    """Return v(r), the scaled departure of the values from a uniform distribution, for r = 0, 0.001, … `up_to`."""
    return np.asarray(_terms(values, up_to).sum(axis=0) / np.sqrt(len(values)))


def bootstrap_critical_value(values: Floats, up_to: float, resamples: NDArray[np.intp]) -> float:
    """Return the 5% critical value for overlapping forecasts, from how far block resamples move v(r)."""
    extra_draws = np.array([np.bincount(drawn, minlength=len(values)) for drawn in resamples]) - 1.0
    moves = np.abs(extra_draws @ _terms(values, up_to)).max(axis=1) / np.sqrt(len(values))
    return float(np.quantile(moves, 0.95))


def _terms(values: Floats, up_to: float) -> Floats:
    """Return 1[u ≤ r] − r, with a row for each value u and a column for each r."""
    grid = np.arange(round(1000 * up_to) + 1) / 1000
    return np.asarray((values[:, None] <= grid) - grid)
