"""Opens archives and Parquet files, and tells each kind of file by its first bytes."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import MEGABYTE, check_expansion, check_rows
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.decoding.table import Grid
from fsi_platform.sources.folders import is_clutter
from fsi_platform.sources.observation import UnreadableFileError

ZIP, XLS, PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"PAR1"
GZIP = b"\x1f\x8b"

_FOREIGN = {
    b"%PDF": "a PDF document",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture"),
    **dict.fromkeys((b"\xfd7zXZ", b"BZh9", b"7z\xbc\xaf", b"Rar!"), "an archive other than zip or gzip"),
}
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


def foreign_kind(content: bytes) -> str | None:
    """Return in words what an unreadable kind of file is, such as a PDF document, or None for any other file."""
    return next((kind for start, kind in _FOREIGN.items() if content.startswith(start)), None)


def gunzip(content: bytes, settings: ReadingSettings) -> bytes:
    """Return the unpacked bytes. gzip's own record of the size cannot be trusted, so unpacking stops at the limit."""
    pieces, size = [], 0
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        while piece := file.read(MEGABYTE):
            check_expansion(size := size + len(piece), settings)
            pieces.append(piece)
    return b"".join(pieces)


def expanded_size(content: bytes) -> int:
    """Return the size of an archive's member once it is unpacked in turn, as a workbook is."""
    if not content.startswith(ZIP):
        return len(content)
    return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())


def open_zip(content: bytes, settings: ReadingSettings) -> zipfile.ZipFile:
    """Return the opened archive, and refuse one that expands beyond the limit or needs a password."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never returns more than the size that a member declares.
    check_expansion(sum(member.file_size for member in archive.infolist()), settings)
    if any(member.flag_bits & _ENCRYPTED for member in archive.infolist()):
        raise UnreadableFileError("it is protected by a password. Unpack it, and give the files.")
    return archive


def is_ods(archive: zipfile.ZipFile) -> bool:
    return "mimetype" in archive.namelist() and b"opendocument.spreadsheet" in archive.read("mimetype")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Return whether the archive is an .xlsx workbook, and refuse an office document that cannot be read."""
    names = set(archive.namelist())
    if names & {"xl/workbook.bin", "mimetype", "word/document.xml"}:
        raise UnreadableFileError("it is an office document of a kind that cannot be read. Save it as .xlsx or CSV.")
    return "[Content_Types].xml" in names


def members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Return the archive's files by name, without locks, notes and other clutter."""
    named = {_member_name(member): member for member in archive.infolist() if not member.is_dir()}
    return {name: named[name] for name in sorted(named) if not any(map(is_clutter, PurePosixPath(name).parts))}


def _member_name(member: zipfile.ZipInfo) -> str:
    """Return a member's name, decoded again where the archive does not say that it is UTF-8."""
    if not member.flag_bits & _UTF8_NAME:
        for encoding in ("utf-8", "cp950"):
            try:
                return member.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return member.filename


def parquet_grid(content: bytes, settings: ReadingSettings) -> Grid:
    """Return a Parquet file as a grid. Its data rows are numbered from 1, as the file has no header row."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    check_rows(file.metadata.num_rows, settings)
    check_expansion(
        sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups)), settings
    )
    table = file.read()
    # pandas saves an index that has no name as the last column, and a table's periods are looked for at its left.
    names = table.column_names
    table = table.select(sorted(range(len(names)), key=lambda column: not names[column].startswith("__index_level_")))
    columns = []
    for field, column in zip(table.schema, table.columns, strict=True):
        if "pandas.period" in f"{field.type}{field.metadata}":
            raise UnreadableFileError(f"column {quoted(field.name)} holds pandas periods. Save them as text or dates.")
        cells = column.to_pylist() if pa.types.is_nested(field.type) else column.cast(pa.string()).to_pylist()
        columns.append(["" if cell is None else str(cell) for cell in cells])
    return Grid([table.column_names, *zip(*columns, strict=True)], range(table.num_rows + 1))
