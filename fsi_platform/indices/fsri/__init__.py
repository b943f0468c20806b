"""The financial stability risk index of Yeh, Hsu and Huang: next month's downside in real activity."""

from fsi_platform.contract import Index, Replication, Settings, Stage
from fsi_platform.indices.fsri import tables
from fsi_platform.indices.fsri.charts import PRESENTATION
from fsi_platform.indices.fsri.explain import explain
from fsi_platform.indices.fsri.features import transform
from fsi_platform.indices.fsri.forecasts import forecast
from fsi_platform.indices.fsri.index import rescale
from fsi_platform.indices.fsri.inputs import harmonize_inputs, inputs
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.studies import STUDIES, real_time
from fsi_platform.indices.fsri.studies.figures import our_figures
from fsi_platform.indices.fsri.variants import HEADLINE

_OF_THE_STUDIES = {"granger_max_lags", "bootstrap_block_months", "bootstrap_replications"}


def _choices(settings: Settings) -> object:
    read = inputs(settings)
    series = {name: (entry.kind, entry.frequency) for name in read.series if (entry := settings.series.get(name))}
    own = FsriSettings.of(settings).model_dump(mode="json", exclude=_OF_THE_STUDIES)
    economy = settings.economy
    return own, series, read.entities, economy.market, economy.lunar_new_year, economy.repeated_closes


INDEX = Index(
    name="fsri",
    title="Financial stability risk index",
    cadence="monthly",
    headline=HEADLINE,
    unit="points from 0 to 100",
    members="features",
    inputs=inputs,
    choices=_choices,
    stages=(
        Stage(
            "harmonized",
            "A row for each series and month. Days are averaged, a quarter's flow is split in three and its level "
            "interpolated, and a missing month takes the last value for a limited time.",
            (tables.INPUTS,),
            harmonize_inputs,
        ),
        Stage(
            "transforms",
            "A row for each feature and month: X, its year-on-year growth X_1, and their local momentum X_2 and X_3, "
            "which are X and X_1 less their means over the previous `fsri.momentum_months`. X is a predictor.",
            (tables.FEATURES, tables.GROWTH),
            transform,
        ),
        Stage(
            "factors",
            "A row for each variant and month: the partial quantile regression of the next shock to growth on "
            "the features, fitted on nothing later than that month.",
            (tables.FORECASTS, tables.LOADINGS),
            forecast,
        ),
        Stage(
            "indices",
            "A row for each variant and month: 100 × (max − forecast) / (max − min) over the edition's history.",
            (tables.EDITIONS, tables.READINGS, tables.CONTRIBUTIONS, tables.THRESHOLDS),
            rescale,
        ),
    ),
    explain=explain,
    version=4,
    position=2,
    settings=FsriSettings,
    alternatives={"returns_from": ("month_end", "month_mean"), "covar_window": (36, 60), "ar_max_order": (6, 12)},
    studies=(*STUDIES, *real_time.STUDIES),
    replication=Replication(our_figures),
    presentation=PRESENTATION,
)
