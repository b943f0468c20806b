"""Reads the platform's own export of its observations, which has every version of each value."""

from collections.abc import Set
from dataclasses import replace

from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import Label
from fsi_platform.sources.decoding.spelling import keys, quoted, tidy
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.fields import Field
from fsi_platform.sources.plain import with_stated_frequency

_COLUMNS = ("series", "entity", "frequency", "period", "value", "base", "available_on", "kind", "source")


def recognizes(labels: Set[str], collector: Collector) -> bool:
    """Return whether a header with these labels is that of an export of observations."""
    return keys(*_COLUMNS) <= labels


def read(table: Table, collector: Collector) -> None:
    """Collect the values in force from an export.

    The bases are kept as they are written, so that an index's releases are linked as they were.
    """
    series_at, entity_at, _, period_at, value_at, base_at, *_ = map(table.require, _COLUMNS)
    others = (column for column in range(len(table.header)) if column not in (period_at, value_at))
    table = collector.dated(with_stated_frequency(table, period_at), period_at, *others, stated="periods")
    rows_in_file = len(table.row_numbers)
    table = _in_force(table, collector)
    collector.used([table.header[value_at]])
    if superseded := rows_in_file - len(table.row_numbers):
        collector.warn(phrase("file_warning.superseded", count=f"{superseded:,}"))
    groups = table.grouped(zip(table.columns[series_at], table.columns[base_at], strict=True))
    for (series, base), rows in groups.items():
        if series not in collector.settings.series:
            collector.warn_of_rows(rows.row_numbers, phrase("file_warning.not_in_catalog", label=quoted(series)))
            continue
        entities = [tidy(cell) for cell in rows.columns[entity_at]]
        collector.take(replace(rows, notes=()), [Field(value_at, series, Label(series, base=base))], entities)


def _in_force(table: Table, collector: Collector) -> Table:
    """Return only the row in force for each value, which the export lists last. Refuse an export that was sorted."""
    series, entity, _, _, value, base, day, kind, source = (table.columns[table.require(label)] for label in _COLUMNS)
    ranks = {name: rank for rank, name in enumerate(collector.settings.source_ranks)}
    last_rows: dict[object, int] = {}
    for row, identity in enumerate(zip(series, entity, table.periods, base, strict=True)):
        before = last_rows.get(identity)
        if before is not None and value[before] and value[before] != value[row]:
            is_worse = ranks.get(source[row], len(ranks)) > ranks.get(source[before], len(ranks))
            is_older = kind[row] == "release" != kind[before] or (
                kind[row] == kind[before] == "revision" and day[row] < day[before]
            )
            if is_worse or (source[row] == source[before] and is_older and kind[before] != "correction"):
                problem = "the rows have been sorted, so the version in force is no longer last. Export them again."
                raise table.refusal(row, table.require("value"), problem)
        last_rows[identity] = row
    kept = set(last_rows.values())
    return table.where(row in kept for row in range(len(series)))
