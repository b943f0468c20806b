"""The TFSI's tables and their checks."""

from dataclasses import replace
from typing import get_args

import pandas as pd

from fsi_platform.contract import (
    DOUBT,
    PERIOD,
    Column,
    Rule,
    Table,
    contributions_table,
    inputs_table,
    readings_table,
    second_readings_table,
)
from fsi_platform.indices.tfsi.structure import (
    COMPONENTS,
    EQUAL_VARIANTS,
    FAMILIES,
    LOGITS,
    MARKETS,
    VARIANTS,
    VOLATILITIES,
)
from fsi_platform.toolkit.signals import ThresholdBase

VARIANT = Column("variant", "VARCHAR", "The family and how its components are combined", allowed=VARIANTS)
_FAMILY = Column("family", "VARCHAR", "`em` for emerging markets, `ae` for advanced economies", allowed=tuple(FAMILIES))
_COMPONENT = Column("component", "VARCHAR", "The measure of stress", allowed=tuple(COMPONENTS))
_MARKET = Column("market", "VARCHAR", "The part of the financial system", allowed=MARKETS)
_ROUNDING = 1e-9
_OPTIMIZER_SLACK = 1e-4
LEAST_ALPHA = 1e-4
"""Below it a GARCH's variance is a path in time that ignores the returns."""

CANDIDATE = (
    Column(
        "base",
        "VARCHAR",
        "The mean, with the index's deviation; or the HP trend or its mean, with the trend's own deviation",
        allowed=get_args(ThresholdBase),
    ),
    Column("deviations", "DOUBLE", "How many standard deviations are added to the base", low=0),
)


def _sums_to_100(name: str, column: str, *by: str) -> Rule:
    def total(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(["edition", *by])[column].transform("sum")

    return Rule(name, f"the values of {column} do not sum to 100", total, 100 - _ROUNDING, 100 + _ROUNDING, blocks=True)


def _implausible_value(rows: pd.DataFrame) -> pd.Series:
    """The value where it is outside its range, so that a failure shows it, and else 0, which every range holds."""
    low, high = (rows["component"].map({name: c.plausible[end] for name, c in COMPONENTS.items()}) for end in (0, 1))
    return rows["value"].where(~rows["value"].between(low, high), 0.0)


def _impossible_value(rows: pd.DataFrame) -> pd.Series:
    """How far a variance is below 0, or a fall of the stock market beyond 100%."""
    negative_variance = (-rows["value"]).where(rows["component"].isin(VOLATILITIES))
    return negative_variance.fillna((rows["value"] - 1).where(rows["component"] == "stock_return"))


def _off_standard(rows: pd.DataFrame) -> pd.Series:
    scores = rows.groupby(["edition", "family", "component"])["standardized"]
    return scores.transform("mean").abs() + (scores.transform("std") - 1).abs()


def _off_scale(rows: pd.DataFrame) -> pd.Series:
    values = rows.groupby(["edition", "variant"])["value"]
    above_certainty = (rows["value"] - 1).clip(lower=0)
    return above_certainty.where(rows["variant"].isin(LOGITS), values.transform("min") + 100 - values.transform("max"))


def _threshold_on_scale(rows: pd.DataFrame) -> pd.Series:
    """The last month's, since a moving threshold may leave the scale in the past without harm."""
    last = rows["period"] == rows.groupby(["edition", "variant"])["period"].transform("max")
    return rows["threshold"].where(rows["variant"].isin(LOGITS), rows["threshold"] / 100).where(last)


def _garch_estimate(name: str, symbol: str, low: float | None = None) -> Column:
    comment = f"{symbol}; null without convergence"
    return Column(name, "DOUBLE", comment, nullable=True, low=low)


_STANDARDIZED = Rule(
    "standardized", "z-scores miss a mean of 0 or a deviation of 1", _off_standard, high=_ROUNDING, blocks=True
)

INPUTS = inputs_table("tfsi")

DAYS = Table(
    "tfsi_days",
    "The daily observations behind each month's market index and exchange rate",
    key=("series", "period"),
    columns=(
        Column("series", "VARCHAR", "The series' id in the catalog"),
        PERIOD,
        Column("days", "BIGINT", "How many days have a value", low=1, high=31),
        Column("last_day", "DATE", "The last of them"),
    ),
    every_edition=False,
)

COMPONENT_VALUES = Table(
    "tfsi_components",
    "Each family's components over the months in which all of them exist. Higher means more stress",
    key=("family", "component", "period"),
    columns=(
        _FAMILY,
        _COMPONENT,
        PERIOD,
        _MARKET,
        Column("value", "DOUBLE", "In the component's own unit"),
        Column("standardized", "DOUBLE", "The z-score over the family's months"),
    ),
    rules=(
        Rule("plausible", "a component is outside its plausible range", _implausible_value, low=0, high=0),
        Rule("possible", "a variance is negative or a fall exceeds 100%", _impossible_value, high=0, blocks=True),
        _STANDARDIZED,
    ),
    every_edition=False,
)

OURS = "It is ours, not the paper's, and was designed knowing the events that it shows"

ADAPTIVE_COMPONENTS = Table(
    "tfsi_adaptive_components",
    f"The adaptive form of each component, over its family's months. {OURS}",
    key=COMPONENT_VALUES.key,
    columns=(
        _FAMILY,
        _COMPONENT,
        PERIOD,
        _MARKET,
        Column(
            "value",
            "DOUBLE",
            "A beta or spread less its 60-month median, a drawdown, a realized volatility or the absolute pressure",
        ),
        Column("standardized", "DOUBLE", "The z-score over the family's months"),
        Column("monthly_only", "BOOLEAN", "Whether a monthly figure stood in for the month's daily closes"),
    ),
    rules=(_STANDARDIZED,),
    every_edition=False,
)

PRICE_MOVES = Table(
    "tfsi_price_moves",
    "The realized volatility and the deepest drawdown of each month, for the adaptive variants and the verdicts",
    key=("series", "period"),
    columns=(
        Column("series", "VARCHAR", "The market index or the exchange rate"),
        PERIOD,
        Column("from_days", "BOOLEAN", "False where the monthly figure stands in for the month's closes"),
        Column(
            "volatility",
            "DOUBLE",
            "The root mean square of the daily log returns, or else the absolute monthly change over √21, in percent",
            nullable=True,
            low=0,
        ),
        Column("first_day", "DATE", "The first close that the returns read", nullable=True),
        Column("last_day", "DATE", "The last close that they read", nullable=True),
        Column("drawdown", "DOUBLE", "1 − trough / peak", low=0, high=1),
        Column("trough", "DOUBLE", "The month's close that is furthest below its peak", low=0),
        Column("trough_day", "DATE", "Its day, or the month of a monthly figure"),
        Column("peak", "DOUBLE", "The highest of the 250 closes up to the trough", low=0),
        Column("peak_day", "DATE", "Its day, or the month of a monthly figure"),
        Column("peak_from_days", "BOOLEAN", "False where the peak is a monthly figure"),
    ),
    every_edition=False,
)

BETAS = Table(
    "tfsi_betas",
    "The financial sector's beta, with the trading days behind it",
    key=("period",),
    columns=(
        PERIOD,
        Column("beta", "DOUBLE", "The mean of the month's daily betas"),
        Column("days", "BIGINT", "How many daily betas the month has", low=1, high=31),
        Column("first_day", "DATE", "The first close that the month's first window reads"),
        Column("last_day", "DATE", "The last close that its last window reads"),
        Column("carried_days", "BIGINT", "How many took the last measured beta", nullable=True, low=0, high=31),
    ),
    every_edition=False,
)

GARCH = Table(
    "tfsi_garch",
    "Fits of r(t) = μ + e(t), σ²(t) = ω + α·e²(t−1) + β·σ²(t−1) to monthly returns in percent",
    key=("series",),
    columns=(
        Column("series", "VARCHAR", "Whose returns were fitted"),
        Column("first_period", "DATE", "The first month of the sample"),
        Column("last_period", "DATE", "The last month of the sample"),
        Column("observations", "BIGINT", "The returns in the sample", low=1),
        _garch_estimate("mu", "μ", low=-100),
        _garch_estimate("omega", "ω", low=0),
        _garch_estimate("alpha", "α", low=-_OPTIMIZER_SLACK),
        _garch_estimate("beta", "β", low=-_OPTIMIZER_SLACK),
        _garch_estimate("log_likelihood", "ln L of a fitted model"),
        Column("converged", "BOOLEAN", "Whether the optimizer reached a maximum"),
        Column(
            "fallback",
            "BOOLEAN",
            "Whether the fitted α was zero, so that the row describes an exponentially weighted variance",
            nullable=True,
        ),
    ),
    rules=(
        Rule("converged", "a GARCH fit did not converge", lambda rows: rows["converged"].astype(float), low=1),
        Rule(
            "responsive",
            "the fitted α is zero, so an exponentially weighted variance stands in for the GARCH",
            lambda rows: rows["alpha"].mask(rows["fallback"].astype("boolean").fillna(False), 0.0),
            low=LEAST_ALPHA,
        ),
        Rule(
            "persistence",
            "α + β exceeds 1, so the variance explodes",
            lambda rows: rows["alpha"] + rows["beta"],
            high=1 + _OPTIMIZER_SLACK,
            blocks=True,
        ),
    ),
)

UNSCALED = Table(
    "tfsi_unscaled",
    "Each variant before it is rescaled to run from 0 to 100",
    key=("variant", "period"),
    columns=(
        VARIANT,
        PERIOD,
        Column("value", "DOUBLE", "The weighted sum of the z-scores, or the logit's probability"),
    ),
    every_edition=False,
)

WEIGHTS = Table(
    "tfsi_weights",
    "The weight of each standardized component in each variant but the logits",
    key=("variant", "component"),
    columns=(
        VARIANT,
        _COMPONENT,
        Column("weight", "DOUBLE", "For a market variant, the mean over its months"),
    ),
    rules=(
        Rule(
            "positive",
            "a weight is negative outside the principal components",
            lambda rows: rows["weight"].mask(rows["variant"].str.endswith("_pca")),
            low=0,
            blocks=True,
        ),
    ),
)

MARKET_WEIGHTS = Table(
    "tfsi_market_weights",
    "Each market's weight by size (figure 4 of the paper)",
    key=("market", "period"),
    columns=(
        _MARKET,
        PERIOD,
        Column("weight", "DOUBLE", "In percent", low=0, high=100),
        Column("turnover_measured", "BOOLEAN", "False where FX has its average weight, because a turnover is missing"),
        Column("sizes_measured", "BOOLEAN", "False where the rest is split as on average, because a size is missing"),
    ),
    rules=(_sums_to_100("weights_sum", "weight", "period"),),
    every_edition=False,
)

LOADINGS = Table(
    "tfsi_loadings",
    "The principal components of each family (table 2 of the paper)",
    key=("family", "principal", "component"),
    columns=(
        _FAMILY,
        Column("principal", "BIGINT", "The principal component's rank", low=1),
        _COMPONENT,
        Column("loading", "DOUBLE", "Their correlation", low=-1 - _ROUNDING, high=1 + _ROUNDING),
        Column("weight", "DOUBLE", "The score coefficient", nullable=True),
        Column("eigenvalue", "DOUBLE", "Of the correlation matrix", low=0),
        Column("variance_share", "DOUBLE", "In percent", low=0, high=100),
        Column("retained", "BOOLEAN", "Whether the eigenvalue exceeds 1, so that the PCA variant includes it"),
    ),
    rules=(_sums_to_100("shares_sum", "variance_share", "family", "component"),),
)

LOGIT_TERMS = Table(
    "tfsi_logits",
    "The logits of a stress month on three sub-indices (table 4 of the paper)",
    key=("variant", "term"),
    columns=(
        VARIANT,
        Column("term", "VARCHAR", "The regressor", allowed=("constant", "level", "volatility", "comovement")),
        Column("estimate", "DOUBLE", "The coefficient"),
        Column("standard_error", "DOUBLE", "From the information matrix", low=0),
        Column("statistic", "DOUBLE", "z"),
        Column("p_value", "DOUBLE", "Two-sided", low=0, high=1),
        Column("observations", "BIGINT", "The labelled months in the sample", low=1),
        Column("stress_months", "BIGINT", "How many of them are months of stress", low=1),
    ),
)

EDITIONS = Table(
    "tfsi_editions",
    "The financial stress index in the paper's nine variants, and in two adaptive ones that are ours and were designed "
    "knowing the events that they show. The headline is `em_equal` by default",
    key=("period", "variant"),
    columns=(
        PERIOD,
        VARIANT,
        Column(
            "value",
            "DOUBLE",
            "From 0 in the edition's calmest month to 100 in its worst; for a logit, a probability from 0 to 1",
            low=0,
            high=100,
        ),
        Column("threshold", "DOUBLE", "The most useful one", nullable=True),
        Column("signal", "BOOLEAN", "Whether the value is above the threshold", nullable=True),
        Column(
            "stress", "BOOLEAN", "Whether the edition knew it as a month of stress; null if unlabelled", nullable=True
        ),
    ),
    rules=(
        Rule("scale", "a variant does not keep to its scale", _off_scale, high=_ROUNDING, blocks=True),
        Rule(
            "reachable",
            "a threshold is off its variant's scale, so the signal cannot change",
            _threshold_on_scale,
            0,
            1,
        ),
    ),
)

THRESHOLDS = Table(
    "tfsi_thresholds",
    "Every candidate threshold, judged on the labelled months after Alessi and Detken (tables 6 to 8 of the paper)",
    key=("variant", "base", "deviations"),
    columns=(
        VARIANT,
        *CANDIDATE,
        Column("threshold", "DOUBLE", "On the moving base `trend`, the last month's"),
        Column("hits", "BIGINT", "Months of stress with a signal", low=0),
        Column("misses", "BIGINT", "Months of stress without one", low=0),
        Column("false_alarms", "BIGINT", "Calm months with a signal", low=0),
        Column("correct_silences", "BIGINT", "Calm months without one", low=0),
        Column("usefulness", "DOUBLE", "min(θ, 1 − θ) − θ·missed − (1 − θ)·false alarms", low=-1, high=0.5),
        Column("chosen", "BOOLEAN", "Whether it is the variant's most useful"),
    ),
    rules=(
        Rule(
            "useful",
            "even the best threshold for equal weights does no better than ignoring it",
            lambda rows: rows["usefulness"].where(rows["chosen"] & rows["variant"].isin(EQUAL_VARIANTS)),
            low=_ROUNDING,
        ),
    ),
)

_ON_SCALE = Rule("scale", "a reading is outside 0 to 100", lambda rows: rows["value"], 0, 100, blocks=True)
_PLAIN_READINGS = readings_table("tfsi")
READINGS = replace(
    _PLAIN_READINGS,
    columns=(*_PLAIN_READINGS.columns, DOUBT),
    rules=(*_PLAIN_READINGS.rules, _ON_SCALE),
)
ADAPTIVE_READINGS = replace(
    second_readings_table("tfsi", "adaptive"),
    comment=f"The adaptive TFSI, which stands beside the headline, with its threshold and coverage. {OURS}",
    rules=READINGS.rules,
)
CONTRIBUTIONS = contributions_table("tfsi")
