"""Stage 2: from each origin, quantile regressions on the pairs whose outcome was known by then."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Compute, Frames, NotComputedError, StageInput, StageOutput, phrase
from fsi_platform.indices.gar.regressors import outcomes
from fsi_platform.indices.gar.settings import CONSTANT, GROWTH, JOINT, SHARED_TERMS, GarSettings
from fsi_platform.indices.gar.tables import (
    COEFFICIENTS,
    FORECAST,
    GROWTH_ALONE,
    HISTORICAL,
    QUANTILES,
    REGRESSED,
    REGRESSORS,
)
from fsi_platform.toolkit.core import Floats, LocalWorkers, fingerprint
from fsi_platform.toolkit.frames import to_wide

_WINDOWS_CACHED_TOGETHER = 16
_ROUNDING = 1e-9
_Windows = tuple[Floats, Floats, range]
_Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Regression:
    """One equation at one horizon, with a row for each quarter of the sample."""

    name: str
    horizon: int
    terms: tuple[str, ...]
    x: Floats
    y: Floats
    min_pairs: int

    @property
    def paired(self) -> NDArray[np.intp]:
        return np.flatnonzero(~np.isnan(self.x.sum(axis=1) + self.y))

    @property
    def pairs_known(self) -> NDArray[np.intp]:
        """From each origin t, those with s + h ≤ t."""
        return np.searchsorted(self.paired + self.horizon, np.arange(len(self.y)), side="right")

    @property
    def fitted_range(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of each term, by origin, among the pairs known at that origin."""
        x = np.vstack([np.full(len(self.terms), np.nan), self.x[self.paired]])
        return np.fmin.accumulate(x)[self.pairs_known], np.fmax.accumulate(x)[self.pairs_known]

    def windows(self) -> list[_Windows]:
        """In batches, so that an edition with one more quarter fits only the last batch again."""
        x, y = self.x[self.paired], self.y[self.paired]
        sizes, step = range(max(self.min_pairs, len(self.terms) + 1), len(y) + 1), _WINDOWS_CACHED_TOGETHER
        batches = [sizes[first : first + step] for first in range(0, len(sizes), step)]
        return [(x[: batch[-1]], y[: batch[-1]], batch) for batch in batches]


def sample_of(frames: Frames) -> pd.DataFrame:
    """A column for each term of the regressions."""
    return to_wide(frames[REGRESSORS.name], "regressor", "quarterly").assign(**{CONSTANT: 1.0})


def regression_of(
    name: str, horizon: int, terms: Sequence[str], sample: pd.DataFrame, choices: GarSettings
) -> Regression:
    """Return the equation of growth at this horizon on these columns of the sample."""
    x = np.column_stack([sample[term].to_numpy() for term in terms])
    y = outcomes(sample[GROWTH].to_numpy(), horizon, choices)
    return Regression(name, horizon, tuple(terms), x, y, choices.min_pairs)


def regress(given: StageInput) -> StageOutput:
    choices, sample = GarSettings.of(given.settings), sample_of(given.frames)
    periods, predictors = sample.index.to_numpy(), [name for name in choices.enabled if name in sample]
    equations = {JOINT: predictors} if choices.model == "joint" else {name: [name] for name in predictors}
    designs = [(name, (*SHARED_TERMS, *own)) for name, own in [(GROWTH_ALONE, []), *equations.items()]]
    regressions = [
        regression_of(name, horizon, terms, sample, choices) for horizon in choices.horizons for name, terms in designs
    ]
    fits = list(zip(regressions, _coefficients(regressions, given.compute), strict=True))

    quantiles, coefficients = [], []
    for horizon in choices.horizons:
        own = [(one, fit) for one, fit in fits if one.horizon == horizon]
        alone, *each = ((fit * one.x[:, None]).sum(axis=2) for one, fit in own)
        present = np.asarray(~np.isnan(each).any(axis=2))
        origins = np.flatnonzero(present.any(axis=0))
        if not len(origins) and horizon == choices.horizon:
            raise NotComputedError(phrase("gar_reason.no_fit", needed=choices.min_pairs))
        mean = np.where(present[..., None], each, 0).sum(axis=0)[origins] / present.sum(axis=0)[origins, None]
        for model, values, behind in (
            (FORECAST, mean, own[1:]),
            (GROWTH_ALONE, alone[origins], own[:1]),
            (HISTORICAL, _past(own[0][0], origins), []),
        ):
            outside = _outside_range(behind, len(sample))[origins]
            quantiles.append(
                _rows(values, period=periods[origins], horizon=horizon, model=model, outside_range=outside)
            )
        for (one, fit), used in zip(own[1:], present, strict=True):
            coefficients.append(_coefficient_rows(one, fit, np.flatnonzero(used), periods))
    return StageOutput({REGRESSED.name: _stacked(quantiles), COEFFICIENTS.name: _stacked(coefficients)})


def _coefficients(regressions: Sequence[Regression], compute: Compute) -> list[Floats]:
    """For each regression, by origin, quantile and term. They are null while it has too few pairs."""
    batches = [one.windows() for one in regressions]
    tasks = [task for own in batches for task in own]
    # A batch takes about a millisecond, which is less than sending it to a worker would.
    here = Compute(LocalWorkers(1), compute.cache)
    fitted = iter(here.reuse("Quantile regressions", _fit, [fingerprint(*task) for task in tasks], tasks.__getitem__))
    found = []
    for one, own in zip(regressions, batches, strict=True):
        by_size = np.full((len(one.y) + 1, len(QUANTILES), len(one.terms)), np.nan)
        for _, _, sizes in own:
            by_size[sizes.start : sizes.stop] = next(fitted).reshape(len(sizes), len(QUANTILES), -1)
        found.append(by_size[one.pairs_known])
    return found


def _fit(windows: _Windows) -> Floats:
    from fsi_platform.methods.expanding_quantiles import expanding_quantile_regressions

    return expanding_quantile_regressions(*windows, tuple(QUANTILES.values())).ravel()


def _past(regression: Regression, origins: NDArray[np.intp]) -> Floats:
    """The quantiles of the outcomes known at each origin: the regression on a constant alone."""
    y, known = regression.y[regression.paired], regression.pairs_known[origins, None]
    ordered = np.sort(np.where(np.arange(len(y)) < known, y, np.inf), axis=1)
    return np.take_along_axis(ordered, (known * np.array(list(QUANTILES.values()))).astype(np.intp), axis=1)


def _outside_range(fits: Sequence[tuple[Regression, Floats]], count: int) -> NDArray[np.object_]:
    """Return, by origin, the names of the regressors that lie outside the range of a regression that is in use."""
    names: list[dict[str, None]] = [{} for _ in range(count)]
    for regression, fit in fits:
        low, high = regression.fitted_range
        in_use = ~np.isnan(fit.sum(axis=(1, 2)) + regression.x.sum(axis=1))
        for origin, term in np.argwhere(is_outside(regression.x, low, high) & in_use[:, None]):
            names[origin][regression.terms[term]] = None
    return np.array([", ".join(outside) or None for outside in names], object)


def is_outside(values: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
    """Return whether each value is beyond its range by more than rounding."""
    return np.abs(values - np.clip(values, low, high)) > _ROUNDING * (high - low)


def _coefficient_rows(one: Regression, fit: Floats, origins: NDArray[np.intp], periods: np.ndarray) -> _Columns:
    at = np.repeat(origins, len(one.terms))
    return _rows(
        fit[origins].swapaxes(1, 2).reshape(-1, len(QUANTILES)),
        period=periods[at],
        horizon=one.horizon,
        regression=one.name,
        term=np.tile(one.terms, len(origins)),
        pairs=one.pairs_known[at],
        last_outcome=periods[one.paired[one.pairs_known[at] - 1] + one.horizon],
    )


def _rows(by_quantile: Floats, **labels: np.ndarray | int | str) -> _Columns:
    """Without those that have a null quantile."""
    kept = ~np.isnan(by_quantile.sum(axis=1))
    columns = labels | dict(zip(QUANTILES, by_quantile.T, strict=True))
    return {name: np.broadcast_to(values, len(kept))[kept] for name, values in columns.items()}


def _stacked(pieces: Sequence[_Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]})
