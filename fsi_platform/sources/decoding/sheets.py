"""Builds the grid of a sheet, whichever kind of file it comes from."""

from collections.abc import Iterable
from typing import NamedTuple

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import check_cells
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.decoding.table import Grid


class Merged(NamedTuple):
    """A merged cell has these bounds. They count from 0, and `bottom` and `right` lie just outside it."""

    top: int
    bottom: int
    left: int
    right: int


def sheet_grid(name: str, rows: Iterable[list[str]], merged: Iterable[Merged], settings: ReadingSettings) -> Grid:
    """Return a sheet's grid, without its blank rows.

    A merged label stands in each of its cells, but a value or a title only in the first.
    """
    filled = {index: row for index, row in enumerate(rows) if any(row)}
    width, height, cells = max(map(len, filled.values()), default=0), max(filled, default=0) + 1, 0
    for top, bottom, left, right in merged:
        text = "".join(filled.get(top, [])[left : left + 1])
        right = min(right, width) if left else 1
        check_cells(cells := cells + (min(bottom, height) - top) * (right - left), settings)
        # A number that is merged down the first column is a year or a ticker.
        if text and not (left and is_number(text)):
            for row in filter(None, map(filled.get, range(top, min(bottom, height)))):
                row += [""] * (right - len(row))
                row[left:right] = [text] * (right - left)
    return Grid(list(filled.values()), [index + 1 for index in filled], name)
