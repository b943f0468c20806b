"""Files on their way in: read, and vetted against the workspace and against one another."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.novelty import CELL, same_values
from fsi_platform.sources.copying import Stamp, settled_files, stamp_of
from fsi_platform.sources.observation import FileContents, UnreadableFileError
from fsi_platform.sources.read import file_content

_ROWS_PER_BATCH = 200_000


@dataclass(frozen=True)
class Arrival:
    """A file that is offered for ingest, as its bytes or as a path to read them from."""

    name: str
    origin: str
    """This is the path or address that the file came from."""
    content: bytes | Path
    stamp: Stamp | None = None
    """This is the stamp that the path had when its copy was seen to have finished."""

    def read(self, settings: Settings) -> bytes:
        """Return the file's bytes, or raise an UnreadableFileError if it is still being written."""
        if not isinstance(self.content, Path):
            return self.content
        path, stamp = self.content, self.stamp
        if stamp_of(path) not in (stamp, None):  # A new copy may begin while a command waits for its turn.
            stamp = settled_files([path]).get(path)
        content = file_content(path, settings)
        if stamp_of(path) != stamp:
            raise UnreadableFileError(
                f"{self.name}: it is still being written. Let the copy finish, or close the program that has it open."
            )
        return content


@dataclass(frozen=True)
class Receipt:
    """What became of one file."""

    name: str
    status: Literal["stored", "unchanged", "withdrawn", "refused"]
    message: str = ""
    source: str = ""
    observations: int = 0
    """This is the number of the file's observations that were new."""
    ignored_columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Candidate:
    """A file that has been read, and will be stored unless it is refused or holds nothing new."""

    arrival: Arrival
    content: bytes
    sha256: str
    file_contents: FileContents
    """This is what the file holds, without its observations, which take less room in `coded`."""
    coded: pd.DataFrame
    """These are the observations, with text as categories, because an ingest holds all of its files at once."""

    @property
    def rows(self) -> pd.DataFrame:
        """Return the observations that belong to no vintage, with their text as plain strings."""
        return _with_plain_text(self.coded[self.coded["released"].isna()])

    @property
    def vintages(self) -> pd.DataFrame:
        """Return the observations that have a day of release."""
        is_vintage = self.coded["released"].notna()
        return self.coded if is_vintage.all() else self.coded[is_vintage]

    @property
    def newest_rows(self) -> pd.DataFrame:
        """Return `rows` together with the last number that the vintages give for each period."""
        if (vintages := self.vintages).empty:
            return self.rows
        days = vintages["released"].where(np.isfinite(vintages["value"])).dropna()
        newest = days.groupby([vintages[name] for name in CELL[1:5]], observed=True).idxmax()
        return _with_plain_text(self.coded[self.coded["released"].isna() | self.coded.index.isin(newest)])


def _with_plain_text(coded: pd.DataFrame) -> pd.DataFrame:
    return coded.astype(dict.fromkeys(coded.select_dtypes("category"), object))


def arrivals_from(paths: Iterable[Path], on_wait: Callable[[str], object] = lambda message: None) -> list[Arrival]:
    """Return an arrival for each file that may hold data, among these files and folders, once none is being copied."""
    stamps = settled_files(list(paths), on_wait)
    return [Arrival(path.name, str(path.resolve()), path, stamp) for path, stamp in stamps.items()]


def objections(candidates: list[Candidate], synthetic_workspace: bool | None) -> dict[str, str]:
    """Return the reason for refusing each candidate that must be refused, by its SHA-256.

    Synthetic and real data never mix, and the files of one ingest may not disagree. `synthetic_workspace` is None while
    the workspace is empty.
    """
    if synthetic_workspace is None:
        synthetic_workspace = all(candidate.file_contents.synthetic for candidate in candidates)
    kinds = {True: "synthetic", False: "real"}
    refused = {
        candidate.sha256: f"{candidate.arrival.name} holds {kinds[not synthetic_workspace]} data, and this workspace "
        f"{kinds[synthetic_workspace]} data. The two never mix: give another --home."
        for candidate in candidates
        if candidate.file_contents.synthetic != synthetic_workspace
    }
    batches = in_batches([candidate for candidate in candidates if candidate.sha256 not in refused])
    return {sha256: why for batch in batches for sha256, why in _disagreements(batch)} | refused


def in_batches(candidates: list[Candidate]) -> Iterator[list[Candidate]]:
    """Yield the candidates in batches, in their order, to bound the memory that comparing them takes.

    Files that have a source's series and entity in common stay in one batch.
    """
    keys_by_file = [
        set(candidate.coded[CELL[:3]].drop_duplicates().itertuples(index=False, name=None)) for candidate in candidates
    ]
    last_file_with = {key: position for position, keys in enumerate(keys_by_file) for key in keys}
    first = must_reach = row_count = 0
    for position, (candidate, keys) in enumerate(zip(candidates, keys_by_file, strict=True)):
        must_reach = max(must_reach, *(last_file_with[key] for key in keys))
        row_count += len(candidate.coded)
        if position == len(candidates) - 1 or (must_reach == position and row_count >= _ROWS_PER_BATCH):
            yield candidates[first : position + 1]
            first, row_count = position + 1, 0


def _disagreements(candidates: list[Candidate]) -> Iterator[tuple[str, str]]:
    """Yield the SHA-256 of each file that gives a value differently from another, and the reason in words."""
    if len(candidates) < 2:
        return
    names = [candidate.arrival.name for candidate in candidates]
    rows = pd.concat(
        [
            candidate.rows.assign(
                sha256=candidate.sha256, file=candidate.arrival.origin if names.count(name) > 1 else name
            )
            for candidate, name in zip(candidates, names, strict=True)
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
