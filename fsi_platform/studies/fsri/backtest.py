"""The index's recursion run again with other models, each scored on the same shocks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fsi_platform.compute import Floats
from fsi_platform.errors import NotComputedError
from fsi_platform.indices.fsri.samples import FeatureGrid
from fsi_platform.indices.fsri.tables import FEATURES, GROWTH
from fsi_platform.indices.fsri.variants import Variant
from fsi_platform.studies.study import StudyInput
from fsi_platform.tables import Column

if TYPE_CHECKING:
    from fsi_platform.methods.factor_models import Model
    from fsi_platform.methods.partial_quantile import Window
    from fsi_platform.methods.recursion import Sample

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


@dataclass(frozen=True)
class Score:
    """Pseudo R² out of sample and over the whole sample, or the reason why there is none."""

    r2: float | None = None
    in_sample_r2: float | None = None
    months: int | None = None
    reason: str | None = None


def require_enough(months: int) -> None:
    if months < FEWEST_MONTHS:
        raise NotComputedError(
            f"{months} out-of-sample months have a forecast and an outcome, of {FEWEST_MONTHS} needed"
        )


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
            given.stored.table(FEATURES.name), given.stored.table(GROWTH.name), given.settings.fsri
        )
        self._compute = given.compute

    def scores(self, variant: Variant, fits: Fits, count: int) -> list[Score]:
        """A score for each of the `count` rows that the fits return between them."""
        try:
            return list(self._scores(variant, fits))
        except NotComputedError as error:
            return [Score(reason=str(error))] * count

    def _scores(self, variant: Variant, fits: Fits) -> Iterable[Score]:
        from fsi_platform.methods.recursion import pseudo_r2, recursive_pqr

        sample = self._grid.of(variant).sample
        index, quantile = recursive_pqr(sample, self._compute, f"{variant.name} forecasts"), sample.design.quantile
        scored = ~np.isnan(index.shock)
        months, shock, benchmark = index.months[scored], index.shock[scored], index.benchmark[scored]
        require_enough(len(months))
        tasks = [(sample, some, fits) for some in np.array_split(months, len(months) // _MONTHS_IN_A_TASK)]
        forecasts = np.concatenate(self._compute.map(f"{variant.name} models", _forecasts, tasks)).T
        whole, _ = sample.until(index.months[-1]).window()
        for forecast, fitted in zip(forecasts, _fitted(whole, fits), strict=True):
            count = int(np.isfinite(forecast).sum())
            if count < FEWEST_MONTHS:
                yield Score(reason=f"its features allow a forecast in {count} months, of {FEWEST_MONTHS} needed")
                continue
            # A feature that has since ended has forecasts, but no place in the last window.
            ended = np.isnan(fitted).all()
            in_sample = None if ended else pseudo_r2(whole.target, fitted, index.benchmark[-1], quantile)
            yield Score(pseudo_r2(shock, forecast, benchmark, quantile), in_sample, count)


def difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second


def _fitted(window: "Window", fits: Fits) -> Floats:
    return np.concatenate([fit(window) for fit in fits])


def _forecasts(task: tuple["Sample", NDArray[np.intp], Fits]) -> Floats:
    sample, months, fits = task
    return np.array([_fitted(sample.until(month).window()[0], fits)[:, -1] for month in months])
