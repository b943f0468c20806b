"""Files on their way in: read, and vetted against the workspace and against one another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.novelty import CELL, same_values
from fsi_platform.sources.folders import candidate_files
from fsi_platform.sources.observation import FileContents
from fsi_platform.sources.read import file_content

_ROWS_PER_BATCH = 200_000


@dataclass(frozen=True)
class Arrival:
    name: str
    origin: str
    """The path or address that it came from."""
    content: bytes | Path

    def read(self, settings: Settings) -> bytes:
        return file_content(self.content, settings) if isinstance(self.content, Path) else self.content


@dataclass(frozen=True)
class Receipt:
    """What became of one file."""

    name: str
    status: Literal["stored", "unchanged", "withdrawn", "refused"]
    message: str = ""
    source: str = ""
    observations: int = 0
    """How many were new."""
    ignored_columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Candidate:
    arrival: Arrival
    content: bytes
    sha256: str
    file_contents: FileContents
    """Without its observations, which take less room as `coded`."""
    coded: pd.DataFrame
    """With its text as categories, because every file of an ingest is held until all have been read."""

    @property
    def rows(self) -> pd.DataFrame:
        return self.coded.astype(dict.fromkeys(self.coded.select_dtypes("category"), object))


def arrivals_from(paths: Iterable[Path]) -> list[Arrival]:
    return [Arrival(path.name, str(path.resolve()), path) for path in candidate_files(paths)]


def objections(candidates: list[Candidate], synthetic_workspace: bool | None) -> dict[str, str]:
    """Why each candidate that must be refused is, by SHA-256. `synthetic_workspace` is None while it is empty."""
    if synthetic_workspace is None:
        synthetic_workspace = all(candidate.file_contents.synthetic for candidate in candidates)
    kinds = {True: "synthetic", False: "real"}
    refused = {
        candidate.sha256: f"{candidate.arrival.name} holds {kinds[not synthetic_workspace]} data, and this workspace "
        f"{kinds[synthetic_workspace]} data. The two never mix: give another --home."
        for candidate in candidates
        if candidate.file_contents.synthetic != synthetic_workspace
    }
    batches = in_batches([one for one in candidates if one.sha256 not in refused])
    return {sha256: why for batch in batches for sha256, why in _disagreements(batch)} | refused


def in_batches(candidates: list[Candidate]) -> Iterator[list[Candidate]]:
    """To bound memory. Files that have a source's series and entity in common stay together, and in their order."""
    keys = [set(one.coded[CELL[:3]].drop_duplicates().itertuples(index=False, name=None)) for one in candidates]
    last_with = {key: at for at, own in enumerate(keys) for key in own}
    first = reach = rows = 0
    for at, (one, own) in enumerate(zip(candidates, keys, strict=True)):
        reach, rows = max(reach, *(last_with[key] for key in own)), rows + len(one.coded)
        if at == len(candidates) - 1 or (reach == at and rows >= _ROWS_PER_BATCH):
            yield candidates[first : at + 1]
            first, rows = at + 1, 0


def _disagreements(candidates: list[Candidate]) -> Iterator[tuple[str, str]]:
    if len(candidates) < 2:
        return
    names = [candidate.arrival.name for candidate in candidates]
    rows = pd.concat(
        [
            one.rows.assign(sha256=one.sha256, file=one.arrival.origin if names.count(name) > 1 else name)
            for one, name in zip(candidates, names, strict=True)
        ]
    ).dropna(subset="value")
    shared = rows[rows.duplicated(CELL, keep=False)]
    pairs = shared.merge(shared, on=CELL, suffixes=("", "_other"))
    pairs = pairs[~same_values(pairs["value"], pairs["value_other"])]
    for _, clash in pairs.drop_duplicates("sha256").iterrows():
        other = {field: clash[f"{field}_other"] for field in ("file", "part", "row", "column")}
        yield (
            clash["sha256"],
            f"{clash['file']} disagrees with another file of the same source on "
            f"{subject_of(clash['series'], clash['entity'])} for {label_at(clash['period'], clash['frequency'])}: "
            f"{clash['value']:.15g} in {cell_of(clash)}, but {clash['value_other']:.15g} in {cell_of(other)}. "
            "Ingest the right one alone, or the older first and the newer after it as a revision.",
        )
