"""Whether SRISK foretells the real economy: predictive regressions (table 6.2) and Granger tests (table 6.3)."""

import pandas as pd

from fsi_platform.editions.edition import Cadence
from fsi_platform.errors import NotComputedError
from fsi_platform.methods.regression import CONSTANT, least_squares
from fsi_platform.studies.lead_lag import OBSERVATIONS, REASON, granger_rows, granger_table, p_value_column, rows_of
from fsi_platform.studies.srisk.system import FREQUENCY, PERIODS_IN_A_YEAR, annual_growth, unless_all_failed
from fsi_platform.studies.study import StudyInput
from fsi_platform.tables import Column, Table

TARGETS: dict[str, Cadence] = {"MFG_EMPLOYMENT": "monthly", "INVESTMENT": "quarterly", "INDUSTRIAL_GDP": "quarterly"}
SPREADS = {"term_spread": ("GB_10Y", "CD_RATE"), "credit_spread": ("CORP_BBB", "CORP_AAA")}
HORIZONS = range(1, 13)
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
    ),
)

GRANGER = granger_table("srisk_granger", "Granger tests between the annual growth of SRISK and of the real economy")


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
    choices, tests = given.settings.srisk, []
    for target, cadence in TARGETS.items():
        srisk = annual_growth(given, cadence)
        pair: tuple[pd.Series, pd.Series] | str
        try:
            pair = srisk, _growth(given, target)
        except NotComputedError as error:
            pair = str(error)
        pairs = {("annual growth", target): pair}
        tests.append(granger_rows(pairs, choices.regression_lags, choices.granger_criterion, cadence))
    return unless_all_failed(pd.concat(tests, ignore_index=True))


def _regression(given: StudyInput, target: str, srisk: pd.Series, horizon: int) -> pd.DataFrame:
    cadence, growth = TARGETS[target], _growth(given, target)
    regressors = pd.DataFrame(
        {
            f"{name}_{lag}": series.shift(lag, freq=FREQUENCY[cadence]).reindex(srisk.index)
            for name, series in (("srisk", srisk), ("own", growth))
            for lag in range(given.settings.srisk.regression_lags)
        }
    )
    in_sample = regressors.notna().all(axis=1)
    for name, (higher, lower) in SPREADS.items():
        spread = (_values(given, higher, cadence) - _values(given, lower, cadence)).reindex(srisk.index)
        if spread[in_sample].notna().mean() >= _LEAST_COVERAGE:
            regressors[name] = spread
    # Forecast errors h periods ahead overlap, so their correlation reaches at least that far.
    fit = least_squares(growth.shift(-horizon, freq=FREQUENCY[cadence]), regressors, hac_lags=max(horizon, 4))
    return fit.coefficients.reset_index().assign(
        r_squared=fit.r_squared, adjusted_r_squared=fit.adjusted_r_squared, observations=fit.observations
    )


def _growth(given: StudyInput, target: str) -> pd.Series:
    given.require(target)
    cadence = TARGETS[target]
    values = _values(given, target, cadence).asfreq(FREQUENCY[cadence])
    return 100 * (values / values.shift(PERIODS_IN_A_YEAR[cadence]) - 1)


def _values(given: StudyInput, series: str, cadence: Cadence) -> pd.Series:
    return given.data.monthly(series) if cadence == "monthly" else given.data.quarterly(series)
