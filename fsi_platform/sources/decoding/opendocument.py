"""Reads OpenDocument spreadsheets, as LibreOffice and many governments save them."""

import zipfile
from decimal import Decimal
from xml.etree.ElementTree import Element, iterparse

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import check_cells, check_rows
from fsi_platform.sources.decoding.sheets import Merged, sheet_grid
from fsi_platform.sources.decoding.table import Grid
from fsi_platform.sources.observation import UnreadableFileError

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CONTENT = "content.xml"


def ods_sheets(archive: zipfile.ZipFile, settings: ReadingSettings) -> list[Grid]:
    """Return a grid for each sheet of an .ods file.

    Rows and cells are stored once with a count, so the limits are checked before they are repeated.
    """
    with archive.open(_CONTENT) as file:
        start = file.read(4096)
    # A document type can define entities that expand without bound.
    if not start.lstrip(b"\xef\xbb\xbf").startswith(b"<") or b"<!" in start or b"document-content" not in start:
        raise UnreadableFileError("it is protected by a password, or damaged. Save a copy without a password.")
    sheets, rows, merged = list[Grid](), list[list[str]](), list[Merged]()
    blank_rows = cells = 0
    with archive.open(_CONTENT) as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                row, count = _row(element, len(rows) + blank_rows, merged, settings), _count(element, "rows-repeated")
                if row:
                    check_rows(len(rows) + blank_rows + count, settings)
                    check_cells(cells := cells + blank_rows + count * len(row), settings)
                    rows += [*[[]] * blank_rows, *(list(row) for _ in range(count))]
                blank_rows = 0 if row else blank_rows + count
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets.append(sheet_grid(element.get(f"{_TABLE}name", ""), rows, merged, settings))
                rows, merged, blank_rows = [], [], 0
    return sheets


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _row(element: Element, row_index: int, merged: list[Merged], settings: ReadingSettings) -> list[str]:
    """Return the texts of a row's cells, and add those that are merged to `merged`."""
    row, blanks = list[str](), 0
    for cell in element:
        text, count = _text(cell) if cell.tag == f"{_TABLE}table-cell" else "", _count(cell, "columns-repeated")
        if text:
            left = len(row) + blanks
            check_cells(left + count, settings)
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if height * width > 1:
                merged.append(Merged(row_index, row_index + height, left, left + width))
            row += [*[""] * blanks, *[text] * count]
        blanks = 0 if text else blanks + count
    return row


def _text(cell: Element) -> str:
    """Return a cell's text, with all the digits of a number and without any comment."""
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value", "")
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    if shown.startswith(("#", "Err:")):
        return shown
    if kind == "percentage":
        return f"{Decimal(repr(float(value))).scaleb(2):f}%"
    if kind in ("float", "currency"):
        return shown if shown.isdigit() and shown.lstrip("0") == value else value
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "")[:10]
    if kind is None and not shown and cell.get(f"{_TABLE}formula"):
        raise UnreadableFileError("it has a formula that was never calculated. Open the workbook and save it.")
    return shown or cell.get(f"{_OFFICE}string-value", "")
