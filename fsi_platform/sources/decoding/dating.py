"""Tells a table's data rows from its repeated headers, units, totals and footnotes, and gives each its period."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from operator import gt
from typing import Literal

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.decoding.frequencies import month_of
from fsi_platform.sources.decoding.labels import parse_label, units_in_note
from fsi_platform.sources.decoding.numbers import DecimalMark, decimal_mark, is_missing
from fsi_platform.sources.decoding.periods import (
    Conventions,
    Period,
    conventions_of,
    half_converted,
    is_part_of_year,
    parse_period,
    with_year,
    year_first,
)
from fsi_platform.sources.decoding.spelling import bare, folded, key, quoted
from fsi_platform.sources.decoding.table import Heading, Table, is_footnote, line_of
from fsi_platform.sources.decoding.units import parse_unit
from fsi_platform.sources.decoding.words import labels
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.refusals import BadCellError

_SUMMARY = re.compile(r"(?:[合總小]計|總和|月?平均.*|(?:grand |sub)?totals?|sum|average|mean):?(?:\t|$)")

_UNIT_CHANGES = "the unit changes here. Save each part of the table as its own file."
_HALF_CONVERTED = (
    "the days up to the 12th are dates and the later ones are text, so a spreadsheet may have swapped day and month. "
    "Give the file as it was before it was opened, or write every day as 2008-09-30."
)

Stated = Literal["days", "months", "periods"] | None
"""What a layout knows its column of periods to hold. With `periods`, each has the frequency in which it is written."""


def dated(
    table: Table, period_column: int, settings: Settings, *other_keys: int | None, stated: Stated = None
) -> Table:
    """Return the table's data rows, with their periods. `stated` is what the layout says that the column holds.

    A row without a period is passed over only if it has no number, or calls itself a note or a total.
    """
    order, economy = settings.reading.date_order, settings.economy
    configured = Conventions(order == "day-first" if order else None, economy.roc_years, economy.time_zone)
    table = _with_years(table, period_column, configured)
    distinct = dict.fromkeys(table.columns[period_column])
    if swapped := half_converted(distinct):
        raise table.refusal(table.columns[period_column].index(swapped), period_column, _HALF_CONVERTED)
    if order and (unclear := year_first(distinct)):
        raise UnreadableFileError(
            f"{quoted(unclear)} seems to have its year first, despite date_order. Write it in full."
        )
    if settings.reading.short_rows:
        table = replace(table, misfits={number: sizes for number, sizes in table.misfits.items() if gt(*sizes)})
    conventions = conventions_of(distinct, configured)
    periods: dict[str, Period] = {}
    problems: dict[str, BadCellError] = {}
    for cell in distinct:
        try:
            period = parse_period(cell, conventions)
            periods[cell] = month_of(period.start) if stated == "months" and period.frequency in "DM" else period
        except BadCellError as problem:
            problems[cell] = problem
    _refuse_counts(table, period_column, periods)
    keys = (period_column, *(other for other in other_keys if other is not None))
    table = replace(table, key_columns=keys, exact_days=stated == "days", exact_periods=stated == "periods")
    if problems or table.misfits:
        table = _data_rows(table, problems)
    return replace(
        table,
        periods=[periods[cell] for cell in table.columns[period_column]],
        decimal_mark=_decimal_mark_of(table, settings.reading),
    )


def _refuse_counts(table: Table, period_column: int, periods: dict[str, Period]) -> None:
    """Refuse a column of quarters or months that has only short numbers, which would be taken for ROC years."""
    is_within_year = key(table.header[period_column]) in ("quarter", "month", *labels("quarters"))
    if is_within_year and periods and all(re.fullmatch(r"\d{2,3}", cell.strip()) for cell in periods):
        cell = next(iter(periods))
        problem = f"{quoted(cell)} may be a count of quarters or months. Write a quarter as 2008Q3, a month as 2008-09."
        raise table.refusal(table.columns[period_column].index(cell), period_column, problem)


def _with_years(table: Table, period_column: int, conventions: Conventions) -> Table:
    """Return the table with a year given to each month or quarter that has none.

    It is of the year above it, if it follows on from that row.
    """
    parts = {cell for cell in set(table.columns[period_column]) if len(cell) < 12 and is_part_of_year(cell)}
    if not parts:
        return table
    cells, year, previous = list(table.columns[period_column]), 0, None
    for index, cell in enumerate(cells):
        with suppress(BadCellError):
            if cell not in parts:
                period = parse_period(cell, conventions)
            elif year and (previous or is_part_of_year(cell, bare_too=False)):
                in_quarters = previous is not None and previous.frequency == "Q" and cell.strip().isdigit()
                period = parse_period(text := with_year(str(year), f"Q{cell.strip()}" if in_quarters else cell))
                if previous and previous.start.year == year and abs(period.start.month - previous.start.month) > 6:
                    problem = f"{quoted(cell)} does not follow on from the row above. Write its year."
                    raise table.refusal(index, period_column, problem)
                cells[index] = text
            else:
                continue
            year = 0 if period.frequency == "D" else period.start.year
            previous = period if period.frequency in "MQ" else previous
    return table.with_column(period_column, cells)


def _data_rows(table: Table, problems: dict[str, BadCellError]) -> Table:
    """Return the table with only its data rows. The text of the others becomes notes and headings.

    `problems` holds the error of each cell that is not a period. A row that may hold lost values is refused.
    """
    period_column = table.key_columns[0]
    notes, headings, keep = list(table.notes), dict(table.headings), [True] * len(table.row_numbers)
    last_data = max(
        (index for index, cell in enumerate(table.columns[period_column]) if cell not in problems), default=0
    )
    units_above = {unit for note in notes for unit in units_in_note(note)}
    seen_data = False
    for index, (cell, number) in enumerate(zip(table.columns[period_column], table.row_numbers, strict=True)):
        if cell not in problems and number not in table.misfits:
            seen_data = True
            continue
        row, keep[index] = table.row(index), False
        line = line_of(row)
        if not line or _is_repeated_header(table, index) or _SUMMARY.match(folded(line)):
            continue
        has_number = table.has_number(index)
        if cell not in problems and (has_number or gt(*table.misfits[number])):
            raise _misfit_error(table, number)
        if has_number and not is_footnote(line):
            raise (
                _misfit_error(table, number)
                if number in table.misfits
                else table.refusal(index, period_column, problems[cell])
            )
        is_between_rows = index < last_data
        for column, text in enumerate(row if is_between_rows and ":" not in line and not is_footnote(line) else ()):
            known = (table.header[column], *(heading.text for heading in headings.get(column, ())))
            if column not in table.key_columns and not is_missing(text) and key(text) not in map(key, known):
                if seen_data and (parse_unit(bare(text)) or parse_label(text).unit):
                    raise table.refusal(index, column, _UNIT_CHANGES)
                headings[column] = (*headings.get(column, ()), Heading(text.strip(), number))
        if seen_data and is_between_rows and not set(units_in_note(line)) <= units_above:
            # A unit below the table is a footnote; one between its rows starts another table.
            if any(map(key, row[period_column : period_column + 1])) or ":" in line:
                raise table.refusal(index, period_column, _UNIT_CHANGES)
        elif seen_data or ":" in line or line == line_of([cell]):
            notes.append(line)
    return replace(table, notes=tuple(notes), headings=headings).where(keep)


def _is_repeated_header(table: Table, index: int) -> bool:
    """Return whether a row repeats the header, and refuse a second header that differs from the first."""
    row, header = [key(cell) for cell in table.row(index)], [key(label) for label in table.header]
    if row == header or not any(header[column] and header[column] in row for column in table.key_columns):
        return row == header
    if sum(bool(label) and label in header for label in row) < 2 and row[table.key_columns[0]] not in header:
        return False
    changed_column = next(column for column, (new, old) in enumerate(zip(row, header, strict=True)) if new != old)
    raise table.refusal(
        index,
        changed_column,
        "a second header starts here, and its columns are shifted or differ from the first one's, as when tables "
        "are pasted together by hand. Save each table as its own file or sheet, or export it again.",
    )


def _misfit_error(table: Table, number: int) -> UnreadableFileError:
    cells, width = table.misfits[number]
    if_short = " If it only lacks its last, empty cells, set short_rows under [reading] in fsi.toml."
    return UnreadableFileError(
        f"row {number} has {cells} cells under a header of {width}, so its values may be "
        "in the wrong columns. Look for a lost cell, a file cut short, or a number like 1,234 without quotes."
        + (if_short if cells < width else "")
    )


def _decimal_mark_of(table: Table, settings: ReadingSettings) -> DecimalMark:
    """Return the decimal mark that the table's numbers show or, where they leave it open, that the settings give."""
    if not table.separator:
        return "."
    values = (column for position, column in enumerate(table.columns) if position not in table.key_columns)
    mark = decimal_mark(chain.from_iterable(values), semicolons=table.separator == ";")
    return settings.decimal_mark or mark if mark == "?" else mark
