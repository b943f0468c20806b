"""What `fsi read --explain` shows: the role of each row and column, and the settings that a file may need."""

import glob
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice

from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.spelling import key, quoted
from fsi_platform.sources.decoding.table import Grid, Row, Table, line_of
from fsi_platform.sources.decoding.text import HEADER_WITHIN
from fsi_platform.sources.meaning.wording import is_measure
from fsi_platform.sources.observation import FileContents, UnreadableFileError
from fsi_platform.sources.read import collected
from fsi_platform.sources.refusals import BadCellError, NotRecognizedError
from fsi_platform.sources.sdmx.explanation import describe_series, suggested_entries
from fsi_platform.sources.structure.cues import is_period, is_text
from fsi_platform.sources.vintages import RELEASED

_QUALIFIERS = {
    "unit": "each row's unit",
    "currency": "each row's currency",
    "base": "each row's index base",
    "measure": "which measure each row holds",
    "entity": "whose figures each row holds",
    "place": "where each row's figures are from",
}
_CONVENTIONS = {
    "date_order": ("day-first", "month-first"),
    "short_periods": ("month", "quarter"),
    "decimal_mark": (".", ","),
}
_MOST_SUGGESTIONS = 12
_YOUR_CHOICE = "?"


@dataclass(frozen=True)
class Explanation:
    """An explanation holds the lines that describe a file, and its contents or the error that refused it."""

    lines: list[str]
    outcome: FileContents | UnreadableFileError
    settings: str = ""
    """Settings to paste into fsi.toml. Whatever could give a wrong number is left for the user to fill in."""


def explain(content: bytes, name: str, settings: Settings) -> Explanation:
    """Read a file, and return how each row and column was understood, even if the file is refused."""
    parts: list[Collector] = []
    outcome: FileContents | UnreadableFileError
    try:
        outcome = collected(content, name, settings, parts)
    except UnreadableFileError as error:
        outcome = error
    lines = [line for part in parts for line in _describe_tables(part, parts)]
    suggestions = _suggested_settings(outcome, parts) if isinstance(outcome, UnreadableFileError) else ()
    for part in parts:
        if part.sdmx:
            lines += describe_series(part.sdmx, part)
            suggestions = suggested_entries(part.sdmx, part)
    return Explanation(lines, outcome, "\n\n".join(islice(dict.fromkeys(suggestions), _MOST_SUGGESTIONS)))


def _describe_tables(collector: Collector, parts: list[Collector]) -> Iterator[str]:
    """Yield the lines that describe each table that a collector has read."""
    where = f"{collector.name}, sheet {quoted(collector.sheet)}" if collector.sheet else collector.name
    if collector.grid and not any(
        part.table for part in parts if (part.name, part.sheet) == (collector.name, collector.sheet)
    ):
        yield f"{where}: no table was found"
    for table in [collector.table] if collector.table else collector.dated_tables:
        dated = collector.dated_tables if collector.table else [table]
        place = f"{where}, {quoted(table.part)}" if table.part else where
        yield f"{place}: {collector.layout or 'a table of no known layout'}"
        yield from (
            f"  {line}" for line in (*_describe_rows(table, dated), *_describe_columns(table, dated, collector))
        )


def _describe_rows(table: Table, dated: list[Table]) -> Iterator[str]:
    yield from (f"title: {quoted(note)}" for note in table.notes)
    if table.header_rows and not table.turned:
        yield f"{_spans(table, table.header_rows)}: header"
    if data := {number for dated_table in dated for number in dated_table.row_numbers}:
        yield f"{_spans(table, data)}: {'periods' if table.turned else 'data'}"
    for index, number in enumerate(table.row_numbers if dated else ()):
        if number not in data and (line := line_of(table.row(index))):
            is_note = any(line in dated_table.notes for dated_table in dated)
            yield f"{table.line(number)}: {'note' if is_note else 'left out'}, {quoted(line)}"


def _spans(table: Table, numbers: Iterable[int]) -> str:
    """Return row numbers as runs of consecutive ones, as in `rows 1-3, 7`."""
    ordered = sorted(set(numbers))
    runs = [[number for _, number in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs[:10])
    noun = "column" if table.turned else "row"
    plural = "s" if len(ordered) > 1 else ""
    more = ", ..." if len(runs) > 10 else ""
    return f"{noun}{plural} {listed}{more}"


def _describe_columns(table: Table, dated: list[Table], collector: Collector) -> Iterator[str]:
    roles = {qualifier.at: _QUALIFIERS[qualifier.role] for dated_table in dated for qualifier in dated_table.qualifiers}
    roles |= {column: "says what each row is about" for dated_table in dated for column in dated_table.key_columns}
    roles |= {dated_table.key_columns[0]: "period" for dated_table in dated}
    roles |= {column: "each row's day of release" for column in roles if column == table.find(*RELEASED)}
    for column, label in enumerate(table.header):
        if label or any(map(str.strip, table.columns[column])):
            place = f"row {table.turned[column]}" if table.turned else f"column {table.first_column + column + 1}"
            unread = "used by the layout" if collector.is_used(label) and table.header.count(label) == 1 else "not read"
            role = "; ".join(collector.roles.get(column, ())) or roles.get(column) or unread
            yield f"{place} {quoted(label if column in collector.heading_roles else table.full_label(column))}: {role}"
            heading_roles = {cell.heading: cell.role for cell in collector.heading_roles.get(column, ())}
            for heading in table.headings.get(column, ()) if heading_roles else ():
                role = heading_roles.get(heading, "unknown").replace("unknown", "taken for a description")
                yield f"  {quoted(heading.text)}: {role}"


def _suggested_settings(error: UnreadableFileError, parts: list[Collector]) -> Iterator[str]:
    """Yield the pieces of fsi.toml that might let a refused file be read."""
    for setting, choices in _CONVENTIONS.items():
        if f"set {setting}" in str(error).lower():
            yield f'[reading]\n{setting} = "{_YOUR_CHOICE}"  # {" or ".join(map(_toml, choices))}'
            return
    if "set short_rows" in str(error):
        yield f'[reading]\nshort_rows = "{_YOUR_CHOICE}"  # true, if the cells that a row lacks are its last'
    if not parts:
        return
    collector = parts[-1]
    if (problem := _cause(error)) and problem.unknown_unit:
        yield f'[reading.units]\n{_toml(problem.unknown_unit)} = "{_YOUR_CHOICE}"  # the known unit that it means'
    elif problem:
        for label in collector.doubted:
            yield _mapping(label, "ignore", collector, "leaves the column out")
    if (
        collector.sheet
        and len({part.sheet for part in parts if part.name == collector.name} - {""}) > 1
        and not isinstance(error, NotRecognizedError)
    ):
        files = _toml(glob.escape(collector.name))
        yield f'[[reading.tables]]\nfiles = {files}\nsheet = "{_YOUR_CHOICE}"  # the only sheet to read'
    if isinstance(error, NotRecognizedError) or "to use it anyway" in str(error).lower():
        for part in parts:
            yield from _suggest_for_columns(part) if part.table else _suggest_for_header(part.grid, part, parts)


def _cause(error: BaseException | None) -> BadCellError | None:
    """Return the bad cell behind an error, if there is one."""
    while error is not None and not isinstance(error, BadCellError):
        error = error.__cause__ or error.__context__
    return error


def _suggest_for_columns(collector: Collector) -> Iterator[str]:
    table = collector.table
    keyed = {column for dated_table in collector.dated_tables for column in dated_table.key_columns}
    for column in range(len(table.header)) if table else ():
        if table and column not in keyed and (label := table.header[column]):
            cells = list(islice(filter(str.strip, table.columns[column]), 5))
            if any(map(is_number, cells)) and not all(is_period(cell, True) for cell in cells):
                yield from _suggest_for_values(
                    table.full_label(column) if table.header.count(label) > 1 else label, collector
                )


def _suggest_for_header(grid: Grid | None, collector: Collector, parts: list[Collector]) -> Iterator[str]:
    """Yield mappings for the fullest row of text above the rows of data, where no table was found."""
    if grid is None or any(
        part.table for part in parts if (part.name, part.sheet) == (collector.name, collector.sheet)
    ):
        return
    rows = grid.rows[:HEADER_WITHIN]
    data = [index for index, row in enumerate(rows) if _period_column(row) is not None]
    above = [index for index in range(data[-1] if data else 0) if is_text(rows[index])]
    if not above:
        return
    header_at = max(above, key=lambda index: sum(map(bool, rows[index])))
    body = [rows[index] for index in data if index > header_at]
    period_at = _period_column(body[0])
    numeric = {column for row in body for column, cell in enumerate(row) if is_number(cell)}
    for column, label in enumerate(rows[header_at]):
        if key(label) and column == period_at:
            yield _mapping(label, "period", collector, "if these are the periods that the figures are for")
        elif key(label) and column in numeric and key(label) not in collector.catalog:
            yield from _suggest_for_values(label, collector)


def _period_column(row: Row) -> int | None:
    """Return where a row of data has its period, or None if it lacks a period or a number. A year must come first."""
    periods = (column for column, cell in enumerate(row) if is_period(cell, years_too=not column))
    period_at = next(periods, None)
    has_number = any(is_number(cell) for column, cell in enumerate(row) if column != period_at)
    return period_at if has_number else None


def _suggest_for_values(label: str, collector: Collector) -> Iterator[str]:
    if not is_measure(label) or key(label).startswith("adj"):
        yield _mapping(label, _YOUR_CHOICE, collector, "the series' id; add its unit or entity if the file has none")


def _mapping(label: str, series: str, collector: Collector, remark: str) -> str:
    lines = ["[[reading.columns]]", f"label = {_toml(label)}", f"series = {_toml(series)}  # {remark}"]
    lines.append(f"files = {_toml(glob.escape(collector.name))}")
    if collector.sheet:
        lines.append(f"sheet = {_toml(glob.escape(collector.sheet))}")
    return "\n".join(lines)


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
