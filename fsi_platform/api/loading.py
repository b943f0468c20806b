"""A published table as a DataFrame."""

import sys
import warnings
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.home import locate_home
from fsi_platform.editions.edition import Edition, spans_label

if TYPE_CHECKING:
    from fsi_platform.contract.charts.blocks import Row
    from fsi_platform.report.published import Published
    from fsi_platform.warehouse.workspace import Workspace


def load(
    table: str, *, home: Path | str | None = None, edition: str | date | None = None, build: int | str | None = None
) -> pd.DataFrame:
    """Return a table or view of `fsi.duckdb`, such as `checks`, an index's name, or `<index>_editions`.

    `home` is the workspace: by default `FSI_HOME`, else `./fsi-home`. `edition`, as `2012-12`, `2012Q4` or its
    first day, keeps that edition of an index's table; a month stands for its last daily edition. Rows of a stale
    edition come with a warning. `build`, an id or `"official"`, gives that build's rows, even if it was superseded.
    """
    from fsi_platform.report.published import open_published
    from fsi_platform.warehouse.sql import quoted
    from fsi_platform.warehouse.workspace import Workspace

    workspace = Workspace(locate_home(home))
    if build is None and "dagster" in sys.modules:
        from fsi_platform.assets.table_inputs import prepare_load

        prepare_load(workspace, table, edition)
    with open_published(workspace.published) as database:
        query = "FROM editions JOIN indices USING (index_name) WHERE is_published AND index_name = ?"
        indices = [row.index_name for row in database.rows("FROM indices")]
        index = max((name for name in indices if f"{table}_".startswith(f"{name}_")), key=len, default="")
        _require(table, list(database.tables()), indices)
        stored = {Edition(row.edition, row.cadence): row for row in database.rows(query, index)}
        if build is not None:
            return _of_build(workspace, index, table, edition, build)
        if edition is None:
            rows = database.connection.execute(f"FROM {quoted(table)}").df()
        else:
            chosen = _chosen(table, edition, stored)
            source = f"{index}_editions" if table == index else table
            rows = database.connection.execute(f"FROM {quoted(source)} WHERE edition = ?", [chosen.start]).df()
            if rows.empty:
                _explain_no_rows(database, source, chosen)
    held = set(rows["edition"].drop_duplicates()) if stored else set()
    if stale := [candidate for candidate, row in stored.items() if row.stale and candidate.timestamp in held]:
        advice = "its inputs, settings or code have changed since it was built. `fsi backfill` builds it again"
        warnings.warn(f"{index.upper()} {spans_label(stale)} is stale: {advice}.", stacklevel=2)
    return rows


def _require(table: str, tables: list[str], indices: list[str]) -> None:
    if table not in tables:
        near = get_close_matches(table.lower(), tables) or indices
        raise FsiError(f"There is no table {table!r}. Try {', '.join(near)}. A study's table needs `fsi studies`.")


def _chosen(table: str, edition: str | date, stored: "dict[Edition, Row]") -> Edition:
    """Return the stored edition that the user means, and refuse one that is absent or has no rows."""
    if not stored:
        raise FsiError(f"{table} is not a table of an index that has editions. Load it whole, or run `fsi run`.")
    written = f"{edition:%Y-%m-%d}" if isinstance(edition, date) else str(edition).strip().upper()
    for candidate, row in stored.items():
        if written in _spellings(candidate):
            if row.reason:
                raise NotComputedError(f"Edition {candidate} of {table} has no rows: {row.reason}")
            return candidate
    raise FsiError(f"{table} has no edition {written}. It has {spans_label(stored)}; `fsi backfill` adds others.")


def _spellings(edition: Edition) -> tuple[str, ...]:
    """Return the ways to write an edition. A month stands for the daily edition of its last day."""
    ends_month = edition.cadence == "daily" and edition.shifted(1).start.day == 1
    spellings = str(edition), edition.start.isoformat()
    return (*spellings, f"{edition.start:%Y-%m}") if ends_month else spellings


def _of_build(
    workspace: "Workspace", name: str, table: str, edition: str | date | None, build: int | str
) -> pd.DataFrame:
    """Return one build's rows from the pipeline's database, with the columns and types of the published table."""
    from fsi_platform.audit.stored import StoredEdition
    from fsi_platform.contract.registry import index_tables
    from fsi_platform.warehouse.observations import is_synthetic
    from fsi_platform.warehouse.sql import read_table

    if not (owner := index_tables().get(f"{name}_editions" if table == name else table)):
        raise FsiError(f"{table} is not stored by build. Load it whole, and select by its columns.")
    index, declared = owner
    written = f"{edition:%Y-%m-%d}" if isinstance(edition, date) else edition
    release = StoredEdition.find(
        workspace, index, Edition.parse(written, index.cadence) if written else None, build
    ).release
    with workspace.connect() as database:
        rows = read_table(database, declared, [release.build_id])[release.build_id]
        rows.insert(0, "edition", release.edition.timestamp)
        days = ["edition", *(column.name for column in declared.columns if column.type == "DATE")]
        return rows.astype(dict.fromkeys(days, "datetime64[us]")).assign(synthetic=is_synthetic(database))


def _explain_no_rows(database: "Published", table: str, chosen: Edition) -> None:
    """Raise if the table holds only other editions, as a working table or a study may. No rows would mislead."""
    editions = database.rows("SELECT DISTINCT edition FROM query_table(?)", table)
    if editions:
        held = spans_label(Edition(row.edition, chosen.cadence) for row in editions)
        raise FsiError(f"{table} has no rows for edition {chosen}, only for {held}. Choose one of those.")
