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
from fsi_platform.common.text import phrase, translated
from fsi_platform.expectations.engine import Expectation, UnmetExpectation, validate, within

ROWS_SHOWN = 20
"""Of one failed expectation in one edition."""

_LONGEST_DETAIL = 200
_FINITE = sys.float_info.max


def suite_for(table: Table) -> list[Expectation]:
    columns = {"column_set": ["edition", *table.column_names], "exact_match": False}
    return [
        Expectation("schema", "a declared column is missing", "ExpectTableColumnsToMatchSet", columns),
        Expectation("duplicate_keys", "the key is not unique", "ExpectColumnValuesToBeUnique", {"column": "_key"}),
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
    """Validate many editions at once, and say what is wrong with each. `rows` has an `edition` column."""
    check_results: dict[pd.Timestamp, list[CheckResult]] = defaultdict(list)
    for edition in _without_rows(rows, must_have_rows):
        check_results[edition].append(CheckResult("row_count", "blocks", table.name, phrase("table.no_rows")))
    if rows.empty:
        return check_results
    for failure in validate(with_measures(table, rows), suite_for(table)):
        failures: dict[Any, UnmetExpectation]
        if failure.rows is None:
            failures = dict.fromkeys(rows["edition"].drop_duplicates(), failure)
        else:
            failures = {edition: replace(failure, rows=some) for edition, some in failure.rows.groupby("edition")}
        for edition, own in failures.items():
            check_results[edition] += check_results_in(table, own)
    return check_results


def with_measures(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with what `suite_for` judges beside their columns: the key's hash, and each rule's measure."""
    measures = {f"_{rule.name}": rule.measure(rows).astype("float64") for rule in table.rules}
    # Great Expectations copies and hashes the whole frame many times, which is slow for columns of strings.
    columns = {str(name): one.astype("category") if one.dtype == object else one for name, one in rows.items()}
    keys = pd.DataFrame({name: columns[name] for name in ("edition", *table.key)}, copy=False)
    key = pd.util.hash_pandas_object(keys, index=False).astype(np.int64)
    return pd.DataFrame({**columns, "_key": key, **measures}, copy=False)


def check_results_in(table: Table, failure: UnmetExpectation) -> Iterator[CheckResult]:
    """For a failure in one edition."""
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
        where = ", ".join(f"{name} {shown}" for name, shown in key.items())
        value = "" if judged == "_key" or pd.isna(row[judged]) else f" ({_shown(row[judged])})"
        period = row["period"].date() if isinstance(row.get("period"), pd.Timestamp) else None
        message = phrase("table.row", problem=problem, value=value, row=where, **{f"key_{n}": key[n] for n in key})
        yield CheckResult(expected.check, expected.severity, table.name, message, period)


def _without_rows(rows: pd.DataFrame, editions: Collection[pd.Timestamp]) -> list[pd.Timestamp]:
    """Every other expectation passes on an empty frame."""
    if not editions:
        return []
    counts = rows["edition"].value_counts().reindex(list(editions), fill_value=0).rename("rows").reset_index()
    failures = validate(counts, [within("row_count", "no rows", "rows", 1, None)])
    return [
        edition for failure in failures for edition in (counts if failure.rows is None else failure.rows).iloc[:, 0]
    ]


def _of_column(column: Column) -> Iterator[Expectation]:
    name = {"column": column.name}
    if not column.nullable and column.type not in ("BIGINT", "BOOLEAN"):
        yield Expectation("missing_value", phrase("table.null", **name), "ExpectColumnValuesToNotBeNull", name)
    if column.type == "DOUBLE" or column.low is not None or column.high is not None:
        low, high = (-_FINITE if column.low is None else column.low), (_FINITE if column.high is None else column.high)
        yield within("impossible_value", phrase("table.out_of_range", **name), column.name, low, high)
    if column.allowed:
        allowed = {**name, "value_set": list(column.allowed)}
        yield Expectation("impossible_value", phrase("table.unknown", **name), "ExpectColumnValuesToBeInSet", allowed)


def _shown(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m}" if value.day == 1 else f"{value:%Y-%m-%d}"
    return figure(value) if isinstance(value, float) else str(value)
