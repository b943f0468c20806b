"""Decodes bytes to text, and splits delimited text into rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

from fsi_platform.sources.decoding.table import Grid, Row
from fsi_platform.sources.observation import UnreadableFileError

if TYPE_CHECKING:
    from _csv import Reader

HEADER_WITHIN = 100
"""The number of rows in which a header is looked for."""

_USUAL_SEPARATORS, _RARE_SEPARATORS = "\t,;|，", "^~: "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN_RUN = re.compile("[À-ÿŒœŠš£¥€‰°–—‘’“”…\xa0]{1,2}")
_SAMPLE_BYTES = 1_000_000
_WHOLE_LINE_QUOTED = re.compile(r'^"((?:[^"\n]|"")*)",*$', re.MULTILINE)


def decode(content: bytes) -> str:
    """Return the text, with Unix line ends and without NULs, which some exports have for missing values."""
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    furthest = 0
    for encoding in [marked] if marked else _unmarked_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            furthest = max(furthest, error.start)
        else:
            return text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    line = content.count(b"\n", 0, furthest) + 1
    raise UnreadableFileError(
        f"line {line} is not text in UTF-8, UTF-16, Big5 or Windows-1252, so the file is damaged, in another encoding, "
        "or not a table. Save it again as CSV UTF-8 or as a workbook."
    )


def _unmarked_encodings(content: bytes) -> list[str]:
    """Return the encodings to try for a file without a byte-order mark. UTF-16 shows in how digits are stored."""
    start = content[:4096]
    pairs = {start[offset : offset + 2] for offset in range(0, len(start), 2)} if b"\0" in start else set()
    for encoding in ("utf-16-le", "utf-16-be"):
        if sum(letter.encode(encoding) in pairs for letter in "0123456789") >= 3 and not re.search(rb"\d{3}", start):
            return [encoding]
    return ["utf-8", *_legacy_encodings(content[:_SAMPLE_BYTES])]


def _legacy_encodings(content: bytes) -> list[str]:
    """Return the encodings older than Unicode in which these bytes are plausible.

    Much other text also decodes as Big5: `£bn` as one odd character, and Simplified Chinese as many rare ones.
    """
    runs = re.findall(rb"[\x80-\xff]+", content)
    if runs and all(_WESTERN_RUN.fullmatch(run.decode("cp1252", "replace")) for run in runs):
        return ["cp1252"]
    first_bytes = re.findall(rb"([\x81-\xfe]).", content, re.DOTALL)
    rare = sum(not b"\xa1" <= first <= b"\xc6" for first in first_bytes)
    return [] if 4 * rare > len(first_bytes) else ["cp950", "big5hkscs"]


def split(text: str, is_header: Callable[[Row], bool]) -> Grid:
    """Return the rows, split by the separator under which a header shows, or else by the one that most rows share."""
    head = "\n".join(text[:1_000_000].split("\n", HEADER_WITHIN)[:HEADER_WITHIN])
    if 2 * len(_WHOLE_LINE_QUOTED.findall(head)) > head.strip().count("\n") + 1:
        text, head = (
            _WHOLE_LINE_QUOTED.sub(lambda line: line[1].replace('""', '"'), original) for original in (text, head)
        )
    for separators in (_USUAL_SEPARATORS, *_RARE_SEPARATORS):
        # A title line can look like a narrow header under the wrong separator.
        widths = {
            separator: _widest_header(head, separator, is_header) for separator in separators if separator in head
        }
        if any(widths.values()):
            return _grid(text, max(widths, key=widths.__getitem__))
    return _grid(text, max("\t;|,，", key=lambda separator: _rows_alike(head, separator)))


def _rows_alike(head: str, separator: str) -> int:
    """Return how many rows have the commonest number of cells, among those that this separator splits."""
    widths = Counter(len(row) for row in islice(_reader(head, separator), HEADER_WITHIN) if len(row) > 1)
    return max(widths.values(), default=0)


def _widest_header(head: str, separator: str, is_header: Callable[[Row], bool]) -> int:
    rows = islice(_reader(head, separator), HEADER_WITHIN)
    return max((len(row) for row in rows if is_header(row)), default=0)


def _reader(text: str, separator: str) -> "Reader":
    if separator == " ":
        text = re.sub(r" +$", "", text, flags=re.MULTILINE)
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _grid(text: str, separator: str) -> Grid:
    if '"' not in text:
        rows = list(_reader(text, separator))
        return Grid(rows, range(1, len(rows) + 1), separator=separator)
    reader, rows, numbers = _reader(text, separator), [], [1]
    try:
        for row in reader:
            if reader.line_num > numbers[-1] and any(_has_swallowed_rows(cell, separator) for cell in row):
                raise _open_quote_error(numbers[-1])
            rows.append(row)
            numbers.append(reader.line_num + 1)
    except csv.Error:
        raise _open_quote_error(numbers[-1]) from None
    return Grid(rows, numbers[:-1], separator=separator)


def _has_swallowed_rows(cell: str, separator: str) -> bool:
    """Return whether a quoted cell seems to hold rows of numbers, because its quote was never closed."""
    between = re.escape(separator)
    return bool(re.search(rf"\n.*(\d *{between}[ {between}]*[-\d]|{between}-?\d)", cell))


def _open_quote_error(line: int) -> UnreadableFileError:
    return UnreadableFileError(f"row {line} opens a quote that takes in the rows after it. Close or remove it.")
