"""Reads the days on which a table's figures were released, from a column of them or from the columns' labels."""

import re
from calendar import monthrange
from collections.abc import Sequence, Set
from dataclasses import replace
from datetime import date, timedelta

from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.numbers import is_missing
from fsi_platform.sources.decoding.periods import Conventions, conventions_of, parse_period
from fsi_platform.sources.decoding.spelling import keys, quoted, tidy
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.fields import Field, match_fields
from fsi_platform.sources.observation import VOID
from fsi_platform.sources.refusals import BadCellError

RELEASED = ("released", "vintage", "realtime_start_date", "realtime_start")
SUPERSEDED = ("realtime_end_date", "realtime_end")
"""These labels head ALFRED's column of the last day on which each value was in force."""

_ALFRED_LABEL = re.compile(r"([A-Z]\w*?)_?((?:19|20)\d\d[01]\d[0-3]\d)", re.IGNORECASE)
_PHILADELPHIA_LABEL = re.compile(r"([A-Z]\w*?)(\d\d)(?:Q([1-4])|M(1[0-2]|0?[1-9]))", re.IGNORECASE)
_FIRST_PHILADELPHIA_YEAR = 1960


def are_named(labels: Set[str]) -> bool:
    """Return whether a header with these keys has a column of days of release, or one of ALFRED's vintages."""
    return not labels.isdisjoint(keys(*RELEASED)) or any(map(_ALFRED_LABEL.fullmatch, labels))


def with_release_days(table: Table, collector: Collector) -> Table:
    """Return a dated table with each row's day of release, if it has a column of them."""
    if (column := table.find(*RELEASED)) is None:
        return table
    days = _days(table, column, table.columns[column], collector)
    released = [days[cell] for cell in table.columns[column]]
    today = collector.settings.economy.today()
    for index, (day, period) in enumerate(zip(released, table.periods, strict=True)):
        # A month stands for its last day, which lies ahead when this month's vintage has just come out.
        if day > today and day != _last_day(today.year, today.month):
            raise table.refusal(index, column, f"the day of release, {day}, is in the future.")
        if day < period.start:
            problem = f"it was released on {day}, before its period began. Remove forecasts, and check both dates."
            raise table.refusal(index, column, problem)
    return replace(table, released=released)


def _days(table: Table, column: int, cells: Sequence[str], collector: Collector) -> dict[str, date]:
    """Return the day that each of these cells of a column means. A month means its last day."""
    order, economy = collector.settings.reading.date_order, collector.settings.economy
    configured = Conventions(order == "day-first" if order else None, economy.roc_years, economy.time_zone)
    distinct = dict.fromkeys(cells)
    conventions, days = conventions_of(distinct, configured), {}
    for cell in distinct:
        try:
            if not cell.strip():
                raise BadCellError("the day of release is missing. Give it in every row.")
            frequency, start, _ = parse_period(cell, conventions)
            if frequency not in ("D", "M"):
                raise BadCellError(f"{quoted(cell)} is too long to date a release. Give the day or the month.")
        except BadCellError as problem:
            raise table.refusal(table.columns[column].index(cell), column, problem) from None
        days[cell] = start if frequency == "D" else _last_day(start.year, start.month)
    return days


def _last_day(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])


def vintage_fields(table: Table, collector: Collector) -> list[tuple[Field, date]]:
    """Return the field and the day of each column that is headed by a series and a vintage.

    ALFRED writes `INDPRO_20081016`. The Philadelphia Fed writes `ROUTPUT08Q4` for what was known in the middle of a
    quarter, and `IPT08M10` for a month's vintage.
    """
    fields = []
    for column, label in enumerate(map(tidy, table.header)):
        if match_fields([label], collector.catalog, collector.mappings) or collector.is_mapped(label):
            continue
        if alfred := _ALFRED_LABEL.fullmatch(label):
            name, day = alfred[1], date.fromisoformat(alfred[2])
        elif philadelphia := _PHILADELPHIA_LABEL.fullmatch(label):
            name, short_year, quarter, month = philadelphia.groups()
            year = _FIRST_PHILADELPHIA_YEAR + (int(short_year) - _FIRST_PHILADELPHIA_YEAR) % 100
            day = date(year, 3 * int(quarter) - 1, 15) if quarter else _last_day(year, int(month))
        else:
            continue
        named = match_fields([name], collector.catalog, collector.mappings)
        fields += [(replace(field, at=column), day) for field in named]
    return fields


def take_vintage_columns(
    table: Table, fields: list[tuple[Field, date]], entities: Sequence[str] | None, collector: Collector
) -> None:
    """Collect a dated table that has a column for each vintage."""
    for field, day in fields:
        cells = zip(table.columns[field.at], table.periods, strict=True)
        for index, (cell, period) in enumerate(cells):
            if period.start > day and not is_missing(cell):
                raise table.refusal(index, field.at, f"the vintage of {day} cannot have this period. Remove forecasts.")
        collector.take(replace(table, released=[day] * len(table.periods)), [field], entities)


def apply_last_days(table: Table, collector: Collector) -> None:
    """Complete what was collected from ALFRED's table of real-time periods, which lists only the changes.

    A value that ends with no successor is taken out on the next day. Each vintage also repeats its oldest value,
    which shows that a long run of revisions is no new base.
    """
    if not table.released or (column := table.find(*SUPERSEDED)) is None:
        return
    ended = [cell for cell in table.columns[column] if not is_missing(cell) and not cell.strip().startswith("9999")]
    days = _days(table, column, ended, collector)
    last_days = {
        row: days.get(cell, date.max) for row, cell in zip(table.row_numbers, table.columns[column], strict=True)
    }
    listed = [observation for observation in collector.observations if observation.value is not None]
    for subject in dict.fromkeys(observation[:2] for observation in listed):
        versions = sorted((version for version in listed if version[:2] == subject), key=lambda version: version.period)
        begun = {(version.period, version.released) for version in versions}
        vintages = sorted({version.released for version in versions if version.released})
        for version in versions:
            # A download of chosen vintages ends every value in force on the last of them.
            if (last_day := last_days[version.row]) < vintages[-1]:
                next_day = last_day + timedelta(days=1)
                if (version.period, next_day) not in begun:
                    collector.observations.append(version._replace(value=VOID, released=next_day))
        for day in vintages:
            in_force = (version for version in versions if (version.released or day) <= day <= last_days[version.row])
            if oldest := next(in_force, None):
                collector.observations.append(oldest._replace(released=day))
