"""One edition of an index from DataFrames, by the same loop and checks as `fsi run`, with nothing stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from fsi_platform.api.frames import read_frames
from fsi_platform.catalog.settings import Settings, load_settings, settings_from
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.index import Index, Inputs, Note
from fsi_platform.contract.inputs import lacking_inputs
from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.verdicts import Doubt
from fsi_platform.sources.observation import FileContents

_PROBLEMS_NAMED = 5


@dataclass(frozen=True, repr=False, eq=False)
class ComputedIndex:
    """One edition of an index as `compute_index` returns it, with its tables and notes."""

    name: str
    edition: str
    """The edition's label: `2012-12`, or `2012Q4` for a quarterly index."""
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
    """Return what `fsi run --as-of` would publish, had these frames been a workspace's first load. Nothing is stored.

    Each frame is a plain table: `period`, perhaps `entity`, and a column for each series or the two columns
    `series` and `value`. `settings` are the tables of `fsi.toml` as a dictionary, or the path of such a file.

    Raises `FsiError` for input that could give a wrong number, and `NotComputedError` for too little of it.
    """
    from fsi_platform.contract.registry import index_named

    return _compute(index_named(index), frames, as_of, _settings(settings))


def _compute(
    index: Index, frames: pd.DataFrame | Sequence[pd.DataFrame], as_of: str | None, settings: Settings
) -> ComputedIndex:
    edition = _edition(index, as_of, settings.economy.today())
    inputs = index.inputs(settings.for_edition(edition))
    all_contents = read_frames(frames if isinstance(frames, list | tuple) else [frames], settings)  # type: ignore[list-item]
    _require_known_firms(all_contents, inputs, settings)
    ledger = first_load(all_contents, settings, settings.economy.today())
    build = compute_editions(index, ledger, [edition], Compute())[edition]
    lacking = "; ".join(lacking_inputs(index, ledger.for_edition(edition)))
    reason = f"the frames hold no {lacking}" if lacking else build.reason
    if reason:
        raise NotComputedError(f"{index.name.upper()} has no edition {edition}: {reason}")
    if blocking := [f"  {check_result}" for check_result in build.blocks]:
        more = [f"  and {len(blocking) - _PROBLEMS_NAMED} more"] if len(blocking) > _PROBLEMS_NAMED else []
        lines = [f"{index.name.upper()} {edition} fails its checks:", *blocking[:_PROBLEMS_NAMED], *more]
        raise FsiError("\n".join([*lines, "Mend or drop the values at fault, or look at the settings."]))
    notes = [_as_note(check_result) for check_result in build.check_results]
    for number, contents in enumerate(all_contents, start=1):
        notes += [Note(f"frame {number}", warning) for warning in contents.warnings]
    tables = {table.name: build.frames[table.name] for table in index.tables}
    return ComputedIndex(index.name, str(edition), tables, tuple(notes))


def _settings(source: Mapping[str, Any] | Path | str | None) -> Settings:
    if source is None or isinstance(source, Mapping):
        return settings_from(source)
    if not (path := Path(source).expanduser()).is_file():
        raise FsiError(f"There is no settings file at {path}. Give the path of an fsi.toml, or a dictionary.")
    return load_settings(path)


def _edition(index: Index, as_of: str | None, today: date) -> Edition:
    current = Edition.current(today, index.cadence)
    edition = current if as_of is None else Edition.complete_at(parse_month(str(as_of)), index.cadence)
    if edition > current:
        raise FsiError(f"{edition} has not ended. The latest edition is {current}.")
    return edition


def _require_known_firms(all_contents: Sequence[FileContents], inputs: Inputs, settings: Settings) -> None:
    """Refuse a firm that the catalog lacks. The index would pass over it, and its total would be short."""
    if inputs.entities is None:
        return
    series_read = set(inputs.series)
    firms = {
        observation.entity
        for contents in all_contents
        for observation in contents.observations
        if observation.entity and observation.series in series_read
    }
    if unknown := sorted(firms - settings.firms.keys()):
        raise FsiError(
            f"The catalog has no firm {', '.join(unknown[:_PROBLEMS_NAMED])}. Drop its rows, or add it with "
            f"settings={{'firms': {{{unknown[0]!r}: {{'name': ...}}}}}}."
        )


def _as_note(check_result: CheckResult) -> Note:
    doubt: Any = check_result.check if check_result.check in get_args(Doubt) else "note"
    return Note(
        check_result.subject, check_result.message, "info" if check_result.severity == "info" else "warning", doubt
    )
