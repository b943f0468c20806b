"""A stored edition together with the observations and settings that it was built from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.inputs import series_behind, snapshot_for
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.pipeline.method_changes import Method
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.approvals import read_approvals
from fsi_platform.warehouse.builds import Release
from fsi_platform.warehouse.observations import read_ledger, stored_files
from fsi_platform.warehouse.settings_log import recorded_settings
from fsi_platform.warehouse.workspace import Workspace


@dataclass(frozen=True)
class StoredEdition:
    """One build of an edition. Its settings, observations and tables are read when first asked for."""

    workspace: Workspace
    index: Index
    release: Release
    other_series: frozenset[str] = frozenset()
    """Series that the build did not read, and that the ledger of `data` is to hold as well."""

    @classmethod
    def find(
        cls, workspace: Workspace, index: Index, edition: Edition | None, build: int | str | None = None
    ) -> "StoredEdition":
        """Return a build of an edition, which is the newest if `edition` is None.

        `build` is an id or `official`. Without it, the published build is returned.
        """
        with workspace.connect() as database:
            if build is None:
                release = _published(builds.releases(database, index), index, edition)
            else:
                release = _of_build(database, index, edition, str(build).strip().lower())
        if release.reason:
            raise FsiError(f"Edition {release.edition} of {index.name} has no rows: {release.reason}")
        return cls(workspace, index, release)

    @cached_property
    def recorded_settings(self) -> Settings:
        """The workspace's settings when the build was released, with their dated changes."""
        with self.workspace.connect() as database:
            return recorded_settings(database, self.release.settings_id)

    @cached_property
    def method(self) -> Method:
        return Method(self.index, self.release.edition, self.recorded_settings)

    @property
    def settings(self) -> Settings:
        """The settings that were in force for this edition."""
        return self.method.in_force

    @cached_property
    def data(self) -> Snapshot:
        """The observations as the build saw them."""
        settings = self.recorded_settings
        with self.workspace.connect() as database:
            series = series_behind(self.index, settings) | self.other_series
            ledger = read_ledger(database, settings, self.release.last_ingest, series)
        return snapshot_for(self.index, ledger, self.release.edition)

    @cached_property
    def frames(self) -> Frames:
        with self.workspace.connect() as database:
            return builds.read_frames(database, self.index, self.release.build_id)

    @cached_property
    def digests(self) -> dict[int, str]:
        """The SHA-256 of each stored file, by the file's id."""
        with self.workspace.connect() as database:
            return {file.file_id: file.sha256 for file in stored_files(database)}

    @property
    def readings(self) -> pd.DataFrame:
        return self.frames[self.index.readings.name].set_index("period")


def _published(stored: dict[Edition, Release], index: Index, edition: Edition | None) -> Release:
    if not stored:
        raise FsiError(f"No edition of {index.name} is stored. Make one with `fsi run`.")
    if edition and edition not in stored:
        raise FsiError(
            f"Edition {edition} of {index.name} is not stored. "
            f"Make it with `fsi run --as-of {edition.end:%Y-%m}`, or choose from {spans_label(stored)}."
        )
    return stored[edition or max(stored)]


def _of_build(database: DuckDBPyConnection, index: Index, edition: Edition | None, build: str) -> Release:
    """Return the build's first release, which has the observations and settings that it was computed from."""
    history = [release for release in builds.release_history(database, index) if edition in (None, release.edition)]
    first_releases = {release.build_id: release for release in reversed(history)}
    which = f"Edition {edition} of {index.name}" if edition else index.name.upper()
    if build == "official":
        in_force = [
            approval.build_id
            for approval in read_approvals(database)
            if not approval.superseded_at and approval.build_id in first_releases
        ]
        if not in_force:
            raise FsiError(f"{which} has no official build. `fsi approve` makes one.")
        return max((first_releases[build_id] for build_id in in_force), key=lambda release: release.edition)
    if not build.isdecimal() or int(build) not in first_releases:
        known = (
            ", ".join(map(str, sorted(first_releases)))
            if edition and first_releases
            else "a build_id in the table `editions`"
        )
        raise FsiError(f"{which} has no build {build}. Give `official`, or {known}.")
    return first_releases[int(build)]
