"""ΔCoVaR: how much worse the market's tail is when a firm is in distress (Adrian and Brunnermeier, 2016)."""

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.quantile_regression import Floats, quantile_line


@register_jitable
def is_jump(returns: Floats, jump: float) -> NDArray[np.bool_]:
    """Where a return multiplies or divides the price by more than `jump`."""
    return (1 + returns > jump) | (1 + returns < 1 / jump)


@kernel()
def delta_covar(
    market: Floats, firm: Floats, quantile: float, window: int, fewest: int, jump: float = np.inf
) -> Floats:
    """β (median − VaR) of the firm's return, where β is the slope of the market's `quantile` on that return.

    Each period is estimated on the `window` periods that end with it. It is null where it lacks either return,
    or where fewer than `fewest` periods have both. A jump counts in the firm's quantiles but not in β: the line
    would pass through that one point, and a firm would look harmless for having collapsed.
    """
    result = np.full(len(market), np.nan)
    known = np.flatnonzero(~np.isnan(market + firm))
    xs, ys = firm[known], market[known]
    usual = ~is_jump(xs, jump)
    ordered = np.empty(window + 1)
    first, slope = 0, 0.0
    for last in range(len(known)):
        _insert(ordered, last - first, xs[last])
        while known[first] <= known[last] - window:
            _remove(ordered, last - first + 1, xs[first])
            first += 1
        n = last - first + 1
        fitted = first + np.flatnonzero(usual[first : last + 1])
        if len(fitted) >= fewest:
            start = 0.0 if np.isnan(slope) else slope
            _, slope = quantile_line(xs[fitted], ys[fitted], quantile, start)
            result[known[last]] = slope * (_quantile(ordered[:n], 0.5) - _quantile(ordered[:n], quantile))
    return result


@kernel()
def _insert(ordered: Floats, n: int, value: float) -> None:
    while n and ordered[n - 1] > value:
        ordered[n], n = ordered[n - 1], n - 1
    ordered[n] = value


@kernel()
def _remove(ordered: Floats, n: int, value: float) -> None:
    for i in range(n - 1):
        if ordered[i] >= value:
            ordered[i] = ordered[i + 1]


@kernel()
def _quantile(ordered: Floats, quantile: float) -> float:
    position = quantile * (len(ordered) - 1)
    below = int(position)
    return float(ordered[below] + (position - below) * (ordered[below + 1] - ordered[below]))
