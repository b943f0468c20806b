"""The growth shock: what an autoregression did not expect (Yeh, Hsu and Huang, section 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.methods.compiling import kernel

Floats = NDArray[np.float64]

_EXACT = 1e-20
"""A sum of squared growth rates below this is rounding error."""


@dataclass(frozen=True)
class Shocks:
    """The residuals of an autoregression of growth, with its order and the holiday effect that was taken out first."""

    values: Floats
    """Each month's shock. It is null if the month lacks its growth, or any lag up to the highest order."""
    order: int
    holiday_effect: float
    expected: float
    """The autoregression's forecast of the next month's growth, net of the holiday."""


def holiday_effect(growth: Floats, holiday: Floats) -> float:
    """Return β in Δgrowth = β Δholiday + e. Taking differences keeps the business cycle out of the estimate."""
    changes, shifts = growth[1:] - growth[:-1], holiday[1:] - holiday[:-1]
    moved = (shifts != 0) & ~np.isnan(changes)
    return float((changes * shifts)[moved].sum() / (shifts[moved] ** 2).sum()) if moved.any() else 0.0


def growth_shocks(growth: Floats, holiday: Floats | None, lowest: int, highest: int) -> Shocks:
    """Return the residuals of g(t) = c + a₁ g(t−1) + … + aₚ g(t−p), with p from `lowest` to `highest` by AIC.

    The first `highest` months serve as lags only, so that every order is judged on the same months.
    """
    effect = 0.0 if holiday is None else holiday_effect(growth, holiday)
    adjusted = growth if holiday is None else growth - effect * holiday
    n, order, shocks, expected = _autoregression(np.ascontiguousarray(adjusted), lowest, highest)
    if n < 2 * (highest + 1):
        raise NotComputedError(phrase("reason.short_growth", count=n, order=highest))
    if order < 0:
        raise NotComputedError(phrase("reason.no_shocks"))
    return Shocks(shocks, order, effect, expected)


@kernel()
def _autoregression(growth: Floats, lowest: int, highest: int) -> tuple[int, int, Floats, float]:
    """Return the number of months fitted, the order (−1 if none fits), the residuals and the next month's forecast.

    Gram–Schmidt sweeps the constant and then each lag out of the rows below it, so one pass fits every order.
    The next month rides along as a last column, whose "residual" from zero is minus its forecast.
    """
    months = len(growth) - highest
    # A bare literal would have numba compile `_product` a second time, for that value alone.
    rows, fitted, n = np.ones((highest + 2, months + 1)), np.empty(months, np.intp), int(np.intp(0))
    for month in range(months + 1):
        rows[-1, n] = growth[highest + month] if month < months else 0.0
        complete = not np.isnan(rows[-1, n])
        for lag in range(1, highest + 1):
            rows[lag, n] = growth[highest + month - lag]
            complete &= not np.isnan(rows[lag, n])
        if complete and month < months:
            fitted[n], n = month, n + 1

    order, shocks, expected, least_aic = -1, np.full(months, np.nan), np.nan, np.inf
    for lag in range(highest + 1):
        length = _product(rows[lag], rows[lag], n)
        if length < _EXACT:
            return n, -1, shocks, np.nan
        for below in range(lag + 1, highest + 2):
            share = _product(rows[lag], rows[below], n) / length
            for column in range(n + 1):
                rows[below, column] -= share * rows[lag, column]
        unexplained = _product(rows[-1], rows[-1], n)
        if unexplained < _EXACT:
            return n, -1, shocks, np.nan
        aic = n * np.log(unexplained) + 2 * lag
        if lag >= lowest and aic < least_aic:
            order, expected, least_aic = lag, -rows[-1, n], aic
            for column in range(n):
                shocks[fitted[column]] = rows[-1, column]
    return n, order, shocks, expected


@kernel()
def _product(first: Floats, second: Floats, n: int) -> float:
    """Return the dot product of the first `n` elements of two arrays."""
    total = 0.0
    for position in range(n):
        total += first[position] * second[position]
    return total
