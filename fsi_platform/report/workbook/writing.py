"""Writing sheets and cells with openpyxl, so that text always stays text."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import DEFAULT_FONT, Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.text import say
from fsi_platform.report.workbook.wording import in_both

NAVY, CAUTION, MUTED = "14395B", "B34700", "56626E"
font = partial(Font, name=DEFAULT_FONT.name, size=DEFAULT_FONT.size)
HEADING = {"font": font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor=NAVY)}
WRAPPED = {"alignment": Alignment(wrap_text=True, vertical="top")}

_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200
_LINE_HEIGHT, _HIGHEST_ROW = 15, 409
_SYNTHETIC_COLOUR = "E69F00"


class Book:
    """A workbook as it is being written, with what its first sheet is to say about each of the others."""

    def __init__(self, synthetic: bool) -> None:
        self.workbook = Workbook(write_only=True)
        self.synthetic = synthetic
        self.contents: list[tuple[str, Text]] = []

    def add_sheet(self, name: str, *about: Text) -> "SheetWriter":
        """Return a new last sheet. A name too long for Excel is cut, and ends in the sheet's number."""
        if len(name) > _LONGEST_NAME:
            number = f"_{len(self.workbook.sheetnames) + 1}"
            name = name[: _LONGEST_NAME - len(number)] + number
        sheet = self.workbook.create_sheet(name)
        if self.synthetic:
            sheet.sheet_properties.tabColor = _SYNTHETIC_COLOUR
            sheet.oddHeader.center.text = in_both(say("stamp.synthetic"))
        self.contents += [(sheet.title, text) for text in about]
        return SheetWriter(sheet)


class SheetWriter:
    """One sheet as it is being written. Its widths, panes and page must be set before its first row."""

    def __init__(self, sheet: Any) -> None:
        self.sheet, self.rows_written = sheet, 0
        self.widths: Sequence[int] = ()

    def table(
        self, names: Sequence[str], rows: Sequence[Sequence[object]], sortable: bool = True, numbers: str = ""
    ) -> None:
        """Write the rows under their headings. `numbers` is a format that all columns of numbers share."""
        columns = list(zip(*rows, strict=True))
        self.set_widths([_width(name, column) for name, column in zip(names, columns, strict=True)])
        self.sheet.freeze_panes = "A2"
        if sortable:
            self.sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(rows) + 1}"
        self.append_wrapped(
            [self.cell(name, **HEADING, alignment=_over(column)) for name, column in zip(names, columns, strict=True)]
        )
        styles = [_style(column, numbers) for column in columns]
        for row in rows:
            self.sheet.append([self.cell(value, **style) for value, style in zip(row, styles, strict=True)])

    def lines(self, lines: Sequence[tuple[str, Text]]) -> None:
        self.set_widths([30, 70, 70])
        self.print_one_page_wide("landscape")
        for place, (label, text) in enumerate(lines):
            style = WRAPPED if place else HEADING
            self.append_wrapped([self.cell(value, **style) for value in (label, text.zh, text.en)])

    def append_wrapped(self, cells: Sequence[Any], across: bool = False) -> None:
        """Write a row as high as its wrapped text, which not every spreadsheet program works out for itself.

        With `across`, its one cell spans all columns.
        """
        self.rows_written += 1
        row, widths = self.rows_written, [sum(self.widths)] if across else self.widths
        if across:
            self.sheet.merged_cells.add(f"A{row}:{get_column_letter(len(self.widths))}{row}")
        texts = [cell.value if isinstance(cell.value, str) else "" for cell in cells]
        lines = max(
            sum(ceil((_length(line) + 1) / width) for line in text.split("\n"))
            for text, width in zip(texts, widths, strict=True)
        )
        self.sheet.row_dimensions[row].height = min(_HIGHEST_ROW, _LINE_HEIGHT * lines + 4)
        self.sheet.append(list(cells))

    def start_a_page(self) -> None:
        self.sheet.row_breaks.append(Break(id=self.rows_written))

    def set_widths(self, widths: Sequence[int]) -> None:
        self.widths = widths
        for number, width in enumerate(widths, start=1):
            self.sheet.column_dimensions[get_column_letter(number)].width = width

    def print_one_page_wide(self, orientation: str) -> None:
        self.sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page = self.sheet.page_setup
        page.paperSize, page.orientation, page.fitToHeight = Worksheet.PAPERSIZE_A4, orientation, 0

    def cell(self, value: object, **style: object) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(self.sheet, storable(value))
            cell.data_type = "s"  # never a formula, nor an error such as #N/A
            if value.lstrip().startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # and still text once someone has edited it
        elif value is None or not style:
            return value
        else:
            cell = WriteOnlyCell(self.sheet, value)
        for name, setting in style.items():
            setattr(cell, name, setting)
        return cell


def storable(text: str) -> str:
    """Return the text without the control characters and the length that would make Excel refuse the file."""
    return str(ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))[:_LONGEST_TEXT]


def _over(column: Sequence[object]) -> Alignment:
    """Return the alignment that puts a heading over its column's values, and clear of the filter's button."""
    is_text = any(isinstance(value, str) for value in column[:_ROWS_MEASURED])
    return Alignment("left" if is_text else "right", "top", wrap_text=True, indent=0 if is_text else 2)


def _style(column: Sequence[object], numbers: str) -> dict[str, object]:
    """Return the number format of a column, which by default has no decimals where every amount is in the thousands."""
    sizes = [abs(value) for value in column if isinstance(value, float)]
    if not sizes:
        return {}
    return {"number_format": numbers or ("#,##0" if min(filter(None, sizes), default=0) >= 1000 else "#,##0.000")}


def _width(name: str, column: Sequence[object]) -> int:
    shown = (f"{value:,.3f}" if isinstance(value, float) else str(value) for value in column[:_ROWS_MEASURED])
    heading = max(map(_length, name.split("\n")))
    return min(_WIDEST_COLUMN, max(heading + 6, max(map(_length, shown)) + 2))


def _length(text: str) -> int:
    # A Chinese character is as wide as two letters, and takes three bytes.
    return (len(text) + len(text.encode())) // 2
