"""Making Dagster's SQLite event log quick enough to record every check of every partition."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import dagster as dg
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine, event

_BUSY_SECONDS = 60


@contextmanager
def reusing_connections(instance: dg.DagsterInstance) -> Iterator[None]:
    """Dagster opens its database, compiles the statement and closes the database again for each write."""
    storage = instance.event_log_storage
    if not isinstance(storage, SqliteEventLogStorage):
        yield
        return
    connect_once, engines = storage._connect, dict[str, Engine]()

    @contextmanager
    def connect(shard: str) -> Iterator[Connection]:
        if shard not in engines:
            with connect_once(shard):  # This creates the shard's tables.
                address = storage.conn_string_for_shard(shard)
                engines[shard] = create_engine(address, connect_args={"timeout": _BUSY_SECONDS})
                event.listen(engines[shard], "connect", _sync_at_checkpoints)
        with engines[shard].begin() as connection:
            yield connection

    try:
        # It also asks at each event, over a new connection, which tables exist.
        with patch.multiple(storage, _connect=connect, has_table=cache(storage.has_table)):
            yield
    finally:
        for engine in engines.values():
            engine.dispose()


def _sync_at_checkpoints(connection: sqlite3.Connection, _: object) -> None:
    """With a write-ahead log a kill loses nothing. A power cut may lose the last events, which a backfill restores."""
    if connection.execute("PRAGMA journal_mode").fetchall() == [("wal",)]:
        connection.execute("PRAGMA synchronous = NORMAL")
