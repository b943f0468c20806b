"""Applies the `[reading]` settings that map a file's columns and choose its sheets and rows."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import compress

from fsi_platform.catalog.reading import ColumnMapping, TableChoice
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.decoding.spelling import key, quoted
from fsi_platform.sources.decoding.table import Grid, Table, line_of
from fsi_platform.sources.observation import UnreadableFileError

ROLES = ("period", "entity", "series", "value", "ignore")


def _matches(name: str, pattern: str) -> bool:
    return any(fnmatchcase(spelling.casefold(), pattern.casefold()) for spelling in (name, name.removesuffix(".gz")))


def mappings_for(name: str, sheet: str, settings: Settings) -> dict[str, ColumnMapping]:
    """Return the user's column mappings for a file and sheet, by the key of each label.

    Where several map one label, a mapping for certain sheets or files wins over a general one.
    """
    mappings = {
        key(mapping.label): mapping
        for mapping in sorted(
            settings.reading.columns, key=lambda mapping: (mapping.sheet != "*", mapping.files != "*")
        )
        if _matches(name, mapping.files) and _matches(sheet, mapping.sheet)
    }
    for mapping in mappings.values():
        if mapping.series not in settings.series and mapping.series not in ROLES:
            raise UnreadableFileError(
                f"[[reading.columns]] maps {quoted(mapping.label)} to {quoted(mapping.series)}, which is not a series. "
                f"Give a series' id, or one of {', '.join(ROLES)}."
            )
    return mappings


def choices_for(name: str, sheet: str | None, settings: Settings) -> list[TableChoice]:
    """Return the `[[reading.tables]]` entries for a sheet, or for any sheet of the file if `sheet` is None."""
    for_file = (choice for choice in settings.reading.tables if _matches(name, choice.files))
    return [choice for choice in for_file if sheet is None or _matches(sheet, choice.sheet)]


def chosen_sheets(sheets: list[Grid], name: str, settings: Settings) -> list[Grid]:
    """Return the sheets that the user has chosen from a file, or all of them if the user has made no choice."""
    if not (choices := choices_for(name, None, settings)):
        return sheets
    if not (chosen := [sheet for sheet in sheets if choices_for(name, sheet.title, settings)]):
        raise UnreadableFileError(
            f"it has no sheet {quoted(choices[0].sheet)}, which [[reading.tables]] in fsi.toml asks for. "
            f"Choose from {', '.join(quoted(sheet.title) for sheet in sheets)}."
        )
    return chosen


def chosen_rows(grid: Grid, choices: Sequence[TableChoice]) -> Grid:
    """Return the grid with only the rows whose numbers the user has chosen.

    A title that is left out may still give the unit, so it is kept as a doubtful note.
    """
    if not choices or not all(choice.rows for choice in choices):
        return grid
    spans = [span for choice in choices for span in choice.row_spans]
    kept = [any(number in span for span in spans) for number in grid.row_numbers]
    lines = (line_of(row) for row, is_kept in zip(grid.rows, kept, strict=True) if not is_kept)
    left_out = tuple(line for line in lines if line and not line[-1].isdigit() and line.count("\t") < 2)
    rows, numbers = list(compress(grid.rows, kept)), list(compress(grid.row_numbers, kept))
    return replace(grid, rows=rows, row_numbers=numbers, left_out=left_out)


def rows_where(table: Table, choices: Sequence[TableChoice]) -> tuple[Table, set[int]]:
    """Return the rows that meet all the `where` conditions of any one choice, and the columns that these name."""
    if not choices or not all(choice.where for choice in choices):
        return table, set()
    columns = {label: table.find(label) for choice in choices for label in choice.where}
    present = {label: position for label, position in columns.items() if position is not None}
    if missing := columns.keys() - present.keys():
        raise UnreadableFileError(
            f"it has no column {quoted(min(missing))}, which `where` under [[reading.tables]] in fsi.toml asks for."
        )
    wanted = [
        [(table.columns[present[label]], key(cell)) for label, cell in choice.where.items()] for choice in choices
    ]
    rows = range(len(table.row_numbers))
    kept = (any(all(key(column[row]) == cell for column, cell in conditions) for conditions in wanted) for row in rows)
    return table.where(kept), set(present.values())
