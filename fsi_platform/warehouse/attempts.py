"""The latest attempt at each stage of each edition, released or not."""

from dataclasses import dataclass
from datetime import datetime

from duckdb import DuckDBPyConnection

from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.builds import Identity


@dataclass(frozen=True)
class Attempt:
    """The record of running one stage for one build, whether it passed or was blocked."""

    build_id: int
    blocked: bool
    reason: str | None
    run_id: str
    finished_at: datetime
    identity: Identity


def latest_attempts(
    database: DuckDBPyConnection, index: Index, stage: str, passed_only: bool = False
) -> dict[Edition, Attempt]:
    """Return each edition's latest attempt at a stage, oldest edition first.

    A blocked attempt stores no rows, so use `passed_only` to find the builds that hold the newest rows.
    """
    query = """
        SELECT edition, build_id, blocked, reason, run_id, finished_at,
               [inputs_fingerprint, settings_fingerprint, code_version] AS identity
        FROM stages JOIN builds USING (build_id)
        WHERE stage = ? AND NOT (blocked AND ?)
        QUALIFY stages.rowid = max(stages.rowid) OVER (PARTITION BY edition) ORDER BY edition
    """
    return {
        Edition(edition, index.cadence): Attempt(build_id, blocked, reason, run_id, finished_at, Identity(*identity))
        for edition, build_id, blocked, reason, run_id, finished_at, identity in database.execute(
            query, [stage, passed_only]
        ).fetchall()
    }
