"""The FVI beside the credit-to-GDP gap (section 5.1)."""

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.studies.total import smoothed_total
from fsi_platform.methods.trends import hp_trend, one_sided_hp_trend
from fsi_platform.toolkit.lead_lag import Pairs, correlation_rows, correlations_table, granger_rows, granger_table

_CREDIT, _STAND_IN = "CREDIT", "LOANS_INVESTMENTS"
_GAPS = ("two_sided_gap", "one_sided_gap")

GAP = Table(
    "fvi_credit_gap",
    "The credit-to-GDP ratio, and its gap from the Hodrick–Prescott trend",
    key=("period",),
    columns=(
        PERIOD,
        Column("credit", "VARCHAR", f"{_CREDIT}, or {_STAND_IN} standing in for it", allowed=(_CREDIT, _STAND_IN)),
        Column("ratio", "DOUBLE", "Credit over the last four quarters' nominal GDP, in percent", low=0),
        Column("two_sided_gap", "DOUBLE", "From the trend of the whole sample, in points"),
        Column("one_sided_gap", "DOUBLE", "From the trend up to that quarter, as the BIS has it", nullable=True),
        Column("reason", "VARCHAR", "Why there is no one-sided gap", nullable=True),
    ),
)
CORRELATIONS = correlations_table(
    "fvi_credit_correlations", "The smoothed total's correlations with the credit-to-GDP gap (table 5-1-1)"
)
GRANGER = granger_table(
    "fvi_credit_granger", "Granger tests between the smoothed total and the credit-to-GDP gap (table 5-1-2)"
)


def credit_gap(given: StudyInput) -> pd.DataFrame:
    credit = _STAND_IN if given.data.has(_STAND_IN) and not given.data.has(_CREDIT) else _CREDIT
    given.require(credit, "GDP_N")
    yearly_gdp = given.data.quarterly("GDP_N").asfreq("QS").rolling(4).sum()
    ratio = (100 * given.data.quarterly(credit) / yearly_gdp).dropna().asfreq("QS")
    smoothing = FviSettings.of(given.settings).studies.credit_gap_smoothing
    rows = pd.DataFrame({"credit": credit, "ratio": ratio, "two_sided_gap": ratio - hp_trend(ratio, smoothing)})
    try:
        rows["one_sided_gap"] = ratio - one_sided_hp_trend(ratio, smoothing)
    except NotComputedError:
        rows["one_sided_gap"] = float("nan")
    too_early = rows["one_sided_gap"].isna().map({True: "it needs ten years of earlier quarters", False: None})
    return rows.assign(reason=too_early).reset_index()


def correlations(given: StudyInput) -> pd.DataFrame:
    most = FviSettings.of(given.settings).studies.correlation_lags
    return correlation_rows(_pairs(given), range(-most, most + 1), "quarterly")


def granger(given: StudyInput) -> pd.DataFrame:
    return granger_rows(_pairs(given), FviSettings.of(given.settings).studies.granger_max_lags, "aic", "quarterly")


def _pairs(given: StudyInput) -> Pairs:
    total, gaps = smoothed_total(given), credit_gap(given).set_index("period")
    return {("value_ma3", gap): (total, gaps[gap].dropna()) for gap in _GAPS}
