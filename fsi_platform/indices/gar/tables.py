"""The tables of growth-at-risk. In each, `period` is the origin: the quarter from which a forecast is made."""

from dataclasses import replace

import pandas as pd

from fsi_platform.contract import DOUBT, PERIOD, Column, Rule, Table, contributions_table, readings_table
from fsi_platform.indices.gar.settings import GROWTH

QUANTILES = {"q05": 0.05, "q10": 0.10, "q25": 0.25, "q75": 0.75, "q95": 0.95}
FITTED = ["q05", "q25", "q75", "q95"]
"""Those that the distribution is fitted to. The 10% quantile is only for the evaluation."""
FORECAST, GROWTH_ALONE, HISTORICAL = "forecast", "growth_alone", "historical"

ORIGIN = replace(PERIOD, comment="The first day of the quarter from which the forecast is made")
HORIZON = Column("horizon", "BIGINT", "How many quarters ahead", low=1)
TARGET_PERIOD = Column("target_period", "DATE", "The quarter that is forecast, or the last of those averaged")
OUTCOME = Column("outcome", "DOUBLE", "The growth that followed, where the edition knows it", nullable=True)
OUTSIDE_RANGE = Column(
    "outside_range",
    "VARCHAR",
    "The regressors that lie outside the range that they were fitted on. With any, the row extrapolates",
    nullable=True,
)
_LARGEST_GROWTH = 40


def _by_quantile(comment: str, source: str) -> tuple[Column, ...]:
    return tuple(Column(name, "DOUBLE", comment.format(f"{quantile:.0%}")) for name, quantile in QUANTILES.items())


def _smallest_step(rows: pd.DataFrame) -> pd.Series:
    return rows[["expected_shortfall", "q05", "q25", "median", "q75", "q95"]].diff(axis=1).min(axis=1)


REGRESSORS = Table(
    "gar_regressors",
    "Growth and the predictors of growth-at-risk, over the sample that its regressions share",
    key=("regressor", "period"),
    columns=(
        Column("regressor", "VARCHAR", "`growth`, `previous_growth` or a predictor's name"),
        PERIOD,
        Column("value", "DOUBLE", "Growth and changes are in percent"),
    ),
    rules=(
        Rule(
            "growth",
            f"growth is beyond ±{_LARGEST_GROWTH}% a year",
            lambda rows: rows["value"].abs().where(rows["regressor"] == GROWTH),
            high=_LARGEST_GROWTH,
        ),
    ),
    every_edition=False,
)

REGRESSED = Table(
    "gar_quantiles",
    "The quantiles of future growth as the regressions give them, before any sorting, and two benchmarks",
    key=("period", "horizon", "model"),
    columns=(
        ORIGIN,
        HORIZON,
        Column(
            "model",
            "VARCHAR",
            "The forecast, the regression without predictors, or the quantiles of past outcomes",
            allowed=(FORECAST, GROWTH_ALONE, HISTORICAL),
        ),
        *_by_quantile("The {} quantile, in percent", "gar_regressors.value"),
        OUTSIDE_RANGE,
    ),
    every_edition=False,
)

COEFFICIENTS = Table(
    "gar_coefficients",
    "The quantile regressions behind each forecast of growth-at-risk",
    key=("period", "horizon", "regression", "term"),
    columns=(
        ORIGIN,
        HORIZON,
        Column("regression", "VARCHAR", "Its predictor's name, or `joint`"),
        Column("term", "VARCHAR", "`constant` or a regressor"),
        *_by_quantile("The coefficient for the {} quantile", "gar_regressors.value"),
        Column("pairs", "BIGINT", "The quarters that it was fitted to", low=1),
        Column("last_outcome", "DATE", "The latest quarter of growth that it was fitted to"),
    ),
    rules=(
        Rule(
            "look_ahead",
            "a regression has seen an outcome later than its origin",
            lambda rows: (rows["last_outcome"] - rows["period"]).dt.days,
            high=0,
            blocks=True,
        ),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "gar_editions",
    "The forecast distribution of growth, in percent a year, with the record of the forecasts before it",
    key=("period", "horizon"),
    columns=(
        ORIGIN,
        HORIZON,
        TARGET_PERIOD,
        Column("q05", "DOUBLE", "Growth-at-risk: the 5% quantile"),
        Column("q25", "DOUBLE", "The 25% quantile"),
        Column("median", "DOUBLE", "The 50% quantile"),
        Column("q75", "DOUBLE", "The 75% quantile"),
        Column("q95", "DOUBLE", "The 95% quantile"),
        Column("probability_negative", "DOUBLE", "The probability that growth is below zero", low=0, high=1),
        Column("expected_shortfall", "DOUBLE", "The mean growth below the 5% quantile"),
        Column("location", "DOUBLE", "The skewed t's ξ"),
        Column("scale", "DOUBLE", "Its ω", low=0),
        Column("shape", "DOUBLE", "Its α", low=-30, high=30),
        Column("freedom", "BIGINT", "Its ν", low=2, high=30),
        Column("fit_gap", "DOUBLE", "The largest gap between a fitted quantile and the regressions'", low=0),
        Column("crossed", "BOOLEAN", "Whether the regressions' quantiles were out of order"),
        Column("predictors", "BIGINT", "How many it uses", low=1),
        Column(
            "real_time",
            "BOOLEAN",
            "True for the edition's last quarter of growth. Earlier origins see this edition's revised predictors",
        ),
        OUTCOME,
        Column("judged", "BIGINT", "The edition's earlier forecasts whose outcome was known at the origin", low=0),
        Column("breaches", "BIGINT", "How many of those outcomes fell below the 5% quantile", low=0),
        Column(
            "skill",
            "DOUBLE",
            "How far their check loss at the 10% quantile was below that of growth alone, in percent",
            nullable=True,
            high=100,
        ),
        OUTSIDE_RANGE,
        Column(
            "shortfall_at_bound",
            "BOOLEAN",
            "Whether ν is at `gar.least_freedom`, so that the expected shortfall rests on that bound, not the data",
            nullable=True,
        ),
        Column(
            "benchmark_breaches",
            "BIGINT",
            "How many of the `judged` outcomes fell below the 5% quantile of the regression on growth alone",
            nullable=True,
            low=0,
        ),
    ),
    rules=(Rule("order", "the shortfall and the quantiles are out of order", _smallest_step, low=0, blocks=True),),
)

_PLAIN_READINGS = readings_table("gar", "q05")
READINGS = replace(_PLAIN_READINGS, columns=(*_PLAIN_READINGS.columns, DOUBT))
CONTRIBUTIONS = contributions_table("gar")
