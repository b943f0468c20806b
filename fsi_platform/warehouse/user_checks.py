"""What the blocking checks of a user's own Dagster project said of each build."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.text import phrase
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.checks import replace_check_results
from fsi_platform.warehouse.sql import append, records


class UserCheck(NamedTuple):
    """A blocking check that a user's own Dagster project puts on one of an index's assets."""

    asset: str
    """This is the asset's name without its key prefix."""
    name: str

    def __str__(self) -> str:
        return f"{self.asset}:{self.name}"


@dataclass(frozen=True)
class UserCheckResult:
    """What a user's check said of one build, or the fact that the build still waits for it."""

    check: UserCheck
    edition: Edition
    build_id: int
    run_id: str
    passed: bool | None = None
    """This is None while the build waits for the check."""
    message: str = ""
    evaluated_at: float = 0
    """This is the timestamp of Dagster's event."""
    editions: int = 1
    """This is the number of editions that the check judged together in one evaluation."""


def recorded_checks(database: DuckDBPyConnection) -> set[UserCheck]:
    """Return every user's check that has a result in the warehouse."""
    return {UserCheck(*row) for row in database.sql("SELECT DISTINCT asset, check_name FROM user_checks").fetchall()}


def results_of(database: DuckDBPyConnection, index: Index) -> list[UserCheckResult]:
    """Return the results of users' checks on an index's builds, in the order in which they were recorded."""
    query = """
        SELECT user_checks.*, edition FROM user_checks JOIN builds USING (build_id)
        WHERE index_name = ? ORDER BY user_checks.rowid
    """
    return [
        UserCheckResult(
            UserCheck(row.pop("asset"), row.pop("check_name")), Edition(row.pop("edition"), index.cadence), **row
        )
        for row in records(database, query, index.name)
    ]


def latest_results(database: DuckDBPyConnection, index: Index) -> list[UserCheckResult]:
    """Return the last result of each check on each edition, whichever build it was about."""
    return list({(result.edition, result.check): result for result in results_of(database, index)}.values())


def record(database: DuckDBPyConnection, results: Collection[UserCheckResult], now: datetime) -> None:
    """Store these results in place of any earlier ones of the same check and build.

    A check that has not passed is also stored as a blocked stage with a `CheckResult`, so that it shows as any other
    block does.
    """
    forget(database, results)
    for result in results:
        ids = {"build_id": result.build_id, "run_id": result.run_id}
        verdict = {name: getattr(result, name) for name in ("passed", "message", "evaluated_at", "editions")}
        append(
            database, "user_checks", [{"asset": result.check.asset, "check_name": result.check.name, **ids, **verdict}]
        )
        if not result.passed:
            blocked = {"stage": str(result.check), "reason": None, "blocked": True, "finished_at": now}
            append(database, "stages", [ids | blocked])
            replace_check_results(database, str(result.check), {result.build_id: [_as_check_result(result)]})


def forget(database: DuckDBPyConnection, results: Iterable[UserCheckResult]) -> None:
    """Delete whatever `record` stored for the checks and builds of these results."""
    for result in results:
        query = "DELETE FROM user_checks WHERE build_id = ? AND asset = ? AND check_name = ?"
        database.execute(query, [result.build_id, *result.check])
        database.execute("DELETE FROM stages WHERE build_id = ? AND stage = ?", [result.build_id, str(result.check)])
        replace_check_results(database, str(result.check), {result.build_id: []})


def _as_check_result(result: UserCheckResult) -> CheckResult:
    if result.passed is None:
        problem = phrase("build.check_not_run")
    elif result.message:
        problem = phrase("build.refused_because", message=result.message.rstrip("."))
    else:
        problem = phrase("build.refused")
    return CheckResult("user_check", "blocks", str(result.check), problem)
