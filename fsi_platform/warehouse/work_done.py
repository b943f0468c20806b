"""The state in which each piece of work was last done, so that it need not be done again in the same state."""

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import scalar


def mark_done(database: DuckDBPyConnection, work: str, state: str) -> None:
    """Record that this work was last done in this state, which is a fingerprint of whatever it depends on."""
    database.execute("DELETE FROM work_done WHERE work = ?", [work])
    database.execute("INSERT INTO work_done VALUES (?, ?)", [work, state])


def is_done(database: DuckDBPyConnection, work: str, state: str) -> bool:
    """Return whether this work was last done in this very state."""
    return bool(scalar(database, "SELECT count(*) FROM work_done WHERE work = ? AND state = ?", work, state))
