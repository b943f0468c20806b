"""Whether the approvals, their archived reports and `fsi.duckdb` are still what was recorded."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import duckdb
import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Table
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.report.published import Published, open_published
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.approvals import read_approvals, readings_digest
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.record import RECORD_TABLES, record_queries
from fsi_platform.warehouse.sql import quoted, read_table, records
from fsi_platform.warehouse.workspace import Workspace

_REPUBLISH = "`fsi report` writes it again."


def approval_problems(workspace: Workspace, indices: Sequence[Index], checked: Counter[str]) -> Iterator[str]:
    """Yield what is wrong with each approval and its archived report, even one that was restated since."""
    cadences = {index.name: index.cadence for index in indices}
    with workspace.connect() as database:
        approvals = [approval for approval in read_approvals(database) if approval.index_name in cadences]
        altered = [
            approval
            for approval in approvals
            if readings_digest(database, approval.index_name, approval.build_id) != approval.readings_sha256
        ]
    for approval in altered:
        edition = Edition(approval.edition, cadences[approval.index_name])
        build = f"{approval.index_name} {edition}: build {approval.build_id}"
        yield f"{build} no longer has the readings that were approved"
    reports = {approval.report: approval.report_sha256 or "" for approval in approvals}
    checked.update({"approval": len(approvals), "archived report": len(reports)})
    for report, sha256 in reports.items():
        path = workspace.home / report
        if not path.exists():
            yield f"The approved report {report} is missing. {_REPUBLISH}"
        elif raw.sha256_of(path.read_bytes()) != sha256:
            yield f"The approved report {report} has been altered. Move it away, and {_REPUBLISH}"
        kept = raw.raw_path(workspace, sha256)
        if not kept.exists() or raw.sha256_of(kept.read_bytes()) != sha256:
            yield f"The raw copy of {report} is missing or altered ({kept}). Restore it from a backup."


def published_problems(workspace: Workspace, indices: Sequence[Index], checked: Counter[str]) -> Iterator[str]:
    """Yield how `fsi.duckdb` differs from the pipeline's database.

    A file that an earlier release published is held only to the tables and columns that it has.
    """
    if not workspace.published.exists():
        return
    try:
        with open_published(workspace.published) as published:
            for index in indices:
                for table in progress.tracked(f"Published tables of {index.name}", index.tables):
                    checked["published table"] += table.name in published.tables()
                    yield from _index_table(workspace, published, index, table)
            for table in RECORD_TABLES if "approvals" in published.tables() else ():
                checked["published table"] += 1
                yield from _record_table(workspace, published, table)
    except (duckdb.Error, FsiError) as error:
        yield f"fsi.duckdb cannot be read as it was published: {error}. {_REPUBLISH}"


def _index_table(workspace: Workspace, published: Published, index: Index, table: Table) -> Iterator[str]:
    """Yield the first difference in each edition between a published table and its stored builds."""
    query = "FROM editions WHERE is_published AND reason IS NULL AND index_name = ? ORDER BY edition"
    listed = published.rows(query, index.name)
    build_ids = {pd.Timestamp(row.edition): row.build_id for row in (listed if table.every_edition else listed[-1:])}
    with workspace.connect() as database:
        stored = read_table(database, table, list(build_ids.values()))
    present = {column.name for column in published.columns(table.name)}
    if not present and not any(len(rows) for rows in stored.values()):
        return
    rows = dict(iter(published.connection.execute(f"FROM {quoted(table.name)}").df().groupby("edition")))
    table = replace(table, columns=tuple(column for column in table.columns if column.name in present))
    for edition in sorted({*build_ids, *map(pd.Timestamp, rows)}):  # type: ignore[arg-type]
        actual = table.conform(rows[edition]) if edition in rows else table.empty()
        expected = stored[build_ids[edition]] if edition in build_ids else table.empty()
        if difference := first_difference(table, actual, expected, "in the pipeline's database"):
            yield f"fsi.duckdb, edition {edition:%Y-%m}: {difference}"


def _record_table(workspace: Workspace, published: Published, table: Table) -> Iterator[str]:
    """Yield a difference between a published table of the record and the record as it stood at publication.

    Today's record would not do, because a run may have added to it since.
    """
    (publication,) = published.rows("FROM publication")
    present = {column.name for column in published.columns(table.name)}
    columns = ", ".join(f"{quoted(column.name)}::{column.type}" for column in table.columns if column.name in present)
    theirs = published.connection.sql(f"SELECT {columns} FROM {table.name}").to_arrow_table()
    with workspace.connect() as database:
        database.register("theirs", theirs)
        ours = f"SELECT {columns} FROM ({record_queries(database, json.loads(publication.log_lengths))[table.name]})"
        unlike = records(database, f"(FROM theirs EXCEPT ALL {ours}) UNION ALL ({ours} EXCEPT ALL FROM theirs) LIMIT 1")
    for row in unlike:
        where = ", ".join(str(value) for value in list(row.values())[:4])
        yield f"fsi.duckdb: {table.name} differs from the pipeline's record at {where}. {_REPUBLISH}"
