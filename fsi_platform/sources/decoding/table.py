"""A table of text cells that remembers where each cell stands in its file."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, zip_longest
from typing import Any

from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.numbers import DecimalMark, is_number
from fsi_platform.sources.decoding.periods import Period
from fsi_platform.sources.decoding.spelling import key, quoted, tidy
from fsi_platform.sources.observation import UnreadableFileError

Row = Sequence[str]


@dataclass(frozen=True)
class Grid:
    """A sheet or a text file before its header is known."""

    rows: Sequence[Row]
    row_numbers: Sequence[int]
    title: str = ""
    separator: str = ""
    """Empty for a sheet, whose cells cannot slip into the next column."""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    part: str = ""
    """Which of a reply's several tables this is."""
    notes: tuple[str, ...] = ()
    """Title lines, and once the rows are dated, footnotes."""
    column_units: Mapping[int, str] = field(default_factory=dict)
    """The cells just above or below the header, where units may stand."""
    misfits: Mapping[int, int] = field(default_factory=dict)
    """The number of cells in each row, by row number, that has too many or too few."""
    separator: str = ""
    sheet: str = ""
    decimal_mark: DecimalMark = "."
    periods: Sequence[Period] = ()
    key_columns: tuple[int, ...] = ()
    """The columns that say what a row is about, the period's first."""
    exact_days: bool = False
    """Whether a date is known to mean that day, and never its month or quarter."""

    def find(self, *labels: str) -> int | None:
        """The column with the first of these labels that the table has."""
        have = [key(label) for label in self.header]
        return next((have.index(key(label)) for label in labels if key(label) in have), None)

    def find_named(self, *names: str) -> int | None:
        """As `find`, whatever unit the label gives."""
        return replace(self, header=[parse_label(label).name for label in self.header]).find(*names)

    def require(self, *labels: str) -> int:
        if (at := self.find(*labels)) is None:
            raise UnreadableFileError(f"there is no column {quoted(labels[0])}. Export the table again with it.")
        return at

    def where(self, keep: Iterable[object]) -> "Table":
        chosen = list(keep)
        if all(chosen):
            return self
        return replace(
            self,
            columns=[list(compress(column, chosen)) for column in self.columns],
            row_numbers=list(compress(self.row_numbers, chosen)),
            periods=list(compress(self.periods, chosen)),
        )

    def with_column(self, at: int, cells: Sequence[str], label: str | None = None) -> "Table":
        """The table with column `at` replaced, or added where `at` is one past the last."""
        header = [*self.header[:at], self.header[at] if label is None else label, *self.header[at + 1 :]]
        return replace(self, header=header, columns=[*self.columns[:at], cells, *self.columns[at + 1 :]])

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def has_number(self, index: int) -> bool:
        return any(is_number(cell) for at, cell in enumerate(self.row(index)) if at not in self.key_columns)

    def refusal(self, index: int | None, at: int, problem: object) -> UnreadableFileError:
        """An error that names the cell at row `index` of column `at`, or the column's header."""
        row = "" if index is None else f"row {self.row_numbers[index]}, "
        return UnreadableFileError(f"{row}column {quoted(self.header[at]) if self.header[at] else at + 1}: {problem}")


def table_below(grid: Grid, header_at: int) -> Table:
    header = [label.strip().strip("\0\ufeff") for label in grid.rows[header_at]]
    rows, numbers = grid.rows[header_at + 1 :], grid.row_numbers[header_at + 1 :]
    misfits = _misfits(header, rows, numbers) if grid.separator else {}
    width = len(header)
    # Cells beyond the header are dropped: one long line must not widen every row.
    columns: list[Sequence[str]] = list(
        zip_longest(*(row[:width] if len(row) > width else row for row in rows), fillvalue="")
    )
    columns += [[""] * len(rows)] * (len(header) - len(columns))
    titles = tuple(filter(None, map(line_of, grid.rows[:header_at])))
    # A title starts in the first column, and 單位:千元 is about the whole table wherever it stands.
    line_above = grid.rows[header_at - 1] if header_at else []
    above = {at: cell for at, cell in enumerate(line_above) if at and ":" not in key(cell)}
    return Table(header, columns, numbers, "", titles, above, misfits, grid.separator, grid.title)


def _misfits(header: Row, rows: Sequence[Row], numbers: Sequence[int]) -> dict[int, int]:
    lengths = Counter(map(len, rows))
    if set(lengths) <= {len(header)}:
        return {}
    labelled = max((at + 1 for at, label in enumerate(header) if label), default=0)
    # Some programs end every row but the header with a separator.
    usual = max((length for length in lengths if length >= labelled), key=lengths.__getitem__, default=0)
    padded = len(header) not in lengths or lengths[usual] > 2 * lengths[len(header)]
    return {
        number: len(row)
        for number, row in zip(numbers, rows, strict=True)
        if not labelled <= len(row) <= len(header)
        and not (padded and len(row) == usual and not line_of(row[len(header) :]))
    }


def line_of(row: Row) -> str:
    """A row's filled cells as one line, with tabs between them."""
    return "\t".join(filter(None, map(tidy, row)))


def table_of_lists(header: Sequence[Any], rows: Sequence[Sequence[Any]], notes: Iterable[Any] = ()) -> Table:
    """A table from a JSON list of rows, which are numbered by their position in it."""
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(header):
            raise UnreadableFileError(
                f"row {number} does not have one cell for each of the {len(header)} columns. Download it again."
            )
    columns = [_texts(column) for column in zip(*rows, strict=True)] or [()] * len(header)
    return Table([str(label).strip() for label in header], columns, range(1, len(rows) + 1), notes=_texts(notes))


def table_of_records(records: Sequence[Mapping[str, Any]]) -> Table:
    header = list(dict.fromkeys(label for record in records for label in record))
    return table_of_lists(header, [[record.get(label) for label in header] for record in records])


def _texts(cells: Iterable[Any]) -> tuple[str, ...]:
    return tuple(["" if cell is None else str(cell) for cell in cells])
