"""Growth-at-risk, after Adrian, Boyarchenko and Giannone (2019): the distribution of future growth in GDP."""

from fsi_platform.contract import Index, Settings, Stage
from fsi_platform.indices.gar import tables
from fsi_platform.indices.gar.charts import PRESENTATION
from fsi_platform.indices.gar.distributions import build_forecasts
from fsi_platform.indices.gar.explain import explain
from fsi_platform.indices.gar.regressions import regress
from fsi_platform.indices.gar.regressors import build_regressors, inputs, series_of
from fsi_platform.indices.gar.scenarios import WHAT_IF
from fsi_platform.indices.gar.settings import GarSettings
from fsi_platform.indices.gar.studies import STUDIES

__all__ = ["INDEX"]


def _choices(settings: Settings) -> object:
    own = GarSettings.of(settings)
    return own.model_dump(exclude={"holdout_from"}), [series_of(one, settings) for one in own.enabled.values()]


INDEX = Index(
    name="gar",
    title="Growth-at-risk",
    cadence="monthly",
    periods="quarterly",
    headline="5% quantile at horizon {horizon}",
    unit="% a year",
    members="predictors",
    inputs=inputs,
    choices=_choices,
    stages=(
        Stage(
            "transforms",
            "A row for each regressor and quarter: growth, as 100 × the four-quarter log change by default, and each "
            "predictor at the quarter's end.",
            (tables.REGRESSORS,),
            build_regressors,
        ),
        Stage(
            "factors",
            "A row for each origin, horizon and model: quantile regressions of future growth on growth, its lag and "
            "one predictor, fitted to the outcomes known at the origin and averaged over the predictors.",
            (tables.REGRESSED, tables.COEFFICIENTS),
            regress,
        ),
        Stage(
            "indices",
            "A row for each origin and horizon: the skewed t that is closest to four quantiles, with its 5% quantile, "
            "median, probability of negative growth and expected shortfall.",
            (tables.EDITIONS, tables.READINGS, tables.CONTRIBUTIONS),
            build_forecasts,
        ),
    ),
    explain=explain,
    what_if=WHAT_IF,
    alerts=False,
    version=2,
    position=8,
    settings=GarSettings,
    alternatives={"model": ("average", "joint"), "least_freedom": (2, 4)},
    studies=STUDIES,
    presentation=PRESENTATION,
)
