"""A table of text cells that remembers where each cell stands in its file."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress, groupby, zip_longest
from typing import Any, Literal, NamedTuple, TypeVar

from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.numbers import DecimalMark, is_number
from fsi_platform.sources.decoding.periods import Period
from fsi_platform.sources.decoding.spelling import folded, key, quoted, tidy
from fsi_platform.sources.observation import UnreadableFileError

Row = Sequence[str]
Group = TypeVar("Group")
QualifierRole = Literal["unit", "currency", "base", "measure", "entity", "place"]

_FOOTNOTE = re.compile(r"# |※|\(?(?:[附備]?註|注|說明|資料來源|來源|(?:notes?|sources?)\b)")
_UNIT_NOTE = re.compile(r"\(?(?:單位|units?\b)")
# One long line of a sheet must not widen every row without bound.
_MOST_UNLABELLED = 20


@dataclass(frozen=True)
class Grid:
    """A grid holds the rows of a sheet or a text file before its header is known."""

    rows: Sequence[Row]
    row_numbers: Sequence[int]
    title: str = ""
    separator: str = ""
    """The character between cells. It is empty for a sheet, whose cells cannot slip into the next column."""
    turned: Sequence[int] = ()
    """Where rows and columns have been exchanged, the file's row for each column."""
    left_out: tuple[str, ...] = ()
    """The lines of text outside the rows that the user chose."""

    def follows_gap(self, index: int) -> bool:
        """Return whether the row above this one is blank. A sheet's blank rows show only in its numbering."""
        return index > 0 and (
            self.row_numbers[index] > self.row_numbers[index - 1] + 1 or not line_of(self.rows[index - 1])
        )


class Heading(NamedTuple):
    """A heading is a header cell other than its column's label."""

    text: str
    row: int
    stub: str = ""
    """The key of the cell over the periods in its row, which may say what the row is."""
    spread: bool = False
    """Whether it stands over a column to the left, and only seems to span this one."""
    is_title: bool = False
    """Whether it may be a title of the whole table instead."""


class Qualifier(NamedTuple):
    """A qualifier is a column that says something about the values in each row, such as their unit."""

    at: int
    role: QualifierRole


@dataclass(frozen=True)
class Table:
    """A table holds text cells by column, with its header, its notes and, once it is dated, each row's period."""

    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    part: str = ""
    """Which of a reply's several tables this is."""
    notes: tuple[str, ...] = ()
    """The title lines and, once the rows are dated, the footnotes."""
    doubtful_notes: tuple[str, ...] = ()
    """Lines that may be about another table, or about one column only."""
    headings: Mapping[int, tuple[Heading, ...]] = field(default_factory=dict)
    """The header cells other than its label that each column has, by the column's position."""
    header_rows: tuple[int, ...] = ()
    qualifiers: tuple[Qualifier, ...] = ()
    misfits: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """For each row with too many cells or too few, by its number: how many it has, and how many the header has."""
    first_column: int = 0
    """The position of its first column in the file, which is above 0 where another table stands to its left."""
    turned: Sequence[int] = ()
    """The file's row for each column, where the file has its periods across. Otherwise it is empty."""
    separator: str = ""
    sheet: str = ""
    decimal_mark: DecimalMark = "."
    periods: Sequence[Period] = ()
    released: Sequence[date] = ()
    """The day on which each row came out, in a table of vintages."""
    key_columns: tuple[int, ...] = ()
    """The columns that say what a row is about, the period's first."""
    exact_periods: bool = False
    """Whether each period is known to be of the frequency in which it is written."""
    exact_days: bool = False
    """Whether a date is known to mean that day, and never its month or quarter."""

    def find(self, *labels: str) -> int | None:
        """Return the position of the column with the first of these labels that the table has, or None."""
        header_keys = [key(label) for label in self.header]
        return next((header_keys.index(key(label)) for label in labels if key(label) in header_keys), None)

    def find_named(self, *names: str) -> int | None:
        """Return the position that `find` would, ignoring any unit or base that a label gives."""
        return replace(self, header=[parse_label(label).name for label in self.header]).find(*names)

    def require(self, *labels: str) -> int:
        """Return the position that `find` would, and refuse a table that has none of these labels."""
        if (column := self.find(*labels)) is None:
            raise UnreadableFileError(f"there is no column {quoted(labels[0])}. Export the table again with it.")
        return column

    def where(self, keep: Iterable[object]) -> "Table":
        """Return the table with only the rows for which `keep` is true."""
        chosen = list(keep)
        if all(chosen):
            return self
        return replace(
            self,
            columns=[list(compress(column, chosen)) for column in self.columns],
            row_numbers=list(compress(self.row_numbers, chosen)),
            periods=list(compress(self.periods, chosen)),
            released=list(compress(self.released, chosen)),
        )

    def grouped(self, by: Iterable[Group]) -> "dict[Group, Table]":
        """Return a table of dated rows for each distinct value in `by`, which has one value for each row."""
        groups: dict[Group, list[int]] = {}
        for index, group in enumerate(by):
            groups.setdefault(group, []).append(index)
        return {
            group: replace(
                self,
                columns=[[column[index] for index in rows] for column in self.columns],
                row_numbers=[self.row_numbers[index] for index in rows],
                periods=[self.periods[index] for index in rows],
                released=[self.released[index] for index in rows] if self.released else (),
            )
            for group, rows in groups.items()
        }

    def with_column(self, position: int, cells: Sequence[str], label: str | None = None) -> "Table":
        """Return the table with the column at `position` replaced, or added where that is one past the last."""
        header = [
            *self.header[:position],
            self.header[position] if label is None else label,
            *self.header[position + 1 :],
        ]
        return replace(self, header=header, columns=[*self.columns[:position], cells, *self.columns[position + 1 :]])

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def has_number(self, index: int) -> bool:
        """Return whether a row has a number outside its key columns."""
        return any(is_number(cell) for column, cell in enumerate(self.row(index)) if column not in self.key_columns)

    def full_label(self, column: int) -> str:
        """Return all a column's header cells from the top, by which a mapping can tell it from its neighbours."""
        rows = {heading.text: heading.row for heading in self.headings.get(column, ())}
        label_row = next((row for row in reversed(self.header_rows) if row not in rows.values()), 0)
        cells = {self.header[column]: label_row} | rows
        return " ".join(filter(None, sorted(cells, key=cells.__getitem__)))

    def line(self, number: int) -> str:
        """Return what a message calls the row with this number. In a turned table, it is a column of the file."""
        return f"{'column' if self.turned else 'row'} {number}"

    def refusal(self, index: int | None, column: int, problem: object) -> UnreadableFileError:
        """Return an error that names the cell at row `index` of a column, or the column's header if `index` is None."""
        label = quoted(self.header[column]) if self.header[column] else ""
        place = [] if index is None else [self.line(self.row_numbers[index])]
        if self.turned:
            place.insert(0, f"row {self.turned[column]} {label}".strip())
        else:
            place.append(f"column {label or self.first_column + column + 1}")
        return UnreadableFileError(f"{', '.join(place)}: {problem}")


def table_of_rows(header: Row, rows: Sequence[Row], numbers: Sequence[int], grid: Grid) -> Table:
    """Return the table with this header and these rows of a grid. Short rows are padded with empty cells."""
    is_delimited = grid.separator and not grid.turned
    misfits = _misfits(header, rows, numbers) if is_delimited else {}
    longest = len(header) if is_delimited else max(map(len, rows), default=0)
    width = min(max(len(header), longest), len(header) + _MOST_UNLABELLED)
    columns: list[Sequence[str]] = list(
        zip_longest(*(row[:width] if len(row) > width else row for row in rows), fillvalue="")
    )
    columns += [[""] * len(rows)] * (width - len(columns))
    labels = [*header, *[""] * (width - len(header))]
    return Table(
        labels, columns, numbers, misfits=misfits, turned=grid.turned, separator=grid.separator, sheet=grid.title
    )


def _misfits(header: Row, rows: Sequence[Row], numbers: Sequence[int]) -> dict[int, tuple[int, int]]:
    """Return the rows that have too many cells or too few, in the form of `Table.misfits`."""
    lengths = Counter(map(len, rows))
    if set(lengths) <= {len(header)}:
        return {}
    labelled = max((column + 1 for column, label in enumerate(header) if label), default=0)
    # Some programs end every row but the header with a separator.
    usual = max((length for length in lengths if length >= labelled), key=lengths.__getitem__, default=0)
    padded = len(header) not in lengths or lengths[usual] > 2 * lengths[len(header)]
    return {
        number: (len(row), len(header))
        for number, row in zip(numbers, rows, strict=True)
        if not labelled <= len(row) <= len(header)
        and not (padded and len(row) == usual and not line_of(row[len(header) :]))
    }


def line_of(row: Row) -> str:
    """Return a row's filled cells as one line, with tabs between them. A merged cell is in it once."""
    return "\t".join(cell for cell, _ in groupby(filter(None, map(tidy, row))))


def is_footnote(line: str, units_too: bool = True) -> bool:
    """Return whether a line begins as a note or a source does or, with `units_too`, as a statement of units does."""
    return bool(_FOOTNOTE.match(folded(line)) or (units_too and _UNIT_NOTE.match(folded(line))))


def table_of_lists(header: Sequence[Any], rows: Sequence[Sequence[Any]], notes: Iterable[Any] = ()) -> Table:
    """Return the table of a JSON list of rows, which are numbered by their position in it."""
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(header):
            raise UnreadableFileError(
                f"row {number} does not have one cell for each of the {len(header)} columns. Download it again."
            )
    columns = [_texts(column) for column in zip(*rows, strict=True)] or [()] * len(header)
    return Table([str(label).strip() for label in header], columns, range(1, len(rows) + 1), notes=_texts(notes))


def table_of_records(records: Sequence[Mapping[str, Any]]) -> Table:
    """Return the table of a JSON list of objects, with a column for each key that any of them has."""
    header = list(dict.fromkeys(label for record in records for label in record))
    return table_of_lists(header, [[record.get(label) for label in header] for record in records])


def _texts(cells: Iterable[Any]) -> tuple[str, ...]:
    return tuple(["" if cell is None else str(cell) for cell in cells])
