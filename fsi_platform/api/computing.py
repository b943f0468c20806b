"""One edition of an index from DataFrames, with the pipeline's checks but none of its machinery."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsi_platform.api.frames import read_frames
from fsi_platform.catalog.settings import Settings, load_settings, settings_from
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.tables import Table
from fsi_platform.contract.evaluate import evaluate, snapshot_for
from fsi_platform.contract.index import Index, Inputs, Note
from fsi_platform.editions.cells import label_at, subject_of
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations.input_suites import would_block
from fsi_platform.expectations.screening import screen
from fsi_platform.sources.observation import Reading

_PROBLEMS_NAMED = 5


@dataclass(frozen=True, repr=False, eq=False)
class ComputedIndex:
    name: str
    edition: str
    """`2012-12`, or `2012Q4` for a quarterly index."""
    tables: Mapping[str, pd.DataFrame]
    """Every table of the edition, by its name in `fsi.duckdb`."""
    notes: Sequence[Note]
    """Where the index stopped, what it left out, and what looks odd in the inputs or results."""

    @property
    def readings(self) -> pd.DataFrame:
        """The headline by period, with its threshold, signal and coverage."""
        return self.tables[f"{self.name}_readings"]

    def __repr__(self) -> str:
        return f"<{self.name.upper()} edition {self.edition}: {len(self.readings)} readings, {len(self.notes)} notes>"


def compute_index(
    index: str,
    frames: pd.DataFrame | Sequence[pd.DataFrame],
    *,
    as_of: str | None = None,
    settings: Mapping[str, Any] | Path | str | None = None,
) -> ComputedIndex:
    """What `fsi run --as-of` would publish, had these frames been the workspace's first load. Nothing is stored.

    Each frame is a plain table: `period`, perhaps `entity`, and a column for each series or the two columns
    `series` and `value`. `settings` are the tables of `fsi.toml` as a dictionary, or the path of such a file.

    Raises `FsiError` for input that could give a wrong number, and `NotComputedError` for too little of it.
    """
    from fsi_platform.contract.registry import index_named

    return _compute(index_named(index), frames, as_of, _settings(settings))


def _compute(
    index: Index, frames: pd.DataFrame | Sequence[pd.DataFrame], as_of: str | None, chosen: Settings
) -> ComputedIndex:
    edition, inputs = _edition(index, as_of, chosen.economy.today()), index.inputs(chosen)
    readings = read_frames(frames if isinstance(frames, list | tuple) else [frames], chosen)  # type: ignore[list-item]
    _require_known_firms(readings, inputs, chosen)
    data = snapshot_for(index, first_load(readings, chosen, chosen.economy.today()), edition)
    oddities = _passed(list(_screened(data, inputs)), "Mend or drop these values", "These inputs cannot be used")
    result = evaluate(index, data)
    if result.reason is not None:
        raise NotComputedError(f"{index.name.upper()} has no edition {edition}: {result.reason}")
    broken = [one for table in index.tables for one in _broken_rules(table, result.frames[table.name], edition)]
    doubts = _passed(broken, "Look at the inputs and settings", f"{index.name.upper()} fails its own checks")
    on_reading = [
        Note(f"frame {number}", warning) for number, one in enumerate(readings, start=1) for warning in one.warnings
    ]
    return ComputedIndex(index.name, str(edition), result.frames, (*result.notes, *doubts, *on_reading, *oddities))


def _settings(given: Mapping[str, Any] | Path | str | None) -> Settings:
    if given is None or isinstance(given, Mapping):
        return settings_from(given)
    if not (path := Path(given).expanduser()).is_file():
        raise FsiError(f"There is no settings file at {path}. Give the path of an fsi.toml, or a dictionary.")
    return load_settings(path)


def _edition(index: Index, as_of: str | None, today: date) -> Edition:
    current = Edition.current(today, index.cadence)
    edition = current if as_of is None else Edition.complete_at(parse_month(str(as_of)), index.cadence)
    if edition > current:
        raise FsiError(f"{edition} has not ended. The latest edition is {current}.")
    return edition


def _require_known_firms(readings: Sequence[Reading], inputs: Inputs, settings: Settings) -> None:
    """The index would pass over a firm that the catalog lacks, and its total would be short."""
    if inputs.entities is None:
        return
    read = set(inputs.series)
    given = {one.entity for reading in readings for one in reading.observations if one.entity and one.series in read}
    if unknown := sorted(given - settings.firms.keys()):
        raise FsiError(
            f"The catalog has no firm {', '.join(unknown[:_PROBLEMS_NAMED])}. Drop its rows, or add it with "
            f"settings={{'firms': {{{unknown[0]!r}: {{'name': ...}}}}}}."
        )


def _passed(findings: Sequence[tuple[Note, bool]], remedy: str, failure: str) -> list[Note]:
    """The notes, unless any of them blocks."""
    if blocking := [f"  {note.subject}: {note.message}" for note, blocks in findings if blocks]:
        more = [f"  and {len(blocking) - _PROBLEMS_NAMED} more"] * (len(blocking) > _PROBLEMS_NAMED)
        raise FsiError("\n".join([f"{failure}:", *blocking[:_PROBLEMS_NAMED], *more, f"{remedy}."]))
    return [note for note, _ in findings]


def _screened(data: Snapshot, inputs: Inputs) -> Iterator[tuple[Note, bool]]:
    for oddity in screen(data, inputs.since):
        row = data.ledger.rows_at([oddity.position]).iloc[0]
        message = f"{label_at(row['period'], row['frequency'])} {oddity.message}"
        yield Note(subject_of(*oddity.key), message), would_block(oddity, data.ledger.settings)


def _broken_rules(table: Table, rows: pd.DataFrame, edition: Edition) -> Iterator[tuple[Note, bool]]:
    """The table's declared bounds and rules, which the pipeline checks with Great Expectations."""
    if rows.empty:
        return
    rows = rows.assign(edition=edition.timestamp)
    numbers = [column for column in table.columns if column.type == "DOUBLE"]
    faults = [(f"{one.name} is null", rows[one.name].isna(), True) for one in numbers if not one.nullable]
    faults += [(f"{one.name} is out of range", _outside(rows[one.name], one.low, one.high), True) for one in numbers]
    faults += [(rule.problem, _outside(rule.measure(rows), rule.low, rule.high), rule.blocks) for rule in table.rules]
    for problem, at_fault, blocks in faults:
        if count := int(at_fault.sum()):
            yield Note(table.name, f"{problem}, in {count} of its {len(rows)} rows"), blocks


def _outside(values: pd.Series, low: float | None, high: float | None) -> pd.Series:
    largest = np.finfo(float).max
    inside = values.astype("float64").between(-largest if low is None else low, largest if high is None else high)
    return values.notna() & ~inside
