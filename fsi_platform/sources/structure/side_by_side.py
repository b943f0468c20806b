"""Separates tables that stand side by side, each with its own column of periods."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from fsi_platform.sources.decoding.frequencies import month_of, quarter_of
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.periods import Period
from fsi_platform.sources.decoding.spelling import key, quoted
from fsi_platform.sources.decoding.table import Grid, Row, Table, line_of
from fsi_platform.sources.decoding.text import HEADER_WITHIN
from fsi_platform.sources.structure.cues import SUPPLIED_LABEL, Cues, is_period, period_in
from fsi_platform.sources.structure.headers import is_header

_SAMPLE = 20
# As pandas and Excel tell repeated labels apart: Date.1, 日期2, date_x.
_SUFFIX = re.compile(r"\.?\d+$|[xy]$|\(\d+\)$")
_OF_PUBLICATION = re.compile(
    r"releas|publi|announc|updat|revis|vintage|availab|arriv|download|retriev|filed|report|creat|modif|realtime|"
    r"發[布佈]|公[告布佈]|出表|更新|修[正訂]|下載|申報|製表"
)
_END_OF_PERIOD = re.compile(r"(?:period)?end(?:date)?|lastday|to|期末|迄日?")


def staggered(grid: Grid, cues: Cues) -> list[tuple[int, Grid]]:
    """Return the grid cut at its empty columns, each strip with the position of its first column.

    The grid is cut only where every strip has a header, and these are not all in the same rows.
    """
    head = grid.rows[:HEADER_WITHIN]
    filled = {column for row in head for column, cell in enumerate(row) if cell.strip()}
    gaps = (column for column in sorted(filled)[1:] if column - 1 not in filled)
    starts = [column for column in gaps if not any(row[column - 1].strip() for row in grid.rows if len(row) >= column)]
    if not starts:
        return [(0, grid)]
    spans = [slice(start, stop) for start, stop in zip([0, *starts], [*starts, None], strict=True)]
    places = [_header_place([row[span] for row in head], cues) for span in spans]
    if None in places or len(set(places)) == 1:
        return [(0, grid)]
    return [(span.start, replace(grid, rows=[row[span] for row in grid.rows])) for span in spans]


def _header_place(rows: list[Row], cues: Cues) -> tuple[int, int] | None:
    """Return the row of a recognized header and the first row from there that has a period, or None."""
    header_row = next((index for index, row in enumerate(rows) if is_header(row, cues)), None)
    if header_row is None:
        return None
    return header_row, next((index for index in range(header_row, len(rows)) if any(map(is_period, rows[index]))), 0)


def side_by_side(table: Table, titles: Sequence[Row], cues: Cues) -> list[Table]:
    """Return the table, cut before each column of periods that dates other values than the first does."""
    first = cues.period_column(table.header)
    if first is None:
        return [table]
    is_publishers = cues.is_publishers(table.header)
    others = [
        column
        for column, label in enumerate(table.header)
        if column > first
        and (key(label) == key(table.header[first]) or (not is_publishers and _holds_periods(table, column, cues)))
    ]
    starts, period_column = [0], first
    for column, stop in pairwise([*others, len(table.header)]):
        if _has_values(table, range(period_column + 1, column), cues) or _dates_other_values(
            table, period_column, column, cues
        ):
            values_follow = _has_values(table, range(column + 1, stop), cues)
            values_lead = any(map(cues.is_series, table.header[:first]))
            if (values_follow or values_lead) and _dates_other_values(table, period_column, column, cues):
                _refuse_if_unclear(table, period_column, column, values_lead, cues)
                starts.append(_start_of_table(table, first, period_column, column))
                if key(table.header[column]) not in cues.periods:
                    label = table.header[first] if _repeats_label(table, first, column) else SUPPLIED_LABEL
                    table = table.with_column(column, table.columns[column], label)
                period_column = column
    if len(starts) == 1:
        return [table]
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(table.header)])]
    return [_table_in_span(table, span, spans, titles) for span in spans]


def _sample(table: Table, column: int) -> list[str]:
    return list(islice(filter(str.strip, table.columns[column]), _SAMPLE))


def _holds_periods(table: Table, column: int, cues: Cues) -> bool:
    """Return whether a column holds periods that could date values, unlike days of release or ends of periods."""
    label, cells = key(table.header[column]), _sample(table, column)
    if label in cues.periods or _SUFFIX.sub("", label) in cues.periods:
        return any(map(period_in, cells))
    if label in cues.mapped or cues.is_series(table.header[column]) or _OF_PUBLICATION.search(label):
        return False
    return not _END_OF_PERIOD.fullmatch(label) and 2 * sum(map(is_period, cells)) > len(cells)


def _has_values(table: Table, columns: range, cues: Cues) -> bool:
    candidates = (column for column in columns if not cues.is_key(table.header[column]))
    return any(
        cues.is_series(table.header[column]) or any(map(is_number, _sample(table, column))) for column in candidates
    )


def _repeats_label(table: Table, period_column: int, column: int) -> bool:
    """Return whether a column has the label of `period_column`, perhaps with a suffix as in `Date.1`."""
    return key(table.header[period_column]) in (key(table.header[column]), _SUFFIX.sub("", key(table.header[column])))


def _is_set_apart(table: Table, column: int) -> bool:
    """Return whether an empty column stands to the left of this one."""
    return not table.header[column - 1] and not _sample(table, column - 1)


def _dates_other_values(table: Table, period_column: int, column: int, cues: Cues) -> bool:
    """Return whether a second column of periods dates other values than `period_column` does.

    A column that only repeats each row's period, or its year, dates nothing else.
    """
    if _repeats_label(table, period_column, column) or _is_set_apart(table, column):
        return _has_values(table, range(period_column + 1, column), cues) or any(
            map(cues.is_series, table.header[:period_column])
        )
    if not _has_values(table, range(period_column + 1, column), cues) and not any(
        map(cues.is_series, table.header[:period_column])
    ):
        return False
    pairs = dict.fromkeys(zip(table.columns[period_column], table.columns[column], strict=True))
    return not all(_overlap(period_in(cell), period_in(other_cell)) for cell, other_cell in pairs)


def _overlap(period: Period | None, other: Period | None) -> bool:
    """Return whether one period lies within the other, or both are missing."""
    if period is None or other is None:
        return period is other
    coarser = max(period.frequency, other.frequency, key="DMQA".index)
    if coarser == "A":
        return period.start.year == other.start.year
    within = {"M": month_of, "Q": quarter_of}.get(coarser)
    return within(period.start) == within(other.start) if within else period.start == other.start


def _refuse_if_unclear(table: Table, period_column: int, column: int, values_lead: bool, cues: Cues) -> None:
    """Refuse a second column of periods unless it is clear which values it dates."""
    label = key(table.header[column])
    is_yearly = all((period := period_in(cell)) and period.frequency == "A" for cell in _sample(table, column))
    is_plain = not label or (_SUFFIX.sub("", label) in cues.periods and not is_yearly)
    has_gap = any(_is_set_apart(table, between) for between in range(period_column + 1, column + 1))
    if has_gap or (not values_lead and (is_plain or _repeats_label(table, period_column, column))):
        return
    raise table.refusal(
        None,
        column,
        f"it is a second column of periods, which differ from those under {quoted(table.header[period_column])}, "
        "and it is not clear which values each one dates. Put an empty column between the tables or, if it dates no "
        'value, map it to "ignore" under [[reading.columns]] in fsi.toml.',
    )


def _start_of_table(table: Table, first: int, period_column: int, column: int) -> int:
    """Return the position at which the table that is dated by `column` starts.

    That is after an empty column, or else at the labels that also stand before the first column of periods.
    """
    if gaps := [between for between in range(period_column + 1, column + 1) if _is_set_apart(table, between)]:
        return gaps[-1]
    repeats = list(map(key, table.header[:first])) == list(map(key, table.header[column - first : column]))
    return column - first if repeats else column


def _table_in_span(table: Table, span: range, spans: list[range], titles: Sequence[Row]) -> Table:
    """Return the columns in `span` as a table of their own.

    A title belongs to the table that it stands over. One that is alone at the left belongs to all.
    """
    notes, doubtful = list(table.notes), list(table.doubtful_notes)
    for row in titles:
        if line_of(row) in notes and line_of(row[spans[1].start :]):
            title_above = line_of(row[span.start : span.stop if span is not spans[-1] else None])
            notes[notes.index(line_of(row))] = title_above
            doubtful += [] if title_above else [line_of(row)]
    return replace(
        table,
        header=table.header[span.start : span.stop],
        columns=table.columns[span.start : span.stop],
        headings={column - span.start: cells for column, cells in table.headings.items() if column in span},
        notes=tuple(filter(None, notes)),
        doubtful_notes=tuple(doubtful),
        first_column=span.start,
    )
