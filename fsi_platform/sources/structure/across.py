"""Turns a table that has its periods across the columns, so that they run down the rows."""

from dataclasses import replace

from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.periods import is_part_of_year, with_year
from fsi_platform.sources.decoding.spelling import key, keys, tidy
from fsi_platform.sources.decoding.table import Grid, Row, line_of
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.structure.cues import (
    BASES,
    ENTITIES,
    PLACES,
    SUPPLIED_LABEL,
    UNITS,
    YEARS,
    Cues,
    is_blank,
    is_figure,
    is_period,
    is_text,
    period_in,
)
from fsi_platform.sources.structure.headers import Header, turned_header

_STUBS = keys(*ENTITIES, *UNITS, *BASES, "name", "名稱", "description", "說明")


def periods_across(grid: Grid, index: int, surely: bool) -> tuple[list[str], int] | None:
    """Return the row of periods that starts at row `index` and the position of the row below it, or None.

    The years may have a row of their own. Unless the row must `surely` be one of periods, a single period or a run of
    bare years will do.
    """
    row, end = list(grid.rows[index]), index + 1
    start = next((column for column, cell in enumerate(row) if not is_text([cell]) or is_period(cell)), 0)
    if not start or not period_in(row[start]):
        return None
    parts = list(grid.rows[end][start:]) if end < len(grid.rows) else []
    if any(parts) and all(is_part_of_year(cell, bare_too=False) for cell in parts if cell.strip()):
        years = [*row[start:], *[""] * len(parts)]
        row, end = [*row[:start], *map(with_year, years, parts)], end + 1
    cells = [cell for cell in row[start:] if cell.strip()]
    periods = [cell for cell in cells if is_period(cell, not surely) or is_part_of_year(cell, bare_too=False)]
    if len(periods) < (2 if surely else 1) or any(is_figure(cell) for cell in set(cells).difference(periods)):
        return None
    below = (other for other in grid.rows[end : end + 5] if any(map(is_number, other[start:])))
    first = next(below, [])
    # A lone date over a wider table, such as the day of the last update, is a note.
    if len(cells) == 1 and any(map(is_number, first[start + 1 :])):
        return None
    if not is_blank(first[:start]) and not any(map(is_period, first[:start])):
        return row, end
    return None


def turned(grid: Grid, periods: Row, header_at: int, body: range, cues: Cues) -> tuple[Grid, Header, list[str]]:
    """Return the turned grid, which is numbered by the file's columns, with its header and the table's footnotes."""
    start = next(column for column, cell in enumerate(periods) if column and period_in(cell))
    width = max(column for column, cell in enumerate(periods) if cell.strip()) + 1
    # Columns of text after the periods, such as units, are labels too.
    texts = (
        column
        for column in range(start, width)
        if periods[column].strip() and is_text([periods[column]]) and not is_period(periods[column])
    )
    trailing_labels = [
        column
        for column in texts
        if not any(is_number(cell) for row in body for cell in grid.rows[row][column : column + 1])
    ]
    trailing_labels = [column for column in trailing_labels if not is_part_of_year(periods[column])]
    order = [
        *range(start),
        *trailing_labels,
        *(column for column in range(start, width) if column not in trailing_labels),
    ]

    def in_order(row: Row) -> list[str]:
        return [row[column] if column < len(row) else "" for column in order]

    periods, start = in_order(periods), start + len(trailing_labels)
    corner = [tidy(cell) for cell in periods[:start]]
    label = next((cell for cell in corner if key(cell) in cues.periods - keys(*YEARS)), SUPPLIED_LABEL)
    columns = [
        [
            "",
            "",
            *(cell if key(cell) in _STUBS or PLACES.fullmatch(key(cell)) else "" for cell in corner),
            *periods[start:width],
        ]
    ]
    numbers, section, series = [grid.row_numbers[header_at]], "", next(filter(cues.is_series, corner), "")
    last = max((index for index in body if any(map(is_number, in_order(grid.rows[index])[start:]))), default=0)
    for row_index in range(body.start, last + 1):
        cells, row = grid.rows[row_index], in_order(grid.rows[row_index])
        if is_blank(row[start:]):
            # Such a line heads the rows below it. A series' name may also be one that has no values.
            named = next(filter(cues.is_series, row), "")
            section, series = (section, named) if named else (line_of(row) or section, series)
        elif not is_blank(cells[width:]) or (grid.separator and len(cells) < width):
            raise UnreadableFileError(
                f"row {grid.row_numbers[row_index]} does not have one cell for each period, so its values may be in "
                "the wrong columns. Look for a lost cell, a file cut short, or a number like 1,234 without quotes."
            )
        else:
            is_named = any(map(cues.is_series, row[:start]))
            columns.append([section, "" if is_named else series, *row])
            numbers.append(grid.row_numbers[row_index])
    rows, depth = [list(row) for row in zip(*columns, strict=True)], start + 2
    unlabelled = [index for index in range(2, depth) if not rows[index][0]] or [1]
    anchor = max(unlabelled, key=lambda index: sum(map(cues.is_series, rows[index])))
    rows[anchor][0] = label
    flipped = replace(grid, rows=rows, row_numbers=[1, 1, *(column + 1 for column in order)], turned=numbers)
    footnotes = (line_of(grid.rows[index]) for index in range(max(last + 1, body.start), body.stop))
    notes = [*(cell for cell in corner if not cues.is_key(cell)), *footnotes]
    return flipped, turned_header(flipped, depth, anchor, cues), list(filter(None, notes))
