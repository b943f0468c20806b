"""Finds the tables that a sheet or a text file holds, each with its titles and footnotes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.labels import units_in_note
from fsi_platform.sources.decoding.limits import check_cells
from fsi_platform.sources.decoding.spelling import key, keys
from fsi_platform.sources.decoding.table import Grid, Row, Table, is_footnote, line_of, table_of_rows
from fsi_platform.sources.decoding.text import HEADER_WITHIN
from fsi_platform.sources.structure.across import periods_across, turned
from fsi_platform.sources.structure.cues import (
    SUPPLIED_LABEL,
    Cues,
    is_blank,
    is_figure,
    is_period,
    is_text,
    period_in,
)
from fsi_platform.sources.structure.headers import Header, header_around, is_header
from fsi_platform.sources.structure.side_by_side import side_by_side, staggered

# As pandas saves an index that has no name.
_NO_LABEL = re.compile(r"|index|unnamed:\d+(?:level\d+)?|indexlevel\d+")


@dataclass
class _Block:
    """A block holds a table's place in its grid: it begins at `top`, and its data runs from `body` up to `stop`."""

    top: int
    body: int
    header: Header | None = None
    periods: Row = ()
    """The periods, where they run across the columns. With neither these nor a header, the layout is unknown."""
    stop: int = 0
    repeats: set[int] = field(default_factory=set)
    """The rows of its header, where that is repeated further down."""
    titles: list[int] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)


def tables_in(grid: Grid, cues: Cues, settings: ReadingSettings) -> list[Table]:
    """Return every table in the grid, whether they stand side by side or one below another."""
    strips = staggered(grid, cues)
    first, *others = (_stacked_tables(strip, cues, settings) for _, strip in strips)
    titles = first[0].notes if first else ()
    return first + [
        replace(table, first_column=start + table.first_column, doubtful_notes=(*table.doubtful_notes, *titles))
        for (start, _), tables in zip(strips[1:], others, strict=True)
        for table in tables
    ]


def _stacked_tables(grid: Grid, cues: Cues, settings: ReadingSettings) -> list[Table]:
    """Return the tables that stand one below another in the grid."""
    texts = list(map(is_text, grid.rows))
    grid = _with_corners_labelled(grid, texts, cues)
    blocks = _blocks(grid, texts, cues, surely=True) or _blocks(grid, texts, cues, surely=False)
    _share_out_text(grid, blocks)
    tables: list[Table] = []
    for block, before in zip(blocks, [None, *blocks], strict=False):
        block_tables = list(_tables_of(grid, block, cues, settings))
        continues = before and before.header and block.header and before.header.wording == block.header.wording
        if continues and len(block_tables) == 1 and not any(map(units_in_note, block_tables[0].notes)):
            # The next page of one table is under the first page's titles.
            block_tables = [replace(block_tables[0], notes=(*block_tables[0].notes, *tables[-1].notes))]
        tables += block_tables
    return tables


def _blocks(grid: Grid, texts: list[bool], cues: Cues, surely: bool) -> list[_Block]:
    """Return the place of each table, going down the grid. `texts` says which rows have no cell of figures.

    Without `surely`, a single period or a run of bare years may head the first table.
    """
    blocks: list[_Block] = []
    last_data, after_text = -1, True
    for index, row in enumerate(grid.rows):
        if not blocks and index >= HEADER_WITHIN:
            break
        current, textual = blocks[-1] if blocks else None, texts[index]
        if current and (index < current.body or index in current.repeats):
            continue
        may_start = not current or textual or after_text or grid.row_numbers[index] > grid.row_numbers[index - 1] + 1
        after_text = textual
        if not may_start:
            last_data = index
            continue
        if current and not textual and not grid.follows_gap(index) and _is_dated(row, current, cues):
            last_data = index
        elif across := periods_across(grid, index, surely or bool(current)):
            _add_block(blocks, _Block(index, across[1], periods=across[0]), grid, last_data, cues)
        elif (textual or last_data < 0 or grid.follows_gap(index)) and is_header(row, cues):
            while current and last_data > current.body and _is_text_line(grid.rows[last_data]):
                last_data -= 1  # A title may begin with a number.
            header = header_around(
                grid, index, max(last_data + 1, current.body) if current and last_data >= 0 else 0, cues
            )
            _add_block(blocks, _Block(header.rows[0], header.end, header), grid, last_data, cues)
        elif current and last_data >= current.body and _heads_another_table(grid, index, current, cues):
            blocks.append(_Block(index, index + 1))
        elif current and not textual and (last_data >= 0 or _may_be_data(row, current, cues)):
            last_data = index
    return blocks


def _is_dated(row: Row, block: _Block, cues: Cues) -> bool:
    """Return whether the row has a period in the block's column of periods, and is not itself a row of periods."""
    column = cues.period_column(block.header.labels) if block.header else None
    return (
        column is not None
        and any(map(is_period, row[column : column + 1]))
        and not any(map(is_period, row[column + 1 : column + 2]))
    )


def _may_be_data(row: Row, block: _Block, cues: Cues) -> bool:
    column = cues.period_column(block.header.labels) if block.header else None
    return column is None or not is_text(row[column : column + 1]) or any(map(is_period, row))


def _add_block(blocks: list[_Block], new: _Block, grid: Grid, last_data: int, cues: Cues) -> None:
    """Add a new block to `blocks`, unless its header only repeats that of the block above."""
    old = blocks[-1] if blocks else None
    if old and old.header and last_data < 0:
        blocks[-1] = new  # What looked like a header had no rows, and was a title.
    elif not (old and old.header and new.header) or not all(map(is_blank, grid.rows[last_data + 1 : new.top])):
        blocks.append(new)
    elif new.header.wording == old.header.wording:
        old.repeats |= {*new.header.rows}
    else:
        before, now = (keys(*grid.rows[header.anchor]) - {""} for header in (old.header, new.header))
        shared = [label for label in before & now if not cues.is_key(label)]
        # Otherwise it is the first header again, shifted by hand, and is refused when the table is dated.
        if grid.follows_gap(new.top) or not shared or new.header.headings:
            blocks.append(new)


def _heads_another_table(grid: Grid, index: int, current: _Block, cues: Cues) -> bool:
    """Return whether a row heads a table of no known layout.

    Such labels are set apart from the table above, and stand over rows that have none of its periods.
    """
    row, below = grid.rows[index], grid.rows[index + 1 : index + 2]
    if current.periods or not below or is_text(below[0]) or any(map(is_figure, row)) or "\t" not in line_of(row):
        return False
    if is_footnote(line_of(row)) or not (grid.follows_gap(index) or is_text(grid.rows[index - 1])):
        return False
    period_at = cues.period_column(current.header.labels) if current.header else None
    return period_at is None or not any(map(period_in, below[0][period_at : period_at + 1]))


def _with_corners_labelled(grid: Grid, texts: list[bool], cues: Cues) -> Grid:
    """Return the grid with a label supplied where a header names a series, and has a blank cell over the periods."""
    rows = list(grid.rows)
    for is_header_like, run in groupby(range(len(rows)), texts.__getitem__):
        band = list(run)
        if not is_header_like or band[-1] + 1 == len(rows):
            continue
        band = band[
            max(
                (step for step, index in enumerate(band) if grid.follows_gap(index) and line_of(rows[index])), default=0
            ) :
        ]
        below = rows[band[-1] + 1]
        named = next((index for index in band if any(map(cues.is_series, rows[index][1:]))), None)
        if named is None or sum(map(is_period, below[1:3])) == 2 or any(cues.is_header(rows[index]) for index in band):
            continue
        row = rows[named]
        left = range(
            min(len(below), next(column for column, cell in enumerate(row) if column and cues.is_series(cell)))
        )
        blank = (
            column
            for column in left
            if _NO_LABEL.fullmatch(key(row[column])) and is_period(below[column], years_too=True)
        )
        if (corner := next(blank, None)) is not None:
            rows[named] = [*row[:corner], SUPPLIED_LABEL, *row[corner + 1 :]]
    return replace(grid, rows=rows)


def _share_out_text(grid: Grid, blocks: list[_Block]) -> None:
    """Give each block its titles and its end, by sharing out the lines of text between the tables.

    Those lines are footnotes down to the first blank row, and titles from the last one on.
    """
    if not blocks:
        return
    blocks[0].titles, blocks[-1].stop = _filled(grid, range(blocks[0].top)), len(grid.rows)
    for upper, lower in pairwise(blocks):
        start = lower.top
        while start > upper.body and _is_text_line(grid.rows[start - 1]):
            start -= 1
        lines = _filled(grid, range(start, lower.top))
        gaps = [index for index in (*lines, lower.top) if grid.follows_gap(index)]
        unclear = [index for index in lines if not gaps or gaps[0] <= index < gaps[-1]]
        upper.stop = gaps[0] if gaps else start
        lower.titles = [index for index in lines if gaps and index >= gaps[-1]]
        if blocks[0].titles and not any(is_footnote(line_of(grid.rows[index]), units_too=False) for index in unclear):
            lower.titles = [*unclear, *lower.titles]
        else:
            upper.doubtful += _lines(grid, unclear)
            lower.doubtful += _lines(grid, unclear)
        lower.doubtful += _lines(grid, blocks[0].titles)
    end = len(grid.rows)
    while len(blocks) > 1 and end > blocks[-1].body and _is_text_line(grid.rows[end - 1]):
        end -= 1
    for block in blocks[:-1]:
        block.doubtful += _lines(grid, range(end, len(grid.rows)))


def _is_text_line(row: Row) -> bool:
    """Return whether the row is a line of text, rather than of data."""
    return is_text(row) or ("\t" not in line_of(row) and not period_in(line_of(row))) or is_footnote(line_of(row))


def _filled(grid: Grid, rows: range) -> list[int]:
    return [index for index in rows if not is_blank(grid.rows[index])]


def _lines(grid: Grid, rows: Sequence[int]) -> list[str]:
    return [line for index in rows if (line := line_of(grid.rows[index]))]


def _tables_of(grid: Grid, block: _Block, cues: Cues, settings: ReadingSettings) -> Iterator[Table]:
    """Yield the tables of one block, which are several where they stand side by side."""
    doubtful = (*grid.left_out, *block.doubtful)
    if block.periods:
        check_cells((block.stop - block.body) * len(block.periods), settings)
        flipped, header, notes = turned(grid, block.periods, block.top, range(block.body, block.stop), cues)
        table = _table(flipped, header, len(flipped.rows), set(), [], settings)
        yield replace(table, notes=(*_lines(grid, block.titles), *notes), doubtful_notes=doubtful)
        return
    header = block.header or Header([block.top], block.top, block.body, list(grid.rows[block.top]), {})
    between = set(range(header.rows[0], header.end)).difference(header.rows)
    titles = sorted({*block.titles, *header.titles, *between})
    table = _table(grid, header, block.stop, block.repeats, titles, settings)
    table = replace(table, doubtful_notes=(*doubtful, *_lines(grid, sorted(header.doubtful))))
    yield from side_by_side(table, [grid.rows[index] for index in titles], cues)


def _table(
    grid: Grid, header: Header, stop: int, repeats: set[int], titles: list[int], settings: ReadingSettings
) -> Table:
    rows, numbers = grid.rows[header.end : stop], grid.row_numbers[header.end : stop]
    if repeats:
        kept = [index for index in range(header.end, stop) if index not in repeats]
        rows, numbers = [grid.rows[index] for index in kept], [grid.row_numbers[index] for index in kept]
    check_cells(len(rows) * len(header.labels), settings)
    return replace(
        table_of_rows(header.labels, rows, numbers, grid),
        notes=tuple(_lines(grid, titles)),
        headings=header.headings,
        header_rows=tuple(grid.row_numbers[index] for index in header.rows),
    )
