"""Compares a file's vintages with the stored ones. DuckDB does it, because one file may hold millions of values."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.novelty import same_values

_STORED_VERSIONS = """
    SELECT position, arg_max_null(o.value, (o.value IS NOT NULL, file_id)) AS value
    FROM observations o JOIN incoming USING (series, entity, frequency, period, base, released)
    WHERE file_id NOT IN (SELECT file_id FROM withdrawals) AND (file_id <= $up_to OR $up_to IS NULL)
    GROUP BY position
"""
_IDENTITY = ["series", "entity", "frequency", "period", "base", "released"]


def new_vintage_rows(
    database: DuckDBPyConnection, vintages: pd.DataFrame, up_to_file: int | None = None
) -> pd.DataFrame:
    """Return the rows that no stored file has, or no file up to `up_to_file`, with the same day and value."""
    stored = _stored_values(database, vintages, up_to_file)
    values = vintages["value"].iloc[stored.index]
    repeats = stored.index[same_values(values, stored) | values.isna().to_numpy()]
    return vintages.drop(vintages.index[repeats]) if len(repeats) else vintages


def rewritten_vintage(database: DuckDBPyConnection, vintages: pd.DataFrame) -> str:
    """Return, in words, the first value that differs from a stored one of the same day, or else an empty string."""
    stored = _stored_values(database, vintages, None).dropna()
    values = vintages["value"].iloc[stored.index]
    for position in stored.index[~same_values(values, stored) & values.notna().to_numpy()].sort_values():
        row = vintages.iloc[position]
        return (
            f"{subject_of(row['series'], row['entity'])} for {label_at(row['period'], row['frequency'])} "
            f"({cell_of(row)}) is {row['value']:.15g}, but the vintage of {row['released']:%Y-%m-%d} is held with "
            f"{stored[position]:.15g}. Check the day or, if the held value is wrong, give --correction REASON."
        )
    return ""


def _stored_values(database: DuckDBPyConnection, vintages: pd.DataFrame, up_to_file: int | None) -> pd.Series:
    """Return the stored value of each of these rows that has been stored, by the row's position."""
    if vintages.empty:
        return pd.Series([], pd.Index([], dtype="int64"), dtype="float64")
    # DuckDB finds the variable by its name.
    incoming = vintages[_IDENTITY].assign(position=np.arange(len(vintages)))  # noqa: F841
    return database.execute(_STORED_VERSIONS, {"up_to": up_to_file}).df().set_index("position")["value"]


class VintageShares:
    """The series that each build read, and the first vintage of each in each file, as the record has them."""

    def __init__(self, database: DuckDBPyConnection) -> None:
        first_vintages = """
            SELECT series, entity, min(released), min(stored_by), min(w.ingest_id)
            FROM observations LEFT JOIN withdrawals w USING (file_id)
            WHERE released IS NOT NULL GROUP BY series, entity, file_id
        """
        self._files: dict[tuple[str, str], list[tuple[date, int, int | None]]] = defaultdict(list)
        for series, entity, released, stored_by, withdrawn_by in database.execute(first_vintages).fetchall():
            self._files[series, entity].append((released, stored_by, withdrawn_by))
        series_read = "SELECT build_id, list(DISTINCT (series, entity)) FROM series_read GROUP BY build_id"
        self._read: dict[int, list[tuple[str, str]]] = dict(database.execute(series_read).fetchall())

    def of(self, build_id: int, cutoff: date, last_ingest: int) -> float | None:
        """Return the share of a build's series that had a vintage, or None if it recorded no series as read."""
        had_vintage = [
            any(
                released <= cutoff and stored_by <= last_ingest and (withdrawn_by is None or withdrawn_by > last_ingest)
                for released, stored_by, withdrawn_by in self._files.get(key, ())
            )
            for key in self._read.get(build_id, ())
        ]
        return sum(had_vintage) / len(had_vintage) if had_vintage else None
