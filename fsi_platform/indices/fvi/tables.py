"""The FVI's tables and their checks."""

from typing import Literal

import pandas as pd

from fsi_platform.indices.common_tables import PERIOD, contributions_table, inputs_table, readings_table
from fsi_platform.tables import Column, Rule, Table

TOTAL = "total"

_SERIES = Column("series", "VARCHAR", "The indicator's id in the catalog")
_FACTOR = Column("factor", "VARCHAR", "`total` for V, a sector for G, `sector/subsector` for F")
SECTOR = Column("sector", "VARCHAR", "A sector, or `total`")
_FROM_DIFFERENCES = ("fvi_indicators.difference",)
_FROM_FIT = ("fvi_indicators.standardized", "fvi_factors.value")
_FROM_VULNERABILITY = ("fvi_vulnerabilities.vulnerability",)
_FROM_EXPECTED = ("fvi_vulnerabilities.expected",)
_FROM_SMOOTHED = ("fvi_editions.value_ma3",)


def _by(rows: pd.DataFrame, values: pd.Series, key: str, statistic: Literal["sum", "mean", "std"]) -> pd.Series:
    return values.groupby([rows["edition"], rows[key]]).transform(statistic)


INPUTS = inputs_table("fvi")
READINGS = readings_table("fvi")
CONTRIBUTIONS = contributions_table("fvi")

INDICATORS = Table(
    "fvi_indicators",
    "The soundness indicators that take part, standardized and differenced",
    key=("series", "period"),
    columns=(
        _SERIES,
        PERIOD,
        Column(
            "standardized",
            "DOUBLE",
            "The log, or the level, less its mean and over its standard deviation",
            derived_from=("fvi_inputs.value",),
        ),
        Column(
            "difference",
            "DOUBLE",
            "Its change from the quarter before, at a root mean square of 1",
            nullable=True,
            derived_from=("fvi_inputs.value",),
        ),
    ),
    rules=(
        Rule(
            "standardized",
            "a standardized indicator's deviation is not 1",
            lambda rows: _by(rows, rows["standardized"], "series", "std"),
            low=1 - 1e-6,
            high=1 + 1e-6,
            blocks=True,
        ),
    ),
    every_edition=False,
)

FACTORS = Table(
    "fvi_factors",
    "The common factors V, G and F of the indicators",
    key=("factor", "period"),
    columns=(
        _FACTOR,
        PERIOD,
        Column(
            "change",
            "DOUBLE",
            "The first principal component of its members' differences; null where none has one",
            nullable=True,
            derived_from=_FROM_DIFFERENCES,
        ),
        Column("value", "DOUBLE", "The cumulated change", derived_from=_FROM_DIFFERENCES),
    ),
    every_edition=False,
)

FACTOR_FITS = Table(
    "fvi_factor_fits",
    "How each factor was estimated",
    key=("factor",),
    columns=(
        _FACTOR,
        Column("members", "BIGINT", "Its indicators and lower factors", low=1),
        Column(
            "method",
            "VARCHAR",
            "The EM that filled its members' missing values; `complete` where there were none",
            allowed=("complete", "stock_watson", "probabilistic"),
        ),
        Column("iterations", "BIGINT", "Of that EM", low=0),
        Column("converged", "BOOLEAN", "Whether the filled values settled"),
        Column(
            "explained",
            "DOUBLE",
            "The share of its members' observed sum of squares that it accounts for",
            low=-1e-9,
            high=1 + 1e-9,
            derived_from=_FROM_DIFFERENCES,
        ),
    ),
    rules=(
        Rule(
            "converged",
            "a factor's EM did not converge: raise fvi.probabilistic_iterations",
            lambda rows: rows["converged"].astype(float),
            low=1,
            blocks=True,
        ),
    ),
)

LOADINGS = Table(
    "fvi_loadings",
    "Each member's loading on its factor",
    key=("factor", "member"),
    columns=(
        _FACTOR,
        Column("member", "VARCHAR", "An indicator, or a factor one level down"),
        Column("loading", "DOUBLE", "Its entry in the first eigenvector", derived_from=_FROM_DIFFERENCES),
    ),
    rules=(
        Rule(
            "unit_length",
            "a factor's squared loadings do not sum to 1",
            lambda rows: _by(rows, rows["loading"] ** 2, "factor", "sum"),
            low=1 - 1e-9,
            high=1 + 1e-9,
            blocks=True,
        ),
    ),
)

REGRESSIONS = Table(
    "fvi_regressions",
    "Each standardized indicator regressed on the previous quarter's factors",
    key=("series",),
    columns=(
        _SERIES,
        Column("first_period", "DATE", "The first quarter of the regression"),
        Column("last_period", "DATE", "Its last quarter"),
        Column("quarters", "BIGINT", "How many quarters it has", low=2),
        Column("constant", "DOUBLE", "The intercept", derived_from=_FROM_FIT),
        Column("on_total", "DOUBLE", "The coefficient on V", derived_from=_FROM_FIT),
        Column("on_sector", "DOUBLE", "The coefficient on G", derived_from=_FROM_FIT),
        Column("on_subsector", "DOUBLE", "The coefficient on F, if any", nullable=True, derived_from=_FROM_FIT),
        Column("rank", "BIGINT", "The rank of the regressors, the constant included", low=1, high=4),
    ),
)

VULNERABILITIES = Table(
    "fvi_vulnerabilities",
    "Each indicator's unexpected and expected part, signed so that more is more vulnerable",
    key=("series", "period"),
    columns=(
        _SERIES,
        PERIOD,
        Column("vulnerability", "DOUBLE", "The residual times the indicator's sign", derived_from=_FROM_FIT),
        Column("expected", "DOUBLE", "The fitted value times the sign", derived_from=_FROM_FIT),
    ),
    rules=(
        Rule(
            "centred",
            "an indicator's residuals do not average 0",
            lambda rows: _by(rows, rows["vulnerability"], "series", "mean"),
            low=-1e-6,
            high=1e-6,
            blocks=True,
        ),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "fvi_editions",
    "The financial vulnerability index, in all and by sector. Above 0 is more vulnerable than expected",
    key=("period", "sector"),
    columns=(
        PERIOD,
        SECTOR,
        Column("value", "DOUBLE", "The mean vulnerability, in standard deviations", derived_from=_FROM_VULNERABILITY),
        Column(
            "value_ma3", "DOUBLE", "Its trailing three-quarter mean", nullable=True, derived_from=_FROM_VULNERABILITY
        ),
        Column(
            "score",
            "DOUBLE",
            "10 times the share of the sector's `value_ma3` that is no higher",
            nullable=True,
            low=0,
            high=10,
            derived_from=_FROM_VULNERABILITY,
        ),
        Column("indicators", "BIGINT", "How many indicators this value rests on", low=1),
        Column("signal", "BOOLEAN", "Whether `value_ma3` is above the sector's threshold", nullable=True),
        Column("expected", "DOUBLE", "The same mean of the fitted values", derived_from=_FROM_EXPECTED),
        Column("expected_ma3", "DOUBLE", "Its trailing three-quarter mean", nullable=True, derived_from=_FROM_EXPECTED),
        Column(
            "membership_effect",
            "DOUBLE",
            "The part of the change in `value` since the quarter before that is due to indicators entering or leaving",
            nullable=True,
            derived_from=_FROM_VULNERABILITY,
        ),
    ),
    rules=(Rule("plausible", "an index is more than 5 standard deviations from 0", lambda rows: rows["value"], -5, 5),),
)

THRESHOLDS = Table(
    "fvi_thresholds",
    "The threshold on `value_ma3` that maximizes Youden's J against the labelled crises",
    key=("sector",),
    columns=(
        SECTOR,
        Column("threshold", "DOUBLE", "A value above it signals", nullable=True, derived_from=_FROM_SMOOTHED),
        Column("score", "DOUBLE", "The threshold as a score", nullable=True, low=0, high=10),
        Column("youden_j", "DOUBLE", "Sensitivity plus specificity less 1", nullable=True, low=0, high=1),
        Column("quarters", "BIGINT", "The labelled quarters that it was chosen on", low=0),
        Column("crisis_quarters", "BIGINT", "How many of them are in a crisis", low=0),
        Column("reason", "VARCHAR", "Why there is no threshold", nullable=True),
    ),
)
