"""Our side of the TFSI's scorecard, by the ids of `published_tfsi.toml`."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from fsi_platform.errors import NotComputedError
from fsi_platform.indices.tfsi import tables
from fsi_platform.indices.tfsi.structure import HEADLINE
from fsi_platform.studies.study import StoredTables
from fsi_platform.studies.tfsi import activity, properties, recessions, thresholds
from fsi_platform.tables import Table

Figures = Iterator[tuple[str, Any]]

_PAPERS_MISS_WEIGHT = 0.5


def our_figures(stored: StoredTables) -> dict[str, float]:
    figures: dict[str, float] = {}
    for table, figures_of in _SOURCES:
        with suppress(NotComputedError):
            figures |= {name: float(value) for name, value in figures_of(stored.table(table.name)) if pd.notna(value)}
    return figures


def _cells(name: str, columns: tuple[str, ...], rows: pd.DataFrame) -> Figures:
    """Each of the columns in each row, under `name` filled in from the row."""
    for row in rows.to_dict("records"):
        fields = {str(key): value for key, value in row.items()}
        yield from ((name.format(column=column, **fields), row[column]) for column in columns)


def _months(rows: pd.DataFrame) -> Figures:
    yield "months", (rows["variant"] == HEADLINE).sum()


def _retained(rows: pd.DataFrame) -> Figures:
    for family, retained in rows[rows["retained"]].groupby("family"):
        yield f"{family}_principal_components", retained["principal"].nunique()


def _market_weights(rows: pd.DataFrame) -> Figures:
    """Only from measured months: elsewhere the weights are the paper's own, and would match by construction."""
    measured = rows[rows["turnover_measured"] & rows["sizes_measured"]]
    for market, weight in measured.groupby("market")["weight"].mean().items():
        yield f"market_weight_{market}", weight


def _grid(sample: str, rows: pd.DataFrame) -> Figures:
    rows = rows[rows["miss_weight"] == _PAPERS_MISS_WEIGHT]
    columns = ("threshold", "type_1_error", "type_2_error", "accuracy", "usefulness")
    yield from _cells(sample + "_{variant}_{base}_{deviations:g}_{column}", columns, rows)
    yield from _cells(sample + "_{variant}_best_{column}", ("deviations",), rows[rows["chosen"].fillna(False)])


def _first_signal(rows: pd.DataFrame) -> Figures:
    signalled = rows.loc[(rows["variant"] == HEADLINE) & rows["signal"].fillna(False), "period"]
    if len(signalled):
        yield f"first_signal_in_{signalled.min().year}", signalled.min().month


def _in_percent(rows: pd.DataFrame) -> Figures:
    return _cells(
        "recession_{column}_{period:%Y-%m}", ("probability",), rows.assign(probability=100 * rows["probability"])
    )


def _named(name: str, *columns: str) -> Callable[[pd.DataFrame], Figures]:
    return partial(_cells, name, columns)


_SOURCES: tuple[tuple[Table, Callable[[pd.DataFrame], Figures]], ...] = (
    (tables.EDITIONS, _months),
    (tables.LOADINGS, _retained),
    (tables.LOADINGS, _named("{family}_pc{principal}_{column}", "variance_share")),
    (tables.LOADINGS, _named("{family}_pc{principal}_{component}_{column}", "weight")),
    (tables.MARKET_WEIGHTS, _market_weights),
    (tables.LOGIT_TERMS, _named("{variant}_{term}_{column}", "estimate", "statistic")),
    (tables.THRESHOLDS, _named("full_{variant}_{base}_{deviations:g}_{column}", "hits", "false_alarms")),
    (properties.CORRELATIONS, _named("{column}_{variant}_{other}", "correlation")),
    (thresholds.GRID, partial(_grid, "full")),
    (thresholds.TRAINING_GRID, partial(_grid, "training")),
    (thresholds.FIXED_THRESHOLD, _named("{variant}_first_release_{period:%Y-%m}", "value")),
    (thresholds.FIXED_THRESHOLD, _first_signal),
    (properties.UNIT_ROOTS, _named("{variant}_{test}", "statistic")),
    (activity.GRANGER, _named("granger_{variant}_{cause}_{column}", "f_statistic", "p_value")),
    (activity.REGRESSIONS, _named("regression_{variant}_{term}", "estimate")),
    (activity.ACCURACY, _named("{model}_{column}", "rmse", "mae", "theil_u")),
    (activity.COMPARISONS, _named("diebold_mariano_{model}_{other}_{column}", "statistic", "p_value")),
    (recessions.PROBIT, _named("recession_{column}", "lag")),
    (recessions.PROBABILITIES, _in_percent),
)
