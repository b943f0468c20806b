"""Our side of the TFSI's scorecard, by the ids of `published_tfsi.toml`."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, StoredTables, Table
from fsi_platform.indices.tfsi import tables
from fsi_platform.indices.tfsi.structure import PAPERS_HEADLINE
from fsi_platform.indices.tfsi.studies import activity, business_cycle, properties, recessions, thresholds
from fsi_platform.toolkit.replication import with_p_value, with_standard_error

Figures = Iterator[tuple[str, Any]]

_PAPERS_MISS_WEIGHT = 0.5
_TABLE_14_LEVEL = 0.1


def our_figures(stored: StoredTables) -> dict[str, float]:
    figures: dict[str, float] = {}
    for table, figures_of in _SOURCES:
        with suppress(NotComputedError):
            figures |= {name: float(value) for name, value in figures_of(stored.table(table.name)) if pd.notna(value)}
    with suppress(NotComputedError):
        figures |= _same_conclusions(stored)
    with suppress(NotComputedError):
        # A family that starts late has almost none of the training sample's stress, so its grid is not table 9.
        starts = stored.table(tables.EDITIONS.name).groupby("variant")["period"].min()
        if starts.get("ae_equal") != starts[PAPERS_HEADLINE]:
            figures = {name: value for name, value in figures.items() if not name.startswith("training_ae_")}
    return figures


def _cells(name: str, columns: tuple[str, ...], rows: pd.DataFrame) -> Figures:
    """Each of the columns in each row, under `name` filled in from the row."""
    for row in rows.to_dict("records"):
        fields = {str(key): value for key, value in row.items()}
        yield from ((name.format(column=column, **fields), row[column]) for column in columns)


def _paired(pair: Callable[[str, float, float], Figures], name: str, columns: list[str], rows: pd.DataFrame) -> Figures:
    """Each row's estimate with its standard error, or its statistic with its p-value."""
    for row in rows.dropna(subset=columns).to_dict("records"):
        yield from pair(name.format_map(row), row[columns[0]], row[columns[1]])


def _same_conclusions(stored: StoredTables) -> dict[str, float]:
    """Among the paper's 21 pairs. A conclusion is which model is better, or that neither is."""
    conclusions = []
    for table in (activity.COMPARISONS, activity.ABSOLUTE_COMPARISONS):
        rows = stored.table(table.name).query("other != 'growth_only'")
        if rows["p_value"].hasnans:
            return {}
        conclusions.append(np.sign(rows["statistic"].to_numpy()) * (rows["p_value"].to_numpy() < _TABLE_14_LEVEL))
    return {"absolute_errors_same_conclusions": float((conclusions[0] == conclusions[1]).sum())}


def _useful_probabilities(rows: pd.DataFrame) -> Figures:
    best = rows[rows["miss_weight"] == _PAPERS_MISS_WEIGHT].groupby("variant")["usefulness"].max().dropna()
    yield from ((f"{variant}_probability_is_useful", usefulness > 0) for variant, usefulness in best.items())


def _mirror(rows: pd.DataFrame) -> Figures:
    for variant, correlation in rows.loc[rows["lag"] == 0, ["variant", "correlation"]].dropna().to_numpy():
        yield f"{variant}_sign_against_leading", np.sign(correlation)


def _months(rows: pd.DataFrame) -> Figures:
    yield "months", (rows["variant"] == PAPERS_HEADLINE).sum()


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
    signalled = rows.loc[(rows["variant"] == PAPERS_HEADLINE) & rows["signal"].fillna(False), "period"]
    if len(signalled):
        yield f"first_signal_in_{signalled.min().year}", signalled.min().month


def _in_percent(rows: pd.DataFrame) -> Figures:
    return _cells(
        "recession_{column}_{period:%Y-%m}", ("probability",), rows.assign(probability=100 * rows["probability"])
    )


def _named(name: str, *columns: str) -> Callable[[pd.DataFrame], Figures]:
    return partial(_cells, name, columns)


def _estimates(name: str) -> Callable[[pd.DataFrame], Figures]:
    return partial(_paired, with_standard_error, name, ["estimate", "standard_error"])


def _tests(name: str, statistic: str = "statistic") -> Callable[[pd.DataFrame], Figures]:
    return partial(_paired, with_p_value, name, [statistic, "p_value"])


_SOURCES: tuple[tuple[Table, Callable[[pd.DataFrame], Figures]], ...] = (
    (tables.EDITIONS, _months),
    (tables.LOADINGS, _retained),
    (tables.LOADINGS, _named("{family}_pc{principal}_{column}", "variance_share")),
    (tables.LOADINGS, _named("{family}_pc{principal}_{component}_{column}", "weight")),
    (tables.MARKET_WEIGHTS, _market_weights),
    (tables.LOGIT_TERMS, _estimates("{variant}_{term}_estimate")),
    (tables.LOGIT_TERMS, _tests("{variant}_{term}_statistic")),
    (tables.THRESHOLDS, _named("full_{variant}_{base}_{deviations:g}_{column}", "hits", "false_alarms")),
    (properties.CORRELATIONS, _named("{column}_{variant}_{other}", "correlation")),
    (thresholds.GRID, partial(_grid, "full")),
    (thresholds.TRAINING_GRID, partial(_grid, "training")),
    (thresholds.FIXED_THRESHOLD, _named("{variant}_first_release_{period:%Y-%m}", "value")),
    (thresholds.FIXED_THRESHOLD, _first_signal),
    (properties.UNIT_ROOTS, _tests("{variant}_{test}")),
    (activity.GRANGER, _named("granger_{variant}_{cause}_{column}", "p_value")),
    (activity.GRANGER, _tests("granger_{variant}_{cause}_f_statistic", "f_statistic")),
    (activity.REGRESSIONS, _estimates("regression_{variant}_{term}")),
    (activity.ACCURACY, _named("{model}_{column}", "rmse", "mae", "theil_u")),
    (activity.COMPARISONS, _named("diebold_mariano_{model}_{other}_{column}", "p_value")),
    (activity.COMPARISONS, _tests("diebold_mariano_{model}_{other}_statistic")),
    (recessions.PROBIT, _named("recession_{column}", "lag")),
    (recessions.PROBABILITIES, _in_percent),
    (thresholds.PROBABILITY_GRID, _useful_probabilities),
    (business_cycle.CORRELATIONS, _mirror),
    (business_cycle.TROUGH_LEADS, _named("{measure}_{column}_{trough:%Y-%m}", "lead")),
)
