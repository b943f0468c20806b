"""The labels and cells by which a table's structure shows."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass

from fsi_platform.sources.decoding.periods import Conventions, Period, parse_period
from fsi_platform.sources.decoding.spelling import key, keys, tidy
from fsi_platform.sources.decoding.table import Row
from fsi_platform.sources.decoding.words import labels, pattern
from fsi_platform.sources.refusals import BadCellError

MONTHS, QUARTERS, YEARS = labels("months"), labels("quarters"), labels("years")
PERIODS = (*labels("periods"), *MONTHS, *QUARTERS, *YEARS)
ENTITIES, SERIES, UNITS, BASES = labels("entities"), labels("series"), labels("units"), labels("bases")
PLACES = pattern("place_label")

SUPPLIED_LABEL = "期間"
"""This label is given to a column of periods that has none. The publishers' layouts know it too."""

_OTHER_KEYS = keys(*ENTITIES, *SERIES, *UNITS, *BASES)
_DIGIT = re.compile(r"\d")
_FIGURE = re.compile(r"[\W_]*\d[\W\d_]*")
_STARTS_WITH_FIGURE = re.compile(r"\W*\d")
_BARE_NUMBER = re.compile(r"[\d,]*\.?\d*")
_COMPACT_PERIOD = re.compile(r"(?:19|20)\d\d(?:\d\d){1,2}")
# Lenient, as only the shape of a cell matters here. Its meaning is settled when the table is dated.
_ANY_CONVENTIONS = Conventions(day_first=None, roc_years=True, gregorian_short_years=True)


@dataclass(frozen=True)
class Cues:
    """Cues hold what the catalog, the layouts and the user's mappings know about a cell or a row."""

    is_header: Callable[[Row], bool]
    """Returns whether any layout recognizes a row as its header."""
    is_publishers: Callable[[Row], bool]
    """Returns whether a row is the header of a publisher's layout, rather than of a plain table."""
    is_series: Callable[[str], bool]
    is_firm: Callable[[str], bool]
    mapped: Set[str]
    """The keys of the labels that the user has mapped."""
    periods: Set[str]
    """The keys of the labels of a period column."""

    def is_key(self, cell: str) -> bool:
        """Return whether the cell labels a column that says what a row is about, such as its period or entity."""
        return key(cell) in self.periods or key(cell) in _OTHER_KEYS

    def period_column(self, header: Row) -> int | None:
        """Return the position of the first column that is labelled as one of periods, or None."""
        return next((column for column, label in enumerate(header) if key(label) in self.periods), None)


def is_blank(row: Row) -> bool:
    return not any(map(tidy, row))


def is_text(row: Row) -> bool:
    """Return whether no cell begins with a number. This is asked of every row, and so is quick rather than exact."""
    return not any(map(_STARTS_WITH_FIGURE.match, row))


def is_figure(cell: str) -> bool:
    """Return whether the cell has a digit and no letter."""
    return bool(_FIGURE.fullmatch(cell))


def period_in(cell: str) -> Period | None:
    """Return the period that the cell could be under lenient conventions, or None."""
    if not _DIGIT.search(cell):
        return None
    for conventions in (_ANY_CONVENTIONS, Conventions(day_first=True), Conventions(day_first=False)):
        try:
            return parse_period(cell, conventions)
        except BadCellError:
            continue
    return None


def is_period(cell: str, years_too: bool = False) -> bool:
    """Return whether the cell is a period that could hardly be a value. `2008` is one only with `years_too`."""
    text = tidy(cell)
    if _BARE_NUMBER.fullmatch(text) and not (_COMPACT_PERIOD.fullmatch(text) or (years_too and len(text) == 4)):
        return False
    return period_in(text) is not None
