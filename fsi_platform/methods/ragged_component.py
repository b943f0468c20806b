"""The first principal component of a panel with missing values, by EM. Nothing is centred."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats

Method = Literal["complete", "stock_watson", "probabilistic", "zero_filled"]

_NO_LOADING = 1e-12


@dataclass(frozen=True)
class Component:
    """A panel's first principal component, with the method that found it."""

    scores: Floats
    """The score of each row, scaled to a root mean square of 1. It is null in a row that has no value at all."""
    loadings: Floats
    """The loading of each column. Together they have unit length and a sum that is not negative."""
    explained: float
    """The share of the observed sum of squares that the component accounts for."""
    method: Method
    iterations: int
    converged: bool


@dataclass(frozen=True)
class EmOptions:
    """The EM method to try first, the change below which it has converged, and each method's most iterations."""

    method: Literal["stock_watson", "probabilistic"] = "stock_watson"
    tolerance: float = 1e-8
    stock_watson_iterations: int = 500
    probabilistic_iterations: int = 20_000


@dataclass(frozen=True)
class _Fit:
    """The outcome of one method: the loadings' direction and, for probabilistic EM, the variances a and σ²."""

    direction: Floats
    iterations: int
    converged: bool
    signal: float = 1.0
    noise: float = 0.0


def first_component(panel: Floats, options: EmOptions) -> Component:
    """Return the first component of `panel`, which has a row for each period and nulls where a value is missing.

    Stock and Watson's EM minimizes Σ (x_it − λ_i f_t)² over the observed cells. With a few weakly related
    columns that minimum need not exist: the loadings of the long columns shrink for ever while the factor
    grows without bound where only they are observed. Probabilistic EM then takes over.
    That can diverge too, as when a long column collapses while a short one is absent. The component is then
    that of the panel with zeros in its gaps, where both EMs start, and is marked as not converged.
    """
    rows = ~np.isnan(panel).all(axis=1)
    missing = np.isnan(panel[rows])
    known = np.where(missing, 0.0, panel[rows])
    method: Method = options.method if missing.any() else "complete"
    if method == "complete":
        fit = _Fit(_leading_eigenvector(known.T @ known)[0], 0, True)
    elif method == "stock_watson":
        fit = _stock_watson(known, missing, options)
    if method == "probabilistic" or not fit.converged:
        method, fit = "probabilistic", _probabilistic(known, missing, options)
    if not fit.converged:
        method, fit = "zero_filled", _Fit(_leading_eigenvector(known.T @ known)[0], fit.iterations, False)

    loadings = fit.direction if fit.direction.sum() >= 0 else -fit.direction
    # Solved from the observed cells, so that a lone member gives exactly collinear scores, not nearly so.
    observed_loading = 1.0 if method == "zero_filled" else ~missing @ loadings**2
    raw = known @ loadings / (fit.signal * observed_loading + fit.noise)
    common = fit.signal * np.outer(raw, loadings)
    scores = np.full(len(panel), np.nan)
    scores[rows] = raw / np.sqrt(np.mean(raw**2))
    explained = 1 - np.sum((known - common)[~missing] ** 2) / np.sum(known**2)
    return Component(scores, loadings, float(explained), method, fit.iterations, fit.converged)


def _leading_eigenvector(moments: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvector of the largest eigenvalue, and every eigenvalue in rising order."""
    values, vectors = np.linalg.eigh(moments)
    return vectors[:, -1], values


def _stock_watson(known: Floats, missing: NDArray[np.bool_], options: EmOptions) -> _Fit:
    """Fill the gaps with the common component λ_i f_t and estimate it again, until the filled values settle.

    This is the EM of Stock and Watson (2002), appendix A.
    """
    filled = known
    for iteration in range(1, options.stock_watson_iterations + 1):
        direction, _ = _leading_eigenvector(filled.T @ filled)
        before, filled = filled, np.where(missing, (filled @ direction)[:, None] * direction, known)
        if np.abs(filled - before).max() < options.tolerance:
            return _Fit(direction, iteration, converged=bool((~missing @ direction**2).min() > _NO_LOADING))
    return _Fit(direction, iteration, converged=False)


def _probabilistic(known: Floats, missing: NDArray[np.bool_], options: EmOptions) -> _Fit:
    """Maximize the likelihood of x_t ~ N(0, a λλ' + σ² I) on the observed cells (Tipping and Bishop 1999).

    A missing cell gets its conditional mean, which shrinks towards 0 where the observed cells say little
    about the factor, and its conditional variance enters the moments. On a complete panel this is plain PCA.
    """
    periods, columns = known.shape
    observed, absences = (~missing).astype(np.float64), np.diag(missing.sum(axis=0))
    filled, moments, noise = known, known.T @ known, np.inf
    for iteration in range(1, options.probabilistic_iterations + 1):
        direction, values = _leading_eigenvector(moments / periods)
        before, noise_before = filled, noise
        noise = max(float(values[:-1].sum()) / (columns - 1), _NO_LOADING)
        signal = max(float(values[-1]) - noise, 0.0)
        gain = signal / (signal * (observed @ direction**2) + noise)
        unseen = missing * direction
        filled = known + (gain * (known @ direction))[:, None] * unseen
        moments = filled.T @ filled + noise * ((unseen.T * gain) @ unseen + absences)
        if max(np.abs(filled - before).max(), abs(noise - noise_before)) < options.tolerance:
            return _Fit(direction, iteration, True, signal, noise)
    return _Fit(direction, iteration, False, signal, noise)
