"""The guard around every write: the pipeline's database must still hold all that was recorded and published."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import duckdb
from duckdb import DuckDBPyConnection

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse import chain
from fsi_platform.warehouse.approvals import read_approvals, readings_digest
from fsi_platform.warehouse.damage import DamagedRecordError, is_damage, unreadable
from fsi_platform.warehouse.published_file import Published, open_published
from fsi_platform.warehouse.record import RECORD_TABLES, log_lengths, record_queries
from fsi_platform.warehouse.seal import file_marks, read_seal, seal_of, write_seal
from fsi_platform.warehouse.sql import quoted, records
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import is_as_published

_OR_THE_PUBLICATION = "If you know that fsi.duckdb is the wrong file of the two, move that one aside instead."


@contextmanager
def guarding(workspace: Workspace) -> Iterator[None]:
    """Raise an error unless the record is whole, and seal it when the block ends. The caller holds the write lock."""
    require_whole_record(workspace)
    try:
        yield
    finally:
        # The earlier seal stays true if this fails, as on a full disk, and the next writer reads the record through.
        with suppress(OSError, duckdb.Error, FsiError):
            _seal(workspace)


def require_whole_record(workspace: Workspace) -> None:
    """Raise an error if the record is not whole. It is read only if its files were touched since they were sealed."""
    if not _is_untouched(workspace) and (problems := record_problems(workspace)):
        raise DamagedRecordError.of(workspace.home, " ".join(problems))


def record_problems(workspace: Workspace) -> list[str]:
    """Return a sentence for each way in which the pipeline's database is damaged, edited or an older copy.

    The chain, the seal and `fsi.duckdb` each vouch for the database. The first of them that objects is reported.
    """
    seal = read_seal(workspace.seal)
    with workspace.connect() as database:
        try:
            _read_every_block(database)
            return (
                [f"pipeline.duckdb has been edited: {problem}." for problem in chain.chain_problems(database)]
                or (seal.problems(database) if seal else [])
                or [f"pipeline.duckdb has been edited: {problem}." for problem in _altered_readings(database)]
                or _lost_since_the_publication(workspace, database)
            )
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            return [f"pipeline.duckdb has lost a table or a column ({str(error).splitlines()[0]})."]
        except duckdb.Error as error:
            if not is_damage(error):
                raise
            return [unreadable(error)]


def _altered_readings(database: DuckDBPyConnection) -> Iterator[str]:
    """Yield each approved build whose readings have changed, whether or not its index is still installed."""
    for approval in read_approvals(database):
        if readings_digest(database, approval.index_name, approval.build_id) != approval.readings_sha256:
            build = f"build {approval.build_id} of {approval.index_name} (edition {approval.edition})"
            yield f"{build} no longer has the readings that were approved"


def record_differences(database: DuckDBPyConnection, published: Published) -> Iterator[str]:
    """Yield a difference for each published table of the record that is not the record as it stood at publication.

    Today's record would not do, because a run may have added to it since. A file that an earlier release published is
    held only to the tables and columns that it has.
    """
    (publication,) = published.rows("FROM publication")
    if not hasattr(publication, "log_lengths"):
        return
    queries = record_queries(database, json.loads(publication.log_lengths))
    for table in RECORD_TABLES:
        present = {column.name for column in published.columns(table.name)}
        columns = ", ".join(
            f"{quoted(column.name)}::{column.type}" for column in table.columns if column.name in present
        )
        ours = f"SELECT {columns} FROM ({queries[table.name]})"
        as_published = f"SELECT {columns or '*'} FROM {table.name}"
        # The sums take no memory. The rows themselves are compared only to name a difference.
        if _summed(published.connection, as_published) == _summed(database, ours):
            continue
        database.register("theirs", published.connection.sql(as_published).to_arrow_table())
        unlike = records(database, f"(FROM theirs EXCEPT ALL {ours}) UNION ALL ({ours} EXCEPT ALL FROM theirs) LIMIT 1")
        database.unregister("theirs")
        for row in unlike:
            where = ", ".join(str(value) for value in list(row.values())[:4])
            yield f"{table.name} differs between fsi.duckdb and pipeline.duckdb at {where}."


def _summed(database: DuckDBPyConnection, query: str) -> list[tuple[int, int]]:
    """Return the number of a query's rows, and the sum of their hashes."""
    return database.execute(f"SELECT count(*), sum(hash(summed)) FROM ({query}) summed").fetchall()


def _lost_since_the_publication(workspace: Workspace, database: DuckDBPyConnection) -> list[str]:
    """Return what `fsi.duckdb` recorded that the pipeline's database now lacks or has otherwise.

    A published file that is missing, unreadable or known to be edited proves nothing. The next publication mends it.
    """
    is_authentic = is_as_published(database, workspace.published)
    try:
        with open_published(workspace.published) as published:
            publication = vars(published.rows("FROM publication")[0])
            # Format 1 published no lengths, but a row of `editions` for each release.
            lengths = json.loads(publication.get("log_lengths", "{}")) or {
                "releases": len(published.rows("SELECT 1 AS release FROM editions"))
            }
            head, lengths_now = publication.get("record_head"), log_lengths(database)
            is_ahead = any(length > lengths_now[log] for log, length in lengths.items())
            if is_ahead or (head and not chain.entry_with_hash(database, head)):
                cause = "pipeline.duckdb is an older or another copy: it lacks some of what fsi.duckdb has on record."
                return [cause, _OR_THE_PUBLICATION]
            if is_authentic:
                differences = list(record_differences(database, published))
                return [f"pipeline.duckdb has been edited: {difference}" for difference in differences[:1]]
            # An earlier release noted no digest, so either file may be the one that was changed.
            if "record_head" not in publication and (differences := list(record_differences(database, published))):
                return [differences[0], _OR_THE_PUBLICATION]
    except (FsiError, duckdb.Error, LookupError, TypeError, ValueError):
        if is_authentic:
            raise
    return []


def _read_every_block(database: DuckDBPyConnection) -> None:
    """Read every table, so that DuckDB raises its error now for any block that is cut off or fails its checksum."""
    tables = records(database, "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'pipeline'")
    for table in tables:
        name = f"{quoted(table['schema_name'])}.{quoted(table['table_name'])}"
        database.execute(f"SELECT max(hash(stored)) FROM {name} stored").fetchall()


def _is_untouched(workspace: Workspace) -> bool:
    seal = read_seal(workspace.seal)
    return seal is not None and seal.files == file_marks(workspace.database, workspace.published)


def _seal(workspace: Workspace) -> None:
    if _is_untouched(workspace):
        return
    with workspace.connect() as database:
        seal = seal_of(database, read_seal(workspace.seal))
    with workspace.closed():
        write_seal(workspace.seal, replace(seal, files=file_marks(workspace.database, workspace.published)))
