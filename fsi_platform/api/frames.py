"""DataFrames as plain tables, read by the same rules as a file."""

import io
from collections.abc import Sequence

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.cells import label_at, subject_of
from fsi_platform.sources.observation import FileContents
from fsi_platform.sources.read import read_bytes

_CALENDAR_PERIODS = ("D", "M", "Q-DEC", "Y-DEC")


def read_frames(frames: Sequence[pd.DataFrame], settings: Settings) -> list[FileContents]:
    """Return what each frame holds, and refuse a repeated value or an unknown column.

    This is stricter than an ingest, which has a person and a record to catch what it passes over.
    """
    all_contents = [_read(frame, f"Frame {number}", settings) for number, frame in enumerate(frames, start=1)]
    first_in: dict[object, int] = {}
    for number, file_contents in enumerate(all_contents, start=1):
        for observation in file_contents.observations:
            series, entity = observation.series, observation.entity
            first = first_in.setdefault(
                (series, entity, observation.frequency, observation.period, observation.base, observation.released),
                number,
            )
            if first != number:
                what = f"{subject_of(series, entity)} for {label_at(observation.period, observation.frequency)}"
                raise FsiError(f"Frames {first} and {number} both hold {what}. Give each value once.")
    return all_contents


def _read(frame: pd.DataFrame, name: str, settings: Settings) -> FileContents:
    cells = _as_text(frame, name)
    if (repeated := cells.duplicated() & (cells != "").any(axis=1)).any():
        row = int(repeated.to_numpy().argmax())
        raise FsiError(f"{name}: row {row + 1}, for {cells['period'].iloc[row]}, repeats an earlier row. Drop it.")
    content = io.BytesIO()
    cells.to_parquet(content, index=False)
    file_contents = read_bytes(content.getvalue(), name, settings)
    if file_contents.ignored_columns:
        raise FsiError(
            f"{name}: the catalog has no series {', '.join(map(repr, file_contents.ignored_columns))}. "
            "Rename it to a series' id, or drop it."
        )
    return file_contents


def _as_text(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the frame as the text cells of a plain table, with `period`, `entity` and `series` as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise FsiError(f"{name} is a {type(frame).__name__}. Give a DataFrame, or a list of them.")
    if "period" not in frame.columns and isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.rename_axis(index="period")
    frame = frame.reset_index([level for level in ("period", "entity", "series") if _only_in_index(frame, level)])
    labels = pd.Index([str(label) for label in frame.columns])
    if labels.has_duplicates:
        raise FsiError(f"{name} has two columns called {labels[labels.duplicated()][0]!r}. Keep one.")
    if "period" not in labels:
        raise FsiError(f"{name} has no `period` column. Add one that holds 2008-09-30, 2008-09 or 2008Q3.")
    kinds = {period.freqstr for period in frame["period"].drop_duplicates() if isinstance(period, pd.Period)}
    if odd := sorted(kinds.difference(_CALENDAR_PERIODS)):
        raise FsiError(f"{name} has periods of frequency {odd[0]}. Give calendar days, months, quarters or years.")
    columns = {str(label): column.astype(str).where(column.notna(), "") for label, column in frame.items()}
    return pd.DataFrame({label: column.to_numpy() for label, column in columns.items()})


def _only_in_index(frame: pd.DataFrame, label: str) -> bool:
    return label in frame.index.names and label not in frame.columns
