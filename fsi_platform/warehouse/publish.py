"""Writing `fsi.duckdb`: a new file each time, which takes the old one's place in one step."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.common.compute import fingerprint
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.versions import source_digest
from fsi_platform.contract.index import Index
from fsi_platform.warehouse import published_tables as described
from fsi_platform.warehouse.builds import current_releases
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.confirming import EARLIER_CHECKS_QUERY
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.record import log_lengths, record_queries
from fsi_platform.warehouse.sql import among, literal, quoted, records, scalar, select_list, stored_columns, stored_name
from fsi_platform.warehouse.work_done import is_done, mark_done
from fsi_platform.warehouse.written_files import file_digest, note_draft, set_aside_if_changed

STORAGE_VERSION = "v1.0.0"
"""Every DuckDB client from 1.0 on reads this version of the file format."""

_MB_PER_THREAD = 200
"""Without a limit DuckDB keeps both databases in memory. What does not fit is spilled to disk."""
_THREADS = "SELECT greatest(2, current_setting('threads'))"
_WRITTEN, _OBSERVED = "bytes of the database", "observations of the database"
_EDITION = Column("edition", "DATE", "The first day of the edition's month or quarter")
_SYNTHETIC = Column("synthetic", "BOOLEAN", "True where the data are invented, and say nothing about any economy")
# Each of these names a history of its own, which may begin in a later edition than the others.
_HISTORIES = ("variant", "sector")

_FILES = """
    SELECT name AS file, sha256, source, origin, layout, bytes, coalesce(n, 0) AS observations, f.ingest_id,
           i.ingested_at, i.known_on, i.as_history, i.reason AS correction, w.reason AS withdrawn,
           array_to_string(ignored_columns, '; ') AS ignored_columns
    FROM files f JOIN ingests i USING (ingest_id)
    LEFT JOIN (SELECT file_id, count(*) AS n FROM observations GROUP BY ALL) USING (file_id)
    LEFT JOIN (SELECT file_id, reason FROM withdrawals JOIN ingests USING (ingest_id)) w USING (file_id)
    ORDER BY file_id
"""
_SERIES_READ = """
    SELECT index_name, edition, stage AS asset, s.* EXCLUDE (build_id, stage)
    FROM current_releases r JOIN series_read s ON s.build_id = coalesce(r.confirmed_by, r.build_id)
    ORDER BY index_name, edition, s.rowid
"""
_STUDIES = """
    SELECT *, build_id NOT IN (SELECT build_id FROM current_releases) AS outdated FROM studies ORDER BY study
"""


@dataclass(frozen=True)
class Publication:
    """What is to be written to `fsi.duckdb`."""

    indices: Sequence[Index]
    studies: Sequence[Table]
    frames: Mapping[str, Iterable[pd.DataFrame]]
    """These are the describing tables that do not come straight from the database, by name, each in pieces."""
    observed: str
    """This fingerprint changes with the table of observations, which is too large to write again without need."""


def write_publication(database: DuckDBPyConnection, draft: Path, last: Path, contents: Publication) -> None:
    """Write `draft` by adding to a copy of the `last` publication.

    If someone has changed that file, or the tables' declarations have changed, the draft starts from nothing.
    A file that someone has changed is also set aside.
    """
    digest = file_digest(shutil.copyfile(last, draft)) if last.exists() else None
    if digest:
        set_aside_if_changed(database, last, digest)
    synthetic = is_synthetic(database)
    tables = [*(table for index in contents.indices for table in index.tables), *contents.studies]
    declared = [(table.name, table.comment, table.columns, table.every_edition) for table in tables]
    layout = fingerprint(declared, [index.title for index in contents.indices], synthetic, source_digest())
    copy_state = fingerprint(layout, digest)
    if not is_done(database, _WRITTEN, copy_state):
        draft.unlink(missing_ok=True)
    has_observations = draft.exists() and is_done(database, _OBSERVED, fingerprint(copy_state, contents.observed))
    database.execute(f"SET memory_limit = '{_MB_PER_THREAD * scalar(database, _THREADS)}MB'")
    database.execute(f"ATTACH {literal(str(draft))} AS published (STORAGE_VERSION {literal(STORAGE_VERSION)})")
    database.execute(f"CREATE TEMP TABLE current_releases AS {current_releases()}")
    present = records(database, "SELECT table_name FROM duckdb_tables() WHERE database_name = 'published'")
    writer = _Writer(database, synthetic, {row["table_name"] for row in present})
    database.begin()
    for index in contents.indices:
        writer.index_tables(index)
    for table in contents.studies:
        writer.study_table(table)
    queries = {
        "files": _FILES,
        "studies": _STUDIES,
        "earlier_checks": EARLIER_CHECKS_QUERY,
        "series_read": _SERIES_READ,
        "settings": "FROM settings",
        **record_queries(database, log_lengths(database)),
    }
    for table in described.DESCRIBING:
        if table is described.OBSERVATIONS and has_observations:
            continue
        if table.name in contents.frames:
            writer.frame(table, contents.frames[table.name])
        else:
            writer.table(table, queries[table.name])
    database.commit()
    database.execute("DETACH published; RESET memory_limit")
    draft_digest = file_digest(draft)
    note_draft(database, last, draft_digest)
    draft_state = fingerprint(layout, draft_digest)
    mark_done(database, _WRITTEN, draft_state)
    mark_done(database, _OBSERVED, fingerprint(draft_state, contents.observed))


@dataclass(frozen=True)
class _Writer:
    """The writer of tables into the draft, which is attached as the database `published`."""

    database: DuckDBPyConnection
    synthetic: bool
    present: set[str]
    """These are the names of the tables that the draft already has."""

    def index_tables(self, index: Index) -> None:
        """Bring an index's tables up to date.

        A released build's rows never change, so new editions are added to those that are there where that is possible.
        """
        wanted, carried_on = self._builds(index, "current_releases"), "editions" in self.present
        held = self._builds(index, "(FROM published.editions WHERE is_published)") if carried_on else []
        if carried_on and wanted == held:
            return
        for table in index.tables:
            adds = table.every_edition and wanted[: len(held)] == held
            build_ids = wanted[len(held) :] if adds else wanted
            if not table.every_edition:
                table, build_ids = replace(table, comment=f"{table.comment}. The newest edition only"), wanted[-1:]
            self._stored(table, "JOIN builds b USING (build_id)", build_ids or [NO_BUILD], adds)
        self._views(index)

    def study_table(self, table: Table) -> None:
        """Publish a study that has been run, with the edition that it read, unless each row names its own."""
        if not (present := stored_columns(self.database, table)):
            return
        if _EDITION.name in table.column_names:
            self.table(table, f"SELECT {select_list(table, present)} FROM {stored_name(table)} t ORDER BY t.rowid")
        else:
            self._stored(table, f"JOIN studies b ON b.study = {literal(table.name)}", [NO_BUILD])

    def frame(self, table: Table, pieces: Iterable[pd.DataFrame]) -> None:
        """Write a table from frames, the first of which replaces the rows that it had."""
        for position, rows in enumerate(pieces):
            self.table(table, "FROM given", adds=position > 0, given=rows)

    def table(self, table: Table, query: str, adds: bool = False, given: pd.DataFrame | None = None) -> None:
        """Write the rows of a query to a table, in place of its rows or, with `adds`, after them.

        The query may read the frame `given`, which DuckDB finds by the name of that variable.
        """
        name = f"published.{quoted(table.name)}"
        columns = ", ".join(
            f"{quoted(column.name)}::{column.type} AS {quoted(column.name)}" for column in table.columns
        )
        rows = f"SELECT {columns}, {self.synthetic} AS synthetic FROM ({query})"
        if table.name in self.present:
            emptying = "" if adds else f"DELETE FROM {name};"
            self.database.execute(f"{emptying}INSERT INTO {name} {rows}")
        else:
            self.database.execute(f"CREATE TABLE {name} AS {rows}")
            self._comment(name, table.comment, table.columns)
            self.present.add(table.name)

    def _views(self, index: Index) -> None:
        """Write an index's two views: its newest edition, and each period as it was first released.

        They are stored as tables, because DuckDB 1.0 and 1.1 cannot read a view in a database that is attached.
        """
        table = index.stages[-1].tables[0]
        name, columns = f"published.{quoted(table.name)}", (_EDITION, *table.columns)
        history = ", ".join(column for column in table.key if column in ("period", *_HISTORIES))
        views = {
            index.name: (f"WHERE edition = (SELECT max(edition) FROM {name})", "in the newest stored edition"),
            f"{index.name}_first_release": (
                f"QUALIFY edition = min(edition) OVER (PARTITION BY {history})",
                "with each period as its earliest stored edition had it",
            ),
        }
        for view, (condition, meaning) in views.items():
            rows = f"FROM {name} WHERE rowid IN (SELECT rowid FROM {name} {condition}) ORDER BY rowid"
            self.table(replace(table, name=view, comment=f"{index.title}, {meaning}", columns=columns), rows)

    def _builds(self, index: Index, releases: str) -> list[int]:
        """Return the ids of an index's builds that have rows, by edition, from the SQL relation `releases`."""
        query = f"SELECT build_id FROM {releases} WHERE index_name = ? AND reason IS NULL ORDER BY edition"
        return [row["build_id"] for row in records(self.database, query, index.name)]

    def _stored(self, table: Table, join: str, build_ids: list[int], adds: bool = False) -> None:
        """Publish these builds' rows of a stored table, with the `edition` that `join` supplies as `b.edition`."""
        present = stored_columns(self.database, table)
        query = f"SELECT NULL AS edition, {select_list(table, present)} LIMIT 0"
        if present:
            query = (
                f"SELECT b.edition, {select_list(table, present)} "
                f"FROM (SELECT rowid AS _row, * FROM {stored_name(table)} WHERE {among(build_ids)}) t {join} "
                "ORDER BY b.edition, t._row"
            )
        self.table(replace(table, columns=(_EDITION, *table.columns)), query, adds)

    def _comment(self, name: str, comment: str, columns: Iterable[Column]) -> None:
        prefix = "SYNTHETIC DATA. " if self.synthetic else ""
        statements = [f"COMMENT ON TABLE {name} IS {literal(prefix + comment)}"]
        statements += [
            f"COMMENT ON COLUMN {name}.{quoted(column.name)} IS {literal(column.comment)}"
            for column in (*columns, _SYNTHETIC)
        ]
        self.database.execute(";".join(statements))
