"""The index's distribution and persistence (section 4.3), and how it compares with the expected version (4.4)."""

from collections.abc import Callable

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table, phrase
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.studies.total import CRISIS, SMOOTHED, crises_in, smoothed_total
from fsi_platform.indices.fvi.tables import EDITIONS, SECTOR
from fsi_platform.methods.lead_lag import cross_correlation
from fsi_platform.methods.persistence import autoregression, half_life
from fsi_platform.methods.stationarity import augmented_dickey_fuller
from fsi_platform.toolkit.lead_lag import p_value_column, rows_of

_EXPECTED_TWIN = {"value": "expected", "value_ma3": "expected_ma3"}
_FEWEST_QUARTERS = 8

STATISTICS = Table(
    "fvi_statistics",
    "The distribution, unit-root tests and persistence of each index (table 4-3-1)",
    key=("sector", "variant"),
    columns=(
        SECTOR,
        Column("variant", "VARCHAR", "The column of `fvi_editions`", allowed=tuple(_EXPECTED_TWIN)),
        Column("observations", "BIGINT", "Its quarters", low=0),
        Column("deviation", "DOUBLE", "The standard deviation", nullable=True, low=0),
        Column("skewness", "DOUBLE", "The third standardized moment", nullable=True),
        Column("kurtosis", "DOUBLE", "The fourth, which is 3 for a normal distribution", nullable=True, low=0),
        p_value_column("Of a unit root, by ADF with a constant", "adf_p_value"),
        p_value_column("The same without a constant", "adf_no_constant_p_value"),
        Column("ar1", "DOUBLE", "The AR(1) coefficient ρ", nullable=True),
        Column("half_life", "DOUBLE", "ln 0.5 / ln ρ, in quarters", nullable=True, low=0),
        Column("correlation_with_expected", "DOUBLE", "With the expected version", nullable=True, low=-1, high=1),
        Column("reason", "VARCHAR", "Why some statistics are null", nullable=True),
    ),
)

HIGH_QUARTERS = Table(
    "fvi_high_quarters",
    "Whether each quarter's smoothed total is above 1.65 standard deviations, or the multiple that is set",
    key=("period",),
    columns=(
        PERIOD,
        SMOOTHED,
        Column("bound", "DOUBLE", "That multiple of its standard deviation", low=0),
        Column("high", "BOOLEAN", "Whether it is above the bound"),
        CRISIS,
    ),
)


def describe(given: StudyInput) -> pd.DataFrame:
    rows = []
    for sector, index in given.stored.table(EDITIONS.name).groupby("sector", sort=False):
        quarters = index.set_index("period").sort_index().asfreq("QS")
        for variant, expected in _EXPECTED_TWIN.items():
            rows.append({"sector": sector, "variant": variant, **_statistics(quarters[variant], quarters[expected])})
    return rows_of(STATISTICS, rows)


def high_quarters(given: StudyInput) -> pd.DataFrame:
    total = smoothed_total(given).dropna()
    bound = FviSettings.of(given.settings).studies.high_deviations * _deviation(total)
    crises = crises_in(given, total.index).astype("boolean")
    return total.to_frame().assign(bound=bound, high=total > bound, crisis=crises).reset_index()


def _statistics(values: pd.Series, expected: pd.Series) -> dict[str, object]:
    measures: dict[str, Callable[[], float]] = {
        "deviation": lambda: _deviation(values),
        "skewness": lambda: _moment(values, 3),
        "kurtosis": lambda: _moment(values, 4),
        "adf_p_value": lambda: augmented_dickey_fuller(values).p_value,
        "adf_no_constant_p_value": lambda: augmented_dickey_fuller(values, constant=False).p_value,
        "ar1": lambda: autoregression(values),
        "half_life": lambda: half_life(autoregression(values)),
        "correlation_with_expected": lambda: cross_correlation(values, expected).value,
    }
    row: dict[str, object] = {"observations": values.count()}
    reasons = []
    for name, measure in measures.items():
        try:
            row[name] = measure()
        except NotComputedError as error:
            reasons.append(str(error))
    return {**row, "reason": "; ".join(dict.fromkeys(reasons)) or None}


def _deviation(values: pd.Series) -> float:
    if values.count() < _FEWEST_QUARTERS:
        raise NotComputedError(phrase("study_reason.few_periods", count=values.count(), needed=_FEWEST_QUARTERS))
    if values.nunique() == 1:
        raise NotComputedError(phrase("study_reason.constant"))
    return float(values.std())


def _moment(values: pd.Series, order: int) -> float:
    scaled = (values - values.mean()) / _deviation(values)
    return float((scaled**order).mean() / (scaled**2).mean() ** (order / 2))
