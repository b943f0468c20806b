"""What the blocking checks of a user's own Dagster project said of each build."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from fsi_platform.common.checks import CheckResult
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.checks import replace_check_results
from fsi_platform.warehouse.sql import append, records


class UserCheck(NamedTuple):
    asset: str
    """Without its key prefix."""
    name: str

    def __str__(self) -> str:
        return f"{self.asset}:{self.name}"


@dataclass(frozen=True)
class UserCheckResult:
    check: UserCheck
    edition: Edition
    build_id: int
    run_id: str
    passed: bool | None = None
    """None while the build waits for the check."""
    message: str = ""
    evaluated_at: float = 0
    """Dagster's timestamp."""
    editions: int = 1
    """How many editions this one result stood for."""


def recorded_checks(database: DuckDBPyConnection) -> set[UserCheck]:
    return {UserCheck(*row) for row in database.sql("SELECT DISTINCT asset, check_name FROM user_checks").fetchall()}


def results_of(database: DuckDBPyConnection, index: Index) -> list[UserCheckResult]:
    """In the order in which they were recorded."""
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
    """The last of each check on each edition, whichever build it was about."""
    return list({(one.edition, one.check): one for one in results_of(database, index)}.values())


def record(database: DuckDBPyConnection, results: Collection[UserCheckResult], now: datetime) -> None:
    """A check that has not passed is also a blocked stage with a finding, so that it shows as any other block does."""
    forget(database, results)
    for one in results:
        about = {"build_id": one.build_id, "run_id": one.run_id}
        said = {name: getattr(one, name) for name in ("passed", "message", "evaluated_at", "editions")}
        append(database, "user_checks", [{"asset": one.check.asset, "check_name": one.check.name, **about, **said}])
        if not one.passed:
            blocked = {"stage": str(one.check), "reason": None, "blocked": True, "finished_at": now}
            append(database, "stages", [about | blocked])
            replace_check_results(database, str(one.check), {one.build_id: [_finding(one)]})


def forget(database: DuckDBPyConnection, results: Iterable[UserCheckResult]) -> None:
    for one in results:
        query = "DELETE FROM user_checks WHERE build_id = ? AND asset = ? AND check_name = ?"
        database.execute(query, [one.build_id, *one.check])
        database.execute("DELETE FROM stages WHERE build_id = ? AND stage = ?", [one.build_id, str(one.check)])
        replace_check_results(database, str(one.check), {one.build_id: []})


def _finding(result: UserCheckResult) -> CheckResult:
    if result.passed is None:
        problem = "this check has not run yet. Run it in the Dagster project that defines it"
    else:
        problem = "this check refused the edition" + f": {result.message.rstrip('.')}" * bool(result.message)
    return CheckResult("user_check", "blocks", str(result.check), problem)
