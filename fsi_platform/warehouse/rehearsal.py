"""Trying out a change to the record without making it, and without copying the indices' tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import records
from fsi_platform.warehouse.workspace import Workspace

_LOGS = """
    SELECT table_name FROM duckdb_tables()
    WHERE database_name = 'pipeline' AND schema_name = 'main' AND table_name NOT IN ('observations', 'cache')
"""


@dataclass(frozen=True)
class _Rehearsal(Workspace):
    """A workspace whose every connection is this one."""

    database_connection: DuckDBPyConnection

    @contextmanager
    def connect(self) -> Iterator[DuckDBPyConnection]:
        yield self.database_connection


@contextmanager
def rehearsing(workspace: Workspace) -> Iterator[Workspace]:
    """Yield the workspace with temporary copies of its logs, so that whatever is written to them is forgotten.

    DuckDB looks for a name among a connection's temporary tables first. The observations, the cache and the tables of
    indices and studies are not copied, so the caller must only read those.
    """
    with workspace.connect() as database:
        for row in records(database, _LOGS):
            database.execute(f"CREATE TEMP TABLE {row['table_name']} AS FROM pipeline.main.{row['table_name']}")
        yield _Rehearsal(workspace.home, database)
