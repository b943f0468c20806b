"""A table, declared once. Its DuckDB schema, comments, Dagster metadata and checks all derive from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

SqlType = Literal["DATE", "TIMESTAMP", "VARCHAR", "DOUBLE", "BIGINT", "BOOLEAN"]

_MOST_ROWS_COPIED = 100_000
"""A copy packs the columns together, which makes pandas quicker. That of a large table would be a run's peak memory."""


@dataclass(frozen=True)
class Column:
    """A column of a table. A null, an infinity, or a value outside its bounds or allowed set blocks the table."""

    name: str
    type: SqlType
    comment: str
    nullable: bool = False
    low: float | None = None
    high: float | None = None
    allowed: tuple[str, ...] = ()
    derived_from: tuple[str, ...] = ()
    """The columns that it is computed from, each as `table.column`, or as `table.column[SERIES ...]` to name the series
    whose rows are meant. `settings` stands for what comes from no data. Without any, `Table.reads` stands in."""


@dataclass(frozen=True)
class Rule:
    """A quantity measured on every row, and the bounds it must keep. A null measure is not judged.

    `measure` gets many editions at once, with their `edition` column, and returns a series on the same index.
    """

    name: str
    problem: str
    """What a violation means, as a short phrase: "shares do not sum to 100"."""
    measure: Callable[[pd.DataFrame], pd.Series]
    low: float | None = None
    high: float | None = None
    blocks: bool = False


@dataclass(frozen=True)
class Table:
    """The declaration of a table, as one edition has it. The warehouse adds the `edition` column."""

    name: str
    comment: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    rules: tuple[Rule, ...] = ()
    every_edition: bool = True
    """False for a large working table, of which `fsi.duckdb` holds the newest edition only."""
    reads: tuple[str, ...] = ()
    """The tables that it is computed from, for the lineage. By default, all that its stage or study is given."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    def empty(self) -> pd.DataFrame:
        """Return a frame with the declared columns and types, and no rows."""
        declared = zip(self.column_names, self._dtypes, strict=True)
        return pd.DataFrame({name: pd.array([], dtype) for name, dtype in declared})

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the declared columns in their declared types, so that rows are the same in memory and from DuckDB."""
        if list(frame.columns) == self.column_names and list(frame.dtypes) == self._dtypes:
            return frame.reset_index(drop=True)
        columns = {}
        for name, dtype in zip(self.column_names, self._dtypes, strict=True):
            values = frame[name]
            # Not `.array`, which pandas would copy twice.
            columns[name] = (values if values.dtype == dtype else values.astype(dtype)).values
        return pd.DataFrame(columns, copy=len(frame) <= _MOST_ROWS_COPIED)

    def stack(self, frames: Mapping[Any, pd.DataFrame], label: str) -> pd.DataFrame:
        """Return the rows of several editions in one frame, with each frame's key in the new column `label`."""
        filled = {key: frame for key, frame in frames.items() if len(frame)}
        parts = list(filled.values()) or [self.empty()]
        rows = parts[0].copy(deep=False) if len(parts) == 1 else pd.concat(parts, ignore_index=True)
        keys = pd.Index(list(filled))
        keys = keys.as_unit("ns") if isinstance(keys, pd.DatetimeIndex) else keys
        rows[label] = keys.repeat(np.array([len(frame) for frame in filled.values()], np.intp))
        return rows

    @cached_property
    def _dtypes(self) -> list[Any]:
        return [pd.api.types.pandas_dtype(_dtype(column)) for column in self.columns]


def described_table(name: str, comment: str, *columns: tuple[str, SqlType, str]) -> Table:
    """Return the declaration of a table about the results, which has no key and no checks of its own."""
    return Table(name, comment, key=(), columns=tuple(Column(*column, nullable=True) for column in columns))


def _dtype(column: Column) -> str:
    if column.type == "BIGINT":
        return "Int64" if column.nullable else "int64"
    if column.type == "BOOLEAN":
        return "boolean" if column.nullable else "bool"
    return {"VARCHAR": "object", "DOUBLE": "float64"}.get(column.type, "datetime64[ns]")
