"""Diebold and Yilmaz's (2012) spillovers: whose shocks make up each series' forecast error in a VAR."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fsi_platform.common.compute import Floats

_WINDOWS_AT_ONCE = 64
"""Windows are fitted in batches of this size, which is small enough for the processor's cache."""
_FLOOR_DRAWS = 100


@dataclass(frozen=True)
class Var:
    """A least-squares VAR with a constant, for each of a stack of samples."""

    coefficients: Floats
    """For each sample and equation, the coefficients of every series, from the longest lag to the first."""
    scatter: Floats
    """The residuals' sums of products, which are Σ up to a factor."""

    @classmethod
    def fit(cls, samples: Floats, series: int) -> Self:
        """Fit a VAR of `series` variables to each of a stack of samples, whose rows are as `lagged` returns them."""
        moments = samples.mT @ samples
        cross = moments[:, :-series, -series:]
        solved = np.linalg.solve(moments[:, :-series, :-series], cross)
        return cls(np.ascontiguousarray(solved[:, 1:].mT), moments[:, -series:, -series:] - cross.mT @ solved)

    def shares(self, horizon: int) -> Floats:
        """Return, for each sample, the percentage of series i's forecast error variance that is due to series j.

        It is θ(i, j) = Σ over h < horizon of (A(h)Σ)(i, j)² / Σ(j, j), with each row scaled to add up to 100.

        A(h)Σ obeys the VAR's own recursion, so the moving-average matrices are never formed.
        """
        samples, series, width = self.coefficients.shape
        responses = np.zeros((samples, width + (horizon - 1) * series, series))
        responses[:, width - series : width] = self.scatter
        for start in range(0, (horizon - 1) * series, series):
            end = start + width
            np.matmul(self.coefficients, responses[:, start:end], out=responses[:, end : end + series])
        steps = responses[:, width - series :].reshape(samples, horizon, series, series)
        theta = np.einsum("shij,shij->sij", steps, steps) / np.diagonal(self.scatter, axis1=1, axis2=2)[:, None]
        shares: Floats = 100 * theta / theta.sum(axis=2, keepdims=True)
        return shares

    def largest_roots(self) -> Floats:
        """Return the largest modulus of each companion matrix's eigenvalues. From 1 on, the VAR is explosive."""
        samples, series, width = self.coefficients.shape
        companion = np.tile(np.eye(width, k=series), (samples, 1, 1))
        companion[:, -series:] = self.coefficients
        roots: Floats = np.abs(np.linalg.eigvals(companion)).max(axis=1)
        return roots


def lagged(values: Floats, lags: int) -> Floats:
    """Return the rows of a VAR's regression: a 1, the lags from the longest to the first, and the current values.

    A row that lacks any of these is all zero, and so has no weight in the fit.
    """
    days, series = values.shape
    rows = np.ones((days - lags, 1 + (lags + 1) * series))
    rows[:, 1:] = sliding_window_view(values.ravel(), (lags + 1) * series)[::series]
    rows[np.isnan(rows).any(axis=1)] = 0
    return rows


def spillover_index(shares: Floats) -> Floats:
    """Return the mean percentage of a series' forecast error variance that comes from the other series."""
    total: Floats = 100 - np.trace(shares, axis1=-2, axis2=-1) / shares.shape[-1]
    return total


def rolling_shares(values: Floats, window: int, lags: int, horizon: int) -> Floats:
    """Return `Var.shares` for every run of `window` rows. The rows that serve only as lags count in the window."""
    windows = sliding_window_view(lagged(values, lags), window - lags, axis=0).mT
    return np.concatenate(
        [
            Var.fit(windows[first : first + _WINDOWS_AT_ONCE], values.shape[1]).shares(horizon)
            for first in range(0, len(windows), _WINDOWS_AT_ONCE)
        ]
    )


@cache
def noise_floor(series: int, rows: int, lags: int, horizon: int, absolute: bool) -> float:
    """Return the mean spillover index that independent series show by chance in regressions of this size.

    The series are simulated as standard normal, or with `absolute` as the absolute values of such series.
    """
    draws = np.random.default_rng([series, rows, lags]).standard_normal((_FLOOR_DRAWS, rows + lags, series))
    samples = np.stack([lagged(np.abs(draw) if absolute else draw, lags) for draw in draws])
    return float(spillover_index(Var.fit(samples, series).shares(horizon)).mean())
