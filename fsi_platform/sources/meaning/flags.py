"""Takes out of a table the figures that it flags as no observations: forecasts, and codes for a missing value."""

import re
from itertools import compress

from fsi_platform.sources.decoding.spelling import folded, key, keys
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.decoding.words import labels, pattern

_SPEAKS_OF_MISSING, _FORECAST_FLAG = pattern("speaks_of_missing"), pattern("forecast_flag")
_CODE = re.compile(r"(?<![\da-z./-])(?:-\d+(?:\.\d+)?|9{3,}(?:\.\d+)?|0)(?![\da-z/%年月-]|\.\d)")
_MARKED_FORECAST = re.compile(r"(?:\(f\)|f)\s*-?\d[\d,.qm年月季第/ -]*|-?\d[\d,.qm年月季第/ %-]*(?:\(f\)|f)")


def missing_codes(note: str) -> list[str]:
    """Return the numbers that a note says stand for a missing value, as in `-999 means not available`."""
    clauses = re.split(r"[;,。]|\. ", folded(note))
    return [code for clause in clauses if _SPEAKS_OF_MISSING.search(clause) for code in _CODE.findall(clause)]


def without_missing_codes(table: Table) -> Table:
    """Return the table with an empty cell wherever it has a number that its notes say stands for a missing value."""
    codes = {_digits(code) for note in table.notes for code in missing_codes(note)}
    for position, cells in enumerate(table.columns if codes else ()):
        if position not in table.key_columns:
            table = table.with_column(position, ["" if _digits(cell) in codes else cell for cell in cells])
    return table


def _digits(number: str) -> str:
    return re.sub(r"[.,]0+$", "", folded(number)).replace(",", "")


def status_columns(table: Table) -> list[int]:
    """Return the positions of the columns that give each row's status, such as provisional or forecast."""
    statuses = keys(*labels("statuses"))
    return [position for position, label in enumerate(table.header) if key(label) in statuses]


def without_forecasts(table: Table) -> tuple[Table, list[int]]:
    """Return the table without its forecasts, and the numbers of the rows that had any.

    A flag in a column of statuses, or a mark `(f)` on the period, is about the row. A mark on a figure is about it.
    """
    whole_rows, single_cells, statuses = set[int](), set[int](), status_columns(table)
    for position, cells in enumerate(table.columns):
        if position in table.key_columns[1:] or not (position in statuses or re.search("[fFｆ]", "".join(cells))):
            continue
        flag = _FORECAST_FLAG if position in statuses else _MARKED_FORECAST
        flagged = {cell for cell in set(cells) if flag.fullmatch(folded(cell))}
        rows = compress(table.row_numbers, map(flagged.__contains__, cells))
        if position in (*statuses, table.key_columns[0]):
            whole_rows.update(rows)
        elif flagged:
            single_cells.update(rows)
            table = table.with_column(position, ["" if cell in flagged else cell for cell in cells])
    if whole_rows:
        table = table.where(number not in whole_rows for number in table.row_numbers)
    return table, sorted(whole_rows | single_cells)
