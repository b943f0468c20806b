"""How long a shock to a series lasts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.errors import NotComputedError

FEWEST_PAIRS = 8


def autoregression(values: ArrayLike) -> float:
    """Return ρ in y(t) = c + ρ·y(t−1) + e(t), by least squares on the pairs of consecutive periods that have values."""
    series = np.asarray(values, np.float64)
    both = np.isfinite(series[:-1] + series[1:])
    before, now = series[:-1][both], series[1:][both]
    if len(now) < FEWEST_PAIRS:
        raise NotComputedError(f"the sample is too short: it has {len(now)} pairs of periods and needs {FEWEST_PAIRS}")
    if not np.ptp(before):
        raise NotComputedError("the series never changes")
    return float(np.cov(before, now)[0, 1] / before.var(ddof=1))


def half_life(rho: float) -> float:
    """Return ln 0.5 / ln ρ, the number of periods in which a shock to an AR(1) halves."""
    if not 0 < rho < 1:
        raise NotComputedError(f"a half-life needs an AR(1) coefficient between 0 and 1, and this one is {rho:.2f}")
    return math.log(0.5) / math.log(rho)
