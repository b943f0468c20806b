"""Reads a sheet or a text file: its tables are found first, and each is then read by its layout."""

from dataclasses import replace
from functools import cache

from fsi_platform.catalog.settings import PLAIN
from fsi_platform.common.text import phrase
from fsi_platform.sources import plain
from fsi_platform.sources.backstop import warn_of_text_without_role
from fsi_platform.sources.choices import chosen_rows
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.combining import joined
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.spelling import key, keys, quoted
from fsi_platform.sources.decoding.table import Grid, Row, Table, line_of
from fsi_platform.sources.decoding.text import HEADER_WITHIN
from fsi_platform.sources.observation import FileContents, UnreadableFileError
from fsi_platform.sources.publisher import TableLayout
from fsi_platform.sources.recognition import table_layout
from fsi_platform.sources.refusals import NothingInFileError, NotRecognizedError
from fsi_platform.sources.structure.cues import Cues
from fsi_platform.sources.structure.tables import tables_in
from fsi_platform.sources.synthetic import MARK


def read_grid(grid: Grid, collector: Collector) -> FileContents:
    """Return what the tables of a grid hold together.

    A table with nothing to read is passed over with a warning. A fault in any table refuses them all.
    """
    collector.grid = grid
    marked = any(MARK in line_of(row) for row in grid.rows[:HEADER_WITHIN] if any(MARK in cell for cell in row))
    tables = _tables(chosen_rows(grid, collector.choices), collector)
    table_contents: list[FileContents] = []
    passed_over: list[tuple[Table, UnreadableFileError]] = []
    for table in tables:
        try:
            table_contents.append(read_table(table, collector.for_table(table), marked))
        except (NotRecognizedError, NothingInFileError) as error:
            passed_over.append((table, error))
    if table_contents:
        figures = [line for line in tables[0].notes if sum(map(is_number, line.split("\t"))) > 1]
        above = [phrase("file_warning.above_header", line=quoted(line)) for line in figures[:1]]
        return joined(table_contents, [table for table, _ in passed_over], above)
    if passed_over:
        raise min((error for _, error in passed_over), key=lambda error: isinstance(error, NotRecognizedError))
    first = next(filter(None, map(line_of, grid.rows)), "")
    raise NotRecognizedError(
        f"no header of a known layout is in its first {HEADER_WITHIN} rows; it begins {quoted(first)}. A plain table "
        "needs a column headed period, and a column for each series, headed by its id or Chinese name. "
        "For other labels, `fsi read --explain` prints the settings to paste."
    )


def read_table(table: Table, collector: Collector, marked: bool) -> FileContents:
    """Return what one table holds. `marked` says that its file bears the mark of synthetic data."""
    if (recognized := _layout(table, collector)) is None:
        raise NotRecognizedError(f"its header, {quoted(line_of(table.header))}, is of no known layout.")
    source, layout = recognized
    collector.layout = layout.name
    layout.read(table, collector)
    if layout.name == plain.NAME:
        warn_of_text_without_role(collector)
    # Every published table and export has this column.
    flags = set() if (flag_column := table.find("synthetic")) is None else set(table.columns[flag_column])
    return collector.contents(source, layout.name, marked or "true" in map(key, flags))


def _layout(table: Table, collector: Collector) -> tuple[str, TableLayout] | None:
    """Return the table's source and layout, or None if it has no known layout.

    A publisher's layout is known by its row of labels. A plain table may also show in the header's other rows.
    """
    by_labels = table_layout(table.header, collector)
    if table.headings and (by_labels is None or by_labels[0] == PLAIN):
        by_all_cells = table_layout(
            [*table.header, *(heading.text for cells in table.headings.values() for heading in cells)], collector
        )
        return by_all_cells if by_all_cells and by_all_cells[0] == PLAIN else by_labels
    return by_labels


def _tables(grid: Grid, collector: Collector) -> list[Table]:
    """Return the grid's tables. Where the layout lines cells up for the eye, its empty cells are dropped first."""
    cues = cues_for(collector)
    tables = tables_in(grid, cues, collector.settings.reading)
    if tables and (recognized := table_layout(tables[0].header, collector)) and recognized[1].lined_up:
        rows = [[cell for cell in row if cell.strip()] for row in grid.rows]
        return tables_in(replace(grid, rows=rows), cues, collector.settings.reading)
    return tables


def cues_for(collector: Collector) -> Cues:
    """Return the tests by which headers, series and firms are recognized in this collector's file."""

    @cache
    def source_of(row: tuple[str, ...]) -> str:
        return recognized[0] if (recognized := table_layout(row, collector)) else ""

    def is_publishers(row: Row) -> bool:
        return source_of(tuple(row)) not in ("", PLAIN)

    def is_series(cell: str) -> bool:
        mapping = collector.mappings.get(key(cell))
        return mapping.series in collector.settings.series if mapping else parse_label(cell).name in collector.catalog

    return Cues(
        is_header=lambda row: bool(source_of(tuple(row))),
        is_publishers=is_publishers,
        is_series=is_series,
        is_firm=collector.entities.is_firm,
        mapped=collector.mappings.keys(),
        periods=keys(*plain.period_labels(collector)),
    )
