"""Whether every step holds: the record, raw bytes to observations, those to editions, and editions to `fsi.duckdb`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import duckdb
import pandas as pd

from fsi_platform.audit.verify_record import approval_problems, published_problems
from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.compute import Compute, MemoryCache
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.build import Build
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.ledger import Ledger
from fsi_platform.editions.novelty import is_assumed, same_values
from fsi_platform.pipeline.identity import inputs_fingerprint
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.approvals import read_approvals
from fsi_platform.warehouse.builds import Release
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.guard import record_problems
from fsi_platform.warehouse.ingest import reread
from fsi_platform.warehouse.observations import StoredFile, read_ledger, stored_files
from fsi_platform.warehouse.settings_log import recorded_settings
from fsi_platform.warehouse.workspace import Workspace

_PLACE = ["series", "entity", "frequency", "period", "part", "row", "column"]
_EDITIONS_AT_ONCE = 60
"""Their tables are in memory together."""


@dataclass
class Verifier:
    """Checks a workspace from end to end. `checked` counts what it has looked at, by noun, such as "raw file"."""

    workspace: Workspace
    workers: Compute
    checked: Counter[str] = field(default_factory=Counter)
    earlier_methods: dict[str, set[Edition]] = field(default_factory=dict)
    """By index, the editions that another version of its method built, and that the installed one does not repeat."""

    record_is_damaged: bool = False

    def __post_init__(self) -> None:
        self._settings = lru_cache(maxsize=None)(self._read_settings)
        self._ledger = lru_cache(maxsize=1)(self._read_ledger)

    def problems(self, indices: Sequence[Index]) -> Iterator[str]:
        """Yield a sentence for each thing that is wrong with the record, the publication, a raw file or an edition."""
        damage = record_problems(self.workspace)
        self.record_is_damaged = bool(damage)
        yield from damage
        if not damage:  # The publication must not be blamed for differing from a damaged record.
            yield from approval_problems(self.workspace, self.checked)
            yield from published_problems(self.workspace, indices, self.checked)
        try:
            yield from self._computed_again(indices)
        except (duckdb.Error, FsiError, LookupError):
            if not damage:
                raise

    def _computed_again(self, indices: Sequence[Index]) -> Iterator[str]:
        """Read every raw file and compute these indices' editions again, and yield what differs from what is stored."""
        with self.workspace.connect() as database:
            files = stored_files(database)
        for file in progress.tracked("Raw files", files):
            yield from self._file(file)
        # An empty cache: editions still share their months, but nothing stored is trusted.
        compute = replace(self.workers, cache=MemoryCache(), progress=progress.report)
        for index in indices:
            for releases in _built_alike(self._published_or_official(index)):
                yield from self._editions(index, releases, compute)

    def advice(self) -> Iterator[str]:
        """Yield a note for each index with editions that could not be verified. Call it after `problems`."""
        if self.record_is_damaged:
            return
        with self.workspace.connect() as database:
            approved = {approval.index_name for approval in read_approvals(database)}
        for name in sorted(approved - installed_indices().keys()):
            yield (
                f"{name.upper()} is not installed. Its official readings are those that were approved, "
                "but they were not computed again."
            )
        for name, editions in self.earlier_methods.items():
            yield (
                f"{name.upper()} {spans_label(editions)}: built by another version of its method, so not verified by "
                "computing again. This is no damage. `fsi backfill` restates a published build, and an official one "
                "stays in force until the restatement is approved. To verify it as it is, install the release in "
                "`editions.libraries` and open a backup from before the upgrade."
            )

    def _published_or_official(self, index: Index) -> list[Release]:
        """Return a release of each build that is published now, or whose approval is in force."""
        with self.workspace.connect() as database:
            current = {release.build_id: release for release in builds.releases(database, index).values()}
            in_force = {approval.build_id for approval in read_approvals(database) if not approval.superseded_at}
            official = {
                release.build_id: release
                for release in builds.release_history(database, index)
                if release.build_id in in_force
            }
        return list((official | current).values())

    def _file(self, file: StoredFile) -> Iterator[str]:
        """Read a raw file again, and yield the first few stored observations that differ from it."""
        try:
            read = reread(self.workspace, file, self._settings(file.settings_id))
        except FsiError as error:
            yield str(error)
            return
        with self.workspace.connect() as database:
            stored = database.execute("FROM observations WHERE file_id = ?", [file.file_id]).df()
        self.checked.update({"raw file": 1, "observation": len(stored)})
        stored = stored.astype(dict.fromkeys(("period", "released"), "datetime64[ns]"))
        if stored["released"].isna().all():  # An earlier release ignored a column of such days.
            read["released"] = pd.Series(dtype="datetime64[ns]")
        both = stored.merge(read, on=[*_PLACE, "released"], how="left", suffixes=("", "_read"))
        same_base = (both["base"] == both["base_read"]) | both["base"].map(is_assumed).astype(bool)
        wrong = both[both["source"].isna() | ~same_base | ~same_values(both["value"], both["value_read"])]
        for _, row in wrong.head(3).iterrows():
            held = "no such value" if pd.isna(row["source"]) else f"{row['value_read']:.15g}"
            what = f"{subject_of(row['series'], row['entity'])} for {label_at(row['period'], row['frequency'])}"
            yield f"The stored {what} is {row['value']:.15g}, but {file.name} has {held} at {cell_of(row)}"

    def _editions(self, index: Index, releases: Sequence[Release], compute: Compute) -> Iterator[str]:
        """Compute these releases again from the observations and settings that they share, and yield what differs."""
        ledger = self._ledger(releases[0].last_ingest, releases[0].settings_id)
        again = compute_editions(index, ledger, {release.edition for release in releases}, compute)
        for release in releases:
            differences = list(self._differences(index, ledger, release, again[release.edition]))
            if differences and release.identity.code != str(index.version):
                self.earlier_methods.setdefault(index.name, set()).add(release.edition)
            else:
                self.checked["edition"] += 1
                yield from (f"{index.name} {release.edition}: {difference}" for difference in differences)

    def _differences(self, index: Index, ledger: Ledger, release: Release, again: Build) -> Iterator[str]:
        """Yield how a stored build differs from the same edition computed again."""
        if inputs_fingerprint(index, ledger, release.edition) != release.identity.inputs:
            yield "its observations are no longer those that it was built from"
        if again.blocked:
            yield f"it cannot be computed again: {again.blocks[0]}"
            return
        with self.workspace.connect() as database:
            stored = builds.read_frames(database, index, release.build_id)
        for table in index.tables:
            name = table.name
            if difference := first_difference(table, stored[name], again.frames[name], "when computed again"):
                yield difference

    def _read_settings(self, settings_id: str) -> Settings:
        with self.workspace.connect() as database:
            return recorded_settings(database, settings_id)

    def _read_ledger(self, last_ingest: int, settings_id: str) -> Ledger:
        settings = self._settings(settings_id)
        with self.workspace.connect() as database:
            return read_ledger(database, settings, last_ingest)


def _built_alike(releases: Sequence[Release]) -> Iterator[Sequence[Release]]:
    """Yield the releases in groups that were built after the same ingest and under the same settings."""
    groups = defaultdict(list)
    for release in releases:
        groups[release.last_ingest, release.settings_id].append(release)
    for _, group in sorted(groups.items()):
        for first in range(0, len(group), _EDITIONS_AT_ONCE):
            yield group[first : first + _EDITIONS_AT_ONCE]
