"""One month of partial quantile regression (Giglio, Kelly and Pruitt, 2016; Yeh, Hsu and Huang, table 1).

Sums are taken without BLAS, whose last digits depend on how many threads it has.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.quantile_regression import Floats, quantile_lines


@dataclass(frozen=True)
class Window:
    """The features that take part in one month's fit, standardized over the months up to it."""

    members: NDArray[np.intp]
    """The positions, among all the features, of those that take part."""
    means: Floats
    deviations: Floats
    features: Floats
    """The standardized values, with a row for each member and a null where it has no value."""
    target: Floats
    """The next month's shock, which for the last month is not known."""
    quantile: float

    @cached_property
    def products(self) -> Floats:
        """Return Σ x x′ over the months, counting a feature at its mean where it has no value."""
        return weighted_sums(np.nan_to_num(self.features), self.features.T.copy())

    @cached_property
    def quantile_slopes(self) -> Floats:
        """Return each feature's slope φ in the quantile regression of the next shock on it alone (equation 8)."""
        return quantile_lines(self.features, self.target, self.quantile)[1]


@dataclass(frozen=True)
class PartialQuantileFit:
    """One window's fit: each feature's slope φ and weight, the factor f, and the line `intercept` + `loading`·f."""

    slopes: Floats
    weights: Floats
    factor: Floats
    intercept: float
    loading: float


def window_of(features: Floats, target: Floats, quantile: float, fewest: int) -> Window:
    """Return the window of those features, given as rows, that can take part in the fit.

    A feature takes part if it has a value in the last month, has `fewest` values in all, and is not constant.
    """
    return Window(*_standardized(np.ascontiguousarray(features), target, fewest), target, quantile)


def factor_weights(slopes: Floats) -> Floats:
    """Return each feature's weight in the factor, (φᵢ − φ̄) / Σ (φᵢ − φ̄)² (equation 9).

    With these weights, the factor is the slope of the cross-sectional regression of the features x on their slopes φ.
    """
    centred = slopes - slopes.mean()
    spread = (centred**2).sum()
    if not spread > 0:
        raise NotComputedError(phrase("reason.equal_slopes"))
    weights: Floats = centred / spread
    return weights


def partial_quantile_regression(window: Window) -> PartialQuantileFit:
    """Fit a slope φ for each feature, the factor f, and Q(next shock) = α₀ + α f (equations 8 to 10)."""
    slopes = window.quantile_slopes
    weights = factor_weights(slopes)
    factor = weighted_sums(weights[None], window.features)[0]
    (intercept,), (loading,) = quantile_lines(factor[None], window.target, window.quantile)
    if np.isnan(loading):
        raise NotComputedError(phrase("reason.constant_factor"))
    return PartialQuantileFit(slopes, weights, factor, intercept, loading)


@kernel()
def with_last_limited(features: Floats, target: Floats, limit: float) -> Floats:
    """Return the features with each row's last value kept within `limit` standard deviations of its earlier mean.

    The mean and the deviation are those of the months that the feature's slope is fitted on.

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
    """Return the positions of the features that take part, with their means, deviations and standardized rows."""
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
    """Return `weights @ rows`, counting a null in `rows` as zero, which is a standardized feature's mean."""
    totals = np.zeros((len(weights), rows.shape[1]))
    for weighting in range(len(weights)):
        total = totals[weighting]
        for row in np.flatnonzero(weights[weighting]):
            weight, values = weights[weighting, row], rows[row]
            for column in range(len(total)):
                total[column] += 0.0 if np.isnan(values[column]) else weight * values[column]
    return totals
