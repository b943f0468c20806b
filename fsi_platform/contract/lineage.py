"""Where each column of each index and study comes from, back to `observations`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fsi_platform.catalog.settings import Settings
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


class Source(NamedTuple):
    """A column that another column is computed from."""

    table: str
    column: str

    def __str__(self) -> str:
        return f"{self.table}.{self.column}"


@dataclass(frozen=True)
class Origin:
    """All the columns that one column is computed from."""

    sources: tuple[Source, ...]
    declared: bool
    """False where the sources are inferred from the tables that can be read, and so may be too many."""


Lineage = Mapping[str, Mapping[str, Origin]]
"""The origin of each column, by table and then by column."""


def lineage_of(settings: Settings) -> Lineage:
    """Return the origin of every column of the installed indices and studies."""
    readable = dict(_readable(settings))
    tables = {table.name: table for table in (OBSERVED, *readable)}
    lineage = {}
    for table, names in readable.items():
        read = [tables[name] for name in table.reads if name in tables]
        read = read or [tables[name] for name in names if name in tables]
        lineage[table.name] = {
            column.name: _declared(column, tables) or _inferred(table, column, read) for column in table.columns
        }
    return lineage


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


def _declared(column: Column, tables: Mapping[str, Table]) -> Origin | None:
    """Return the origin that the column declares, or None if it declares none.

    A declaration is ignored if it names a column that is not there, as when that column's index is not installed.
    """
    sources = tuple(Source(*reference.partition(".")[::2]) for reference in column.derived_from)
    exist = all(source.table in tables and source.column in tables[source.table].column_names for source in sources)
    return Origin(sources, declared=True) if sources and exist else None


def _inferred(table: Table, column: Column, read: Sequence[Table]) -> Origin:
    """Return the origin of a column that declares none, guessed from the tables that can be read.

    A key comes from the keys of its name, a date from dates and values, and anything else from the values.
    """
    sources = [
        Source(parent.name, column.name) for parent in read if column.name in table.key and column.name in parent.key
    ]
    sources = sources or [
        Source(parent.name, other.name)
        for parent in read
        for other in parent.columns
        if other.name not in parent.key or other.type == column.type == "DATE" or len(parent.key) == len(parent.columns)
    ]
    return Origin(tuple(sources), declared=False)
