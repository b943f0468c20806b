"""What a study is to the platform: a pure function from one stored edition to one table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Table
from fsi_platform.common.text import phrase
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot


class StoredTables(Protocol):
    """The stored editions, as a study reads them."""

    def table(self, name: str) -> pd.DataFrame:
        """Return an index's table in the chosen edition. Raise `NotComputedError` where it has no rows."""
        ...

    def every_edition(self, name: str) -> pd.DataFrame:
        """Return an index's table in every stored edition up to the chosen one, with an `edition` column."""
        ...

    def computed_afresh(
        self, index_name: str, editions: Sequence[Edition]
    ) -> Mapping[Edition, Mapping[str, pd.DataFrame]]:
        """Return the tables of other editions, stored or not. Raises `NotComputedError` where one has no rows."""
        ...


@dataclass(frozen=True)
class StudyInput:
    """Everything that a study may use to compute its table."""

    stored: StoredTables
    data: Snapshot
    """Every series, as the chosen edition knew it."""
    settings: Settings
    compute: Compute

    def require(self, *series: str) -> None:
        """Raise `NotComputedError` if the edition lacks any of these series, and say where each is published."""
        if where := [self.settings.where_to_get(name) for name in series if not self.data.has(name)]:
            raise NotComputedError(phrase("build.missing_series", series=where))


@dataclass(frozen=True)
class Study:
    """A table that is computed from a stored edition. It becomes a Dagster asset, named after that table.

    `run` raises `NotComputedError` when nothing can be computed. Where only some rows cannot, they hold
    nulls and say why in a `reason` column.
    """

    table: Table
    reads: tuple[str, ...]
    """The indices' tables that it reads, for the lineage graph."""
    run: Callable[[StudyInput], pd.DataFrame]
    index: str = field(default="", kw_only=True)
    """The index whose edition it reads. The `Index` that lists it fills this in."""

    @property
    def name(self) -> str:
        return self.table.name


@dataclass(frozen=True)
class Replication:
    """An index's paper, whose figures are in the file `published.toml` of the index's folder."""

    our_figures: Callable[[StoredTables], Mapping[str, float]]
    """A function that returns our figures, by the ids that the paper's have in that file."""
