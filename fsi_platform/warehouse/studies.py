"""The studies' tables. Each holds its last run, and the record says which edition that read."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.tables import Table
from fsi_platform.warehouse.checks import NO_BUILD, replace_check_results
from fsi_platform.warehouse.sql import append, ensure_table, records, stored_name


@dataclass(frozen=True)
class StudyRecord:
    """The edition and the build that a study's last run read."""

    study: str
    index_name: str
    edition: date | None
    build_id: int | None
    reason: str | None
    """This says why the study was not computed, and is None if it was."""


def write_study(
    database: DuckDBPyConnection,
    table: Table,
    rows: pd.DataFrame,
    record: StudyRecord,
    check_results: Sequence[CheckResult],
    run_id: str,
    now: datetime,
) -> None:
    """Replace a study's check results, rows and record. A blocked study keeps its last good rows and record."""
    replace_check_results(database, table.name, {NO_BUILD: check_results})
    if any(check_result.blocks for check_result in check_results):
        return
    ensure_table(database, table)
    database.execute(f"DELETE FROM {stored_name(table)}")
    append(database, stored_name(table), rows.assign(build_id=NO_BUILD))
    database.execute("DELETE FROM studies WHERE study = ?", [table.name])
    append(database, "studies", [{**vars(record), "run_id": run_id, "finished_at": now}])


def study_records(database: DuckDBPyConnection) -> dict[str, StudyRecord]:
    """Return the record of each stored study, by the study's name."""
    rows = records(database, "SELECT * EXCLUDE (run_id, finished_at) FROM studies ORDER BY study")
    return {row["study"]: StudyRecord(**row) for row in rows}
