"""Whether a copy of the pipeline's database holds everything that an earlier backup does."""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from fsi_platform.warehouse.sql import literal, quoted, records, scalar

_ONLY_ADDED_TO = (
    "approvals",
    "audit_log",
    "releases",
    "acknowledgements",
    "withdrawals",
    "ingests",
    "files",
    "observations",
    "builds",
    "settings",
)


def loss_by_replacing(database: DuckDBPyConnection, earlier: Path) -> str | None:
    """Return in words why this database must not replace the one at `earlier`, or None if nothing would be lost."""
    try:
        database.execute(f"ATTACH {literal(str(earlier))} AS earlier (READ_ONLY, TYPE DUCKDB)")
        return _loss(database)
    except duckdb.Error as error:
        return f"its {earlier.name} cannot be read and compared ({error})"
    finally:
        database.execute("DETACH DATABASE IF EXISTS earlier")


def _loss(database: DuckDBPyConnection) -> str | None:
    """Compare the database with the one that is attached as `earlier`, which may be of an earlier format."""
    first_file = "SELECT ingested_at, sha256 FROM {0}.files JOIN {0}.ingests USING (ingest_id) WHERE file_id = 1"
    if records(database, first_file.format("earlier.main")) != records(database, first_file.format("pipeline.main")):
        return "it belongs to another workspace"
    if records(database, "FROM earlier.main.workspace_format EXCEPT FROM pipeline.main.workspace_format"):
        return "a later release of fsi-platform wrote it"
    tables = _columns(database, "pipeline")
    for (schema, table), columns in _columns(database, "earlier").items():
        name = f"{quoted(schema)}.{quoted(table)}"
        if schema == "results":  # A study's rows, and those of a build that was never released, may be replaced.
            scope = "WHERE build_id IN (SELECT build_id FROM earlier.main.releases)"
        elif table in _ONLY_ADDED_TO:
            scope = f"ORDER BY rowid LIMIT {scalar(database, f'SELECT count(*) FROM earlier.{name}')}"
        else:
            continue
        held = _digest(database, f"(FROM earlier.{name} {scope})", columns)
        has_columns = set(columns) <= set(tables.get((schema, table), ()))
        if held != (_digest(database, f"(FROM pipeline.{name} {scope})", columns) if has_columns else None):
            return f"it holds rows of {table} that this workspace lacks or has otherwise"
    return None


def _columns(database: DuckDBPyConnection, name: str) -> dict[tuple[str, str], list[str]]:
    """Return the columns of each table of an attached database, by schema and table."""
    query = """
        SELECT schema_name, table_name, list(column_name) FROM duckdb_columns()
        WHERE database_name = ? AND NOT internal GROUP BY ALL ORDER BY schema_name, table_name
    """
    return {(schema, table): columns for schema, table, columns in database.execute(query, [name]).fetchall()}


def _digest(database: DuckDBPyConnection, relation: str, columns: list[str]) -> int | None:
    """Return a number that stands for these columns of an SQL relation's rows, or None if it has no rows."""
    digest: int | None = scalar(database, f"SELECT sum(hash({', '.join(map(quoted, columns))})) FROM {relation}")
    return digest
