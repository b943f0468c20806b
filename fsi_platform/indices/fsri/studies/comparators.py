"""The index beside TAIFRI (the paper's table 11) and the business cycle indicators (tables 13 to 16)."""

from dataclasses import replace

import pandas as pd

from fsi_platform.contract import NotComputedError, Study, StudyInput, Table
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.studies.backtest import r2_column, require_some
from fsi_platform.indices.fsri.studies.naive import growth_r2, naive_index
from fsi_platform.indices.fsri.tables import EDITIONS, GROWTH, VARIANT
from fsi_platform.indices.fsri.variants import HEADLINE
from fsi_platform.toolkit.lead_lag import (
    OBSERVATIONS,
    REASON,
    Pairs,
    correlation_rows,
    correlations_table,
    granger_rows,
    granger_table,
    rows_of,
)

_READS = (EDITIONS.name, GROWTH.name)
_INDICATORS = ("MONITOR_SCORE", "COINCIDENT_DETRENDED", "LEADING_DETRENDED")
_PAPERS_LAGS = 2
"""The order of every VAR in the paper (its note 13)."""
_OUT_OF_SAMPLE = "_out_of_sample"

_TAIFRI = Table(
    "fsri_taifri",
    "The τ quantile regression of next month's growth in activity on the FSRI, and on TAIFRI where it is given",
    key=("variant",),
    columns=(
        replace(
            VARIANT,
            comment=f"A name that ends in {_OUT_OF_SAMPLE} leaves out the first window's fitted values",
            allowed=(*VARIANT.allowed, *(name + _OUT_OF_SAMPLE for name in VARIANT.allowed)),
        ),
        r2_column("r2", "The FSRI's pseudo R² in sample, over the months it shares with TAIFRI or else over its own"),
        r2_column("taifri_r2", "TAIFRI's"),
        OBSERVATIONS,
        REASON,
        r2_column("naive_r2", "That of the last three months' mean growth, over the same months"),
    ),
)


def _by_variant(given: StudyInput) -> dict[str, pd.Series]:
    """Return each variant with and without its in-sample months, since the paper does not say which it used."""
    editions = given.stored.table(EDITIONS.name).set_index("period")
    forecasts = editions[editions["out_of_sample"]]
    return {
        f"{variant}{suffix}": rows["value"]
        for suffix, months in (("", editions), (_OUT_OF_SAMPLE, forecasts))
        for variant, rows in months.groupby("variant", sort=False)
    }


def _growth(given: StudyInput) -> pd.Series:
    return given.stored.table(GROWTH.name).set_index("period")["growth"]


def _pairs(given: StudyInput, indices: dict[str, pd.Series]) -> Pairs:
    comparators: dict[str, pd.Series | str] = {"IPI_GROWTH": _growth(given)}
    for series in _INDICATORS:
        try:
            given.require(series)
            comparators[series] = given.data.monthly(series)
        except NotComputedError as error:
            comparators[series] = str(error)
    return {
        (variant, name): comparator if isinstance(comparator, str) else (index, comparator)
        for variant, index in indices.items()
        for name, comparator in comparators.items()
    }


def _against_taifri(given: StudyInput) -> pd.DataFrame:
    outcome, quantile, rows = _growth(given).shift(-1, freq="MS"), FsriSettings.of(given.settings).quantile, []
    naive = naive_index(_growth(given))
    for variant, index in _by_variant(given).items():
        row: dict[str, object] = {"variant": variant}
        try:
            row |= _fits({"r2": index, "naive_r2": naive}, outcome, quantile)
            given.require("TAIFRI")
            row |= _fits({"r2": index, "naive_r2": naive, "taifri_r2": given.data.monthly("TAIFRI")}, outcome, quantile)
        except NotComputedError as error:
            row["reason"] = str(error)
        rows.append(row)
    return rows_of(_TAIFRI, require_some(rows))


def _fits(indices: dict[str, pd.Series], outcome: pd.Series, quantile: float) -> dict[str, object]:
    """Return each index's pseudo R², over the months that all have."""
    shared = pd.DataFrame({**indices, "outcome": outcome}).dropna()
    fits = {name: growth_r2(shared[name].to_numpy(), shared["outcome"].to_numpy(), quantile) for name in indices}
    return {"observations": len(shared), **fits}


def _correlations(given: StudyInput) -> pd.DataFrame:
    indices = _by_variant(given)
    indices["naive"] = naive_index(_growth(given)).reindex(indices[HEADLINE].index)
    return correlation_rows(_pairs(given, indices), range(-3, 4), "monthly")


def _granger_by_bic(given: StudyInput) -> pd.DataFrame:
    most_lags = FsriSettings.of(given.settings).granger_max_lags
    return granger_rows(_pairs(given, _by_variant(given)), most_lags, "bic", "monthly")


def _granger_with_two_lags(given: StudyInput) -> pd.DataFrame:
    return granger_rows(_pairs(given, _by_variant(given)), _PAPERS_LAGS, None, "monthly")


TAIFRI = Study(_TAIFRI, _READS, _against_taifri)

CORRELATIONS = Study(
    correlations_table(
        "fsri_correlations",
        "The index and its naive benchmark against growth in activity and business indicators, at ±3 months",
    ),
    _READS,
    _correlations,
)

GRANGER = Study(
    granger_table("fsri_granger", "Granger tests with the same indicators, in VARs of the order that BIC picks"),
    _READS,
    _granger_by_bic,
)

GRANGER_TWO_LAGS = Study(
    granger_table("fsri_granger_two_lags", "The same Granger tests in VARs with two lags, as in the paper"),
    _READS,
    _granger_with_two_lags,
)
