"""Reads the plain table, in which users supply their own data.

It has a period, perhaps an entity, and either a column for each series or the two columns series and value.
"""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

from fsi_platform.common.text import phrase
from fsi_platform.sources import vintages
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.periods import is_part_of_year, with_year
from fsi_platform.sources.decoding.spelling import key, keys, quoted, tidy
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.decoding.units import power_between
from fsi_platform.sources.fields import Field, match_fields
from fsi_platform.sources.meaning.qualifiers import firm_column
from fsi_platform.sources.refusals import NothingInFileError
from fsi_platform.sources.structure.cues import BASES, ENTITIES, MONTHS, PERIODS, QUARTERS, SERIES, UNITS, YEARS

NAME = "a plain table"

_FREQUENCIES = ("frequency", "freq")
_FIRST_DAY = re.compile(r"(\d{4})[-/](\d\d?)[-/]0?1(?:[ T]00:00:00(?:\.0+)?)?")


def recognizes_by_name(labels: Set[str], collector: Collector) -> bool:
    """Return whether the table is surely the user's own, although a publisher's may have the same key columns."""
    in_publishers_tables = (
        series_id
        for label, series in collector.notation.not_only_plain.items()
        if key(label) in labels
        for series_id in series
    )
    # Any vendor's prices may be headed with these two.
    shared = keys("CLOSE", "ADJ_CLOSE", *in_publishers_tables)
    ids = keys(*(series_id for series_id, series in collector.settings.series.items() if series.per_entity)) - shared
    has_own_series = any(parse_label(label).name in ids for label in labels)
    return "period" in labels or (recognizes(labels, collector) and (has_own_series or vintages.are_named(labels)))


def recognizes(labels: Set[str], collector: Collector) -> bool:
    """Return whether a header with these labels has a column of periods, which is all that a plain table needs."""
    return not labels.isdisjoint(keys(*period_labels(collector)))


def period_labels(collector: Collector) -> list[str]:
    """Return the labels that may head the column of periods, with the user's own first."""
    return _labels("period", PERIODS, collector)


def _labels(role: str, usual: Sequence[str], collector: Collector) -> list[str]:
    """Return the labels that the user has mapped to a role, then the usual ones that are not mapped at all."""
    mapped = [mapping.label for mapping in collector.mappings.values() if mapping.series == role]
    return [*mapped, *(label for label in usual if not collector.is_mapped(label))]


def entity_column(table: Table, collector: Collector) -> int | None:
    """Return the position of the column of entities, known by its label or else by its cells, or None."""
    if (labelled_column := table.find(*_labels("entity", ENTITIES, collector))) is not None:
        return labelled_column
    periods = keys(*period_labels(collector))
    skipped = {
        column
        for column, label in enumerate(table.header)
        if collector.is_mapped(label) or key(label) in periods or parse_label(label).name in collector.catalog
    }
    value_at = _value_column(table, collector)
    return firm_column(table, collector.entities, skipped if value_at is None else skipped | {value_at})


def read(table: Table, collector: Collector) -> None:
    """Collect the series of a plain table, whether it has a column for each or the columns series and value."""
    entity_at = entity_column(table, collector)
    series_at, value_at = table.find(*_labels("series", SERIES, collector)), _value_column(table, collector)
    if series_at is not None and value_at is not None:
        _read_long(table, series_at, value_at, entity_at, collector)
        return
    collector.saw(label for label in table.header if key(label) not in keys(*period_labels(collector), *ENTITIES))
    fields = collector.narrowed(table, match_fields(table.header, collector.catalog, collector.mappings))
    vintage_fields = vintages.vintage_fields(table, collector)
    if fields or vintage_fields:
        table = _dated_and_released(table, collector, entity_at)
        entities = _entities(table, entity_at, collector)
        collector.take(table, fields, entities)
        vintages.take_vintage_columns(table, vintage_fields, entities, collector)
        vintages.apply_last_days(table, collector)


def _read_long(table: Table, series_at: int, value_at: int, entity_at: int | None, collector: Collector) -> None:
    """Collect a table in which each row names its series, and perhaps its unit and base."""
    qualifiers = [column for column in (table.find(*UNITS), table.find(*BASES)) if column is not None]
    table = _dated_and_released(table, collector, entity_at, series_at, *qualifiers)
    if not table.periods:
        raise NothingInFileError("it has a header, but no rows. Fill it in.")
    collector.used([table.header[value_at]])
    value_unit = re.sub(r"^[^(（]*", "", table.header[value_at])
    names = [tidy(cell) for cell in table.columns[series_at]]
    stated = [
        "".join(f"({cell})" for cell in rest if cell.strip()) or value_unit
        for _, *rest in zip(names, *(table.columns[column] for column in qualifiers), strict=True)
    ]
    groups = table.grouped(zip(names, stated, strict=True))
    for (name, brackets), rows in groups.items():
        label = name + brackets
        mappings = (
            {key(label): collector.mappings[key(name)]} if collector.is_mapped(name) else {}
        ) | collector.mappings
        fields = [replace(field, at=value_at) for field in match_fields([label], collector.catalog, mappings)]
        for field in fields if not brackets else ():
            units = (
                parse_label(name + group_brackets).unit for group_name, group_brackets in groups if group_name == name
            )
            if any(unit and power_between(unit, collector.settings.series[field.series].unit) for unit in units):
                raise rows.refusal(0, value_at, f"{field.series} has a unit in other rows only. Give it in every row.")
        take(rows, fields, entity_at, collector)
        if not fields:
            collector.saw([label])
            collector.warn_of_rows(rows.row_numbers, phrase("file_warning.not_in_catalog", label=quoted(label)))
    vintages.apply_last_days(table, collector)


def _value_column(table: Table, collector: Collector) -> int | None:
    usual = (column for column, label in enumerate(table.header) if re.match(r"(value|數值|值)($|\()", key(label)))
    return mapped if (mapped := table.find(*_labels("value", (), collector))) is not None else next(usual, None)


def with_stated_frequency(table: Table, period_column: int) -> Table:
    """Return the table with its periods rewritten by its frequency column, if it has one.

    Where that column says M, Q or A, the first day beside it stands for that month, quarter or year.
    """
    if (frequency_at := table.find(*_FREQUENCIES)) is None:
        return table

    def written(cell: str, frequency: str) -> str:
        if not (day := _FIRST_DAY.fullmatch(cell.strip())):
            return cell
        year, month = day[1], int(day[2])
        return {"M": f"{year}-{month:02}", "Q": f"{year}Q{(month + 2) // 3}", "A": year}.get(frequency.strip(), cell)

    pairs = list(zip(table.columns[period_column], table.columns[frequency_at], strict=True))
    periods = {pair: written(*pair) for pair in set(pairs)}
    return table.with_column(period_column, [periods[pair] for pair in pairs])


def _dated_and_released(table: Table, collector: Collector, *other_keys: int | None) -> Table:
    """Return the table's data rows with their periods and, if it holds vintages, their days of release."""
    day_columns = table.find(*vintages.RELEASED), table.find(*vintages.SUPERSEDED)
    return vintages.with_release_days(_dated(table, collector, *other_keys, *day_columns), collector)


def _dated(table: Table, collector: Collector, *other_keys: int | None) -> Table:
    """Return the table's data rows with their periods, joining a column of years to one of months or quarters."""
    period_at = table.require(*period_labels(collector))
    label, year_at = key(table.header[period_at]), table.find(*YEARS)
    within = "Q" if label in keys(*QUARTERS) else "M" if label in keys(*MONTHS) else ""
    if not within and period_at + 1 < len(table.header) and key(table.header[period_at + 1]) in ("", label):
        # One label over two columns, the year and its month.
        parts = {cell for cell in table.columns[period_at + 1] if cell.strip()}
        if parts and all(is_part_of_year(cell, bare_too=False) for cell in parts):
            year_at, period_at, within = period_at, period_at + 1, "part"
    cells = [tidy(cell) for cell in table.columns[period_at]] if within else []
    if year_at is not None and any(map(is_part_of_year, set(cells))):
        if within == "Q":
            cells = [re.sub(r"^0?([1-4])(\.0)?$", r"Q\1", cell) for cell in cells]
        years = table.columns[year_at]
        joined = [
            with_year(year, cell) or (year if within == "part" else "") for year, cell in zip(years, cells, strict=True)
        ]
        return collector.dated(table.with_column(period_at, joined), period_at, year_at, *other_keys)
    collector.used(label for label in table.header if key(label) in _FREQUENCIES)
    if within == "Q" and not any(re.fullmatch(r"\d{2,4}/(0?[5-9]|1[0-2])", cell) for cell in cells):
        table = table.with_column(period_at, [re.sub(r"^(\d{2,4})/0?([1-4])$", r"\1Q\2", cell) for cell in cells])
    return collector.dated(
        with_stated_frequency(table, period_at), period_at, *other_keys, stated="months" if within == "M" else None
    )


def take(table: Table, fields: list[Field], entity_at: int | None, collector: Collector) -> None:
    """Collect the fields' values, each for the entity that its row has in column `entity_at`, if there is one."""
    collector.take(table, fields, _entities(table, entity_at, collector))


def _entities(table: Table, entity_at: int | None, collector: Collector) -> list[str] | None:
    if entity_at is None:
        return None
    named = {cell: collector.entities.named(cell) for cell in set(table.columns[entity_at])}
    return [named[cell] for cell in table.columns[entity_at]]
