"""Reads a file's bytes into observations, whatever its publisher and layout."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.choices import chosen_sheets
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.combining import combined, without_duplicates
from fsi_platform.sources.decoding import containers
from fsi_platform.sources.decoding.limits import check_expansion, check_rows, check_size
from fsi_platform.sources.decoding.opendocument import ods_sheets
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.decoding.table import Grid, line_of, table_of_records
from fsi_platform.sources.decoding.text import HEADER_WITHIN, decode, split
from fsi_platform.sources.decoding.web_page import page_grid
from fsi_platform.sources.decoding.workbooks import xls_sheets, xlsx_sheets
from fsi_platform.sources.grids import read_grid, read_table
from fsi_platform.sources.meaning.entities import lost_zeros
from fsi_platform.sources.observation import FileContents, UnreadableFileError
from fsi_platform.sources.recognition import reply_layout, table_layout, xml_layout
from fsi_platform.sources.refusals import NothingInFileError, NotRecognizedError
from fsi_platform.sources.sdmx.csv_form import is_sdmx_csv, parse_csv
from fsi_platform.sources.sdmx.json_form import is_sdmx_json, parse_json
from fsi_platform.sources.sdmx.observations import matching, read_message
from fsi_platform.sources.sdmx.xml_form import is_sdmx_xml, parse_xml
from fsi_platform.sources.synthetic import MARK

__all__ = ["NothingInFileError", "read_bytes", "read_file"]

_JSON = re.compile(r'\s*(?:\{|\[\s*[]{]|"\{)')
_HTML = re.compile(r"<(?:!doctype html|html|head|body|table|script|div)\b", re.IGNORECASE)
_MARKED_WITHIN = 2048


def read_file(path: Path, settings: Settings) -> FileContents:
    """Return all that the file holds, or raise an UnreadableFileError with its name, the cause and the remedy."""
    return read_bytes(file_content(path, settings), path.name, settings)


def file_content(path: Path, settings: Settings) -> bytes:
    """Return the file's bytes, or raise an UnreadableFileError if it is too large or cannot be opened."""
    try:
        check_size(path.stat().st_size, settings.reading)
        return path.read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"{path.name}: {error.strerror}. Check the path and its permissions.") from None
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path.name}: {error}") from None


def read_bytes(content: bytes, name: str, settings: Settings) -> FileContents:
    """Return all that a file with these bytes holds, or raise an UnreadableFileError as `read_file` does.

    The name is used in messages, and where the content cannot tell two tables apart.
    """
    return collected(content, name, settings, None)


def collected(content: bytes, name: str, settings: Settings, parts: list[Collector] | None) -> FileContents:
    """Return what `read_bytes` does, and add each sheet's and table's collector to `parts`, even on a refusal."""
    try:
        check_size(len(content), settings.reading)
        collector = Collector(name, settings, parts=parts)
        contents = without_duplicates(_read(content, collector))
        entities = {observation.entity for observation in contents.observations}
        for short, ticker in collector.entities.without_their_zeros(entities).items():
            raise UnreadableFileError(lost_zeros(short, ticker))
        return contents
    except UnreadableFileError as error:
        raise type(error)(f"{name}: {error}") from None
    except Exception as error:  # Damaged bytes make zipfile, openpyxl, xlrd and pyarrow raise errors of every kind.
        cause = f"{type(error).__name__} {quoted(str(error))}"
        raise UnreadableFileError(
            f"{name}: it is damaged, cut short, or not laid out as expected ({cause}). Download or save it again."
        ) from error


def _read(content: bytes, collector: Collector) -> FileContents:
    """Tell the kind of file by its first bytes, and return what it holds."""
    limits = collector.settings.reading
    if content.startswith(containers.GZIP) and not collector.archive:
        content = containers.gunzip(content, limits)
    if content.startswith(containers.GZIP):
        raise _nested_archive_error()
    if content.startswith(containers.ZIP):
        return _read_zip(content, collector)
    if content.startswith(containers.XLS):
        return _read_sheets(xls_sheets(content, limits), collector)
    if content.startswith(containers.PARQUET):
        return read_grid(containers.parquet_grid(content, limits), collector)
    if kind := containers.foreign_kind(content):
        raise NotRecognizedError(f"it is {kind}, which cannot be read. Give the table as CSV, .xlsx, Parquet or zip.")
    return _read_text(decode(content), collector)


def _nested_archive_error() -> UnreadableFileError:
    return UnreadableFileError("it is an archive inside an archive. Unpack it, and give the files.")


def _read_zip(content: bytes, collector: Collector) -> FileContents:
    limits = collector.settings.reading
    archive = containers.open_zip(content, limits)
    if containers.is_ods(archive):
        return _read_sheets(ods_sheets(archive, limits), collector)
    if containers.is_workbook(archive):
        return _read_sheets(xlsx_sheets(content, archive, limits), collector)
    if collector.archive:
        raise _nested_archive_error()
    members = {member: archive.read(entry) for member, entry in containers.members(archive).items()}
    check_expansion(sum(containers.expanded_size(member_bytes) for member_bytes in members.values()), limits)
    return _read_parts(
        {member: partial(_read_member, member_bytes, member, collector) for member, member_bytes in members.items()}
    )


def _read_member(content: bytes, name: str, archive: Collector) -> FileContents:
    return _read(content, archive.for_member(name))


def _read_sheet(sheet: Grid, book: Collector) -> FileContents:
    return read_grid(sheet, book.for_sheet(sheet.title))


def _read_sheets(sheets: list[Grid], collector: Collector) -> FileContents:
    filled = [sheet for sheet in sheets if sheet.rows]
    chosen = chosen_sheets(filled, collector.name, collector.settings)
    contents = _read_parts({sheet.title: partial(_read_sheet, sheet, collector) for sheet in chosen})
    marked = any(MARK in line_of(row) for sheet in filled for row in sheet.rows[:HEADER_WITHIN])
    return replace(contents, synthetic=contents.synthetic or marked)


def _read_parts(parts: Mapping[str, Callable[[], FileContents]]) -> FileContents:
    """Return what a file's sheets or archive members hold together, given a function that reads each.

    Those with nothing to read are passed over. A fault in any refuses them all.
    """
    if not parts:
        raise NothingInFileError("it is empty. Export or download it again.")
    if len(parts) == 1:
        return next(iter(parts.values()))()
    contents_by_part: dict[str, FileContents] = {}
    passed_over: dict[str, UnreadableFileError] = {}
    for part, read in parts.items():
        try:
            contents_by_part[part] = read()
        except (NothingInFileError, NotRecognizedError) as error:
            passed_over[part] = error
        except UnreadableFileError as error:
            raise UnreadableFileError(f"in {quoted(part)}, {error}") from None
    if not contents_by_part:
        kind = NothingInFileError if NothingInFileError in map(type, passed_over.values()) else NotRecognizedError
        raise kind(" ".join(f"In {quoted(part)}, {error}" for part, error in list(passed_over.items())[:3]))
    return combined(contents_by_part, list(passed_over))


def _read_text(text: str, collector: Collector) -> FileContents:
    start = text[:_MARKED_WITHIN]
    if not text or text.isspace():
        raise NothingInFileError("it is empty. Export or download it again.")
    if _JSON.match(text):
        return _read_json(text, collector, MARK in start)
    if start.lstrip().startswith("<") and is_sdmx_xml(start):
        return read_message(parse_xml(text), collector, MARK in start)
    if start.lstrip().startswith("<") and _HTML.search(start):
        return _read_page(text, collector)
    if start.lstrip().startswith(("<?xml", "<DataSet")):
        # A document type can define entities that expand without bound.
        if "<!DOCTYPE" in text or not (recognized := xml_layout(text, collector)):
            raise NotRecognizedError("it is XML, but of no known publisher. Save the table as .xlsx or CSV.")
        source, layout = recognized
        collector.layout = layout.name
        layout.read(text, collector)
        return collector.contents(source, layout.name, MARK in start)
    check_rows(text.count("\n"), collector.settings.reading)
    # A user who maps the column of values, and declares no SDMX series, means it as a plain table.
    if is_sdmx_csv(text) and (collector.settings.reading.sdmx or not collector.is_mapped("OBS_VALUE")):
        return read_message(parse_csv(text), collector, MARK in start)
    return read_grid(split(text, lambda row: table_layout(row, collector) is not None), collector)


def _read_page(text: str, collector: Collector) -> FileContents:
    try:
        return read_grid(page_grid(text, collector.settings.reading), collector)
    except (NotRecognizedError, NothingInFileError) as error:
        cause = f" In its table, {error}" if "<table" in text.lower() else ""
        raise NotRecognizedError(
            f"it is a web page, such as an error page, with no table that can be read. Download it again.{cause}"
        ) from None


def _read_json(text: str, collector: Collector, synthetic: bool) -> FileContents:
    try:
        reply = json.loads(text, parse_float=str)
        # Some web pages send JSON inside a JSON string.
        reply = json.loads(reply, parse_float=str) if isinstance(reply, str) else reply
    except json.JSONDecodeError as error:
        raise UnreadableFileError(
            f"its JSON is broken or cut short at line {error.lineno}, column {error.colno}. Download it again."
        ) from None
    # A publisher's own reader knows the traps of its SDMX, so it comes first unless the user has declared the series.
    if (recognized := reply_layout(reply, collector)) and not _is_declared_sdmx(reply, collector):
        source, layout = recognized
        collector.layout = layout.name
        layout.read(reply, collector)
        return collector.contents(source, layout.name, synthetic)
    if is_sdmx_json(reply):
        return read_message(parse_json(reply), collector, synthetic)
    if not reply:
        raise NothingInFileError("it is an empty reply. Download it again later.")
    if isinstance(reply, list):
        table = table_of_records(reply)
        if table_layout(table.header, collector):
            return read_table(table, collector.for_table(table), synthetic)
    elif isinstance(error_body := reply.get("error"), dict):
        message = quoted(f"{error_body.get('code', '')} {error_body.get('message', '')}")
        raise UnreadableFileError(
            f"it is the service's error reply, {message}. Mend the request and download it again."
        )
    raise NotRecognizedError("it is JSON, but not a reply of any known publisher. Give the values as a plain table.")


def _is_declared_sdmx(reply: object, collector: Collector) -> bool:
    entries = collector.settings.reading.sdmx
    try:
        message = parse_json(reply) if entries and is_sdmx_json(reply) else None
    except (AttributeError, LookupError, TypeError, ValueError):  # Some publishers' replies only look like SDMX.
        return False
    return any(message and matching(entry, message, collector) for entry in entries)
