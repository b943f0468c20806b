"""How long a shock to a series lasts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

FEWEST_PAIRS = 8


def autoregression(values: ArrayLike) -> float:
    """Return ρ in y(t) = c + ρ·y(t−1) + e(t), by least squares on the pairs of consecutive periods that have values."""
    series = np.asarray(values, np.float64)
    both = np.isfinite(series[:-1] + series[1:])
    before, now = series[:-1][both], series[1:][both]
    if len(now) < FEWEST_PAIRS:
        raise NotComputedError(phrase("study_reason.few_pairs", count=len(now), needed=FEWEST_PAIRS))
    if not np.ptp(before):
        raise NotComputedError(phrase("study_reason.constant"))
    return float(np.cov(before, now)[0, 1] / before.var(ddof=1))


def half_life(rho: float) -> float:
    """Return ln 0.5 / ln ρ, the number of periods in which a shock to an AR(1) halves."""
    if not 0 < rho < 1:
        raise NotComputedError(phrase("study_reason.no_half_life", coefficient=f"{rho:.2f}"))
    return math.log(0.5) / math.log(rho)
