"""The types that reading a file gives: its observations, or the error that refuses it."""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from fsi_platform.catalog.entries import Frequency
from fsi_platform.common.errors import FsiError

VOID = -math.inf
"""This is the value of a cell that says `void`, by which a correction takes a value out. No number is read as it."""


class UnreadableFileError(FsiError):
    """A file is unknown, damaged or ambiguous. Nothing of it may be stored."""


class Observation(NamedTuple):
    """An observation holds one value in the catalog's unit, and the cell that it came from."""

    series: str
    entity: str
    """A ticker or a bank; empty for a series of the whole economy."""
    frequency: Frequency
    period: date
    """The period's first day."""
    value: float | None
    """The value. It is None where a sparse series or a vintage covers the period and has no value for it."""
    base: str
    """An index number's base as the file states it, written `2021=100`; otherwise empty."""
    part: str
    """The sheet or archive member, where the file has several."""
    row: int
    """The line of a text file, the row of a sheet, or the position in a JSON list, counted from 1."""
    column: str
    """The column's label as the file has it."""
    released: date | None = None
    """The day on which this version came out, in a table of vintages."""


@dataclass(frozen=True)
class FileContents:
    """A file's contents are its observations, with its source and layout and what was ignored or doubted.

    One sheet or table has contents too. In a whole file, no two observations share a series, entity, frequency,
    period, base and day of release.
    """

    source: str
    layout: str
    """The layout that was recognized, in words."""
    observations: list[Observation]
    ignored_columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
