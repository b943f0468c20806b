"""Running a suite in Great Expectations, and getting the offending rows back."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import Any

import pandas as pd

from fsi_platform.common.checks import Severity

_MOST_CELLS_TOGETHER = 2_000_000
"""Great Expectations copies its whole batch for each expectation, so a larger table goes to it column by column."""


@dataclass(frozen=True)
class Expectation:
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
    expectation: Expectation
    rows: pd.DataFrame | None
    """None where the table as a whole is at fault."""
    observed: object = None
    """What was measured on the whole table, such as a mean."""
    error: str = ""
    """Why it could not be evaluated."""


def within(
    check: str, problem: str, column: str, low: float | None, high: float | None, severity: Severity = "blocks"
) -> Expectation:
    bounds = {"column": column, "min_value": low, "max_value": high}
    return Expectation(check, problem, "ExpectColumnValuesToBeBetween", bounds, severity)


def validate(frame: pd.DataFrame, suite: Sequence[Expectation]) -> list[UnmetExpectation]:
    """An expectation that cannot be evaluated fails."""
    if frame.size <= _MOST_CELLS_TOGETHER:
        return _failures(frame, batch_of(frame), suite)
    return [
        failure
        for column, some in groupby(suite, lambda one: _sole_column(one, frame))
        for failure in _failures(frame, batch_of(frame if column is None else frame[[column]]), list(some))
    ]


def _sole_column(one: Expectation, frame: pd.DataFrame) -> str | None:
    column: str | None = one.arguments.get("column")
    return column if column in frame and "row_condition" not in one.arguments else None


def _failures(frame: pd.DataFrame, batch: Any, suite: Sequence[Expectation]) -> list[UnmetExpectation]:
    # Listing offending rows costs three times as much as a verdict, and most expectations pass.
    failed = [expectation for expectation, result in _results(batch, suite, "BOOLEAN_ONLY") if not result.success]
    failures = []
    for expectation, result in _results(batch, failed, "COMPLETE"):
        details = result.result or {}
        offending = details.get("unexpected_index_list")
        rows = frame.loc[offending] if offending else None
        failures.append(
            UnmetExpectation(expectation, rows, details.get("observed_value"), _error(result.exception_info))
        )
    return failures


def batch_of(frame: pd.DataFrame) -> Any:
    return _batches().get_batch({"dataframe": frame})


def gx_expectation(one: Expectation, **more: object) -> Any:
    return expectation_types()[one.kind](**{**more, **one.arguments})


@cache
def expectation_types() -> dict[str, Any]:
    """By class name."""
    gx_context()
    from great_expectations import expectations

    found = vars(expectations).items()
    return {name: one for name, one in found if re.match("Expect[A-Z]", name) and isinstance(one, type)}


@cache
def gx_context() -> Any:
    """It lives in memory, and sends no usage statistics."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _results(batch: Any, suite: Sequence[Expectation], detail: str) -> list[tuple[Expectation, Any]]:
    import great_expectations as gx

    if not suite:
        return []
    expectations = [gx_expectation(one, meta={"position": position}) for position, one in enumerate(suite)]
    report = batch.validate(gx.ExpectationSuite("suite", expectations=expectations), result_format=detail)
    by_position = {result.expectation_config.meta["position"]: result for result in report.results}
    return [(suite[position], by_position[position]) for position in sorted(by_position)]


def _error(info: Mapping[str, Any] | None) -> str:
    """Great Expectations gives one record, or one for each metric."""
    records = [info] if info and "raised_exception" in info else (info or {}).values()
    return next((" ".join(str(one["exception_message"]).split()) for one in records if one["raised_exception"]), "")


@cache
def _batches() -> Any:
    source = gx_context().data_sources.add_pandas("fsi")
    return source.add_dataframe_asset("frame").add_batch_definition_whole_dataframe("whole")
