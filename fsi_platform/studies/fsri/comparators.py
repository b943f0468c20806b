"""The index beside TAIFRI (the paper's table 11) and the business cycle indicators (tables 13 to 16)."""

import numpy as np
import pandas as pd

from fsi_platform.errors import NotComputedError
from fsi_platform.indices.fsri.tables import EDITIONS, GROWTH, VARIANT
from fsi_platform.studies.fsri.backtest import r2_column, require_some
from fsi_platform.studies.lead_lag import (
    OBSERVATIONS,
    REASON,
    Pairs,
    correlation_rows,
    correlations_table,
    granger_rows,
    granger_table,
    rows_of,
)
from fsi_platform.studies.study import Study, StudyInput
from fsi_platform.tables import Table

_READS = (EDITIONS.name, GROWTH.name)
_INDICATORS = ("MONITOR_SCORE", "COINCIDENT_DETRENDED", "LEADING_DETRENDED")
_FEWEST_MONTHS = 24

_TAIFRI = Table(
    "fsri_taifri",
    "The τ quantile regression of next month's IPI growth on the FSRI, and on TAIFRI, over the months they share",
    key=("variant",),
    columns=(
        VARIANT,
        r2_column("r2", "The FSRI's pseudo R² in sample"),
        r2_column("taifri_r2", "TAIFRI's"),
        OBSERVATIONS,
        REASON,
    ),
)


def _by_variant(given: StudyInput) -> dict[str, pd.Series]:
    editions = given.stored.table(EDITIONS.name).set_index("period")
    return {str(variant): rows["value"] for variant, rows in editions.groupby("variant", sort=False)}


def _growth(given: StudyInput) -> pd.Series:
    return given.stored.table(GROWTH.name).set_index("period")["growth"]


def _pairs(given: StudyInput) -> Pairs:
    comparators: dict[str, pd.Series | str] = {"IPI_GROWTH": _growth(given)}
    for series in _INDICATORS:
        try:
            given.require(series)
            comparators[series] = given.data.monthly(series)
        except NotComputedError as error:
            comparators[series] = str(error)
    return {
        (variant, name): comparator if isinstance(comparator, str) else (index, comparator)
        for variant, index in _by_variant(given).items()
        for name, comparator in comparators.items()
    }


def _against_taifri(given: StudyInput) -> pd.DataFrame:
    given.require("TAIFRI")
    others = {"taifri": given.data.monthly("TAIFRI"), "outcome": _growth(given).shift(-1, freq="MS")}
    rows = []
    for variant, index in _by_variant(given).items():
        shared = pd.DataFrame({"fsri": index, **others}).dropna()
        row: dict[str, object] = {"variant": variant}
        try:
            r2, taifri_r2 = (
                _fit(shared[name], shared["outcome"], given.settings.fsri.quantile) for name in ("fsri", "taifri")
            )
            row |= {"r2": r2, "taifri_r2": taifri_r2, "observations": len(shared)}
        except NotComputedError as error:
            row["reason"] = str(error)
        rows.append(row)
    return rows_of(_TAIFRI, require_some(rows))


def _fit(index: pd.Series, outcome: pd.Series, quantile: float) -> float:
    from fsi_platform.methods.quantile_regression import quantile_regression
    from fsi_platform.methods.recursion import pseudo_r2

    if len(index) < _FEWEST_MONTHS:
        raise NotComputedError(f"the index and TAIFRI share {len(index)} months, and need {_FEWEST_MONTHS}")
    x, y = index.to_numpy(), outcome.to_numpy()
    fit = quantile_regression(x, y, quantile)
    return pseudo_r2(y, fit.intercept + fit.slopes * x, float(np.quantile(y, quantile)), quantile)


TAIFRI = Study("fsri", _TAIFRI, _READS, _against_taifri)

CORRELATIONS = Study(
    "fsri",
    correlations_table("fsri_correlations", "The index against IPI growth and the NDC's indicators, at ±3 months"),
    _READS,
    lambda given: correlation_rows(_pairs(given), range(-3, 4), "monthly"),
)

GRANGER = Study(
    "fsri",
    granger_table("fsri_granger", "Granger tests with the same indicators, in VARs of the order that BIC picks"),
    _READS,
    lambda given: granger_rows(_pairs(given), given.settings.fsri.granger_max_lags, "bic", "monthly"),
)
