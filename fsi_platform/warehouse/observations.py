"""Reading the log of ingests: its files and observations as they stood after any one ingest."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection
from pandas.api.types import union_categoricals

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.ledger import Ledger
from fsi_platform.warehouse.sql import records, scalar

_ROWS_PER_BATCH = 100_000


@dataclass(frozen=True)
class StoredFile:
    """One ingested file, with the terms of the ingest that it came in."""

    file_id: int
    ingest_id: int
    sha256: str
    name: str
    source: str
    synthetic: bool
    series: list[str]
    """These are the series that were taken from the file."""
    warnings: list[str]
    reader_version: str
    settings_id: str
    known_on: date
    correction: bool
    withdrawn: bool


def last_ingest(database: DuckDBPyConnection) -> int:
    """Return the id of the latest ingest, or 0 if there has been none."""
    return int(scalar(database, "SELECT coalesce(max(ingest_id), 0) FROM ingests"))


def live_since(database: DuckDBPyConnection) -> date | None:
    """Return the day on which the first edition with rows was stored, which ended the first load."""
    query = "SELECT arg_min(released_at, release_id)::DATE FROM releases WHERE reason IS NULL"
    day: date | None = scalar(database, query)
    return day


def stored_files(database: DuckDBPyConnection) -> list[StoredFile]:
    """Return every file that was ever ingested, oldest first, including those that were withdrawn."""
    query = """
        SELECT file_id, ingest_id, sha256, name, source, synthetic, series, warnings, reader_version, settings_id,
               known_on, action = 'correction' AS correction,
               file_id IN (SELECT file_id FROM withdrawals) AS withdrawn
        FROM files JOIN ingests USING (ingest_id) ORDER BY file_id
    """
    return [StoredFile(**row) for row in records(database, query)]


def is_synthetic(database: DuckDBPyConnection) -> bool:
    """Return whether the workspace holds synthetic data."""
    return bool(scalar(database, "SELECT count(*) FROM files WHERE synthetic"))


def read_ledger(
    database: DuckDBPyConnection,
    settings: Settings,
    after_ingest: int | None = None,
    series: Collection[str] | None = None,
) -> Ledger:
    """Return the observations that were stored and not withdrawn, now or once `after_ingest` was done."""
    ingest_id = last_ingest(database) if after_ingest is None else after_ingest
    query = """
        SELECT file_id, source, name AS file, ingest_id, known_on, dated, first_load, as_history,
               action = 'correction' AS correction
        FROM files JOIN ingests USING (ingest_id)
        WHERE file_id NOT IN (SELECT file_id FROM withdrawals WHERE ingest_id <= ?)
    """
    files = _coded(database.sql(query, params=[ingest_id]).to_arrow_table()).set_index("file_id")
    rows = _observations(database, ingest_id, list(settings.series if series is None else series), list(files.index))
    file_positions = files.index.get_indexer(pd.Index(rows["file_id"]))
    for name in files:
        rows[name] = files[name].array.take(file_positions)
    # A run reads its ledger before it stores the first edition, which will make the workspace live from today.
    return Ledger.of(rows, settings, live_since(database) or settings.economy.today())


def _observations(database: DuckDBPyConnection, ingest_id: int, series: list[str], file_ids: list[int]) -> pd.DataFrame:
    """Return the observations stored up to an ingest, ordered by file and then as they were stored.

    NumPy sorts them, because to join and sort in DuckDB would hold every row's text several times over.
    """
    query = """
        SELECT * EXCLUDE (stored_by), rowid AS _stored FROM observations
        WHERE stored_by <= ? AND list_contains(?, series) AND list_contains(?, file_id)
    """
    reader = database.sql(query, params=[ingest_id, series, file_ids]).to_arrow_reader(_ROWS_PER_BATCH)
    frames = [_coded(batch) for batch in reader] or [_coded(reader.schema.empty_table())]
    order = np.lexsort([np.concatenate([frame[name] for frame in frames]) for name in ("_stored", "file_id")])
    rows = {}
    for name in frames[0].columns.drop("_stored"):
        parts = [frame.pop(name) for frame in frames]
        whole = (
            union_categoricals(parts, sort_categories=True) if parts[0].dtype == "category" else np.concatenate(parts)
        )
        rows[name] = whole[order]
    return pd.DataFrame(rows, copy=False)


def _coded(rows: pa.RecordBatch | pa.Table) -> pd.DataFrame:
    """Return the rows as a frame whose text columns are categories, which take a byte or two for each row."""
    frame: pd.DataFrame = rows.to_pandas(date_as_object=False, strings_to_categorical=True, use_threads=False)
    return frame.copy()  # Out of Arrow's memory pool, which would keep what is freed.


def last_periods(database: DuckDBPyConnection, source: str) -> dict[tuple[str, str], date]:
    """Return the last period that is held from a source, by series and entity."""
    query = """
        SELECT o.series, entity, max(period) FROM observations o JOIN files USING (file_id)
        WHERE source = ? AND file_id NOT IN (SELECT file_id FROM withdrawals) GROUP BY ALL
    """
    return {(series, entity): last for series, entity, last in database.execute(query, [source]).fetchall()}
