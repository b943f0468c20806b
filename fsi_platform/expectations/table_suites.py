"""The suite of a declared table: its schema, keys, bounds and rules."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsi_platform.common.checks import CheckResult, figure
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import Text, listed, phrase, term, translated
from fsi_platform.expectations.engine import (
    IN_SET,
    NOT_NULL,
    Expectation,
    UnmetExpectation,
    failing,
    in_doubt,
    offences,
    within,
)

ROWS_SHOWN = 20
"""The most rows that are recorded for one failed check in one edition."""

_LONGEST_DETAIL = 200
_FINITE = sys.float_info.max
_UNIQUE_KEY = Expectation("duplicate_keys", "the key is not unique", "ExpectColumnValuesToBeUnique", {"column": "_key"})


def suite_for(table: Table) -> list[Expectation]:
    """Return the expectations that follow from a table's declaration. They judge the frame of `with_measures`."""
    columns = {"column_set": ["edition", *table.column_names], "exact_match": False}
    return [
        Expectation("schema", "a declared column is missing", "ExpectTableColumnsToMatchSet", columns),
        _UNIQUE_KEY,
        *(expectation for column in table.columns for expectation in _of_column(column)),
        *(
            within(
                rule.name, rule.problem, f"_{rule.name}", rule.low, rule.high, "blocks" if rule.blocks else "warning"
            )
            for rule in table.rules
        ),
    ]


def check_table(
    table: Table, rows: pd.DataFrame, must_have_rows: Collection[pd.Timestamp] = ()
) -> dict[pd.Timestamp, list[CheckResult]]:
    """Return what is wrong with the table in each edition. `rows` holds them all, and has an `edition` column."""
    check_results: dict[pd.Timestamp, list[CheckResult]] = defaultdict(list)
    editions = list(rows["edition"].drop_duplicates())
    # Every expectation holds on no rows, so this check is the platform's own.
    for edition in must_have_rows:
        if edition not in editions:
            check_results[edition].append(CheckResult("row_count", "blocks", table.name, phrase("table.no_rows")))
    if rows.empty:
        return check_results
    for unmet in _unmet(with_measures(table, rows), suite_for(table)):
        by_edition: dict[Any, UnmetExpectation]
        if unmet.rows is None:
            by_edition = dict.fromkeys(editions, unmet)
        else:
            by_edition = {edition: replace(unmet, rows=part) for edition, part in unmet.rows.groupby("edition")}
        for edition, unmet_there in by_edition.items():
            check_results[edition] += check_results_in(table, unmet_there)
    return check_results


def _unmet(measured: pd.DataFrame, suite: list[Expectation]) -> list[UnmetExpectation]:
    """Return the expectations of a table's suite that its rows do not meet, in the suite's order."""
    # No few values decide whether keys are unique, so that is judged on all of them.
    by_value = [expectation for expectation in suite if expectation is not _UNIQUE_KEY]
    doubted = [*failing(measured, [_UNIQUE_KEY]), *in_doubt(measured, by_value)]
    # Each is judged alone, so that only its own column of a large table is copied.
    return [unmet for expectation in suite if expectation in doubted for unmet in offences(measured, [expectation])]


def with_measures(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with what `suite_for` judges beside their columns: the key's hash, and each rule's measure."""
    measures = {f"_{rule.name}": rule.measure(rows).astype("float64") for rule in table.rules}
    # Strings are slow to hash and to search for nulls, and codes are quick.
    columns = {
        str(name): column.astype("category") if column.dtype == object else column for name, column in rows.items()
    }
    keys = pd.DataFrame({name: columns[name] for name in ("edition", *table.key)}, copy=False)
    key = pd.util.hash_pandas_object(keys, index=False).astype(np.int64)
    return pd.DataFrame({**columns, "_key": key, **measures}, copy=False)


def check_results_in(table: Table, failure: UnmetExpectation) -> Iterator[CheckResult]:
    """Yield a result for each offending row of a failure in one edition, or one result for the whole table."""
    expected = failure.expectation
    problem = translated(expected.problem)
    if failure.rows is None:
        detail = failure.error or ("" if failure.observed is None else _shown(failure.observed))
        message = phrase("table.whole", problem=problem).framed("", detail and f" ({detail[:_LONGEST_DETAIL]})")
        yield CheckResult(expected.check, expected.severity, table.name, message)
        return
    judged = expected.arguments.get("column", "_key")
    for row in failure.rows.tail(ROWS_SHOWN).to_dict("records"):
        key = {name: _shown(row[name]) for name in table.key if row[name] != ""}
        where = listed(Text(f"{name} {shown}", f"{_in_chinese(name)}{shown}") for name, shown in key.items())
        value = "" if judged == "_key" or pd.isna(row[judged]) else phrase("table.value", value=_shown(row[judged]))
        period = row["period"].date() if isinstance(row.get("period"), pd.Timestamp) else None
        message = phrase("table.row", problem=problem, value=value, row=where, **{f"key_{n}": key[n] for n in key})
        yield CheckResult(expected.check, expected.severity, table.name, message, period)


def _in_chinese(column: str) -> str:
    """Return what stands before a key's value in Chinese, which is nothing where the value says what it is."""
    return term("key", column).zh_if_any or ""


def _of_column(column: Column) -> Iterator[Expectation]:
    name = {"column": column.name}
    if not column.nullable and column.type not in ("BIGINT", "BOOLEAN"):
        yield Expectation("missing_value", phrase("table.null", **name), NOT_NULL, name)
    if column.type == "DOUBLE" or column.low is not None or column.high is not None:
        low, high = (-_FINITE if column.low is None else column.low), (_FINITE if column.high is None else column.high)
        yield within("impossible_value", phrase("table.out_of_range", **name), column.name, low, high)
    if column.allowed:
        allowed = {**name, "value_set": list(column.allowed)}
        yield Expectation("impossible_value", phrase("table.unknown", **name), IN_SET, allowed)


def _shown(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m}" if value.day == 1 else f"{value:%Y-%m-%d}"
    return figure(value) if isinstance(value, float) else str(value)
