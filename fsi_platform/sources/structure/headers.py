"""Reads a header of one or several rows: each column's label, and the other cells that stand over it."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from fsi_platform.sources.decoding.labels import units_in_note
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.periods import is_part_of_year
from fsi_platform.sources.decoding.spelling import bare, folded, key, keys, tidy
from fsi_platform.sources.decoding.table import Grid, Heading, Row, is_footnote, line_of
from fsi_platform.sources.decoding.units import is_currency_label, is_multiplier, parse_unit
from fsi_platform.sources.meaning.wording import is_level
from fsi_platform.sources.structure.cues import ENTITIES, PLACES, SERIES, UNITS, Cues, is_blank, is_period, period_in

_MOST_ROWS = 12
_RULE = re.compile(r"[-=_.*\s]*")


@dataclass(frozen=True)
class Header:
    """A header holds its place in the grid, each column's label, and each column's other header cells."""

    rows: list[int]
    """The positions of its rows in the grid, from the top."""
    anchor: int
    """The row that was recognized as a header."""
    end: int
    """The first row below it."""
    labels: list[str]
    headings: dict[int, tuple[Heading, ...]]
    titles: set[int] = field(default_factory=set)
    """Those of its rows that may be a title of the whole table as well."""
    doubtful: set[int] = field(default_factory=set)
    """Those of its rows that have a lone unit, which may be meant for more than its own column."""

    @property
    def wording(self) -> list[list[str]]:
        """The keys of each column's header cells, which a repeated header has in common with the first."""
        stacks = (
            [label, *(heading.text for heading in self.headings.get(column, ()))]
            for column, label in enumerate(self.labels)
        )
        return [list(map(key, stack)) for stack in stacks if any(stack)]


def is_header(row: Row, cues: Cues) -> bool:
    """Return whether a layout recognizes the row as a header. A title such as `Date,2024-01-31` is none."""
    if not cues.is_header(row):
        return False
    filled = [cell for cell in row if cell.strip()]
    periods = sum(is_period(cell, years_too=True) or is_part_of_year(cell, bare_too=False) for cell in filled)
    return len(filled) - periods > 1 or not periods


def header_around(grid: Grid, first_recognized: int, floor: int, cues: Cues) -> Header:
    """Return the whole header around the first row that was recognized as one. It starts no higher than `floor`."""
    rows = grid.rows
    below, end = _rows_below(grid, first_recognized, cues)
    recognized = [first_recognized, *(index for index in below if is_header(rows[index], cues))]
    anchor = max(recognized, key=lambda index: (cues.is_publishers(rows[index]), sum(map(bool, rows[index]))))
    above = _rows_above(grid, first_recognized, floor, cues)
    titles = {index for index in above if _may_be_title(rows[index], cues)}
    units = {index for index in titles if _states_unit(rows[index])}
    doubtful = {index for index in units if not _is_over_all(rows[index], rows[anchor])}
    band = [*(index for index in above if index not in units - doubtful), first_recognized, *below]
    labels, headings = _labels_and_headings(grid, band, anchor, titles, cues)
    return Header(band, anchor, end, labels, headings, titles - doubtful, doubtful)


def turned_header(grid: Grid, depth: int, anchor: int, cues: Cues) -> Header:
    """Return the header of a turned table, whose first two rows hold the lines that headed its sections."""
    band = list(range(depth))
    return Header(band, anchor, depth, *_labels_and_headings(grid, band, anchor, {0, 1} - {anchor}, cues))


def _rows_below(grid: Grid, header_row: int, cues: Cues) -> tuple[list[int], int]:
    """Return the rows below `header_row` that belong to the header, and the position of the first row after them."""
    period_at, below = cues.period_column(grid.rows[header_row]), list[int]()
    for index in range(header_row + 1, min(header_row + 1 + _MOST_ROWS, len(grid.rows))):
        row = grid.rows[index]
        if _RULE.fullmatch("".join(row)):
            continue
        stub = row[period_at] if period_at is not None and period_at < len(row) else ""
        has_period = period_in(stub) or any(map(is_period, row))
        translates = any(map(cues.is_series, grid.rows[header_row])) and not any(map(cues.is_series, row))
        if (
            has_period
            or _has_values(row, cues)
            or (grid.follows_gap(index) and not translates and is_header(row, cues))
        ):
            break
        if not _is_note(row) and line_of(row) != tidy(stub):
            below.append(index)
    return below, max([header_row, *below]) + 1


def _rows_above(grid: Grid, header_row: int, floor: int, cues: Cues) -> list[int]:
    """Return the rows above `header_row` that belong to the header, going no higher than `floor`."""
    above: list[int] = []
    for index in range(header_row - 1, max(floor, header_row - _MOST_ROWS) - 1, -1):
        row = grid.rows[index]
        if grid.follows_gap(index + 1) or _has_values(row, cues) or any(map(is_period, row)):
            break
        if not _is_note(row) and (not is_blank(row[1:]) or cues.is_series(row[0])):
            above.insert(0, index)
    return above


def _has_values(row: Row, cues: Cues) -> bool:
    """Return whether the row has values. Tickers and the columns' own numbers, (1) and (2), are no values."""
    if _scales_columns(row):
        return False
    numbers = [cell for cell in row if is_number(cell) and not cues.is_firm(cell)]
    counted = len(numbers) > 1 and [folded(cell) for cell in numbers] == [f"({n + 1})" for n in range(len(numbers))]
    return bool(numbers) and not counted and keys(*row).isdisjoint(keys(*ENTITIES))


def _scales_columns(row: Row) -> bool:
    """Return whether the row gives each column's multiplier or currency."""
    return bool(row) and (is_multiplier(row[0]) or is_currency_label(row[0])) and not is_blank(row[1:])


def _is_note(row: Row) -> bool:
    """Return whether the row is a note such as 單位:千元, which is about the whole table wherever it stands."""
    if _scales_columns(row):
        return False
    cells = line_of(row).split("\t")
    return all(":" in cell for cell in cells) or ":" in cells[0][-1:] or (len(cells) == 1 and is_footnote(cells[0]))


def _may_be_title(row: Row, cues: Cues) -> bool:
    if _scales_columns(row):
        return False
    cells = line_of(row).split("\t")
    return len(cells) == 1 or (
        len(cells) == 2 and cells == [tidy(cell) for cell in row[:2]] and not cues.is_series(row[1])
    )


def _states_unit(row: Row) -> bool:
    line = line_of(row)
    return bool(units_in_note(line) or parse_unit(bare(line)))


def _is_over_all(row: Row, header: Row) -> bool:
    """Return whether a row's unit is meant for every column.

    It is if it starts its line, is merged across the columns, or is set in brackets at the right margin.
    """
    filled = [column for column, cell in enumerate(row) if cell.strip()]
    last = max(column for column, cell in enumerate(header) if cell.strip())
    in_brackets = folded(row[filled[-1]]).startswith("(")
    return filled[0] == 0 or (filled[-1] >= last > 1 and (in_brackets or filled[0] == 1))


def _labels_and_headings(
    grid: Grid, band: list[int], anchor: int, titles: set[int], cues: Cues
) -> tuple[list[str], dict[int, tuple[Heading, ...]]]:
    """Return each column's label and its other header cells, from the header's rows in `band`."""
    width = max(len(grid.rows[index]) for index in band if index not in titles)
    rows = {
        index: [*(cell.strip().strip("\0\ufeff") for cell in grid.rows[index]), *[""] * width][:width] for index in band
    }
    if len(band) == 1:
        return rows[anchor], {}
    stub_at = cues.period_column(rows[anchor]) or 0
    # Tables side by side share their header rows, with an empty column between them.
    parts = [list(run) for _, run in groupby(range(width), lambda column: any(row[column] for row in rows.values()))]
    stacks: list[list[Heading]] = [[] for _ in range(width)]
    for row_index, row in rows.items():
        lower = [rows[other] for other in band if other > row_index]
        of_units = {
            column for part in parts if _is_row_of_units([row[column] for column in part], cues) for column in part
        }
        left = ""
        for column, cell in enumerate(row):
            # A merged cell that was saved as text leaves blanks to its right, over the columns that it spanned.
            under = [lower_row[column] for lower_row in lower if lower_row[column]]
            starts_group = any(not heading.spread and _names_group(heading.text, cues) for heading in stacks[column])
            if not cell and (not under or starts_group or cues.is_key(rows[anchor][column])):
                left = ""
            elif not _RULE.fullmatch(cell or left):
                stub = key(row[stub_at]) or (UNITS[0] if column in of_units else "")
                is_spread = not cell or (bool(grid.turned) and row_index in titles and cues.is_series(cell))
                stacks[column].append(
                    Heading(cell or left, grid.row_numbers[row_index], stub, is_spread, row_index in titles)
                )
            if cell:
                is_stub = cues.is_key(cell) or cues.is_key(rows[anchor][column])
                left = "" if is_stub and not cues.is_series(cell) else cell
    by_catalog = not cues.is_publishers(rows[anchor]) and keys(*SERIES).isdisjoint(keys(*rows[anchor]))
    labelled = [
        _label(stack, anchor_cell, by_catalog, cues) for stack, anchor_cell in zip(stacks, rows[anchor], strict=True)
    ]
    return [label for label, _ in labelled], {column: rest for column, (_, rest) in enumerate(labelled) if rest}


def _is_row_of_units(row: Row, cues: Cues) -> bool:
    """Return whether the row names no series, and at least half of its filled cells are units.

    A cell in such a row that is not understood is an unknown unit, and no description.
    """
    cells = [cell for cell in row if cell]
    return not any(map(cues.is_series, cells)) and 2 * sum(bool(parse_unit(bare(cell))) for cell in cells) >= len(cells)


def _names_group(cell: str, cues: Cues) -> bool:
    """Return whether the cell names a series or a firm, and so begins a group of columns."""
    return cues.is_series(cell) or cues.is_firm(cell)


def _label(stack: list[Heading], anchor_cell: str, by_catalog: bool, cues: Cues) -> tuple[str, tuple[Heading, ...]]:
    """Return the cell that names a column, and its other header cells. A name may be written over several rows."""
    texts = list(dict.fromkeys(heading.text for heading in stack))
    whole = " ".join(texts)
    if keys(whole, " ".join(reversed(texts))) & cues.mapped:
        return (whole if key(whole) in cues.mapped else " ".join(reversed(texts))), ()
    if by_catalog and len(texts) > 1 and cues.is_series(whole) and not is_level(whole):
        return whole, ()
    # In a row of countries, FR is France.
    names = [heading for heading in stack if not PLACES.fullmatch(heading.stub) and heading.stub not in keys(*ENTITIES)]
    named = [
        heading for heading in names if by_catalog and not cues.is_key(anchor_cell) and cues.is_series(heading.text)
    ]
    choices = [
        *(heading for heading in stack if key(heading.text) in cues.mapped),
        *sorted(named, key=lambda heading: (is_level(heading.text), heading.spread, heading.text != anchor_cell)),
        *(heading for heading in stack if heading.text == anchor_cell),
        *(heading for heading in names if not heading.is_title),
    ]
    if not choices:
        return "", tuple(stack)
    # A label that was only spread over this column stays among its headings, to show that it is in doubt.
    return choices[0].text, tuple(heading for heading in stack if heading.text != choices[0].text or heading.spread)
