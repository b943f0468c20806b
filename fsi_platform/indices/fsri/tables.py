"""The FSRI's tables, and their checks."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import pandas as pd

from fsi_platform.contract import DOUBT, PERIOD, Column, Rule, Table, contributions_table, inputs_table, readings_table
from fsi_platform.indices.fsri.panel import QUALITIES
from fsi_platform.indices.fsri.settings import Dimension

VARIANT = Column(
    "variant",
    "VARCHAR",
    "fsri98 is the headline; a lunar variant forecasts growth net of the Lunar New Year",
    allowed=("fsri98", "fsri08", "fsri98_lunar", "fsri08_lunar"),
)
FEATURE = Column("feature", "VARCHAR", "X, its growth X_1, or their local momentum X_2 and X_3")
DIMENSION = Column("dimension", "VARCHAR", "The paper's group of predictors", allowed=get_args(Dimension))
DOWNTURN = Column("downturn", "VARCHAR", "Growth below its median, or its 10th percentile", allowed=("mild", "extreme"))

_MADE_IN = replace(PERIOD, comment="The month in which the forecast is made, for the month after it")
_FORECAST = Column("forecast", "DOUBLE", "The τ quantile of next month's growth shock", low=-1, high=1)
_OUT_OF_SAMPLE = Column("out_of_sample", "BOOLEAN", "False in the first window, which holds fitted values")
_COVERAGE = (
    Column("features", "BIGINT", "How many features the value uses", low=2),
    Column("carried_features", "BIGINT", "How many of them use a carried value", low=0),
)


def _span(rows: pd.DataFrame) -> pd.Series:
    values = rows.groupby(["edition", "variant"])["value"]
    return values.transform("max") - values.transform("min")


def _on_the_scale(table: Table, what: str, measure: Callable[[pd.DataFrame], pd.Series]) -> Table:
    rule = Rule("on_the_scale", f"{what} outside 0 to 100", measure, -1e-6, 100 + 1e-6, blocks=True)
    return replace(table, rules=(*table.rules, rule))


INPUTS = inputs_table("fsri")

FEATURES = Table(
    "fsri_features",
    "The predictors as levels, year-on-year growth and local momentum, before they are standardized",
    key=("feature", "period"),
    columns=(
        FEATURE,
        PERIOD,
        DIMENSION,
        Column("value", "DOUBLE", "In the predictor's unit; growth is a fraction"),
        Column(
            "flag",
            "VARCHAR",
            "Whether any of the latest values that it reads was interpolated from quarters, or carried",
            allowed=QUALITIES,
        ),
    ),
    rules=(
        Rule(
            "possible_covar",
            "ΔCoVaR moves the market by more than its whole value",
            lambda rows: rows["value"].where(rows["feature"] == "DELTA_COVAR"),
            -1,
            1,
            blocks=True,
        ),
    ),
    every_edition=False,
)

GROWTH = Table(
    "fsri_growth",
    "The target before its autoregression: the growth of industrial production",
    key=("period",),
    columns=(
        PERIOD,
        Column("growth", "DOUBLE", "Year on year, as a fraction", nullable=True, low=-1),
        Column(
            "holiday_shift",
            "DOUBLE",
            "The share of the Lunar New Year holiday in this month, less that of a year earlier",
            low=-1,
            high=1,
        ),
    ),
    rules=(Rule("plausible_growth", "production halved or doubled in a year", lambda rows: rows["growth"], -0.5, 1.0),),
    every_edition=False,
)

FORECASTS = Table(
    "fsri_forecasts",
    "Each month's partial quantile regression, and the shock that followed",
    key=("variant", "period"),
    columns=(
        VARIANT,
        _MADE_IN,
        _FORECAST,
        _OUT_OF_SAMPLE,
        Column(
            "shock",
            "DOUBLE",
            "Next month's growth less what this month's autoregression expected; null in sample, or not yet known",
            nullable=True,
        ),
        Column("benchmark", "DOUBLE", "The τ quantile of the shocks so far"),
        Column("intercept", "DOUBLE", "α₀ in forecast = α₀ + α × factor"),
        Column("loading", "DOUBLE", "α, the forecast's slope on the factor"),
        Column("factor", "DOUBLE", "The cross-sectional slope of the features on their φ"),
        Column("ar_order", "BIGINT", "The order of the autoregression, by AIC", low=0),
        Column("fit_r2", "DOUBLE", "The pseudo R² within the month's own window, in percent", high=100),
        Column(
            "holiday_effect",
            "DOUBLE",
            "The change in growth when the whole holiday moves into a month; lunar variants only",
            nullable=True,
        ),
        *_COVERAGE,
    ),
    rules=(
        Rule(
            "converged",
            "the quantile regression fits worse than a constant, so it missed its optimum",
            lambda rows: rows["fit_r2"],
            low=-1e-7,
            blocks=True,
        ),
        Rule(
            "plausible_forecast",
            "the forecast shock exceeds 50 points of growth",
            lambda rows: rows["forecast"],
            -0.5,
            0.5,
        ),
        Rule(
            "mostly_observed",
            "more than half of the features use carried values",
            lambda rows: rows["carried_features"] / rows["features"],
            high=0.5,
        ),
    ),
    every_edition=False,
)

LOADINGS = Table(
    "fsri_loadings",
    "What each feature adds to each headline forecast",
    key=("period", "feature"),
    columns=(
        _MADE_IN,
        FEATURE,
        Column("mean", "DOUBLE", "The feature's mean over the window"),
        Column("deviation", "DOUBLE", "Its standard deviation over the window", low=0),
        Column("standardized", "DOUBLE", "(value − mean) / deviation"),
        Column("slope", "DOUBLE", "φ, of the next shock's τ quantile on the feature alone"),
        Column("effect", "DOUBLE", "α × (φ − mean φ) / Σ (φ − mean φ)² × standardized"),
        Column("limited", "BOOLEAN", "Whether the value was an outlier, and counted as the limit", nullable=True),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "fsri_editions",
    "The financial stability risk index, as each edition had it",
    key=("variant", "period"),
    columns=(
        _MADE_IN,
        VARIANT,
        _FORECAST,
        Column("value", "DOUBLE", "100 × (max − forecast) / (max − min) over the edition's history", low=0, high=100),
        _OUT_OF_SAMPLE,
        *_COVERAGE,
    ),
    rules=(Rule("full_scale", "the values do not run from 0 to 100", _span, 100 - 1e-9, 100 + 1e-9, blocks=True),),
)

THRESHOLDS = Table(
    "fsri_thresholds",
    "The levels of the index that best warn of a downturn in the next month, by Youden's J",
    key=("variant", "downturn"),
    columns=(
        VARIANT,
        DOWNTURN,
        Column("growth_below", "DOUBLE", "That quantile of growth in activity", low=-1),
        Column("threshold", "DOUBLE", "The warning is on above it", nullable=True, low=0, high=100),
        Column("youden_j", "DOUBLE", "Sensitivity + specificity − 1", nullable=True, low=-1, high=1),
        Column("sensitivity", "DOUBLE", "The share of downturns that it warned of", nullable=True, low=0, high=1),
        Column("specificity", "DOUBLE", "The share of other months in which it did not", nullable=True, low=0, high=1),
        Column("months", "BIGINT", "The months whose outcome is known", low=1),
        Column("reason", "VARCHAR", "Why there is no threshold; null where there is one", nullable=True),
    ),
)

_PLAIN_READINGS = readings_table("fsri")
READINGS = _on_the_scale(
    replace(
        _PLAIN_READINGS,
        columns=(*_PLAIN_READINGS.columns, DOUBT),
    ),
    "a reading is",
    lambda rows: rows["value"],
)
CONTRIBUTIONS = _on_the_scale(
    contributions_table("fsri"),
    "a month's parts add up to a reading",
    lambda rows: rows.groupby(["edition", "period"])["contribution"].transform("sum"),
)
