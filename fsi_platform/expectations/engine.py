"""Running a suite in Great Expectations, and getting the offending rows back."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.common.checks import Severity
from fsi_platform.expectations.conditions import with_condition_object

BETWEEN, IN_SET, NOT_NULL = (f"ExpectColumnValuesTo{verb}" for verb in ("BeBetween", "BeInSet", "NotBeNull"))

Columns = pd.DataFrame | Mapping[str, pd.Series]
"""Columns by name, which need not be of one length."""


@dataclass(frozen=True)
class Expectation:
    """An expectation of Great Expectations, with the name and the severity that a failure is recorded under."""

    check: str
    problem: str
    """What a failure means, as a short phrase."""
    kind: str
    """The name of a class in `great_expectations.expectations`."""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    severity: Severity = "blocks"

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{name}={value!r}' for name, value in self.arguments.items())})"


@dataclass(frozen=True)
class UnmetExpectation:
    """What Great Expectations reports of a failure. Outside this package, it is seen only as `CheckResult`s."""

    expectation: Expectation
    rows: pd.DataFrame | None
    """The offending rows, or None where the table as a whole is at fault."""
    observed: object = None
    """What was measured on the whole table, such as a mean."""
    error: str = ""
    """Why the expectation could not be evaluated."""


def within(
    check: str, problem: str, column: str, low: float | None, high: float | None, severity: Severity = "blocks"
) -> Expectation:
    """Return the expectation that a column's values lie between two bounds, both included."""
    return Expectation(check, problem, BETWEEN, {"column": column, "min_value": low, "max_value": high}, severity)


def validate(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[UnmetExpectation]:
    """Return the expectations that the rows do not meet. One that cannot be evaluated is not met."""
    # Listing offending rows costs three times as much as a verdict, and most expectations are met.
    return offences(frame, failing(frame, suite))


def failing(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[Expectation]:
    """Return the expectations that fail on the rows, without finding out where."""
    results = _results(frame, suite, "BOOLEAN_ONLY")
    return [expectation for expectation, result in results if not result.success]


def offences(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[UnmetExpectation]:
    """Return the expectations that fail on the rows, each with its offending rows."""
    unmet = []
    for expectation, result in _results(frame, suite, "COMPLETE"):
        if not result.success:
            details = result.result or {}
            offending = details.get("unexpected_index_list")
            rows = frame.loc[offending] if offending else None
            error = _error(result.exception_info)
            unmet.append(UnmetExpectation(expectation, rows, details.get("observed_value"), error))
    return unmet


def in_doubt(columns: Columns, suite: Sequence[Expectation]) -> list[Expectation]:
    """Return the expectations that may fail, and so must be judged row by row. All the others hold.

    Each expectation must be about the columns' names, or about the bounds, set or nulls of each value of a column.
    Great Expectations spends milliseconds on an expectation however few the rows, and copies the rows for each. So
    those that differ only in their column are judged as one, on the values that decide them.
    """
    alike: dict[str, list[Expectation]] = defaultdict(list)
    for expectation in suite:
        alike[_question(expectation)].append(expectation)
    pools: dict[str, NDArray[Any]] = {}
    pooled = []
    for question, group in alike.items():
        first = group[0]
        if "column" in first.arguments:
            # A column that is absent has no values to pool, and is in doubt for that reason.
            present = [columns[name] for member in group if (name := member.arguments["column"]) in columns]
            pools[question] = np.concatenate([[], *(_deciding_values(first.kind, column) for column in present)])
            first = replace(first, arguments={**first.arguments, "column": question})
        pooled.append(replace(first, check=question))
    # Repeating a pool's values to fill the frame changes no verdict.
    length = max(map(len, pools.values()), default=0)
    filled = {question: np.resize(pool, length) for question, pool in pools.items() if len(pool)}
    frame = pd.DataFrame(filled).reindex(columns=[*columns, *pools])
    failed = {expectation.check for expectation in failing(frame, pooled)}
    return [
        expectation
        for expectation in suite
        if _question(expectation) in failed or _names_absent_column(expectation, columns)
    ]


def _question(expectation: Expectation) -> str:
    """Return what an expectation asks, apart from the column that it asks it of."""
    return repr((expectation.kind, [item for item in expectation.arguments.items() if item[0] != "column"]))


def _names_absent_column(expectation: Expectation, columns: Columns) -> bool:
    return "column" in expectation.arguments and expectation.arguments["column"] not in columns


def _deciding_values(kind: str, column: pd.Series) -> NDArray[Any]:
    """Return a few of a column's values, which meet an expectation of this kind only if all its values do."""
    if column.empty:
        return np.empty(0)
    if kind == NOT_NULL:
        # This is the first null, or else the first value.
        return np.array([column.iloc[column.isna().to_numpy().argmax()]], object)
    if kind == BETWEEN and column.dtype.kind in "fi":
        values = column.to_numpy(np.float64, na_value=np.nan)
        return np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    return np.asarray(column.unique(), object)


def batch_of(frame: pd.DataFrame) -> Any:
    """Return the rows as a batch of Great Expectations."""
    return _batch_definition().get_batch({"dataframe": frame})


def gx_expectation(expectation: Expectation, **defaults: object) -> Any:
    """Return Great Expectations' own object for an expectation, with `defaults` for the arguments that it omits."""
    return expectation_types()[expectation.kind](**{**defaults, **with_condition_object(expectation.arguments)})


@cache
def expectation_types() -> dict[str, Any]:
    """Return the classes of Great Expectations' expectations, by name."""
    gx_context()
    from great_expectations import expectations

    members = vars(expectations).items()
    return {name: member for name, member in members if re.match("Expect[A-Z]", name) and isinstance(member, type)}


@cache
def gx_context() -> Any:
    """Return this process's context of Great Expectations, which lives in memory and sends no usage statistics."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _results(frame: pd.DataFrame, suite: Sequence[Expectation], detail: str) -> list[tuple[Expectation, Any]]:
    """Return each expectation with its result in the format `detail`, in the suite's order."""
    if not suite:
        return []
    batch = batch_of(_needed_columns(frame, suite))
    import great_expectations as gx

    expectations = [gx_expectation(member, meta={"position": position}) for position, member in enumerate(suite)]
    report = batch.validate(gx.ExpectationSuite("suite", expectations=expectations), result_format=detail)
    by_position = {result.expectation_config.meta["position"]: result for result in report.results}
    return [(suite[position], by_position[position]) for position in sorted(by_position)]


def _needed_columns(frame: pd.DataFrame, suite: Sequence[Expectation]) -> pd.DataFrame:
    """Return the frame without the columns that the suite cannot need, which would only be hashed and copied."""
    named = [expectation.arguments.get("column") for expectation in suite]
    looks_further = any(expectation.arguments.keys() & {"row_condition", "column_index"} for expectation in suite)
    if looks_further or not all(name in frame for name in named):
        return frame
    return frame[list(dict.fromkeys(named))]


def _error(info: Mapping[str, Any] | None) -> str:
    """Return the first error in a result's `exception_info`, which is one record or a record for each metric."""
    records = [info] if info and "raised_exception" in info else (info or {}).values()
    messages = (str(record["exception_message"]) for record in records if record["raised_exception"])
    return " ".join(next(messages, "").split())


@cache
def _batch_definition() -> Any:
    source = gx_context().data_sources.add_pandas("fsi")
    return source.add_dataframe_asset("frame").add_batch_definition_whole_dataframe("whole")
