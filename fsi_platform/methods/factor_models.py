"""The three ways from features to factors in table 1 of Yeh, Hsu and Huang, for comparing them.

Each public function fits several forecasts on one window, and returns a row of fitted quantiles for each. A row's
last value is the forecast, and the row is null where the window cannot support that fit.
"""

from contextlib import suppress
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from fsi_platform.common.errors import NotComputedError
from fsi_platform.methods.partial_quantile import Window, weighted_sums, window_of
from fsi_platform.methods.quantile_regression import Floats, quantile_lines, quantile_regression

Model = Literal["pqr", "plsqr", "pcaqr"]
Subsets = NDArray[np.bool_]
"""A row for each subset and a column for each feature, whether or not it takes part in the window."""


def on_each_subset(window: Window, model: Model, subsets: Subsets) -> Floats:
    """Return a row of fitted quantiles for each subset of the features, from one factor of that subset.

    A feature's slope does not depend on the other features, so all subsets share the slopes.
    """
    factors = _factors(window, model, subsets[:, window.members])
    intercepts, loadings = quantile_lines(factors, window.target, window.quantile)
    return intercepts[:, None] + loadings[:, None] * factors


def on_leading_factors(window: Window, model: Model, most: int) -> Floats:
    """Return a row of fitted quantiles from the first factor, another from the first two, and so on up to `most`.

    Each factor is drawn from the features' residuals on the factors before it.
    """
    factors = np.full((most, len(window.target)), np.nan)
    if model == "pcaqr":
        components = _eigenvectors(window.products, min(most, len(window.members) - 1))
        factors[: len(components)] = weighted_sums(components, window.features)
    else:
        for count in range(min(most, len(window.members) - 1)):
            factors[count] = _pooled_factor(_residuals(window, factors[:count]), model)
            if np.isnan(factors[count]).any():
                break
    return np.array([_fitted_quantiles(window, factors[: count + 1]) for count in range(most)])


def on_group_factors(window: Window, model: Model, groups: Subsets) -> Floats:
    """Return two rows of fitted quantiles, after drawing one factor from each group that has features.

    The first row regresses on all the groups' factors together, and the second on one factor of those factors.
    """
    factors = _factors(window, model, groups[:, window.members])
    factors = factors[~np.isnan(factors).any(axis=1)]
    factor_of_factors = _pooled_factor(window_of(factors, window.target, window.quantile, 0), model)
    return np.array([_fitted_quantiles(window, factors), _fitted_quantiles(window, factor_of_factors[None])])


def _fitted_quantiles(window: Window, factors: Floats) -> Floats:
    """Return the fitted quantiles of the target regressed on all these factors, or nulls where that fit fails."""
    if len(factors):
        with suppress(NotComputedError):
            fit = quantile_regression(factors.T, window.target, window.quantile)
            return fit.intercept + fit.slopes @ factors
    return np.full(len(window.target), np.nan)


def _pooled_factor(window: Window, model: Model) -> Floats:
    """Return the one factor of all the window's features."""
    factor: Floats = _factors(window, model, np.ones((1, len(window.members)), np.bool_))[0]
    return factor


def _factors(window: Window, model: Model, subsets: Subsets) -> Floats:
    """Return one factor for each subset of the features. A subset of one feature has that feature as its factor.

    The factors' scale is arbitrary, because no forecast depends on it.
    """
    weights, sizes = subsets.astype(np.float64, order="C"), subsets.sum(axis=1)
    several = np.flatnonzero(sizes > 1)
    if model == "pcaqr":
        weights[several] = _first_components(window.products, subsets[several])
    else:
        slopes = window.quantile_slopes if model == "pqr" else _least_squares_slopes(window)
        weights[several] *= slopes - (weights[several] @ slopes / sizes[several])[:, None]
    has_weights = weights.any(axis=1, keepdims=True)
    return np.where(has_weights, weighted_sums(weights, window.features), np.nan)


def _least_squares_slopes(window: Window) -> Floats:
    """Return the least-squares slope of the next shock on each feature (equation 5)."""
    paired = ~np.isnan(window.features + window.target)
    x, y = np.where(paired, window.features, 0.0), np.where(paired, window.target, 0.0)
    centred = paired * (x - x.sum(axis=1, keepdims=True) / paired.sum(axis=1, keepdims=True))
    slopes: Floats = (centred * y).sum(axis=1) / (centred**2).sum(axis=1)
    return slopes


def _first_components(products: Floats, subsets: Subsets) -> Floats:
    """Return each subset's first eigenvector, with zeros for the features outside the subset."""
    components, solved = np.zeros(subsets.shape), np.zeros(len(subsets), np.bool_)
    all_but_one = subsets.sum(axis=1) == len(products) - 1
    if all_but_one.any():
        components[all_but_one], solved[all_but_one] = _leave_one_out_components(
            products, subsets[all_but_one].argmin(axis=1)
        )
    by_subset: dict[bytes, Floats] = {}
    for row in np.flatnonzero(~solved):
        chosen = subsets[row]
        key = chosen.tobytes()
        if key not in by_subset:
            by_subset[key] = np.zeros(len(chosen))
            by_subset[key][chosen] = _eigenvectors(products[chosen][:, chosen], 1)[0]
        components[row] = by_subset[key]
    return components


def _leave_one_out_components(products: Floats, left_out: NDArray[np.intp]) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the first eigenvector without feature j, for each j in `left_out`, and whether each is accurate.

    One decomposition of `products` serves every j.

    Its eigenvalue μ is the root of Σₖ vⱼₖ² / (λₖ − μ) between λ₂ and λ₁, and it is Σₖ vₖ vⱼₖ / (λₖ − μ)
    (Golub, 1973). Where the root is too near either end, the result has no zero at j.
    """
    values, vectors = eigh(products, check_finite=False, driver="evr")
    gaps, left_out_rows = values[-1] - values, vectors[left_out]
    below_first = np.full((len(left_out), 1), gaps[-2] / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        for halvings in range(2, 54):
            excess = (left_out_rows**2 / (below_first - gaps)).sum(axis=1, keepdims=True)
            below_first += np.sign(excess) * gaps[-2] / 2**halvings
        coordinates = left_out_rows / (below_first - gaps)
        components = weighted_sums(coordinates / np.linalg.norm(coordinates, axis=1, keepdims=True), vectors.T.copy())
    return components, np.abs(components[np.arange(len(left_out)), left_out]) < 1e-11


def _eigenvectors(products: Floats, count: int) -> Floats:
    """Return the eigenvectors of the `count` largest eigenvalues as rows, the largest first."""
    size = len(products)
    vectors: Floats = eigh(products, subset_by_index=(size - count, size - 1), check_finite=False, driver="evr")[1]
    return vectors.T[::-1].copy()


def _residuals(window: Window, factors: Floats) -> Window:
    """Return a window of the features' residuals on these factors, standardized again.

    The regression needs no constant, because features and factors already have a mean of zero.
    """
    if not len(factors):
        return window
    products = weighted_sums(factors, window.features.T.copy())
    loadings = np.ascontiguousarray(np.linalg.solve(factors @ factors.T, products).T, np.float64)
    residuals = np.subtract(window.features, weighted_sums(loadings, factors))
    return window_of(residuals, window.target, window.quantile, 0)
