"""The workbook: what a person reads in Excel. The CSV and Parquet files hold the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report.published import Published, report_title

MOST_ROWS = 50_000
"""The most rows in one sheet. Excel allows 1,048,576, but writing that many takes minutes."""

_LONGEST_TEXT = 32_767
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200
_HEADING = {"font": Font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="14395B")}
_WRAPPED = {"alignment": Alignment(wrap_text=True, vertical="top")}
_SYNTHETIC_COLOUR = "E69F00"


@dataclass(frozen=True)
class Sheet:
    """A sheet of the workbook, with what the first sheet says about it and the query for its rows."""

    name: str
    about: Text
    query: str


def write_workbook(database: Published, path: Path) -> None:
    """Write the workbook, whose first sheet describes the others. A sheet with no rows is left out."""
    (publication,) = database.rows("FROM publication")
    workbook = Workbook(write_only=True)
    about = _Writer(workbook, "about", publication.synthetic)
    contents = []
    for sheet in _sheets(database):
        rows = database.rows(f"SELECT *, count(*) OVER () AS _all FROM ({sheet.query}) LIMIT {MOST_ROWS}")
        if rows:
            total = rows[0]._all
            names = list(vars(rows[0]))[:-1]
            cells = [list(vars(row).values())[:-1] for row in rows]
            _Writer(workbook, sheet.name, publication.synthetic).table(names, cells)
            cut = [say("workbook.cut", n=len(rows), total=f"{total:,}")] if total > len(rows) else []
            contents += [(sheet.name, text) for text in (sheet.about, *cut)]
    about.lines([*_introduction(publication), *contents])
    workbook.save(path)


def _introduction(publication: Row) -> Iterator[tuple[str, Text]]:
    yield "fsi-platform", report_title(publication)
    if publication.synthetic:
        yield say("stamp.synthetic").en, say("page.synthetic")
    yield "", say("page.published", time=f"{publication.published_at:%Y-%m-%d %H:%M}", zone=publication.time_zone)
    yield "", say("page.pseudo_real_time")
    yield "", say("workbook.left_out")


def _sheets(database: Published) -> Iterator[Sheet]:
    indices = [row.index_name for row in database.rows("FROM indices")]
    newest = {
        index: f"FROM {index}_readings WHERE edition = (SELECT max(edition) FROM {index}_readings)" for index in indices
    }
    last = " UNION ALL BY NAME ".join(
        f"(SELECT '{index}' AS index_name, * {rows} ORDER BY period DESC LIMIT 1)" for index, rows in newest.items()
    )
    summary = f"""
        WITH headlines AS (
            SELECT index_name, title, unit, v.verdict, v.reason, v.figure,
                   r.* EXCLUDE (index_name) REPLACE (if(v.reason IS NULL, r.signal, NULL) AS signal), e.stale
            FROM ({last}) r JOIN verdicts v USING (index_name, edition)
            JOIN indices USING (index_name) JOIN (FROM editions WHERE is_published) e USING (index_name, edition)
        )
        FROM headlines JOIN (SELECT index_name, COLUMNS('^second_') FROM verdicts) USING (index_name)
        ORDER BY index_name
    """
    yield Sheet("summary", say("workbook.summary"), summary)
    for index in indices:
        code = words().get(f"{index}.code", index.upper())
        readings = f"""
            SELECT r.*, first_edition, first_value FROM ({newest[index]}) r JOIN (
                SELECT period, min(edition) AS first_edition, arg_min(value, edition) AS first_value
                FROM {index}_readings GROUP BY period
            ) USING (period) ORDER BY period DESC
        """
        yield Sheet(f"{index}_readings", say("workbook.readings", index=code), readings)
        if (second := installed_indices()[index].second) and second.table.name in database.tables():
            about = sentences(say("workbook.second", index=code, label=Text(*second.label)), Text(*second.caveat))
            rows = f"FROM {second.table.name} WHERE edition = (SELECT max(edition) FROM {index}_readings)"
            yield Sheet(f"{index}_second", about, f"{rows} ORDER BY period DESC")
        yield Sheet(index, say("workbook.edition", index=code), f"FROM {index} ORDER BY edition, period DESC")
    shown = "SELECT index_name, max(edition) FROM editions WHERE is_published AND reason IS NULL GROUP BY ALL"
    checks = f"FROM checks WHERE severity = 'blocks' OR (index_name, edition) IN ({shown})"
    yield Sheet("checks", say("workbook.checks"), f"{checks} ORDER BY severity <> 'blocks', index_name, subject")
    official = """
        FROM official_readings SEMI JOIN (FROM editions WHERE is_published) USING (index_name, edition)
        QUALIFY edition = max(edition) OVER (PARTITION BY index_name)
    """
    yield Sheet("official_readings", say("workbook.official"), f"{official} ORDER BY index_name, period DESC")
    for table in ("approvals", "audit_log", "scorecard", "series", "firms", "files"):
        if table in database.tables():
            yield Sheet(table, say(f"workbook.{table}"), f"FROM {table}")
    columns = f"""
        SELECT table_name AS sheet, column_name AS "column", comment AS meaning FROM duckdb_columns()
        WHERE regexp_full_match(table_name, '({"|".join(indices)})(_readings)?|checks|scorecard|series|firms|files')
          AND database_name = 'published' ORDER BY table_name, column_index
    """
    yield Sheet("columns", say("workbook.columns"), columns)


class _Writer:
    """One sheet as it is being written, in which text always stays text."""

    def __init__(self, workbook: Workbook, name: str, synthetic: bool) -> None:
        self.sheet = workbook.create_sheet(name)
        if synthetic:
            self.sheet.sheet_properties.tabColor = _SYNTHETIC_COLOUR
            stamp = say("stamp.synthetic")
            self.sheet.oddHeader.center.text = f"{stamp.zh} {stamp.en}"

    def table(self, names: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        columns = list(zip(*rows, strict=True))
        self._set_widths([_width(name, column) for name, column in zip(names, columns, strict=True)])
        self.sheet.freeze_panes = "A2"
        self.sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(rows) + 1}"
        self.sheet.append([self._cell(name, **_HEADING) for name in names])
        styles = [_style(column) for column in columns]
        for row in rows:
            self.sheet.append([self._cell(value, **style) for value, style in zip(row, styles, strict=True)])

    def lines(self, lines: Sequence[tuple[str, Text]]) -> None:
        self._set_widths([20, 70, 70])
        for place, (label, text) in enumerate(lines):
            style = _WRAPPED if place else _HEADING
            self.sheet.append([self._cell(value, **style) for value in (label, text.zh, text.en)])

    def _set_widths(self, widths: Sequence[int]) -> None:
        for number, width in enumerate(widths, start=1):
            self.sheet.column_dimensions[get_column_letter(number)].width = width

    def _cell(self, value: object, **style: object) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(self.sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)[:_LONGEST_TEXT])
            cell.data_type = "s"  # never a formula, nor an error such as #N/A
            if value.lstrip().startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # and still text once someone has edited it
        elif value is None or not style:
            return value
        else:
            cell = WriteOnlyCell(self.sheet, value)
        for name, setting in style.items():
            setattr(cell, name, setting)
        return cell


def _style(column: Sequence[object]) -> dict[str, object]:
    """Return the number format of a column, which has no decimals where every amount is in the thousands."""
    sizes = [abs(value) for value in column if isinstance(value, float)]
    if not sizes:
        return {}
    return {"number_format": "#,##0" if min(filter(None, sizes), default=0) >= 1000 else "#,##0.000"}


def _width(name: str, column: Sequence[object]) -> int:
    shown = (f"{value:,.3f}" if isinstance(value, float) else str(value) for value in column[:_ROWS_MEASURED])
    # A Chinese character is as wide as two letters, and takes three bytes.
    longest = max((len(text) + len(text.encode())) // 2 for text in shown)
    return min(_WIDEST_COLUMN, max(len(name) + 4, longest + 2))
