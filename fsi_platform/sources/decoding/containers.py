"""Workbooks, Parquet files and zip archives. Their libraries are imported only when one is met."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Any

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import check_expansion, check_rows
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.decoding.table import Grid
from fsi_platform.sources.folders import is_clutter
from fsi_platform.sources.observation import UnreadableFileError

ZIP, XLS, PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"PAR1"

_FOREIGN = {
    b"%PDF": "a PDF document",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture"),
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!"), "an archive other than zip"),
}
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def foreign_kind(content: bytes) -> str | None:
    return next((kind for start, kind in _FOREIGN.items() if content.startswith(start)), None)


def expanded_size(content: bytes) -> int:
    """The size of an archive's member once it is unpacked in turn, as a workbook is."""
    if not content.startswith(ZIP):
        return len(content)
    return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())


def open_zip(content: bytes, settings: ReadingSettings) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never returns more than the size that a member declares.
    check_expansion(sum(member.file_size for member in archive.infolist()), settings)
    if any(member.flag_bits & _ENCRYPTED for member in archive.infolist()):
        raise UnreadableFileError("it is protected by a password. Unpack it, and give the files.")
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if names & {"xl/workbook.bin", "mimetype", "word/document.xml"}:
        raise UnreadableFileError("it is an office document of a kind that cannot be read. Save it as .xlsx or CSV.")
    return "[Content_Types].xml" in names


def members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The archive's files by name, without its clutter."""
    named = {_member_name(member): member for member in archive.infolist() if not member.is_dir()}
    return {name: named[name] for name in sorted(named) if not any(map(is_clutter, PurePosixPath(name).parts))}


def _member_name(member: zipfile.ZipInfo) -> str:
    if not member.flag_bits & _UTF8_NAME:
        for encoding in ("utf-8", "cp950"):
            try:
                return member.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return member.filename


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile, settings: ReadingSettings) -> list[Grid]:
    import openpyxl

    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_sheet(archive.read(name), settings)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions, which are not read.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [_grid(sheet.title, _xlsx_rows(sheet)) for sheet in book.worksheets]


def _check_sheet(xml: bytes, settings: ReadingSettings) -> None:
    check_rows(xml.count(b"</row>"), settings)
    if formula := _FORMULA_WITHOUT_VALUE.search(xml):
        raise UnreadableFileError(
            f"cell {formula[1].decode()} has a formula that was never calculated. Open the workbook and save it."
        )


def _xlsx_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs declare too small a range.
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]


def xls_sheets(content: bytes, settings: ReadingSettings) -> list[Grid]:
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

    check_rows(max(sheet.nrows for sheet in book.sheets()), settings)
    return [_grid(sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows())) for sheet in book.sheets()]


def _text(value: object, number_format: str | None) -> str:
    """A cell as its user sees it, but with all its digits."""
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


def _grid(name: str, rows: Iterable[list[str]]) -> Grid:
    filled = [(number, row) for number, row in enumerate(rows, start=1) if any(row)]
    return Grid([row for _, row in filled], [number for number, _ in filled], name)


def parquet_grid(content: bytes, settings: ReadingSettings) -> Grid:
    """Rows are numbered from 1, as the file has no header row."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    check_rows(file.metadata.num_rows, settings)
    check_expansion(sum(file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups)), settings)
    table = file.read()
    columns = []
    for field, column in zip(table.schema, table.columns, strict=True):
        if "pandas.period" in f"{field.type}{field.metadata}":
            raise UnreadableFileError(f"column {quoted(field.name)} holds pandas periods. Save them as text or dates.")
        cells = column.to_pylist() if pa.types.is_nested(field.type) else column.cast(pa.string()).to_pylist()
        columns.append(["" if cell is None else str(cell) for cell in cells])
    return Grid([table.column_names, *zip(*columns, strict=True)], range(table.num_rows + 1))
