"""The FVI's tables and their checks."""

from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from fsi_platform.contract import DOUBT, PERIOD, Column, Rule, Table, contributions_table, inputs_table, readings_table

TOTAL = "total"

_SERIES = Column("series", "VARCHAR", "The indicator's id in the catalog")
_FACTOR = Column("factor", "VARCHAR", "`total` for V, a sector for G, `sector/subsector` for F")
SECTOR = Column("sector", "VARCHAR", "A sector, or `total`")
# Among n standardized values none exceeds √n, nor does a residual or a fitted value, nor a mean of them.
_LARGEST = 20.0
"""For a century of quarters."""
_WITHIN: dict[str, Any] = {"low": -_LARGEST, "high": _LARGEST}


def _by(rows: pd.DataFrame, values: pd.Series, key: str, statistic: Literal["sum", "mean", "std", "var"]) -> pd.Series:
    return values.groupby([rows["edition"], rows[key]]).transform(statistic)


def _unit_size(column: str, key: str) -> Rule:
    return Rule(
        "unit_size",
        f"the root mean square of `{column}` is not 1",
        lambda rows: _by(rows, rows[column] ** 2, key, "mean"),
        low=1 - 1e-6,
        high=1 + 1e-6,
        blocks=True,
    )


def _variance_added(rows: pd.DataFrame) -> pd.Series:
    residual = rows["vulnerability"]
    return _by(rows, residual, "series", "var") - _by(rows, residual + rows["expected"], "series", "var")


def _bounded(table: Table, *names: str) -> Table:
    columns = (replace(one, **_WITHIN) if one.name in names else one for one in table.columns)
    return replace(table, columns=tuple(columns))


INPUTS = inputs_table("fvi")
CONTRIBUTIONS = _bounded(contributions_table("fvi"), "contribution")

_COMMON_READINGS = _bounded(readings_table("fvi"), "value", "signal_value", "threshold")
READINGS = replace(
    _COMMON_READINGS,
    columns=(
        *_COMMON_READINGS.columns,
        Column("sectors", "BIGINT", "How many sectors this reading uses", nullable=True, low=1),
        Column("sectors_total", "BIGINT", "How many sectors the catalog has", nullable=True, low=1),
        DOUBT,
    ),
)

INDICATORS = Table(
    "fvi_indicators",
    "The soundness indicators that take part, standardized and differenced",
    key=("series", "period"),
    columns=(
        _SERIES,
        PERIOD,
        Column("standardized", "DOUBLE", "The log, or the level, less its mean and over its standard deviation"),
        Column("difference", "DOUBLE", "Its change from the quarter before, at a root mean square of 1", nullable=True),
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
        _unit_size("difference", "series"),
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
        ),
        Column("value", "DOUBLE", "The cumulated change"),
    ),
    rules=(_unit_size("change", "factor"),),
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
            "The EM that filled its members' missing values; `complete` if none, `zero_filled` if no EM converged",
            allowed=("complete", "stock_watson", "probabilistic", "zero_filled"),
        ),
        Column("iterations", "BIGINT", "Of that EM", low=0),
        Column("converged", "BOOLEAN", "Whether the filled values settled"),
        Column(
            "explained",
            "DOUBLE",
            "The share of its members' observed sum of squares that it accounts for",
            low=-1e-9,
            high=1 + 1e-9,
        ),
    ),
    rules=(
        Rule(
            "converged",
            "no EM converged for a factor, so its members count as unchanged where they are missing",
            lambda rows: rows["converged"].astype(float),
            low=1,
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
        Column("loading", "DOUBLE", "Its entry in the first eigenvector"),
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
        Column("constant", "DOUBLE", "The intercept"),
        Column("on_total", "DOUBLE", "The coefficient on V"),
        Column("on_sector", "DOUBLE", "The coefficient on G"),
        Column("on_subsector", "DOUBLE", "The coefficient on F, if any", nullable=True),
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
        Column("vulnerability", "DOUBLE", "The residual times the indicator's sign", **_WITHIN),
        Column("expected", "DOUBLE", "The fitted value times the sign", **_WITHIN),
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
        Rule("fitted", "an indicator's residuals vary more than it does", _variance_added, high=1e-9, blocks=True),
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
        Column("value", "DOUBLE", "The mean vulnerability, in index points", **_WITHIN),
        Column(
            "value_ma3",
            "DOUBLE",
            "Its trailing three-quarter mean",
            nullable=True,
            **_WITHIN,
        ),
        Column(
            "score",
            "DOUBLE",
            "10 times the share of the sector's `value_ma3` that is no higher",
            nullable=True,
            low=0,
            high=10,
        ),
        Column("indicators", "BIGINT", "How many indicators this value uses", low=1),
        Column(
            "signal",
            "BOOLEAN",
            "Whether `value_ma3` is above the sector's threshold; null where `doubt` takes that away. "
            "It counts only where `coverage` reaches `fvi.min_coverage`",
            nullable=True,
        ),
        Column("expected", "DOUBLE", "The same mean of the fitted values", **_WITHIN),
        Column(
            "expected_ma3",
            "DOUBLE",
            "Its trailing three-quarter mean",
            nullable=True,
            **_WITHIN,
        ),
        Column(
            "membership_effect",
            "DOUBLE",
            "The part of the change in `value` since the quarter before that is due to indicators entering or leaving",
            nullable=True,
            low=-4 * _LARGEST,
            high=4 * _LARGEST,
        ),
        Column(
            "coverage",
            "DOUBLE",
            "The least of the shares of its indicators and of its sectors or sub-sectors that this value uses",
            nullable=True,
            low=0,
            high=1,
        ),
        DOUBT,
    ),
    rules=(Rule("plausible", "an index is more than 5 points from 0", lambda rows: rows["value"], -5, 5),),
)

THRESHOLDS = Table(
    "fvi_thresholds",
    "The threshold on `value_ma3` that maximizes Youden's J against the labelled crises",
    key=("sector",),
    columns=(
        SECTOR,
        Column(
            "threshold",
            "DOUBLE",
            "A value above it signals, if it has skill",
            nullable=True,
            **_WITHIN,
        ),
        Column("score", "DOUBLE", "The threshold as a score", nullable=True, low=0, high=10),
        Column("youden_j", "DOUBLE", "Sensitivity plus specificity less 1", nullable=True, low=0, high=1),
        Column("quarters", "BIGINT", "The labelled quarters that it was chosen on", low=0),
        Column("crisis_quarters", "BIGINT", "How many of them are in a crisis", low=0),
        Column("reason", "VARCHAR", "Why there is no threshold", nullable=True),
        Column(
            "chance_j",
            "DOUBLE",
            "The naive benchmark: the mean of the greatest J against the labels shifted by each number of quarters",
            nullable=True,
            low=0,
            high=1,
        ),
        Column("p_value", "DOUBLE", "The share of the shifts that reach `youden_j`", nullable=True, low=0, high=1),
        Column("has_skill", "BOOLEAN", "Whether `p_value` is at most `fvi.skill_level`", nullable=True),
    ),
)
