"""The expectations that a user has added to tables in `fsi.toml`."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from difflib import get_close_matches
from typing import Any

from fsi_platform.catalog.expectations import OwnExpectation
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Table
from fsi_platform.common.text import phrase
from fsi_platform.contract.index import Frames, Index, Stage
from fsi_platform.contract.registry import index_tables, installed_studies
from fsi_platform.expectations.engine import Expectation, expectation_types, gx_expectation, validate
from fsi_platform.expectations.table_suites import check_results_in
from fsi_platform.studies.tables import PLATFORM_STUDIES

_NAMING_COLUMNS = ("column", "column_A", "column_B", "column_list")
# Great Expectations takes these too, but they are about running and storing an expectation, which is done here.
_RESERVED = {"batch_id", "catch_exceptions", "id", "meta", "rendered_content", "result_format", "severity", "windows"}


def own_suite(settings: Settings, table: Table) -> list[Expectation]:
    """Return the user's expectations on a table.

    An unknown table in any of them is an error, whichever table is asked for, so that none is silently left out.
    """
    tables = _tables() if settings.expectations else set()
    for name, written in settings.expectations.items():
        if written.table not in tables:
            hint = _closest(written.table, tables) or " To check an index's inputs, name the table of its first stage."
            raise _unusable(name, "table", f"no installed index or study has the table {written.table!r}.{hint}")
    expectations = settings.expectations.items()
    return [_expectation(name, written, table) for name, written in expectations if written.table == table.name]


def check_own(settings: Settings, table: Table, frames: Frames, only_blocking: bool = False) -> list[CheckResult]:
    """Return the failures of the user's expectations on a table of one edition.

    Editions are judged one at a time, because a mean or a count over many would hide the one at fault.
    """
    suite = own_suite(settings, table)
    if only_blocking:
        suite = [expectation for expectation in suite if expectation.severity == "blocks"]
    failures = validate(frames[table.name].reset_index(drop=True), suite) if suite else []
    return [check_result for failure in failures for check_result in check_results_in(table, failure)]


def check_stage(settings: Settings, index: Index, stage: Stage, frames: Frames) -> list[CheckResult]:
    """Return the failures of the user's expectations on a stage's tables.

    The last stage is also blocked for an earlier one's tables, which may have been stored before an expectation was
    added. Their warnings are not repeated.
    """
    tables = index.tables if stage is index.stages[-1] else stage.tables
    check_results = []
    for table in tables:
        check_results += check_own(settings, table, frames, only_blocking=table not in stage.tables)
    return check_results


def _tables() -> set[str]:
    return {*index_tables(), *installed_studies(), *PLATFORM_STUDIES}


def _expectation(name: str, written: OwnExpectation, table: Table) -> Expectation:
    """Return the expectation that a table of `fsi.toml` describes, or raise an error that says what is wrong in it."""
    types = expectation_types()
    kind = next((known for known in types if known.lower() == written.type.replace("_", "").lower()), None)
    if kind is None:
        raise _unusable(name, "type", f"Great Expectations has no {written.type!r}.{_closest(written.type, types)}")
    accepted = types[kind].__fields__.keys() - _RESERVED
    if stray := sorted(written.arguments.keys() - accepted):
        raise _unusable(name, "arguments", f"{kind} takes no {stray[0]!r}. It takes {', '.join(sorted(accepted))}.")
    problem = written.problem or phrase("table.own_expectation", name=name)
    expectation = Expectation(f"expectation_{name}", problem, kind, _with_times(written.arguments), written.severity)
    try:
        gx_expectation(expectation)
    except Exception as error:  # Its validators raise errors of several unrelated classes.
        raise _unusable(name, "arguments", _in_one_line(error)) from None
    _require_columns(name, expectation.arguments, table)
    return expectation


def _require_columns(name: str, arguments: Mapping[str, Any], table: Table) -> None:
    for named in (arguments[key] for key in _NAMING_COLUMNS if key in arguments):
        for column in named if isinstance(named, list) else [named]:
            if column not in table.column_names:
                columns = ", ".join(table.column_names)
                raise _unusable(name, "arguments", f"{table.name} has no column {column!r}. It has {columns}.")


def _with_times(value: Any) -> Any:
    """Return the value with its dates as midnights, because no plain date from TOML equals a table's timestamp."""
    if isinstance(value, dict):
        return {key: _with_times(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_times(item) for item in value]
    return datetime.combine(value, time()) if type(value) is date else value


def _in_one_line(error: Exception) -> str:
    if not hasattr(error, "errors"):
        return " ".join(str(error).split())
    first = {fault["loc"][0]: fault["msg"] for fault in reversed(error.errors())}
    return "; ".join(f"{place}: {message}".removeprefix("__root__: ") for place, message in sorted(first.items()))


def _closest(written: str, known: Iterable[str]) -> str:
    close = get_close_matches(written, list(known), n=1, cutoff=0.7)
    return f" Did you mean {close[0]}?" if close else ""


def _unusable(name: str, key: str, problem: str) -> FsiError:
    return FsiError(f"fsi.toml cannot be used:\n  expectations.{name}.{key}: {problem}")
