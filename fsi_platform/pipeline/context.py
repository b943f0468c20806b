"""What the steps of a run share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.compute import Compute, fingerprint
from fsi_platform.common.versions import computing_versions
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition, Kind
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline.identity import identities, may_be_stale, what_changed
from fsi_platform.warehouse import builds, observations
from fsi_platform.warehouse.cache import StoredCache
from fsi_platform.warehouse.user_checks import UserCheck
from fsi_platform.warehouse.workspace import Workspace


@dataclass
class Pipeline:
    """Valid while its holder has the workspace's write lock, so that one read of the observations serves every step."""

    workspace: Workspace
    settings: Settings
    workers: Compute = field(default_factory=Compute)
    """The run's workers. `compute` adds an index's cache to them."""
    user_checks: set[UserCheck] = field(default_factory=set)
    """The blocking checks that the run's Dagster project puts on the indices."""
    studied: dict[tuple[str, int], pd.DataFrame] = field(default_factory=dict)
    """Studies by name and build, which the scorecard reads again."""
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
        return edition.kind(self.ledger.live_since)

    def observations_changed(self) -> None:
        self._ledger, self._identities = None, {}

    def identities(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, builds.Identity]:
        if lacking := [edition for edition in editions if (index.name, edition) not in self._identities]:
            for edition, identity in identities(index, self.ledger, lacking).items():
                self._identities[index.name, edition] = identity
        return {edition: self._identities[index.name, edition] for edition in editions}

    def build_ids(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, int]:
        """The builds that these editions are written under, which are registered on first use."""
        wanted = self.identities(index, editions)
        with self.workspace.transaction() as database:
            return builds.register(database, index, wanted)

    def compute(self, index: Index) -> Compute:
        return replace(self.workers, cache=self.cache(index), progress=progress.report)

    def save_caches(self) -> None:
        for cache in self._caches.values():
            cache.save()

    def releases(self, index: Index) -> dict[Edition, builds.Release]:
        with self.workspace.connect() as database:
            return builds.releases(database, index)

    def stale(self, index: Index, among: Iterable[builds.Release] | None = None) -> dict[Edition, str]:
        """What has changed for each edition that would now come out otherwise: its inputs, settings or code."""
        stored = self.releases(index).values() if among is None else among
        doubted = may_be_stale(index, self.settings, self.last_ingest, stored)
        now = self.identities(index, [one.edition for one in doubted])
        return {one.edition: changed for one in doubted if (changed := what_changed(one.identity, now[one.edition]))}

    def cache(self, index: Index) -> StoredCache:
        if index.name not in self._caches:
            version = fingerprint(index.version, computing_versions())
            self._caches[index.name] = StoredCache(self.workspace, index.name, version)
        return self._caches[index.name]

    def _read(self) -> tuple[int, Ledger]:
        if self._ledger is None:
            with self.workspace.connect() as database:
                self._ledger = observations.last_ingest(database), observations.read_ledger(database, self.settings)
        return self._ledger
