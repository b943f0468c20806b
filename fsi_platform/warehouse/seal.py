"""The seal: a small file beside the pipeline's database, which says what the last writer left in it.

A database cannot show by itself that it is an older copy. The seal also spares work, because a database whose file
nobody has touched since need not be read through again.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from fsi_platform.common.compute import fingerprint
from fsi_platform.warehouse import chain, schema
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.written_files import log_of, size_and_time

_SUMMED = ("approvals", "releases", "builds", "settings", "observations")
"""Rows are only ever added to these tables, and the chain covers them in part or not at all."""


@dataclass(frozen=True)
class Seal:
    """How far the record had got when a writer let go of the workspace."""

    head: str | None
    checksums: dict[str, list[int]]
    """By table, these are its number of rows and the sum of their hashes."""
    hashed_by: str
    """Sums can be compared only under the same version of DuckDB and the same format, which this names."""
    files: list[list[int]]
    """This is what the file system said of the databases' files, as `file_marks` returns it."""

    def problems(self, database: DuckDBPyConnection) -> list[str]:
        """Return a sentence for each thing that the database held when it was sealed, and holds no longer."""
        if self.head and not chain.entry_with_hash(database, self.head):
            return [f"pipeline.duckdb is an older or another copy: its record does not reach {self.head}."]
        problems, can_compare = [], self.hashed_by == _hashed_by(database)
        for table, (rows, total) in self.checksums.items():
            rows_now, total_now = _checksum(database, table, f"LIMIT {rows:d}")
            if rows_now < rows:
                problems.append(
                    f"pipeline.duckdb is an older copy or has been edited: its table {table} had {rows:,} rows, "
                    f"and has {rows_now:,}."
                )
            elif can_compare and total_now != total:
                problems.append(f"pipeline.duckdb has been edited: its table {table} no longer has the rows it had.")
        return problems


def seal_of(database: DuckDBPyConnection, earlier: Seal | None) -> Seal:
    """Return a seal of the database, still without its files' marks. It sums only the rows added since `earlier`."""
    hashed_by, checksums = _hashed_by(database), {}
    known = earlier.checksums if earlier and earlier.hashed_by == hashed_by else {}
    for table in _SUMMED:
        rows, total = known.get(table, (0, 0))
        new_rows, new_total = _checksum(database, table, f"OFFSET {rows:d}")
        checksums[table] = [rows + new_rows, total + new_total]
    return Seal(chain.head(database), checksums, hashed_by, [])


def file_marks(*database_files: Path) -> list[list[int]]:
    """Return numbers that change when any of these files or their logs is written, replaced, copied or removed."""
    paths = [path for database_file in database_files for path in (database_file, log_of(database_file))]
    return [[*size_and_time(path), path.stat().st_ino, path.stat().st_ctime_ns] for path in paths if path.exists()]


def read_seal(path: Path) -> Seal | None:
    """Return the seal in this file, or None if the file is missing or damaged, and so can vouch for nothing."""
    try:
        stored = json.loads(path.read_bytes())
        return Seal(**stored["seal"]) if stored["digest"] == fingerprint(json.dumps(stored["seal"])) else None
    except (FileNotFoundError, PermissionError, ValueError, KeyError, TypeError):
        return None


def write_seal(path: Path, seal: Seal) -> None:
    content = asdict(seal)
    with replacing(path) as draft:
        draft.write_text(json.dumps({"seal": content, "digest": fingerprint(json.dumps(content))}), encoding="ascii")


def _checksum(database: DuckDBPyConnection, table: str, window: str) -> tuple[int, int]:
    """Return the number of rows, and the sum of their hashes, within a LIMIT or an OFFSET of a table."""
    query = f"SELECT count(*), coalesce(sum(hash(summed)), 0) FROM (FROM {table} {window}) summed"
    [(rows, total)] = database.execute(query).fetchall()
    return rows, total


def _hashed_by(database: DuckDBPyConnection) -> str:
    return f"DuckDB {duckdb.__version__}, format {schema.stored_format(database)}"
