"""What the steps of a run share."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.compute import Compute, LocalWorkers, Pending, Pool, Workers, fingerprint
from fsi_platform.common.versions import computing_versions
from fsi_platform.contract.index import Frames, Index
from fsi_platform.editions.edition import Edition, Kind
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline import ahead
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
    workers: Workers = field(default_factory=LocalWorkers)
    user_checks: set[UserCheck] = field(default_factory=set)
    """The blocking checks that the run's Dagster project puts on the indices."""
    studied: dict[tuple[str, int], pd.DataFrame] = field(default_factory=dict)
    """Studies by name and build, which the scorecard reads again."""
    to_come: list[tuple[Index, Sequence[Edition]]] = field(default_factory=list)
    """What the caller is going to build, in order, so that the workers can begin on it early."""
    to_study: dict[str, Edition] = field(default_factory=dict)
    """By index, the edition that the caller is then going to study."""
    studying: dict[tuple[int, ...], Pending[dict[str, pd.DataFrame]]] = field(default_factory=dict)
    """The studies that have been handed out, by the builds that they read."""
    _ahead: dict[str, ahead.Ahead] = field(default_factory=dict)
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
        return edition.kind(self.ledger.live_since or self.settings.economy.today())

    def observations_changed(self) -> None:
        self._ledger, self._identities, self._ahead = None, {}, {}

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
        return Compute(self.workers, self.cache(index), progress.report)

    def hand_out(self, index: Index, borrowed: Mapping[Edition, Frames]) -> None:
        """Have the workers begin on these editions."""
        self.to_come = [(other, some) for other, some in self.to_come if not (other is index and some[0] in borrowed)]
        if (handed := self._ahead_for(index, borrowed)) and handed.start(borrowed) and self.to_come:
            for edition in sorted(borrowed):  # Nobody began on these early, so they come before the later ranges.
                handed.get(edition)

    def look_ahead(self, borrow: Callable[[Index, Sequence[Edition]], Mapping[Edition, Frames] | None]) -> None:
        """Hand out the next ranges, and the newest edition of the one after those.

        `borrow` gives the other indices' tables that some editions read, once those are stored.
        """
        waiting = 0
        for index, editions in self.to_come:
            if not (handed := self._ahead_for(index, editions)):
                continue
            if waiting and waiting + len(editions) > ahead.MOST_AHEAD:
                if newest := borrow(index, editions[-1:]):
                    handed.submit(newest, self.settings.compute.threads)
                return
            if handed.lacking(editions) and (borrowed := borrow(index, editions)):
                handed.start(borrowed)
            waiting += len(editions) - len(handed.lacking(editions))

    def computed(self, index: Index, edition: Edition) -> ahead.Computed | None:
        """What the workers made of it, if it was handed out."""
        return self._ahead[index.name].get(edition) if index.name in self._ahead else None

    def forget_computed(self, index: Index, editions: Sequence[Edition]) -> None:
        if index.name in self._ahead:
            self._ahead[index.name].forget(editions)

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

    def _ahead_for(self, index: Index, editions: Collection[Edition]) -> ahead.Ahead | None:
        """None without workers, or for editions that are too few to be worth sending."""
        if not isinstance(pool := self.workers, Pool) or len(editions) < (2 if self._ahead else ahead.FEWEST_EDITIONS):
            return None
        return self._ahead.setdefault(index.name, ahead.Ahead(index, self.ledger, pool, self.cache(index)))

    def _read(self) -> tuple[int, Ledger]:
        if self._ledger is None:
            with self.workspace.connect() as database:
                self._ledger = observations.last_ingest(database), observations.read_ledger(database, self.settings)
        return self._ledger
