"""`fsi export`: the published tables as CSV and Parquet, a workbook, OpenLineage events and SDMX."""

import codecs
import shutil
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.lineage import lineage_of
from fsi_platform.report.published import Published, open_published
from fsi_platform.report.sdmx import write_sdmx
from fsi_platform.warehouse.sql import literal, quoted
from fsi_platform.warehouse.workspace import Workspace

FORMATS = ("csv", "parquet", "xlsx", "openlineage", "sdmx")
WORKBOOK, EVENTS = "fsi.xlsx", "openlineage.jsonl"

# What a spreadsheet takes for the start of a formula, in either width and after any white space.
_FORMULA = r"^[\s\p{Z}]*[-=+@＝＋－＠]|^[\t\r]"
_NUMBER = r"[-+]?\d+(\.\d+)?"


def export_tables(
    published: Path, folder: Path, formats: Sequence[str], workspace: Workspace | None = None
) -> list[Path]:
    """Write the files that `formats` asks for, and return their paths.

    Each table gets a CSV and a Parquet file, and there is one workbook and one file of events. All are written
    aside first, so a file that is open elsewhere does not leave a mix of two publications. `workspace` is needed only
    where `published` is a copy from elsewhere.
    """
    if not formats or not set(formats) <= set(FORMATS):
        unknown = next((name for name in formats if name not in FORMATS), "")
        raise FsiError(f"There is no format {unknown!r}. Choose from {', '.join(FORMATS)}.")
    if "openlineage" in formats and not find_spec("openlineage"):
        raise FsiError("This format needs OpenLineage's client: pip install 'fsi-platform[openlineage]'")
    with open_published(published) as database:
        if not database.rows("SELECT 1 FROM editions UNION ALL SELECT 1 FROM files"):
            raise FsiError(f"Nothing is published yet: {published} is empty. Run `fsi run` or `fsi demo` first.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
                _write(database, Path(drafts), formats, workspace or Workspace(published.parent))
                return _put_in_place(sorted(Path(drafts).iterdir()), folder)
        except (OSError, duckdb.IOException) as error:
            raise FsiError(f"{folder} cannot be written to ({error}). Choose another folder with --out.") from None


def _write(database: Published, folder: Path, formats: Sequence[str], workspace: Workspace) -> None:
    for table in database.tables():
        if "csv" in formats:
            _write_csv(database, table, folder / f"{table}.csv")
        if "parquet" in formats:
            path = literal(str(folder / f"{table}.parquet"))
            database.connection.execute(f"COPY (FROM {quoted(table)}) TO {path} (FORMAT PARQUET)")
    if "sdmx" in formats:
        write_sdmx(database, folder)
    if "xlsx" in formats:
        from fsi_platform.report.workbook import write_workbook

        write_workbook(database, folder / WORKBOOK)
    if "openlineage" in formats:
        from fsi_platform.report.openlineage import write_events

        write_events(database, workspace.home, lineage_of(workspace.settings()), folder / EVENTS)


def _write_csv(database: Published, table: str, path: Path) -> None:
    """Write a table as CSV with a byte order mark, without which Excel reads UTF-8 as Big5."""
    columns = ", ".join(
        _kept_as_text(quoted(column.name)) if column.type == "VARCHAR" else quoted(column.name)
        for column in database.columns(table)
    )
    unmarked = path.with_suffix(".unmarked")
    query = f"SELECT {columns} FROM {quoted(table)}"
    database.connection.execute(f"COPY ({query}) TO {literal(str(unmarked))} (FORMAT CSV, HEADER)")
    with unmarked.open("rb") as rows, path.open("wb") as marked:
        marked.write(codecs.BOM_UTF8)
        shutil.copyfileobj(rows, marked)
    unmarked.unlink()


def _kept_as_text(column: str) -> str:
    """Return the SQL that puts an apostrophe before any value that a spreadsheet would take for a formula."""
    formula = f"regexp_matches({column}, {literal(_FORMULA)}) AND NOT regexp_full_match({column}, {literal(_NUMBER)})"
    return f"if({formula}, '''' || {column}, {column}) AS {column}"


def _put_in_place(drafts: Sequence[Path], folder: Path) -> list[Path]:
    """Move the drafts into the folder, once it is known that every file there can be replaced."""
    for target in (folder / draft.name for draft in drafts):
        try:
            if target.exists():
                target.open("r+b").close()
        except PermissionError:
            raise FsiError(
                f"{target} is open in another program, such as Excel, or is read-only, so nothing was exported. "
                "Close it and export again, or choose another folder with --out."
            ) from None
    return [draft.replace(folder / draft.name) for draft in drafts]
