"""Writing the tables of `fsi.duckdb` into its draft."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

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
from fsi_platform.warehouse.draft import Draft, Manifest, Part
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.record import READINGS_PARTS, log_lengths, record_queries
from fsi_platform.warehouse.sql import among, literal, quoted, records, scalar, select_list, stored_columns, stored_name

STORAGE_VERSION = "v1.0.0"
"""Every DuckDB client from 1.0 on reads this version of the file format."""

_MB_PER_THREAD = 200
"""Without a limit DuckDB keeps both databases in memory. What does not fit is spilled to disk."""
_THREADS = "SELECT greatest(2, current_setting('threads'))"
_BY_BUILD = "JOIN builds b USING (build_id)"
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


def write_publication(database: DuckDBPyConnection, draft: Draft, contents: Publication) -> None:
    """Bring a draft up to date. If the tables' declarations or the code have changed, it starts from nothing."""
    synthetic = is_synthetic(database)
    tables = [*(table for index in contents.indices for table in index.tables), *contents.studies]
    declared = [(table.name, table.comment, table.columns, table.every_edition) for table in tables]
    layout = fingerprint(declared, [index.title for index in contents.indices], synthetic, source_digest())
    if draft.manifest.layout != layout:
        draft.path.unlink(missing_ok=True)
        draft.manifest = Manifest(layout)
    database.execute(f"SET memory_limit = '{_MB_PER_THREAD * scalar(database, _THREADS)}MB'")
    database.execute(f"ATTACH {literal(str(draft.path))} AS published (STORAGE_VERSION {literal(STORAGE_VERSION)})")
    database.execute(f"CREATE TEMP TABLE current_releases AS {current_releases()}")
    present = records(database, "SELECT table_name FROM duckdb_tables() WHERE database_name = 'published'")
    writer = _Writer(database, synthetic, {row["table_name"] for row in present}, draft.manifest.parts)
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
        if table is described.OBSERVATIONS and draft.manifest.observed == contents.observed:
            continue
        if table.name in READINGS_PARTS:
            writer.readings_table(table)
        elif table.name in contents.frames:
            writer.frame(table, contents.frames[table.name])
        else:
            writer.table(table, queries[table.name])
    database.commit()
    database.execute("DETACH published; RESET memory_limit")
    draft.manifest.observed = contents.observed


def parts_kept(held: Sequence[Part], wanted: Sequence[Part]) -> int:
    """Return how many of the first parts that a table holds can stay as they are.

    Rows are found by their build, so a build that has several parts keeps all of them or none.
    """
    unlike = (position for position, pair in enumerate(zip(held, wanted, strict=False)) if pair[0] != pair[1])
    kept = next(unlike, min(len(held), len(wanted)))
    rewritten = {part[0] for part in (*held[kept:], *wanted[kept:])}
    while not rewritten.isdisjoint(part[0] for part in held[:kept]):
        earliest = next(position for position, part in enumerate(held) if part[0] in rewritten)
        rewritten |= {part[0] for part in held[earliest:kept]}
        kept = earliest
    return kept


@dataclass(frozen=True)
class _Writer:
    """The writer of tables into the draft, which is attached as the database `published`.

    A released build's rows never change, so a large table is written only from the first build at which it differs.
    """

    database: DuckDBPyConnection
    synthetic: bool
    present: set[str]
    """These are the names of the tables that the draft already has."""
    parts: dict[str, list[Part]]
    """These are the parts that the draft holds, as in its manifest."""

    def index_tables(self, index: Index) -> None:
        """Bring an index's tables up to date."""
        query = "SELECT build_id FROM current_releases WHERE index_name = ? AND reason IS NULL ORDER BY edition"
        dropped, added = self._changed_builds(index.name, query, index.name)
        if index.name in self.present and not dropped and not added:
            return
        newest = [part[0] for part in self.parts[index.name][-1:]]
        since = scalar(self.database, f"SELECT min(edition) FROM builds WHERE {among(dropped + added or [NO_BUILD])}")
        rewritten = f"edition >= DATE '{since or date.min}'"
        for table in index.tables:
            if table.every_edition:
                self._stored(table, _BY_BUILD, added or [NO_BUILD], rewritten)
            else:
                newest_only = replace(table, comment=f"{table.comment}. The newest edition only")
                self._stored(newest_only, _BY_BUILD, newest or [NO_BUILD])
        self._views(index, rewritten)

    def readings_table(self, table: Table) -> None:
        """Bring one of the record's tables of readings up to date."""
        dropped, added = self._changed_builds(table.name, READINGS_PARTS[table.name])
        query = record_queries(self.database, log_lengths(self.database), added or [NO_BUILD])[table.name]
        self.table(table, query, replacing=among(dropped) if dropped else "false")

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
            self.table(table, "FROM given", replacing="false" if position else "true", given=rows)

    def table(self, table: Table, query: str, replacing: str = "true", given: pd.DataFrame | None = None) -> None:
        """Delete the rows of a table that meet the SQL condition `replacing`, and add the rows of a query.

        The query may read the frame `given`, which DuckDB finds by the name of that variable.
        """
        name = f"published.{quoted(table.name)}"
        columns = ", ".join(
            f"{quoted(column.name)}::{column.type} AS {quoted(column.name)}" for column in table.columns
        )
        rows = f"SELECT {columns}, {self.synthetic} AS synthetic FROM ({query})"
        if table.name in self.present:
            self.database.execute(f"DELETE FROM {name} WHERE {replacing}; INSERT INTO {name} {rows}")
        else:
            self.database.execute(f"CREATE TABLE {name} AS {rows}")
            self._comment(name, table.comment, table.columns)
            self.present.add(table.name)

    def _changed_builds(self, name: str, query: str, *parameters: object) -> tuple[list[int], list[int]]:
        """Note the parts that a query lists under this name, and return the builds to take out and those to add."""
        held, wanted = self.parts.get(name, []), list(map(list, self.database.execute(query, parameters).fetchall()))
        kept = parts_kept(held, wanted)
        self.parts[name] = wanted
        return [part[0] for part in held[kept:]], [part[0] for part in wanted[kept:]]

    def _views(self, index: Index, rewritten: str) -> None:
        """Write an index's views: its newest edition, and each period of it and of its readings as first released.

        They are stored as tables, because DuckDB 1.0 and 1.1 cannot read a view in a database that is attached.
        `rewritten` is the SQL condition on `edition` that the index's new rows meet.
        """
        table = index.stages[-1].tables[0]
        name = f"published.{quoted(table.name)}"
        newest = scalar(self.database, f"SELECT max(edition) FROM {name}") or date.min
        comment, columns = f"{index.title}, in the newest stored edition", (_EDITION, *table.columns)
        rows = f"FROM {name} WHERE edition = DATE '{newest}' ORDER BY rowid"
        self.table(replace(table, name=index.name, comment=comment, columns=columns), rows)
        self._first_releases(table, index.name, index.title, rewritten)
        self._first_releases(index.readings, index.readings.name, index.readings.comment, rewritten)

    def _first_releases(self, table: Table, prefix: str, subject: str, rewritten: str) -> None:
        """Add to the view `<prefix>_first_release` the periods that the new rows of a table are the first to have."""
        name, view = f"published.{quoted(table.name)}", f"{prefix}_first_release"
        history = [quoted(column) for column in table.key if column in ("period", *_HISTORIES)]
        alike = " AND ".join(f"t.{column} IS NOT DISTINCT FROM other.{column}" for column in history)
        firsts = f"SELECT {', '.join(history)}, min(edition) AS _first FROM {name} WHERE {rewritten} GROUP BY ALL"
        if view in self.present:
            firsts = f"FROM ({firsts}) t ANTI JOIN published.{quoted(view)} other ON {alike}"
        rows = f"FROM {name} t SEMI JOIN ({firsts}) other ON {alike} AND edition = _first WHERE {rewritten}"
        comment = f"{subject}, with each period as its earliest stored edition had it"
        declared = replace(table, name=view, comment=comment, columns=(_EDITION, *table.columns))
        self.table(declared, f"{rows} ORDER BY t.rowid", rewritten)

    def _stored(self, table: Table, join: str, build_ids: list[int], replacing: str = "true") -> None:
        """Publish these builds' rows of a stored table, with the `edition` that `join` supplies as `b.edition`."""
        present = stored_columns(self.database, table)
        query = f"SELECT NULL AS edition, {select_list(table, present)} LIMIT 0"
        if present:
            query = (
                f"SELECT b.edition, {select_list(table, present)} "
                f"FROM (SELECT rowid AS _row, * FROM {stored_name(table)} WHERE {among(build_ids)}) t {join} "
                "ORDER BY b.edition, t._row"
            )
        self.table(replace(table, columns=(_EDITION, *table.columns)), query, replacing)

    def _comment(self, name: str, comment: str, columns: Iterable[Column]) -> None:
        prefix = "SYNTHETIC DATA. " if self.synthetic else ""
        statements = [f"COMMENT ON TABLE {name} IS {literal(prefix + comment)}"]
        statements += [
            f"COMMENT ON COLUMN {name}.{quoted(column.name)} IS {literal(column.comment)}"
            for column in (*columns, _SYNTHETIC)
        ]
        self.database.execute(";".join(statements))
