"""Measures of systemic risk from one window of daily returns, with a column for each firm. Losses are positive."""

from typing import NamedTuple

import numpy as np

from fsi_platform.common.compute import Floats


class Shortfall(NamedTuple):
    """A firm's marginal expected shortfall, with its standard error and the number of days that it averages."""

    mes: float
    standard_error: float
    days: int


def marginal_expected_shortfall(firm: Floats, market: Floats, quantile: float) -> Shortfall:
    """Return minus the firm's mean return on the days when the market is strictly below its quantile.

    This is the marginal expected shortfall of Acharya and others. It is null if there are fewer than two such days.
    """
    returns = firm[(market < np.quantile(market, quantile)) & ~np.isnan(firm)]
    if len(returns) < 2:
        return Shortfall(np.nan, np.nan, len(returns))
    return Shortfall(-returns.mean(), returns.std(ddof=1) / np.sqrt(len(returns)), len(returns))


def delta_covar_by_firm(firms: Floats, market: Floats, quantile: float, jump: float = np.inf) -> Floats:
    """Return each firm's ΔCoVaR over the whole window, as `covar.delta_covar` defines it.

    A return larger than `jump` in absolute value is left out of the slope.
    """
    from fsi_platform.methods.quantile_regression import quantile_lines  # numba is slow to import

    _, slopes = quantile_lines(np.where(np.abs(firms) > jump, np.nan, firms).T.copy(), market.copy(), quantile)
    value_at_risk, median = np.nanquantile(firms, [quantile, 0.5], axis=0)
    delta_covars: Floats = slopes * (median - value_at_risk)
    return delta_covars


def leading_count(firms: int, fraction: float) -> int:
    """Return how many eigenvalues count as leading: this fraction of the firms, rounded half up, and at least one."""
    return max(1, int(fraction * firms + 0.5))


def absorption_ratios(returns: Floats, window: int, fraction: float) -> Floats:
    """Return the absorption ratio of Kritzman and others for every run of `window` days.

    It is the sum of the covariance matrix's largest eigenvalues, divided by its trace.

    Days that lack a return are dropped. It is null where fewer than half remain, or where nothing moves.
    """
    firms = returns.shape[1]
    rows = np.column_stack([np.ones(len(returns)), returns])
    rows[np.isnan(returns).any(axis=1)] = 0
    entering, leaving = (block[:, :, None] * block[:, None] for block in (rows[window:], rows[: len(rows) - window]))
    moments = np.concatenate([[rows[:window].T @ rows[:window]], entering - leaving]).cumsum(axis=0)
    days = moments[:, 0, 0]
    scatter = moments[:, 1:, 1:] - moments[:, 1:, :1] * moments[:, :1, 1:] / np.maximum(days, 1)[:, None, None]
    eigenvalues = np.linalg.eigvalsh(scatter).clip(0)
    leading, trace = eigenvalues[:, -leading_count(firms, fraction) :].sum(axis=1), eigenvalues.sum(axis=1)
    ratios: Floats = np.divide(leading, trace, out=np.full(len(days), np.nan), where=(2 * days >= window) & (trace > 0))
    return ratios
