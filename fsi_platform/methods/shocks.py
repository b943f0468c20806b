"""The growth shock: what an autoregression did not expect (Yeh, Hsu and Huang, section 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.errors import NotComputedError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Shocks:
    values: Floats
    """Null in a month that lacks its growth, or any of the lags of the highest order."""
    order: int
    holiday_effect: float
    expected: float
    """The autoregression's forecast of the next month's growth, net of the holiday."""


def holiday_effect(growth: Floats, holiday: Floats) -> float:
    """β in Δgrowth = β Δholiday + e. Differences keep the business cycle out of the estimate."""
    changes, shifts = growth[1:] - growth[:-1], holiday[1:] - holiday[:-1]
    moved = (shifts != 0) & ~np.isnan(changes)
    return float((changes * shifts)[moved].sum() / (shifts[moved] ** 2).sum()) if moved.any() else 0.0


def growth_shocks(growth: Floats, holiday: Floats | None, lowest: int, highest: int) -> Shocks:
    """The residuals of g(t) = c + a₁ g(t−1) + … + aₚ g(t−p), with p from `lowest` to `highest` by AIC.

    The first `highest` months serve as lags only, so that every order is judged on the same months.
    """
    effect = 0.0 if holiday is None else holiday_effect(growth, holiday)
    adjusted = growth if holiday is None else growth - effect * holiday
    months = len(growth) - highest
    design = np.ones((highest + 2, months))
    for lag in range(1, highest + 1):
        design[lag] = adjusted[highest - lag : highest - lag + months]
    design[-1] = adjusted[highest:]
    complete = ~np.isnan(design.sum(axis=0))
    n = int(complete.sum())
    if n < 2 * (highest + 1):
        raise NotComputedError(f"{n} months of growth are too few for an autoregression of order {highest}")

    # One QR decomposition holds every nested regression: its last column splits the sum of squares by lag.
    r = np.asarray(np.linalg.qr(design[:, complete].T, mode="r"))
    if np.abs(r.diagonal()).min() < 1e-10:
        raise NotComputedError("growth follows its own lags exactly, so it has no shocks")
    unexplained = np.cumsum(r[::-1, -1] ** 2)[::-1][lowest + 1 :]
    order = lowest + int(np.argmin(n * np.log(unexplained) + 2 * np.arange(len(unexplained))))
    coefficients = np.linalg.solve(r[: order + 1, : order + 1], r[: order + 1, -1])
    fitted = (coefficients[:, None] * design[: order + 1]).sum(axis=0)
    expected = coefficients[0] + (coefficients[1:] * adjusted[::-1][:order]).sum()
    return Shocks(np.where(complete, design[-1] - fitted, np.nan), order, effect, float(expected))
