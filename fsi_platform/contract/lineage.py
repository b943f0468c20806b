"""Where each column of each index and study comes from, back to the series of `observations`."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fsi_platform.catalog.economy import ROLES
from fsi_platform.catalog.settings import Settings
from fsi_platform.common import plugins
from fsi_platform.common.tables import Column, Table
from fsi_platform.contract.registry import installed_indices

OBSERVED = Table(
    "observations",
    "The columns of the observations that a stage or a study computes with",
    key=("series", "entity", "frequency", "period", "base"),
    columns=(
        Column("series", "VARCHAR", "The series' id in the catalog"),
        Column("entity", "VARCHAR", "The firm or bank"),
        Column("frequency", "VARCHAR", "D, M, Q or A"),
        Column("period", "DATE", "The period's first day"),
        Column("base", "VARCHAR", "An index number's base"),
        Column("value", "DOUBLE", "In the catalog's unit"),
    ),
)
SETTINGS = "settings"
"""In `derived_from`, this stands for the settings, the catalog and the method's own names, rather than for data."""

_REFERENCE = re.compile(r"(?P<table>\w+)\.(?P<column>\w+)(?:\[(?P<series>[\w ]+)\])?")


class Source(NamedTuple):
    """A column that another column is computed from."""

    table: str
    column: str

    def __str__(self) -> str:
        return f"{self.table}.{self.column}"


@dataclass(frozen=True)
class Origin:
    """What one column is computed from: the columns that it declares, or else the tables that its code can read."""

    tables: tuple[str, ...]
    sources: Mapping[Source, tuple[str, ...]]
    """Each declared column, with the series whose rows are meant. With no series named, any row may be."""
    declared: bool


Lineage = Mapping[str, Mapping[str, Origin]]
"""The origin of each column, by table and then by column."""


def lineage_of(settings: Settings) -> Lineage:
    """Return the origin of every column of the installed indices and studies."""
    readable = dict(_readable(settings))
    columns = {table.name: set(table.column_names) for table in (OBSERVED, *readable)}
    written, lineage = dict(_lineage_files()), {}
    for table, names in readable.items():
        read = [name for name in table.reads if name in columns] or [name for name in names if name in columns]
        undeclared = Origin(tuple(read), {}, declared=False)
        lineage[table.name] = {
            column.name: _declared(written.get((table.name, column.name), column.derived_from), columns, settings)
            or undeclared
            for column in table.columns
        }
    return lineage


def series_of(lineage: Lineage, start: Source) -> tuple[list[str], bool]:
    """Return the series that a column's declarations lead back to, and whether a path ends without naming any."""
    named, is_open, seen = set[str](), False, [start]
    for current in seen:
        origin = lineage.get(current.table, {}).get(current.column)
        if origin is None or not origin.declared:
            is_open = True
            continue
        for source, series in origin.sources.items():
            named.update(series)
            if not series and source not in seen:
                seen.append(source)
    return sorted(named), is_open


def _readable(settings: Settings) -> Iterator[tuple[Table, list[str]]]:
    """Yield each table, with the names of all the tables that the code which fills it can read."""
    for index in installed_indices().values():
        read = (name for in_force in settings.ever_in_force() for name in index.inputs(in_force).tables)
        readable = [OBSERVED.name, *dict.fromkeys(read)]
        for stage in index.stages:
            yield from ((table, readable) for table in stage.tables)
            readable = [*readable, *(table.name for table in stage.tables)]
        for study in index.studies:
            yield study.table, [*(study.reads or [index.stages[-1].name]), OBSERVED.name]


def _lineage_files() -> Iterator[tuple[tuple[str, str], Sequence[str]]]:
    """Yield each table and column that an index's `lineage.toml` names, with what it says that it is computed from."""
    for name, plugin in plugins.load(plugins.INDICES).working.items():
        if name in installed_indices():
            for table, entries in tomllib.loads(plugin.text("lineage.toml")).items():
                yield from (((table, column), entry) for key, entry in entries.items() for column in key.split())


def _declared(references: Sequence[str], columns: Mapping[str, set[str]], settings: Settings) -> Origin | None:
    """Return the origin that these references declare, or None if there are none.

    A declaration is ignored if it names a column that is not there, as when that column's index is not installed.
    """
    sources: dict[Source, tuple[str, ...]] = {}
    for reference in references:
        if reference == SETTINGS:
            continue
        parts = _REFERENCE.fullmatch(reference)
        if parts is None or parts["column"] not in columns.get(parts["table"], ()):
            return None
        source, words = Source(parts["table"], parts["column"]), (parts["series"] or "").split()
        series = [getattr(settings.economy, word) if word in ROLES else word for word in words]
        sources[source] = (*sources.get(source, ()), *filter(None, series))
    tables = tuple(dict.fromkeys(source.table for source in sources))
    return Origin(tables, sources, declared=True) if references else None
