"""Whether the archived reports, `fsi.duckdb` and the report are still what was published."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import duckdb
import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Table
from fsi_platform.contract.index import Index
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.approvals import read_approvals
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.guard import record_differences
from fsi_platform.warehouse.published_file import Published, open_published
from fsi_platform.warehouse.record import RECORD_TABLES
from fsi_platform.warehouse.sql import quoted, read_table
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import SET_ASIDE, has_digest, is_as_published

_REPUBLISH = "`fsi report` writes it again."
_SET_ASIDE = f"`fsi report` keeps a copy of it in {SET_ASIDE}/, and publishes a new one."


def approval_problems(workspace: Workspace, checked: Counter[str]) -> Iterator[str]:
    """Yield what is wrong with the archived report of each approval, even of one that was restated since."""
    with workspace.connect() as database:
        approvals = read_approvals(database)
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
    """Yield how `fsi.duckdb` and the report differ from what was published, and from the pipeline's database.

    The file's digest covers every table, view and comment. A file that an earlier release published has no digest,
    and is held only to those of the indices' and the record's tables and columns that it has.
    """
    with workspace.connect() as database:
        has_its_digest = has_digest(database, workspace.published)
        changed = [
            path
            for path in (workspace.published, workspace.report)
            if has_digest(database, path) and not is_as_published(database, path)
        ]
    if not workspace.published.exists():
        yield f"fsi.duckdb is missing. {_REPUBLISH}"
    else:
        try:
            with open_published(workspace.published) as published:
                yield from _table_problems(workspace, published, indices)
                compared = {table.name for index in indices for table in (*index.tables, *RECORD_TABLES)}
                names = published.tables().keys()
                checked["published table"] = len(names if has_its_digest else names & compared)
        except (duckdb.Error, FsiError, LookupError, TypeError, ValueError) as error:
            yield f"fsi.duckdb cannot be read as it was published: {error}"
    for path in changed:
        if path.exists():
            yield f"{path.name} is not the file that was last published. It is damaged, edited or older. {_SET_ASIDE}"
        elif path == workspace.report:
            yield f"{path.name} is missing. {_REPUBLISH}"


def _table_problems(workspace: Workspace, published: Published, indices: Sequence[Index]) -> Iterator[str]:
    """Yield where the published tables of these indices and of the record differ from the stored ones."""
    for index in indices:
        for table in progress.tracked(f"Published tables of {index.name}", index.tables):
            yield from _index_table(workspace, published, index, table)
    with workspace.connect() as database:
        differences = list(record_differences(database, published))
    yield from differences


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
