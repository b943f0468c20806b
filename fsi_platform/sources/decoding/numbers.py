"""Parses the text of cells into numbers."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from fsi_platform.sources.decoding.spelling import folded, quoted
from fsi_platform.sources.decoding.words import pattern
from fsi_platform.sources.observation import VOID
from fsi_platform.sources.refusals import BadCellError

DecimalMark = Literal[".", ",", "?"]
"""A table's decimal mark. It is `?` where the table leaves open whether `1,234` or `1.234` has one."""

SIGNIFICANT_DIGITS = 15
"""A spreadsheet keeps this many digits. Those beyond are the noise of binary floating point."""

_LONGEST = 100
_MISSING = pattern("missing_mark")
_PLAIN = re.compile(r" *-?[0-9]{1,20}(?:\.[0-9]+)? *")
_HAS_DIGIT = re.compile(r"\d")
_PROVISIONAL = re.compile(r"^(?:\([prfe]\)|[prf*])\s*|\s*(?:\((?:[prfe]|初步|初估|修正)\)|[prf]|\*+)$")
_SIGNED = re.compile(r"(?P<open>\()?\s*(?P<sign>[-+])?\s*(?:(?:nt)?\$)?\s*(?P<digits>[^()%]+?)\s*(?P<rest>[%)\s]*)")
_DIGITS = {
    ".": re.compile(r"(?:(?:[1-9]\d{0,2}(?:[, ']\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,3})?", re.ASCII),
    ",": re.compile(r"(?:(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)(?:,\d*)?|,\d+)(?:e[-+]?\d{1,3})?", re.ASCII),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_PUNCTUATED = re.compile(r"^[-+( ]*(\d[\d.,' ]*[.,]\d+)[)% ]*$", re.MULTILINE)


def parse_number(
    text: str, power: int = 0, mark: DecimalMark = ".", percent: bool = False, times: bool = False
) -> float | None:
    """Return the cell's value times ten to the `power`, or None where it is marked as missing, or `VOID`.

    The decimal point is moved before the digits become a float, so 1234.5 thousand and 1.2345 million are one
    value. A percent sign is accepted only where `percent` says that the series is in percent, and
    倍 or x only where it is in `times`.
    """
    if not power and mark == "." and len(text) <= SIGNIFICANT_DIGITS and "_" not in text:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
    cell = folded(text)
    if len(cell) > _LONGEST:
        raise BadCellError(f"{quoted(text)} is not a number. Mend the cell, or leave it empty if there is no value.")
    if _MISSING.fullmatch(cell):
        return None
    if cell == "void":
        return VOID
    cell = re.sub(r"(?<=\d) ?[倍x]$", "", cell) if times else cell
    parts = _SIGNED.fullmatch(_PROVISIONAL.sub("", cell))
    if mark == "?" and parts and "," in cell and _DIGITS[","].fullmatch(parts["digits"]):
        raise BadCellError(
            f"the comma in {quoted(text)} may mark decimals or thousands. Set decimal_mark under [reading] in fsi.toml."
        )
    mark = "." if mark == "?" else mark
    if not parts or not _DIGITS[mark].fullmatch(parts["digits"]) or not _brackets_match(parts):
        raise BadCellError(f"{quoted(text)} is not a number. Mend the cell, or leave it empty if there is no value.")
    if "%" in parts["rest"] and not percent:
        raise BadCellError(f"{quoted(text)} is a percentage, and this series is not. Give the level.")
    value = rounded(Decimal(parts["digits"].translate(_TO_PLAIN[mark])).scaleb(power))
    if math.isinf(value):
        raise BadCellError(f"{quoted(text)} is too large to be a value. Mend the cell.")
    return -value if value and (parts["open"] or parts["sign"] == "-") else value


def _brackets_match(parts: re.Match[str]) -> bool:
    """Return whether a number has no brackets, or a pair of them and no sign, as accountants write a loss."""
    closing = parts["rest"].replace(" ", "").replace("%", "", 1)
    return closing == ")" and not parts["sign"] if parts["open"] else not closing


def rounded(value: Decimal | float) -> float:
    """Return the value with only the significant digits that a spreadsheet keeps."""
    return float(f"{float(value):.{SIGNIFICANT_DIGITS}g}")


def is_missing(text: str) -> bool:
    """Return whether a cell is empty, or marks a missing value as `-` and `n/a` do."""
    return bool(_MISSING.fullmatch(folded(text)))


def is_number(text: str) -> bool:
    """Return whether a cell can be read as a number, with either decimal mark."""
    if not _HAS_DIGIT.search(text):
        return False
    if _PLAIN.fullmatch(text):
        return True
    try:
        return parse_number(text, mark=",", percent=True, times=True) is not None
    except BadCellError:
        try:
            return parse_number(text, percent=True, times=True) is not None
        except BadCellError:
            return False


def decimal_mark(cells: Iterable[str], semicolons: bool) -> DecimalMark:
    """Return the decimal mark that a table's numbers show.

    Semicolons between fields make a decimal comma as likely as a point.
    """
    text = "\n".join(cells)
    if "," not in text and not (semicolons and "." in text):
        return "."
    only_point = only_comma = either = 0
    for digits in _PUNCTUATED.findall(folded(text)):
        point, comma = (bool(_DIGITS[mark].fullmatch(digits)) for mark in ".,")
        only_point += point and not comma
        only_comma += comma and not point
        either += point and comma
    # One mistyped "1,23" must not turn every "1,234" around it into a fraction.
    if only_comma and not only_point and (semicolons or only_comma > either):
        return ","
    return "?" if semicolons and (only_comma or not only_point) else "."
