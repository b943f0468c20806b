"""Our counterparts of the FSRI paper's figures. Most ids are a table, a row's key and a column, joined by dots.

Where the paper gives a picture or a sentence and no number, the figure is a rank, or 1 if its statement holds.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from math import nan

import pandas as pd

from fsi_platform.contract import NotComputedError, StoredTables, Table
from fsi_platform.indices.fsri.studies.comparators import CORRELATIONS, GRANGER_TWO_LAGS, TAIFRI
from fsi_platform.indices.fsri.studies.importance import DIMENSION_IMPORTANCE
from fsi_platform.indices.fsri.studies.models import MODELS, MOMENTUM
from fsi_platform.indices.fsri.studies.paths import MODEL_PATHS
from fsi_platform.indices.fsri.studies.signals import QUANTILES, YOUDEN_CURVE
from fsi_platform.indices.fsri.studies.statistics import STATISTICS
from fsi_platform.indices.fsri.tables import THRESHOLDS
from fsi_platform.toolkit.replication import with_interval, with_p_value

Figures = Iterator[tuple[str, float]]

_STUDIES = (MODELS, QUANTILES, DIMENSION_IMPORTANCE, MOMENTUM, STATISTICS, TAIFRI, CORRELATIONS, GRANGER_TWO_LAGS)
_DOWNTURNS = (("2008-01", "2009-12"), ("2000-01", "2001-12"))


def our_figures(stored: StoredTables) -> dict[str, float]:
    """Such as `models.fsri98.pqr.one_factor.r2`."""
    figures: dict[str, float] = {}
    sources: tuple[tuple[str, Callable[[pd.DataFrame], Figures]], ...] = (
        *((table.name, partial(_cells, table)) for table in (THRESHOLDS, *(study.table for study in _STUDIES))),
        (QUANTILES.name, _better_quantile),
        (MODEL_PATHS.name, _figure_3),
        (MODEL_PATHS.name, _figure_6),
        (YOUDEN_CURVE.name, _figure_11),
    )
    for name, figures_of in sources:
        with suppress(NotComputedError):
            figures |= {key: float(value) for key, value in figures_of(stored.table(name)) if pd.notna(value)}
    return figures


def _cells(table: Table, rows: pd.DataFrame) -> Figures:
    for row in rows.to_dict("records"):
        prefix = ".".join([table.name.removeprefix("fsri_"), *(str(row[name]) for name in table.key)]).lower()
        for name in (column.name for column in table.columns if column.type == "DOUBLE"):
            ends = (row.get(f"{name}_{end}", nan) for end in ("low", "high"))
            yield from with_interval(f"{prefix}.{name}", row[name], *ends)
        if "adf" in row:
            yield from with_p_value(f"{prefix}.adf", row["adf"], row["p_value"])


def _better_quantile(rows: pd.DataFrame) -> Figures:
    r2 = rows.query("variant == 'fsri98'").set_index("quantile")["r2"]
    yield "quantiles.tenth_beats_twentieth", _exceeds(r2[0.1], r2[0.2])


def _figure_3(rows: pd.DataFrame) -> Figures:
    factors = rows.query("variant == 'fsri98' and out_of_sample").pivot_table("factor", "period", ["factors", "model"])
    alike, persistence = factors.corrwith(factors["one_factor", "pqr"]), factors.corrwith(factors.shift())
    plsqr, pcaqr = (alike.get(("one_factor", model), nan) for model in ("plsqr", "pcaqr"))
    yield "paths.plsqr_is_nearer_than_pcaqr", _exceeds(plsqr, pcaqr)
    for model in ("pqr", "plsqr"):
        first, second = (persistence.get((count, model), nan) for count in ("one_factor", "two_factors"))
        yield f"paths.{model}.second_factor_is_noisier", _exceeds(first, second)


def _figure_6(rows: pd.DataFrame) -> Figures:
    """The figure has two components for PCAQR, and one factor for the others."""
    drawn = rows.query("variant == 'fsri98' and ((model == 'pcaqr') == (factors == 'two_factors'))")
    forecasts = drawn.query("factors != 'three_factors'").pivot_table("forecast", "period", "model")
    crisis, dot_com = (forecasts[forecasts.index.isin(pd.date_range(*span))].min() for span in _DOWNTURNS)
    yield "paths.pqr.rank_in_2008", crisis.rank()["pqr"]
    yield "paths.pcaqr.falls_less_in_2008", _exceeds(crisis.get("pcaqr", nan), dot_com.get("pcaqr", nan))


def _figure_11(rows: pd.DataFrame) -> Figures:
    curve = rows.query("variant == 'fsri98' and downturn == 'extreme'").set_index("threshold")["youden_j"]
    if len(curve):
        yield "youden_curve.peak", float(curve[::-1].idxmax())


def _exceeds(first: float, second: float) -> float:
    return nan if pd.isna(first - second) else float(first > second)
