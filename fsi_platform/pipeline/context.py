"""What the steps of a run share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.compute import Compute, fingerprint
from fsi_platform.common.versions import computing_versions
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, Kind
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline.identity import identities, may_be_stale, note_identities, noted_identities, what_changed
from fsi_platform.warehouse import builds, observations
from fsi_platform.warehouse.cache import StoredCache
from fsi_platform.warehouse.user_checks import UserCheck
from fsi_platform.warehouse.workspace import Workspace


@dataclass
class Pipeline:
    """The workspace, settings, workers and observations that the steps of a run share.

    It is valid while its holder has the workspace's write lock, so that one read of the observations serves every step.
    """

    workspace: Workspace
    settings: Settings
    workers: Compute = field(default_factory=Compute)
    """These are the run's workers. `compute` adds an index's cache to them."""
    user_checks: set[UserCheck] = field(default_factory=set)
    """These are the blocking checks that the run's Dagster project puts on the indices."""
    studied: dict[tuple[str, int], pd.DataFrame] = field(default_factory=dict)
    """These are the studies' tables, by study name and build id, which the scorecard reads again."""
    _identities: dict[tuple[str, Edition], builds.Identity] = field(default_factory=dict)
    _caches: dict[str, StoredCache] = field(default_factory=dict)
    _ledger: tuple[int, Ledger] | None = None

    @property
    def ledger(self) -> Ledger:
        return self._read()[1]

    @property
    def last_ingest(self) -> int:
        return self._read()[0]

    def kind(self, edition: Edition) -> Kind:
        """Return whether an edition is real time or pseudo real time in this workspace."""
        return edition.kind(self.ledger.live_since)

    def knowing(self, ledger: Ledger) -> "Pipeline":
        """Return a pipeline on the same workspace that sees only the observations of this ledger."""
        return Pipeline(self.workspace, self.settings, _ledger=(self.last_ingest, ledger))

    def observations_changed(self) -> None:
        """Forget the observations that were read, and the identities made from them, after an ingest."""
        self._ledger, self._identities = None, {}

    def identities(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, builds.Identity]:
        """Return the identity that each of these editions would have if it were built now."""
        if lacking := [edition for edition in editions if (index.name, edition) not in self._identities]:
            for edition, identity in identities(index, self.ledger, lacking).items():
                self._identities[index.name, edition] = identity
        return {edition: self._identities[index.name, edition] for edition in editions}

    def build_ids(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, int]:
        """Return the ids of the builds that these editions are written under, and register any that are new."""
        wanted = self.identities(index, editions)
        with self.workspace.transaction() as database:
            return builds.register(database, index, wanted)

    def compute(self, index: Index) -> Compute:
        """Return the run's workers, with this index's cache and the reporting of progress."""
        return replace(self.workers, cache=self.cache(index), progress=progress.report)

    def save_caches(self) -> None:
        for cache in self._caches.values():
            cache.save()

    def releases(self, index: Index) -> dict[Edition, builds.Release]:
        with self.workspace.connect() as database:
            return builds.releases(database, index)

    def newest_settings(self, *indices: Index) -> Settings:
        """Return the settings in force for the newest stored edition of these indices, or else for today."""
        if not self.settings.changes:
            return self.settings
        stored = [edition for index in indices for edition in self.releases(index)]
        today = Edition(self.settings.economy.today(), "daily")
        return self.settings.for_edition(max(stored, key=lambda edition: edition.end, default=today))

    def stale(self, index: Index, among: Iterable[builds.Release] | None = None) -> dict[Edition, str]:
        """Return what has changed for each edition that may now come out differently: inputs, settings or code."""
        stored = self.releases(index).values() if among is None else among
        doubted = may_be_stale(index, self.settings, self.last_ingest, stored)
        current = self._noted_identities(index) if doubted else {}
        current |= self.identities(index, [release.edition for release in doubted if release.edition not in current])
        return {
            release.edition: changed
            for release in doubted
            if (changed := what_changed(release.identity, current[release.edition]))
        }

    def note_identities(self) -> None:
        """Store the identities that have been worked out, which spares later commands that work."""
        for name in {name for name, _ in self._identities}:
            index = installed_indices()[name]
            new = {edition: identity for (of, edition), identity in self._identities.items() if of == name}
            known = self._noted_identities(index) | new
            with self.workspace.connect() as database:
                note_identities(database, index, self.ledger, known)

    def cache(self, index: Index) -> StoredCache:
        """Return an index's stored cache for today's versions of its method and of the libraries."""
        if index.name not in self._caches:
            version = fingerprint(index.version, computing_versions())
            self._caches[index.name] = StoredCache(self.workspace, index.name, version)
        return self._caches[index.name]

    def _noted_identities(self, index: Index) -> dict[Edition, builds.Identity]:
        ledger = self.ledger
        with self.workspace.connect() as database:
            return noted_identities(database, index, ledger)

    def _read(self) -> tuple[int, Ledger]:
        """Return the id of the last ingest and the ledger, which are read from the database on first use."""
        if self._ledger is None:
            with self.workspace.connect() as database:
                self._ledger = observations.last_ingest(database), observations.read_ledger(database, self.settings)
        return self._ledger
