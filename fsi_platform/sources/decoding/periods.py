"""Parses cells into periods, in Gregorian years or, where the economy uses them, ROC years (97 is 2008)."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from fsi_platform.catalog.entries import Frequency
from fsi_platform.sources.decoding.spelling import folded, quoted
from fsi_platform.sources.refusals import BadCellError

ROC_OFFSET = 1911
_YEARS = range(1900, 2101)
# Below 40, a short year is far more likely to be 20xx than ROC (1951). From 150, it is a count of quarters
# or months, as Stata writes them.
_ROC_YEARS = range(40, 150)
# From 1960: smaller numbers could be ROC months (10503) or a year and its quarter (20083).
_EXCEL_SERIALS, _EXCEL_EPOCH = range(21916, 73051), date(1899, 12, 30)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}
_CHINESE_NUMBERS = {name: str(number) for number, name in enumerate([*"一二三四五六七八九十", "十一", "十二"], start=1)}

_ISO_DAY = re.compile(r"(?:19|20)\d\d(-?)\d\d\1\d\d", re.ASCII)
_TIME = re.compile(
    r"(?<=\d)(?:t|\s+(?:[上下]午)?\s*)(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?\s*([ap]m)?\s*(z|[-+]\d\d:?\d\d)?$"
)
_DECORATION = re.compile(
    r"^(?:中華)?民國|^西元|^(?:\([prfe]\)|[prf](?![a-z]))|(?:\((?:[prfe]|初步|初估|修正)\)|(?<![a-z])[prf]|\*+|[底末份])$"
)
_CHINESE_NUMBER = re.compile(r"(十[一二]?|[一二三四五六七八九])(?=[季月])")
_YEAR, _GAP = r"(?P<y>\d{2,4})", r"\s*[-/. ]\s*"
_YEAR_LAST = re.compile(rf"(\d\d?){_GAP}(\d\d?){_GAP}(\d{{4}})")
_SHORT_YEAR_LAST = re.compile(r"([0-3]?\d)[-/.](\d\d?)[-/.](\d\d)")
_NAME_AND_SHORT_YEAR = re.compile(r"([a-z]{3,9})-(\d\d)")
_DAY_NAME_AND_SHORT_YEAR = re.compile(r"(\d\d?)[-/ ]?([a-z]{3,9})[-/ ]?(\d\d)")
_PART_OF_YEAR = re.compile(
    r"(?:(?:m(?=\d\d))?(?P<m>0?[1-9]|1[0-2])(?:\.0)?\s*月?|(?:q|第)\s*(?P<q>[1-4])\s*季?|(?P<n>[1-4])\s*[季q])"
)
_SHORT = re.compile(rf"{_YEAR}\s*[/.]\s*(?P<m>\d\d?)|\d{{2,3}}-\d\d?|\d{{4}}:\d\d?|\d{{4,6}}")
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}{_GAP}(?P<m>\d\d?){_GAP}(?P<d>\d\d?)",
        rf"{_YEAR}(?:{_GAP}|\s*[-/]?m)(?P<m>\d\d?)",
        r"(?P<y>\d{4}):m?(?P<m>\d\d?)",
        rf"{_YEAR}\s*[-/.:年]?\s*q0?(?P<q>\d)",
        rf"{_YEAR}\s*年度?\s*(?:第?\s*0?(?P<q>\d)\s*季度?|(?P<m>\d\d?)\s*月\s*(?:(?P<d>\d\d?)\s*日)?)?",
        r"q(?P<q>\d)[-/ ]*(?P<y>\d{4})",
        r"(?P<q>\d)q[-/ ]*(?P<y>\d{4})",
        rf"(?P<m>\d\d?){_GAP}(?P<y>\d{{4}})",
        r"(?:(?P<d>\d\d?)[-. ]+)?(?P<m>[a-z]{3,9})[-., ]+(?P<y>\d{4})",
        r"(?P<m>[a-z]{3,9})[. ]+(?P<d>\d\d?)[, ]+(?P<y>\d{4})",
        r"(?P<y>\d{4})[- ](?P<m>[a-z]{3,9})(?:[- ](?P<d>\d\d?))?",
        r"(?P<y>(?:19|20)\d\d)(?:(?P<m>\d\d)(?P<d>\d\d)?)?",
        r"(?P<y>[01]\d\d|[4-9]\d)(?:(?P<m>\d\d)(?P<d>\d\d)?)?",
    )
]


class Period(NamedTuple):
    """A period is a day, a month, a quarter or a year, held as its frequency and its first day."""

    frequency: Frequency
    start: date
    short: bool = False
    """Whether it was written like `97/03`, which some publishers use for the third quarter."""


@dataclass(frozen=True)
class Conventions:
    """Conventions hold what one cell cannot say about its date, but the settings or the rest of its column can."""

    day_first: bool | None = None
    roc_years: bool = False
    time_zone: str = "UTC"
    gregorian_short_years: bool = False
    """Whether `Sep-97` is 1997. Excel also writes that for a cell typed as ROC 97/09."""


def conventions_of(cells: Iterable[str], configured: Conventions) -> Conventions:
    """Return the `configured` conventions, overridden by whatever the column's own cells show."""
    orders, gregorian = set(), False
    for cell in cells:
        if cell[:4].isdigit():
            continue
        text = _TIME.sub("", folded(cell))
        if (parts := _YEAR_LAST.fullmatch(text)) and max(int(parts[1]), int(parts[2])) > 12:
            orders.add(int(parts[1]) > 12)
        elif parts := _NAME_AND_SHORT_YEAR.fullmatch(text):
            gregorian |= int(parts[2]) not in _ROC_YEARS
    day_first = orders.pop() if len(orders) == 1 else None if orders else configured.day_first
    return replace(configured, day_first=day_first, gregorian_short_years=gregorian)


def parse_period(cell: str, conventions: Conventions | None = None) -> Period:
    """Return the period that a cell states, or raise a BadCellError if it states none or is ambiguous."""
    try:
        if _ISO_DAY.fullmatch(cell):
            return Period("D", date.fromisoformat(cell))
        return _parse(cell, conventions or Conventions())
    except BadCellError:
        raise
    except (ValueError, KeyError):
        raise BadCellError(
            f"{quoted(cell)} is not a period. Write a day as 2008-09-30, a month as 2008-09 or a quarter as 2008Q3."
        ) from None


@lru_cache(maxsize=4096)
def _parse(cell: str, conventions: Conventions) -> Period:
    """Return the period in a cell that may have a time, and refuse a time that falls on another local day."""
    text = folded(cell)
    time = _TIME.search(text)
    period = _period(cell, text[: time.start()] if time else text, conventions)
    # Midnight, in any zone, is how programs write a day that has no time.
    if time and time[4] and (past := _since_midnight(time)):
        moment = datetime.fromisoformat(f"{period.start}T00:00{time[4].upper()}") + past
        if (day := moment.astimezone(ZoneInfo(conventions.time_zone)).date()) != period.start:
            which = "already the next day" if day > period.start else "still the day before"
            raise BadCellError(
                f"{quoted(cell)} is {which} in {conventions.time_zone}. Write the day alone, as 2008-09-30."
            )
    return period


def _since_midnight(time: re.Match[str]) -> timedelta:
    hours = int(time[1]) % 12 + (12 if time[3] == "pm" else 0) if time[3] else int(time[1])
    return timedelta(hours=hours, minutes=int(time[2]))


def half_converted(cells: Collection[str]) -> str:
    """Return a date whose day and month a spreadsheet may have swapped, or an empty string.

    One that expects the other order converts the days up to the 12th wrongly, and leaves the later ones as text.
    """
    texts = [parts for cell in cells if not cell[:4].isdigit() and (parts := _YEAR_LAST.match(cell.strip()))]
    if not texts or any(max(int(parts[1]), int(parts[2])) <= 12 for parts in texts):
        return ""
    converted = [cell for cell in cells if re.match(r"\d{4}-\d\d-\d\d", cell)]
    if any(int(cell[8:10]) > 12 for cell in converted):
        return ""
    return next((cell for cell in converted if cell[5:7] != cell[8:10]), "")


def year_first(cells: Collection[str]) -> str:
    """Return a date such as `23-05-15` from a column whose first numbers look like its years, or an empty string.

    They do if they vary less than the last numbers, unless they are the first or last days of months.
    """
    dates = [parts for cell in cells if (parts := _SHORT_YEAR_LAST.fullmatch(cell.strip())) and int(parts[1]) <= 31]
    firsts, lasts = ({int(parts[place]) for parts in dates} for place in (1, 3))
    could_be_days = all(1 <= last <= 31 for last in lasts)
    return dates[0].string if could_be_days and len(firsts) < len(lasts) and not firsts <= {1, 28, 29, 30, 31} else ""


def is_part_of_year(cell: str, bare_too: bool = True) -> bool:
    """Return whether the cell is a month or a quarter without a year: `2月`, `Feb`, `Q1` or, with `bare_too`, `2`."""
    if _ISO_DAY.fullmatch(cell):
        return False
    text = _undecorated(folded(cell))
    return text.rstrip(".") in _MONTHS or bool(
        _PART_OF_YEAR.fullmatch(text) and (bare_too or re.search("[^0-9.]", text))
    )


def with_year(year: str, part: str) -> str:
    """Return a year and its month or quarter, such as `97` and `2月`, written as one period.

    Without a year, or where `part` is no part of one, `part` is returned as it is.
    """
    text, digits = _undecorated(folded(part)), re.sub(r"\.0+$|年度?$|,", "", _undecorated(folded(year))).strip()
    match = _PART_OF_YEAR.fullmatch(text)
    if not digits or not (match or text.rstrip(".") in _MONTHS):
        return part
    if match and not match["m"]:
        return f"{digits}Q{match['q'] or match['n']}"
    return f"{digits}M{match['m'] if match else _MONTHS[text.rstrip('.')]}"


def _undecorated(text: str) -> str:
    """Return the text without its era or marks such as `(p)`, and with a Chinese month or quarter in digits."""
    return _CHINESE_NUMBER.sub(lambda number: _CHINESE_NUMBERS[number[1]], _DECORATION.sub("", text).strip())


def _period(cell: str, text: str, conventions: Conventions) -> Period:
    """Return the period in `text`, which is the cell folded and without a time. Errors quote the `cell` itself."""
    text = _undecorated(text)
    # A spreadsheet takes 200809 for a number, and may write it as 200,809 or 200809.0.
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.0+)?|\d{5,8}\.0+|\d{2,4}\.0", text):
        text = text.replace(",", "").partition(".")[0]
    if re.fullmatch(r"\d{5}", text) and int(text) in _EXCEL_SERIALS:
        return Period("D", _EXCEL_EPOCH + timedelta(int(text)))
    if parts := _YEAR_LAST.fullmatch(text):
        return _day_and_month(
            cell, int(parts[1]), int(parts[2]), _year(cell, parts[3], conventions), conventions.day_first
        )
    if (parts := _SHORT_YEAR_LAST.fullmatch(text)) and int(parts[1]) <= 31:
        if conventions.day_first is None:
            raise BadCellError(
                f"{quoted(cell)} may have the day, the month or the year first. "
                "Write days as 2008-09-30, or set date_order under [reading] in fsi.toml."
            )
        return _day_and_month(cell, int(parts[1]), int(parts[2]), _in_full(parts[3]), conventions.day_first)
    if (parts := _NAME_AND_SHORT_YEAR.fullmatch(text)) and parts[1] in _MONTHS:
        short_year = int(parts[2])
        if conventions.roc_years and short_year in _ROC_YEARS and not conventions.gregorian_short_years:
            raise BadCellError(f"{quoted(cell)} may be in 19{short_year} or ROC {short_year}. Write the year in full.")
        return Period("M", date(_in_full(parts[2]), _MONTHS[parts[1]], 1))
    if (parts := _DAY_NAME_AND_SHORT_YEAR.fullmatch(text)) and parts[2] in _MONTHS:
        # Excel and Bloomberg write this only for Gregorian years.
        return Period("D", date(_in_full(parts[3]), _MONTHS[parts[2]], int(parts[1])))
    if re.fullmatch(r"\d{2,4}\.1", text):
        raise BadCellError(f"{quoted(cell)} may be January, or October without its zero. Write a month as 2008-10.")
    groups = next((parts.groupdict() for form in _FORMS if (parts := form.fullmatch(text))), {})
    year, quarter, month, day = _year(cell, groups["y"], conventions), groups.get("q"), groups.get("m"), groups.get("d")
    if quarter:
        return Period("Q", date(year, 3 * int(quarter) - 2, 1))
    if not month:
        return Period("A", date(year, 1, 1))
    start = date(year, int(month) if month.isdigit() else _MONTHS[month], int(day or 1))
    return Period("D", start) if day else Period("M", start, bool(_SHORT.fullmatch(text)))


def _in_full(two_digits: str) -> int:
    """Return the Gregorian year, from 1940 to 2039, that ends in these digits."""
    return int(two_digits) + (1900 if int(two_digits) in _ROC_YEARS else 2000)


def _year(cell: str, digits: str, conventions: Conventions) -> int:
    year = int(digits)
    if year in _ROC_YEARS:
        if not conventions.roc_years:
            raise BadCellError(
                f"{quoted(cell)} has a short year. Write the year in full or, if {year} means {year + ROC_OFFSET}, "
                "set roc_years under [economy] in fsi.toml."
            )
        return year + ROC_OFFSET
    if year not in _YEARS:
        raise ValueError(digits)
    return year


def _day_and_month(cell: str, first: int, second: int, year: int, day_first: bool | None) -> Period:
    if day_first is None and first != second and max(first, second) <= 12:
        raise BadCellError(
            f"{quoted(cell)} may have the day or the month first. "
            "Write days as 2008-09-30, or set date_order under [reading] in fsi.toml."
        )
    day, month = (first, second) if (first > 12 if day_first is None else day_first) else (second, first)
    return Period("D", date(year, month, day))
