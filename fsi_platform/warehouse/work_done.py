"""The state in which each piece of work was last done, so that it need not be done again in the same state."""

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import scalar


def mark_done(database: DuckDBPyConnection, work: str, state: str) -> None:
    """Record that this work was last done in this state, which is a fingerprint of whatever it depends on."""
    if not scalar(database, "UPDATE work_done SET state = ? WHERE work = ?", state, work):
        database.execute("INSERT INTO work_done VALUES (?, ?)", [work, state])


def is_done(database: DuckDBPyConnection, work: str, state: str) -> bool:
    """Return whether this work was last done in this very state."""
    return state_of(database, work) == state


def state_of(database: DuckDBPyConnection, work: str) -> str | None:
    """Return the state in which this work was last done, or None if it has never been done."""
    state: str | None = scalar(database, "SELECT max(state) FROM work_done WHERE work = ?", work)
    return state
