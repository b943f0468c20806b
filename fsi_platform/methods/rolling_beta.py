"""The beta of the capital asset pricing model, in a moving window."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fsi_platform.common.compute import Floats


def rolling_beta(returns: Floats, market_returns: Floats, window: int) -> Floats:
    """Return Cov(r, r_m) / Var(r_m) for each day, over that day and the `window` − 1 days before it.

    It is NaN until the first window is full, and where the market did not move.
    """
    betas = np.full(len(returns), np.nan)
    if len(returns) >= window:
        asset, market = sliding_window_view(returns, window), sliding_window_view(market_returns, window)
        centred = market - market.mean(axis=1, keepdims=True)
        variation = np.einsum("ij,ij->i", centred, centred)
        betas[window - 1 :] = np.einsum("ij,ij->i", centred, asset) / np.where(variation > 1e-24, variation, np.nan)
    return betas
