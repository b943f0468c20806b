"""The state in which each piece of work was last done, so that it need not be done again in the same state."""

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import scalar


def mark_done(database: DuckDBPyConnection, work: str, state: str) -> None:
    database.execute("DELETE FROM work_done WHERE work = ?", [work])
    database.execute("INSERT INTO work_done VALUES (?, ?)", [work, state])


def is_done(database: DuckDBPyConnection, work: str, state: str) -> bool:
    return bool(scalar(database, "SELECT count(*) FROM work_done WHERE work = ? AND state = ?", work, state))
