"""Whether SRISK foretells the real economy: predictive regressions (table 6.2) and Granger tests (6.3, note 21)."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Cadence, Column, NotComputedError, StudyInput, Table
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.studies.system import (
    FREQUENCY,
    PERIODS_IN_A_YEAR,
    annual_growth,
    level,
    unless_all_failed,
)
from fsi_platform.methods.regression import CONSTANT, least_squares
from fsi_platform.methods.stationarity import augmented_dickey_fuller
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, granger_rows, granger_table, p_value_column, rows_of

TARGETS: dict[str, Cadence] = {
    "MFG_EMPLOYMENT": "monthly",
    "GROSS_INVESTMENT": "quarterly",
    "INVESTMENT": "quarterly",
    "INDUSTRIAL_GDP": "quarterly",
}
"""The paper's 投資 behaves like gross capital formation. Its fixed part, INVESTMENT, is here for comparison."""
SPREADS = {"term_spread": ("GB_10Y", "CD_RATE"), "credit_spread": ("CORP_BBB", "CORP_AAA")}
HORIZONS = range(1, 13)
UNIT_ROOT_LEVEL = 0.05
_FEWEST_FITTED = 24
_LEAST_COVERAGE = 0.9
"""A control that covers less of the sample than this is left out, rather than allowed to shorten it."""

REGRESSIONS = Table(
    "srisk_regressions",
    "Annual growth h periods ahead, on its own lags, those of SRISK's annual growth, and the spreads that exist",
    key=("target", "horizon", "term"),
    columns=(
        Column("target", "VARCHAR", "The series whose annual growth, in percent, is explained"),
        Column("horizon", "BIGINT", "h, in the target's own months or quarters", low=1),
        Column("term", "VARCHAR", "The regressor; `srisk_1` is SRISK's growth one period back, `own_1` the target's"),
        Column("estimate", "DOUBLE", "By least squares", nullable=True),
        Column("standard_error", "DOUBLE", "Newey and West's", nullable=True, low=0),
        p_value_column("Of a zero coefficient"),
        Column("r_squared", "DOUBLE", "Of the regression", nullable=True, high=1),
        Column("adjusted_r_squared", "DOUBLE", "Of the regression", nullable=True, high=1),
        OBSERVATIONS,
        REASON,
        Column("benchmark_adjusted_r_squared", "DOUBLE", "Of the same regression without SRISK", nullable=True, high=1),
        Column(
            "error_ratio",
            "DOUBLE",
            "The root mean squared error out of sample, over that without SRISK. Below 1, SRISK helps",
            nullable=True,
            low=0,
        ),
    ),
)

GRANGER = granger_table("srisk_granger", "Granger tests between the annual growth of SRISK and of the real economy")

UNIT_ROOTS = Table(
    "srisk_unit_roots",
    "Augmented Dickey–Fuller tests of each annual growth rate, which decide whether the Granger tests difference it",
    key=("series", "cadence"),
    columns=(
        Column("series", "VARCHAR", "SRISK, or a target"),
        Column("cadence", "VARCHAR", "SRISK is tested at both", allowed=tuple(FREQUENCY)),
        Column("adf", "DOUBLE", "The statistic, with a constant and lags by BIC", nullable=True),
        p_value_column("Of a unit root"),
        Column(
            "differenced", "BOOLEAN", f"Whether a unit root stands at the {UNIT_ROOT_LEVEL:.0%} level", nullable=True
        ),
        p_value_column("Of a unit root in the series as the Granger tests take it", "final_p_value"),
        OBSERVATIONS,
        REASON,
    ),
)


def regressions(given: StudyInput) -> pd.DataFrame:
    """y(t+h) = α + Σ αᵢ·y(t−i) + Σ βᵢ·Δlog SRISK(t−i) + δ'x(t) + u, with i from 0 to the lags less one."""
    rows = []
    for target, cadence in TARGETS.items():
        srisk = annual_growth(given, cadence)
        for horizon in HORIZONS:
            try:
                terms = _regression(given, target, srisk, horizon).to_dict("records")
            except NotComputedError as error:
                terms = [{"term": CONSTANT, "reason": str(error)}]
            rows += [{"target": target, "horizon": horizon} | {str(k): v for k, v in term.items()} for term in terms]
    return unless_all_failed(rows_of(REGRESSIONS, rows))


def granger(given: StudyInput) -> pd.DataFrame:
    choices, tests = SriskSettings.of(given.settings), []
    for target, cadence in TARGETS.items():
        srisk = annual_growth(given, cadence)
        pair: tuple[pd.Series, pd.Series] | str
        try:
            growth = _growth(given, target)
            pair = _stationary(given, srisk), _stationary(given, growth)
        except NotComputedError as error:
            pair = str(error)
        pairs = {("annual growth", target): pair}
        tests.append(granger_rows(pairs, choices.regression_lags, choices.granger_criterion, cadence))
    return unless_all_failed(pd.concat(tests, ignore_index=True))


def unit_roots(given: StudyInput) -> pd.DataFrame:
    rows = []
    for series, cadence in (*(("SRISK", cadence) for cadence in FREQUENCY), *TARGETS.items()):
        row: dict[str, object] = {"series": series, "cadence": cadence}
        try:
            growth = annual_growth(given, cadence) if series == "SRISK" else _growth(given, series)
            test = augmented_dickey_fuller(_in_sample(given, growth))
            row |= {"adf": test.statistic, "p_value": test.p_value, "observations": test.observations}
            row["differenced"] = test.p_value >= UNIT_ROOT_LEVEL
            row["final_p_value"] = augmented_dickey_fuller(_in_sample(given, _stationary(given, growth))).p_value
        except NotComputedError as error:
            row["reason"] = str(error)
        rows.append(row)
    return unless_all_failed(rows_of(UNIT_ROOTS, rows))


def _stationary(given: StudyInput, growth: pd.Series) -> pd.Series:
    """Note 21: the first difference, where the series has a unit root."""
    has_root = augmented_dickey_fuller(_in_sample(given, growth)).p_value >= UNIT_ROOT_LEVEL
    return growth.diff() if has_root else growth


def _in_sample(given: StudyInput, values: pd.Series) -> pd.Series:
    """In SRISK's own months, however far back the statistics go."""
    return values[values.index.isin(level(given).index)]


def _regression(given: StudyInput, target: str, srisk: pd.Series, horizon: int) -> pd.DataFrame:
    cadence, growth = TARGETS[target], _growth(given, target)
    regressors = pd.DataFrame(
        {
            f"{name}_{lag}": series.shift(lag, freq=FREQUENCY[cadence]).reindex(srisk.index)
            for name, series in (("srisk", srisk), ("own", growth))
            for lag in range(SriskSettings.of(given.settings).regression_lags)
        }
    )
    in_sample = regressors.notna().all(axis=1)
    for name, (higher, lower) in SPREADS.items():
        spread = (_values(given, higher, cadence) - _values(given, lower, cadence)).reindex(srisk.index)
        if spread[in_sample].notna().mean() >= _LEAST_COVERAGE:
            regressors[name] = spread
    # Forecast errors h periods ahead overlap, so their correlation reaches at least that far.
    ahead = growth.shift(-horizon, freq=FREQUENCY[cadence]).reindex(regressors.index)
    fit = least_squares(ahead, regressors, hac_lags=max(horizon, 4))
    complete = regressors[ahead.notna()].dropna()
    naive, outcomes = complete.drop(columns=complete.filter(like="srisk_").columns), ahead[complete.index]
    return fit.coefficients.reset_index().assign(
        r_squared=fit.r_squared,
        adjusted_r_squared=fit.adjusted_r_squared,
        observations=fit.observations,
        benchmark_adjusted_r_squared=least_squares(outcomes, naive, "classical").adjusted_r_squared,
        error_ratio=_forecast_error(outcomes, complete, horizon) / _forecast_error(outcomes, naive, horizon),
    )


def _forecast_error(outcomes: pd.Series, regressors: pd.DataFrame, horizon: int) -> float:
    """Return the root mean squared error over the sample's second half, or NaN where the sample is too short.

    Each forecast is fitted on the rows whose outcomes had come by its origin.
    """
    design, target = np.column_stack([np.ones(len(regressors)), regressors]), outcomes.to_numpy()
    errors = []
    for origin in range(max(len(target) // 2, _FEWEST_FITTED + horizon - 1), len(target)):
        known = slice(origin - horizon + 1)
        errors.append(target[origin] - design[origin] @ np.linalg.lstsq(design[known], target[known])[0])
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else np.nan


def _growth(given: StudyInput, target: str) -> pd.Series:
    given.require(target)
    cadence = TARGETS[target]
    values = _values(given, target, cadence).asfreq(FREQUENCY[cadence])
    return 100 * (values / values.shift(PERIODS_IN_A_YEAR[cadence]) - 1)


def _values(given: StudyInput, series: str, cadence: Cadence) -> pd.Series:
    return given.data.monthly(series) if cadence == "monthly" else given.data.quarterly(series)
