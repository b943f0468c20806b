"""One month of partial quantile regression (Giglio, Kelly and Pruitt, 2016; Yeh, Hsu and Huang, table 1).

Sums are taken without BLAS, whose last digits depend on how many threads it has.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.quantile_regression import Floats, quantile_lines


@dataclass(frozen=True)
class Window:
    """The features that take part in one month's fit, standardized over the months up to it."""

    members: NDArray[np.intp]
    """Their positions among all the features."""
    means: Floats
    deviations: Floats
    features: Floats
    """A row for each member, null where it has no value."""
    target: Floats
    """The next month's shock, which for the last month is not known."""
    quantile: float

    @cached_property
    def products(self) -> Floats:
        """Σ x x′ over the months, with a feature at its mean where it has no value."""
        return weighted_sums(np.nan_to_num(self.features), self.features.T.copy())

    @cached_property
    def quantile_slopes(self) -> Floats:
        """Equation 8: φ, from the quantile regression of the next shock on each feature alone."""
        return quantile_lines(self.features, self.target, self.quantile)[1]


@dataclass(frozen=True)
class PartialQuantileFit:
    slopes: Floats
    weights: Floats
    factor: Floats
    intercept: float
    loading: float


def window_of(features: Floats, target: Floats, quantile: float, fewest: int) -> Window:
    """A feature (a row) takes part if it has a value in the last month, `fewest` in all, and is not constant."""
    return Window(*_standardized(np.ascontiguousarray(features), target, fewest), target, quantile)


def factor_weights(slopes: Floats) -> Floats:
    """Equation 9: the slope of the cross-sectional regression of x on φ is Σ (φᵢ − φ̄) xᵢ / Σ (φᵢ − φ̄)²."""
    centred = slopes - slopes.mean()
    spread = (centred**2).sum()
    if not spread > 0:
        raise NotComputedError("the features' slopes do not differ, so they define no factor")
    weights: Floats = centred / spread
    return weights


def partial_quantile_regression(window: Window) -> PartialQuantileFit:
    """Equations 8 to 10: a slope φ for each feature, the factor f, and Q(next shock) = α₀ + α f."""
    slopes = window.quantile_slopes
    weights = factor_weights(slopes)
    factor = weighted_sums(weights[None], window.features)[0]
    (intercept,), (loading,) = quantile_lines(factor[None], window.target, window.quantile)
    if np.isnan(loading):
        raise NotComputedError("the factor is constant")
    return PartialQuantileFit(slopes, weights, factor, intercept, loading)


@kernel()
def with_last_limited(features: Floats, target: Floats, limit: float) -> Floats:
    """Each row's last value, kept within `limit` standard deviations of the months that its slope is fitted on.

    A slope fitted on the tremors of a pegged currency says nothing about the month in which the peg breaks.
    """
    limited = features.copy()
    for row in limited:
        n, mean, squares = 0, 0.0, 0.0
        for month in range(len(row) - 1):
            if not np.isnan(row[month] + target[month]):
                n, step = n + 1, row[month] - mean
                mean += step / n
                squares += step * (row[month] - mean)
        reach = limit * np.sqrt(squares / (n - 1)) if squares > 0 else np.inf
        if abs(row[-1] - mean) > reach:
            row[-1] = mean + np.sign(row[-1] - mean) * reach
    return limited


@kernel()
def _standardized(features: Floats, target: Floats, fewest: int) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
    count, months = features.shape
    members, means, deviations = np.empty(count, np.intp), np.empty(count), np.empty(count)
    standardized, kept = np.empty((count, months)), 0
    for feature in range(count):
        row = features[feature]
        if np.isnan(row[-1]):
            continue
        n, total, paired, low, high = 0, 0.0, 0, np.inf, -np.inf
        for month in range(months):
            if not np.isnan(row[month]):
                n, total = n + 1, total + row[month]
                if not np.isnan(target[month]):
                    paired, low, high = paired + 1, min(low, row[month]), max(high, row[month])
        if paired + 1 < fewest or high - low <= 1e-12 * max(abs(low), abs(high)):
            continue
        mean, squares = total / n, 0.0
        for value in row:
            squares += 0.0 if np.isnan(value) else (value - mean) ** 2
        deviation = np.sqrt(squares / (n - 1))
        for month in range(months):
            standardized[kept, month] = (row[month] - mean) / deviation
        members[kept], means[kept], deviations[kept], kept = feature, mean, deviation, kept + 1
    return members[:kept], means[:kept], deviations[:kept], standardized[:kept]


@kernel()
def weighted_sums(weights: Floats, rows: Floats) -> Floats:
    """`weights @ rows`, where a null in `rows` counts as zero: a standardized feature's mean."""
    totals = np.zeros((len(weights), rows.shape[1]))
    for which in range(len(weights)):
        total = totals[which]
        for row in np.flatnonzero(weights[which]):
            weight, values = weights[which, row], rows[row]
            for at in range(len(total)):
                total[at] += 0.0 if np.isnan(values[at]) else weight * values[at]
    return totals
