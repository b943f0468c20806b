"""Reads Excel's workbooks, with each cell as its user sees it. Their libraries are imported only when needed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import check_cells, check_rows
from fsi_platform.sources.decoding.sheets import Merged, sheet_grid
from fsi_platform.sources.decoding.table import Grid
from fsi_platform.sources.observation import UnreadableFileError

_FORMULA_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_STYLES = "xl/styles.xml"
_NUMBER_FORMATS = re.compile(r"<(?:\w+:)?numFmt [^>]*>")
_CELL_STYLES = re.compile(r"<(?:\w+:)?cellXfs\b.*?</(?:\w+:)?cellXfs>", re.DOTALL)


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile, settings: ReadingSettings) -> list[Grid]:
    """Return a grid for each sheet of an .xlsx workbook. `archive` is the same `content`, opened as a zip file."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    merged: dict[str, list[Merged]] = {}
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_sheet(xml := archive.read(name), settings)
            bounds = (range_boundaries(cells.decode()) for cells in _MERGED.findall(xml))
            merged[name] = [Merged(top - 1, bottom, left - 1, right) for left, top, right, bottom in bounds]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions, which are not read.
        try:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        except (TypeError, ValueError, IndexError):
            book = openpyxl.load_workbook(_with_number_formats_only(archive), read_only=True, data_only=True)
        return [
            sheet_grid(sheet.title, _xlsx_rows(sheet, settings), merged.get(sheet._worksheet_path, ()), settings)
            for sheet in book.worksheets
        ]


def _with_number_formats_only(archive: zipfile.ZipFile) -> io.BytesIO:
    """Return a copy of the workbook whose styles hold nothing but number formats, which alone matter here.

    Some report writers add attributes to their styles that openpyxl rejects.
    """
    styles = archive.read(_STYLES).decode()
    formats = (re.findall(r' (?:numFmtId|formatCode)="[^"]*"', tag) for tag in _NUMBER_FORMATS.findall(styles))
    cells = re.findall(r"<(?:\w+:)?xf\b[^>]*>", "".join(_CELL_STYLES.findall(styles)))
    used = ("".join(re.findall(r' numFmtId="\d+"', cell)) for cell in cells)
    format_tags = "".join(f"<numFmt{''.join(attributes)}/>" for attributes in formats)
    cell_tags = "".join(f"<xf{attribute}/>" for attribute in used)
    plain = (
        '<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<numFmts>{format_tags}</numFmts>"
        f"<cellXfs>{cell_tags}</cellXfs></styleSheet>"
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, plain if name == _STYLES else archive.read(name))
    return buffer


def _check_sheet(xml: bytes, settings: ReadingSettings) -> None:
    check_rows(xml.count(b"</row>"), settings)
    if formula := _FORMULA_WITHOUT_VALUE.search(xml):
        raise UnreadableFileError(
            f"cell {formula[1].decode()} has a formula that was never calculated. Open the workbook and save it."
        )


def _xlsx_rows(sheet: Any, settings: ReadingSettings) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs declare too small a range.
    cells = 0
    for row in sheet.iter_rows():
        check_cells(cells := cells + len(row) + 1, settings)
        yield ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]


def xls_sheets(content: bytes, settings: ReadingSettings) -> list[Grid]:
    """Return a grid for each sheet of a workbook in Excel's older .xls format."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise UnreadableFileError("it is protected by a password. Save a copy without one.")
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        return _text(value, style.format_str if style else "")

    def rows(sheet: Any) -> Iterable[list[str]]:
        return ([text(cell) for cell in row] for row in sheet.get_rows())

    check_rows(max(sheet.nrows for sheet in book.sheets()), settings)
    return [
        sheet_grid(sheet.name, rows(sheet), map(Merged._make, sheet.merged_cells), settings) for sheet in book.sheets()
    ]


def _text(value: object, number_format: str | None) -> str:
    """Return a cell as its user sees it, but with all its digits."""
    style = re.sub(r'"[^"]*"|\\.|\[[^]]*]|_.', "", number_format or "").lower()
    if isinstance(value, date):
        day = value.date() if isinstance(value, datetime) else value
        return f"{day:%Y-%m}" if "m" in style and "d" not in style and day.day == 1 else day.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    digits = repr(value).removesuffix(".0")
    return digits.zfill(len(style)) if set(style) == {"0"} else digits
