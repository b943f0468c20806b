"""The index's recursion run again with other models, each scored on the same shocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fsi_platform.contract import Column, NotComputedError, StudyInput, phrase
from fsi_platform.indices.fsri.samples import FeatureGrid, VariantData
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.tables import FEATURES, GROWTH
from fsi_platform.indices.fsri.variants import Variant
from fsi_platform.methods.bootstrap import block_resamples
from fsi_platform.methods.growth import ratio
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.replication import CONFIDENCE

if TYPE_CHECKING:
    from fsi_platform.methods.factor_models import Model
    from fsi_platform.methods.partial_quantile import Window
    from fsi_platform.methods.recursion import Recursion, Sample

Fits = Sequence[Callable[["Window"], Floats]]
"""Picklable functions from `methods.factor_models`, each of which returns some rows of fitted values."""

READS = (FEATURES.name, GROWTH.name)
MODEL_NAMES: tuple["Model", ...] = ("pqr", "plsqr", "pcaqr")
MODEL = Column("model", "VARCHAR", "How the factors are found: by quantiles, least squares or PCA", allowed=MODEL_NAMES)
MONTHS = Column("months", "BIGINT", "The out-of-sample months that were scored", nullable=True, low=1)
FEWEST_MONTHS = 12
_MONTHS_IN_A_TASK = 12


def r2_column(name: str, comment: str) -> Column:
    return Column(name, "DOUBLE", f"{comment}, in percent", nullable=True, high=100)


def interval_columns(of: str) -> Iterator[Column]:
    for name, end in (("low", "lower"), ("high", "upper")):
        comment = f"The {end} end of a {CONFIDENCE:.0%} block-bootstrap interval for {of}"
        yield Column(f"{of}_{name}", "DOUBLE", comment, nullable=True)


@dataclass(frozen=True)
class Score:
    """Pseudo R² out of sample and over the whole sample, or the reason why there is none."""

    r2: float | None = None
    in_sample_r2: float | None = None
    months: int | None = None
    reason: str | None = None
    resampled: Floats | None = None
    """`r2` in each resample of the months."""


def require_enough(months: int) -> None:
    if months < FEWEST_MONTHS:
        raise NotComputedError(phrase("fsri_reason.few_outcomes", count=months, needed=FEWEST_MONTHS))


def require_some(rows: list[dict[str, object]]) -> list[dict[str, object]]:
    """A study none of whose rows has a number is not computed."""
    if not any(isinstance(value, float) for row in rows for value in row.values()):
        raise NotComputedError(str(rows[0]["reason"]))
    return rows


def subsets_by(labels: Sequence[str]) -> tuple[list[str], NDArray[np.bool_]]:
    """The distinct labels, and which features bear each."""
    names = list(dict.fromkeys(labels))
    return names, np.array(names)[:, None] == np.array(labels)


class Backtest:
    def __init__(self, given: StudyInput) -> None:
        self._grid = FeatureGrid(
            given.stored.table(FEATURES.name), given.stored.table(GROWTH.name), FsriSettings.of(given.settings)
        )
        self._given = given

    def index(self, variant: Variant, quantile: float | None = None) -> tuple[VariantData, "Recursion"]:
        """The index's own recursion, or the same at another τ."""
        from fsi_platform.methods.recursion import recursive_pqr

        data = self._grid.of(variant)
        if quantile is not None:
            data = replace(data, sample=replace(data.sample, design=replace(data.sample.design, quantile=quantile)))
        return data, recursive_pqr(data.sample, self._given.compute, f"{variant.name} forecasts")

    def forecasts(self, data: VariantData, months: NDArray[np.intp], fits: Fits) -> Floats:
        """A row for each that the fits return, and a column for each month, fitted on nothing later."""
        require_enough(len(months))
        tasks = [(data.sample, some, fits) for some in np.array_split(months, len(months) // _MONTHS_IN_A_TASK)]
        return np.concatenate(self._given.compute.map(f"{data.variant.name} models", _forecasts, tasks)).T

    def scores(self, variant: Variant, fits: Fits, count: int, quantile: float | None = None) -> list[Score]:
        """A score for each of the `count` rows that the fits return between them."""
        try:
            return list(self._scores(*self.index(variant, quantile), fits))
        except NotComputedError as error:
            return [Score(reason=str(error))] * count

    def _scores(self, data: VariantData, index: "Recursion", fits: Fits) -> Iterable[Score]:
        from fsi_platform.methods.quantile_regression import check_loss
        from fsi_platform.methods.recursion import pseudo_r2

        scored, quantile = ~np.isnan(index.shock), data.sample.design.quantile
        months, shock, benchmark = index.months[scored], index.shock[scored], index.benchmark[scored]
        forecasts, drawn = self.forecasts(data, months, fits), self._times_drawn(len(months))
        whole, _ = data.sample.until(index.months[-1]).window()
        for forecast, fitted in zip(forecasts, fitted_rows(whole, fits), strict=True):
            made = np.isfinite(forecast)
            if (count := int(made.sum())) < FEWEST_MONTHS:
                yield Score(reason=f"its features allow a forecast in {count} months, of {FEWEST_MONTHS} needed")
                continue
            # A feature that has since ended has forecasts, but no place in the last window.
            ended = np.isnan(fitted).all()
            in_sample = None if ended else pseudo_r2(whole.target, fitted, index.benchmark[-1], quantile)
            losses = (drawn @ np.where(made, check_loss(shock - one, quantile), 0) for one in (forecast, benchmark))
            resampled = 100 * (1 - ratio(*losses))
            yield Score(pseudo_r2(shock, forecast, benchmark, quantile), in_sample, count, resampled=resampled)

    def _times_drawn(self, months: int) -> Floats:
        """By resample and month. All models share the resamples, so two of them can be compared in each."""
        choices, seed = FsriSettings.of(self._given.settings), self._given.data.edition.start.toordinal()
        try:
            resamples = block_resamples(months, choices.bootstrap_block_months, seed, choices.bootstrap_replications)
        except NotComputedError:
            return np.empty((0, months))
        return np.array([np.bincount(one, minlength=months) for one in resamples], np.float64)


def interval(name: str, score: Score, less: Score | None = None) -> dict[str, object]:
    """The `interval_columns` of an out-of-sample R², or of the difference of two. Empty if the sample is too short."""
    if score.resampled is None or (subtracted := 0 if less is None else less.resampled) is None:
        return {}
    draws = score.resampled - subtracted
    if not np.isfinite(draws).any():
        return {}
    low, high = np.quantile(draws[np.isfinite(draws)], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return {f"{name}_low": low, f"{name}_high": high}


def difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second


def fitted_rows(window: "Window", fits: Fits) -> Floats:
    return np.concatenate([fit(window) for fit in fits])


def _forecasts(task: tuple["Sample", NDArray[np.intp], Fits]) -> Floats:
    sample, months, fits = task
    return np.array([fitted_rows(sample.until(month).window()[0], fits)[:, -1] for month in months])
