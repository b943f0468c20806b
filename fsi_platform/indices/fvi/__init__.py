"""The financial vulnerability index of 徐士勛 (2023), 我國金融脆弱度指標之建構."""

from fsi_platform.contract import Index, Inputs, Replication, Settings, Stage
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.charts import PRESENTATION
from fsi_platform.indices.fvi.explain import explain
from fsi_platform.indices.fvi.factors import fit_factors
from fsi_platform.indices.fvi.index import build_index
from fsi_platform.indices.fvi.indicators import enabled_indicators, harmonize_indicators, standardize_indicators
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.studies import STUDIES
from fsi_platform.indices.fvi.studies.figures import our_figures
from fsi_platform.toolkit.core import add_months
from fsi_platform.toolkit.real_time import Evaluated, real_time_studies

__all__ = ["INDEX"]


def _inputs(settings: Settings) -> Inputs:
    # A yearly figure from the year before the start is interpolated into the first quarters.
    return Inputs(
        required=(tuple(enabled_indicators(settings)),), since=add_months(FviSettings.of(settings).start, -12)
    )


def _choices(settings: Settings) -> object:
    places = {
        series: (one.sector, one.subsector, one.sign, one.log) for series, one in enabled_indicators(settings).items()
    }
    crises = settings.events.crises
    dates = [(episode.first, episode.last) for episode in crises.episodes]
    return FviSettings.of(settings).model_dump(exclude={"studies"}), places, dates, crises.last_labelled


INDEX = Index(
    name="fvi",
    title="Financial vulnerability index",
    cadence="quarterly",
    headline=tables.TOTAL,
    unit="index points",
    members="indicators",
    inputs=_inputs,
    choices=_choices,
    stages=(
        Stage(
            "harmonized",
            "One row for each indicator and quarter. Yearly and half-yearly figures are interpolated, and flagged.",
            (tables.INPUTS,),
            harmonize_indicators,
        ),
        Stage(
            "transforms",
            "One row for each indicator and quarter: the score x = (log value − mean) / standard deviation, and its "
            "quarterly change Δx, scaled to a root mean square of 1. `indicators.ID.log = false` leaves out the "
            "logarithm.",
            (tables.INDICATORS,),
            standardize_indicators,
        ),
        Stage(
            "factors",
            "One row for each factor and quarter: sequential principal components of Δx by sub-sector (F), sector (G) "
            "and in all (V), cumulated. x is an indicator's score and Δx its change, whose gaps the EM algorithm "
            "fills (`fvi.em`). Then each x is regressed on the previous quarter's V, G and F.",
            (tables.FACTORS, tables.FACTOR_FITS, tables.LOADINGS, tables.REGRESSIONS, tables.VULNERABILITIES),
            fit_factors,
        ),
        Stage(
            "indices",
            "One row for each sector and quarter: the signed residuals averaged by sub-sector, by sector and in all, "
            "with the three-quarter mean, its score and Youden's threshold.",
            (tables.EDITIONS, tables.THRESHOLDS, tables.READINGS, tables.CONTRIBUTIONS),
            build_index,
        ),
    ),
    explain=explain,
    version=3,
    position=3,
    settings=FviSettings,
    alternatives={"demean_differences": (False, True), "em": ("stock_watson", "probabilistic")},
    studies=(*STUDIES, *real_time_studies(Evaluated("fvi", "quarterly", "crises"))),
    replication=Replication(our_figures),
    presentation=PRESENTATION,
)
