"""Many quantile regressions on the first rows of one sample, at a fraction of the cost of fitting each alone."""

from collections.abc import Sequence

import numpy as np

from fsi_platform.common.compute import Floats
from fsi_platform.methods.quantile_regression import JITTER, simplex


def expanding_quantile_regressions(x: Floats, y: Floats, sizes: Sequence[int], quantiles: Sequence[float]) -> Floats:
    """Return the coefficients of `y` on `x`, with axes for the sample's size, the quantile and the column of `x`.

    The first column of `x` is the constant, and no value may be null.

    Each fit sees only the first `size` rows. Its coefficients are null where those rows are collinear.
    """
    centred = (x - np.append(0.0, x[0, 1:])).T
    scales = np.maximum.accumulate(np.abs(centred), axis=1)
    scales[scales == 0] = 1
    jitter = JITTER * np.sin(np.arange(1.0, len(y) + 1) ** 2)
    bases = np.empty((len(sizes), len(quantiles), x.shape[1]), np.int64)
    for row, size in enumerate(sizes):
        tableau = centred[:, :size] / scales[:, size - 1 : size]
        levels = y[:size] - y[0] + (np.ptp(y[:size]) or 1.0) * jitter[:size]
        for column, quantile in enumerate(quantiles):
            bases[row, column] = simplex(tableau.copy(order="C"), levels.copy(), quantile)
    solved, coefficients = bases.min(axis=2) >= 0, np.full(bases.shape, np.nan)
    coefficients[solved] = np.linalg.solve(x[bases[solved]], y[bases[solved]][..., None])[..., 0]
    return coefficients
