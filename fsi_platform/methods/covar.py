"""ΔCoVaR: how much worse the market's tail is when a firm is in distress (Adrian and Brunnermeier, 2016)."""

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.quantile_regression import Floats, quantile_line


@register_jitable
def is_jump(returns: Floats, jump: float) -> NDArray[np.bool_]:
    """Return whether each arithmetic return multiplies or divides the price by more than `jump`."""
    return (1 + returns > jump) | (1 + returns < 1 / jump)


@kernel()
def delta_covar(
    market: Floats, firm: Floats, quantile: float, window: int, fewest: int, jump: float = np.inf
) -> Floats:
    """Return the firm's ΔCoVaR in each period: β times the distance from its VaR up to its median return.

    β is the slope of the market's `quantile` on the firm's return, and the VaR is the same quantile of that return.

    Each period is estimated on the `window` periods that end with it. It is null where it lacks either return,
    or where fewer than `fewest` periods have both. A jump counts in the firm's quantiles but not in β: the line
    would pass through that one point, and a firm would look harmless for having collapsed.
    """
    estimates = np.full(len(market), np.nan)
    known = np.flatnonzero(~np.isnan(market + firm))
    firm_returns, market_returns = firm[known], market[known]
    usual = ~is_jump(firm_returns, jump)
    ordered = np.empty(window + 1)
    first, slope = 0, 0.0
    for last in range(len(known)):
        _insert(ordered, last - first, firm_returns[last])
        while known[first] <= known[last] - window:
            _remove(ordered, last - first + 1, firm_returns[first])
            first += 1
        count = last - first + 1
        fitted = first + np.flatnonzero(usual[first : last + 1])
        if len(fitted) >= fewest:
            start = 0.0 if np.isnan(slope) else slope
            _, slope = quantile_line(firm_returns[fitted], market_returns[fitted], quantile, start)
            estimates[known[last]] = slope * (_quantile(ordered[:count], 0.5) - _quantile(ordered[:count], quantile))
    return estimates


@kernel()
def _insert(ordered: Floats, n: int, value: float) -> None:
    """Insert a value among the first `n` elements of `ordered`, keeping them sorted."""
    while n and ordered[n - 1] > value:
        ordered[n], n = ordered[n - 1], n - 1
    ordered[n] = value


@kernel()
def _remove(ordered: Floats, n: int, value: float) -> None:
    """Remove one copy of a value from the first `n` elements of `ordered`, keeping them sorted."""
    for i in range(n - 1):
        if ordered[i] >= value:
            ordered[i] = ordered[i + 1]


@kernel()
def _quantile(ordered: Floats, quantile: float) -> float:
    """Return a quantile of sorted values, interpolating linearly between neighbours."""
    position = quantile * (len(ordered) - 1)
    below = int(position)
    return float(ordered[below] + (position - below) * (ordered[below + 1] - ordered[below]))
