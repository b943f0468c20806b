"""Frames into and out of DuckDB."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import CatalogException, DuckDBPyConnection

from fsi_platform.common.tables import Table

ROWS_PER_INSERT = 2 * 122_880
"""An insert takes two whole row groups at most, because it holds all of its text in memory."""


def quoted(identifier: str) -> str:
    """Return a name as a quoted SQL identifier."""
    return '"' + identifier.replace('"', '""') + '"'


def literal(text: str) -> str:
    """Return text as an SQL string, for the statements that take no parameters, such as ATTACH and COMMENT."""
    return "'" + text.replace("'", "''") + "'"


def among(build_ids: Collection[int]) -> str:
    """Return an SQL condition that `build_id` is one of these, of which there must be at least one."""
    # The range lets DuckDB skip the row groups of other builds.
    listed = ", ".join(str(int(build_id)) for build_id in build_ids)
    return f"build_id BETWEEN {min(build_ids)} AND {max(build_ids)} AND build_id IN ({listed})"


def scalar(database: DuckDBPyConnection, query: str, *parameters: object) -> Any:
    """Return the first value of a query's first row."""
    return database.execute(query, parameters).fetchall()[0][0]


def records(database: DuckDBPyConnection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """Return a query's rows as dictionaries, keyed by column name."""
    result = database.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def append(
    database: DuckDBPyConnection,
    target: str,
    rows: pd.DataFrame | list[dict[str, Any]],
    columns: list[str] | None = None,
) -> None:
    """Insert rows by column name.

    They go through Arrow, which turns NaN into NULL and is far quicker than parameters.
    """
    for first in range(0, len(rows), ROWS_PER_INSERT):
        piece = rows[first : first + ROWS_PER_INSERT]
        if isinstance(piece, list):
            incoming = pa.Table.from_pylist(piece)
        else:
            incoming = pa.Table.from_pandas(piece, columns=columns, preserve_index=False, nthreads=1)
        # DuckDB finds the variable by its name. A registered table would stay in memory until the commit.
        database.execute(f"INSERT INTO {target} BY NAME SELECT * FROM incoming")
        del incoming
        pa.default_memory_pool().release_unused()


def stored_name(table: Table) -> str:
    """Return the SQL name under which an index's or a study's table is stored.

    These tables have a schema of their own, so that no name can collide with a fixed table's.
    """
    return f"results.{quoted(table.name)}"


def stored_columns(database: DuckDBPyConnection, table: Table) -> set[str]:
    """Return the names of the columns that a table has in the database, or none if it has never been written."""
    try:
        return set(database.table(stored_name(table)).columns)
    except CatalogException:
        return set()


def ensure_table(database: DuckDBPyConnection, table: Table) -> None:
    """Create the table, or add the columns that a later release declared. Older rows hold null in those."""
    present = stored_columns(database, table)
    lacking = [f"{quoted(column.name)} {column.type}" for column in table.columns if column.name not in present]
    if not present:
        database.execute("CREATE SCHEMA IF NOT EXISTS results")
        database.execute(f"CREATE TABLE {stored_name(table)} (build_id INTEGER NOT NULL, {', '.join(lacking)})")
        return
    for column in lacking:
        database.execute(f"ALTER TABLE {stored_name(table)} ADD COLUMN {column}")


def select_list(table: Table, present: set[str]) -> str:
    """Return the SQL that selects a table's declared columns from the alias `t`, with null for those it lacks."""
    selected = []
    for column in table.columns:
        value = f"t.{quoted(column.name)}" if column.name in present else f"NULL::{column.type}"
        selected.append(f"{value} AS {quoted(column.name)}")
    return ", ".join(selected)


def read_table(database: DuckDBPyConnection, table: Table, build_ids: Sequence[int]) -> dict[int, pd.DataFrame]:
    """Return each build's rows of a table, by build id, in the order in which they were written."""
    rows = read_builds(database, table, build_ids)
    starts, stops = (np.searchsorted(rows["build_id"], build_ids, side) for side in ("left", "right"))
    return {
        build_id: table.conform(rows.iloc[start:stop])
        for build_id, start, stop in zip(build_ids, starts, stops, strict=True)
    }


def read_builds(database: DuckDBPyConnection, table: Table, build_ids: Sequence[int]) -> pd.DataFrame:
    """Return these builds' rows of a table in one frame, in order of `build_id` and in DuckDB's own types."""
    present = stored_columns(database, table)
    if not present or not build_ids:
        return table.empty().assign(build_id=0)
    return database.execute(
        f"SELECT build_id, {select_list(table, present)} FROM {stored_name(table)} t "
        f"WHERE {among(build_ids)} ORDER BY build_id, t.rowid"
    ).df()
