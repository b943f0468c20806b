"""Approvals: which build is the official figure of an edition, and the report as it was approved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.audit_log import log_action
from fsi_platform.warehouse.sql import append, quoted, records
from fsi_platform.warehouse.workspace import Workspace

APPROVALS = """
    SELECT a.*, index_name, edition,
           lead(approved_at) OVER (PARTITION BY index_name, edition ORDER BY approval_id) AS superseded_at
    FROM approvals a JOIN builds USING (build_id)
"""
IN_FORCE = f"FROM ({APPROVALS}) WHERE superseded_at IS NULL"


@dataclass(frozen=True)
class Approval:
    """The approval of one build. Builds that were approved together share their approval's id and report."""

    approval_id: int
    month: date
    index_name: str
    edition: date
    build_id: int
    approved_by: str
    entered_by: str
    approved_at: datetime
    reason: str | None
    readings_sha256: str
    report: str
    """This is the path of the approved report within the workspace."""
    report_sha256: str | None = None
    """This is None only while the report is being rendered."""
    superseded_at: datetime | None = None


def read_approvals(database: DuckDBPyConnection) -> list[Approval]:
    return [Approval(**row) for row in records(database, f"{APPROVALS} ORDER BY approval_id, build_id")]


def official(database: DuckDBPyConnection, index_name: str, edition: Edition) -> Approval | None:
    """Return the approval that is in force for an edition, or None if it has never been approved."""
    rows = records(database, f"{IN_FORCE} AND index_name = ? AND edition = ?", index_name, edition.start)
    return Approval(**rows[0]) if rows else None


def record_approval(database: DuckDBPyConnection, settings: Settings, approval: Approval, edition: Edition) -> None:
    """Store an approval, and log it as a restatement if the edition already had an official build."""
    action = "restatement" if official(database, approval.index_name, edition) else "approval"
    subject = f"{approval.index_name} {edition}, build {approval.build_id}"
    derived = ("index_name", "edition", "superseded_at")
    append(database, "approvals", [{name: value for name, value in vars(approval).items() if name not in derived}])
    # With the approval's own time, the rehearsal for the archived report gets the same head as the workspace.
    log_action(
        database, settings, action, subject, approval.reason, approval.approved_by, logged_at=approval.approved_at
    )


def stored_readings(index_name: str) -> str:
    """Return the SQL name of an index's table of headlines, whether or not that index is still installed."""
    return f"results.{quoted(f'{index_name}_readings')}"


def readings_digest(database: DuckDBPyConnection, index_name: str, build_id: int) -> str:
    """Return the SHA-256 of a build's headline readings, by which a later change to them can be detected."""
    query = f"SELECT period, value FROM {stored_readings(index_name)} WHERE build_id = ? ORDER BY period"
    rows = database.execute(query, [build_id]).fetchall()
    return raw.sha256_of("".join(f"{period},{value!r}\n" for period, value in rows).encode())


def restore_archives(workspace: Workspace, approvals: Sequence[Approval]) -> None:
    """Copy each approved report from the raw store to its own path, wherever that copy is missing."""
    for report, sha256 in {approval.report: approval.report_sha256 for approval in approvals}.items():
        path = workspace.home / report
        if sha256 and not path.exists() and (kept := raw.raw_path(workspace, sha256)).exists():
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as draft:
                draft.write_bytes(kept.read_bytes())
