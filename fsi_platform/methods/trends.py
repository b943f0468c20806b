"""The Hodrick–Prescott trend, with hindsight and without.

Values are consecutive periods. They may be NaN at either end, where the trend is NaN too, but not in between.
"""

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

BIS_SMOOTHING = 400_000.0
BIS_BURN_IN = 40
"""The BIS publishes a credit gap once it has ten years of earlier quarters."""

_SHORTEST = 3


def hp_trend(values: ArrayLike, smoothing: float) -> Floats:
    """Return the trend τ that minimizes Σ(y − τ)² + λ·Σ(Δ²τ)² over the whole sample (Hodrick and Prescott 1997)."""
    series = np.asarray(values, np.float64)
    first, stop = _observed_span(series, _SHORTEST)
    trend = np.full(len(series), np.nan)
    trend[first:stop] = _solve(series[first:stop], smoothing)
    return trend


def one_sided_hp_trend(values: ArrayLike, smoothing: float = BIS_SMOOTHING, burn_in: int = BIS_BURN_IN) -> Floats:
    """Return for each period the end of the trend fitted to the values up to it, as in the BIS's credit-to-GDP gaps.

    The first `burn_in` periods, and always the first two, have no trend.
    """
    series = np.asarray(values, np.float64)
    shortest = max(burn_in + 1, _SHORTEST)
    first, stop = _observed_span(series, shortest)
    trend = np.full(len(series), np.nan)
    for end in range(first + shortest, stop + 1):
        trend[end - 1] = _solve(series[first:end], smoothing)[-1]
    return trend


def _observed_span(series: Floats, shortest: int) -> tuple[int, int]:
    """Return the start and stop of the observed values. Raise if they are fewer than `shortest` or have a gap."""
    observed = np.flatnonzero(np.isfinite(series))
    if len(observed) < shortest:
        raise NotComputedError(phrase("reason.short_trend", needed=shortest, count=len(observed)))
    first, stop = int(observed[0]), int(observed[-1]) + 1
    if lacking := stop - first - len(observed):
        raise NotComputedError(phrase("reason.broken_trend", count=lacking))
    return first, stop


def _solve(series: Floats, smoothing: float) -> Floats:
    """Return the trend τ = y − D'(I/λ + DD')⁻¹Dy, where D takes second differences.

    In this form the system is banded, and does not depend on the series' level.
    """
    from scipy.linalg import solveh_banded

    bands = np.repeat([[6 + 1 / smoothing], [-4.0], [1.0]], len(series) - 2, axis=1)
    multipliers = solveh_banded(bands, np.diff(series, 2), lower=True, check_finite=False)
    return series - np.convolve(multipliers, [1.0, -2.0, 1.0])
