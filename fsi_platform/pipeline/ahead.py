"""Computing whole editions on the workers, while this process checks and writes earlier ones.

What a worker returns only spares the writer that work. Whatever is not there, such as a stage that raised or the
editions of a worker that died, the writer computes itself, and so every error is reported in one place.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.compute import Compute, Floats, LocalWorkers, MemoryCache, Pending, Pool
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.evaluate import Result, run_stage, snapshot_for
from fsi_platform.contract.index import Frames, Index, StageInput
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger, Positions
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations.input_suites import would_block
from fsi_platform.expectations.screening import Oddity, screen
from fsi_platform.warehouse.cache import StoredCache

_MOST_IN_A_SHARE = 20
"""A share's results are in memory four times while they travel."""


@dataclass(frozen=True)
class Computed:
    """One edition, not yet checked."""

    oddities: list[Oddity]
    stages: dict[str, Result] = field(default_factory=dict)


@dataclass(frozen=True)
class Share:
    """Some editions of one index, with all that a worker needs for them."""

    index: str
    version: int
    ledger: Ledger
    borrowed: Mapping[Edition, Frames]
    """For each edition, the other indices' tables that it reads."""
    known: Mapping[str, Floats]
    threads: int | None


Answer = tuple[dict[Edition, Computed], dict[str, Floats]]
"""The editions of a share, and what they have added to the cache."""


def oddities_in(index: Index, data: Snapshot) -> list[Oddity]:
    return list(screen(data, index.inputs(data.ledger.settings).since))


def compute_edition(index: Index, ledger: Ledger, edition: Edition, frames: Frames, compute: Compute) -> Computed:
    data, reason = snapshot_for(index, ledger, edition), None
    computed = Computed(oddities_in(index, data))
    if not any(would_block(oddity, ledger.settings) for oddity in computed.oddities):
        with suppress(Exception):
            for stage in index.stages:
                result = run_stage(index, stage, StageInput(data, ledger.settings, frames, compute), reason)
                computed.stages[stage.name], frames, reason = result, {**frames, **result.frames}, result.reason
    return computed


def same_index(name: str, version: int) -> Index:
    """A worker's own copy of the writer's index."""
    index = installed_indices().get(name)
    if index is None or index.version != version:
        raise FsiError(f"A worker does not have version {version} of {name}. Install the same everywhere.")
    return index


def compute_share(share: Share) -> Answer:
    index, cache = same_index(share.index, share.version), MemoryCache(dict(share.known))
    compute = Compute(LocalWorkers(share.threads), cache)
    editions = {one: compute_edition(index, share.ledger, one, given, compute) for one, given in share.borrowed.items()}
    return editions, {key: result for key, result in cache.results.items() if key not in share.known}


@dataclass
class Ahead:
    """One index's editions that have been handed out."""

    index: Index
    ledger: Ledger
    pool: Pool
    cache: StoredCache
    _ready: dict[Edition, Computed] = field(default_factory=dict)
    _awaited: dict[Edition, Callable[[], None]] = field(default_factory=dict)

    def start(self, borrowed: Mapping[Edition, Frames]) -> bool:
        """Whether any were still to hand out.

        The newest comes first, because it needs every month that the others share. Each is then computed once.
        """
        *others, newest = sorted(borrowed)
        if not (others := self.lacking(others)):
            return False
        if self.get(newest) is None:
            compute = Compute(self.pool, self.cache, progress.report)
            self._ready[newest] = compute_edition(self.index, self.ledger, newest, borrowed[newest], compute)
        for_each_worker = math.ceil(len(others) / (self.pool.size * _MOST_IN_A_SHARE))
        shares = min(self.pool.size * for_each_worker, len(others))
        # Dealt in turn, because a later edition is longer than an earlier one. The share that the writer will ask for
        # first is the last in line, so that a writer who would have to wait can begin at that end.
        for first in reversed(range(shares)):
            self.submit({one: borrowed[one] for one in others[first::shares]}, threads=1)
        return True

    def submit(self, borrowed: Mapping[Edition, Frames], threads: int | None) -> None:
        if not self.lacking(borrowed):
            return
        own, positions = self._narrowed
        share = Share(self.index.name, self.index.version, own, borrowed, self.cache.everything(), threads)
        with suppress(BrokenExecutor):
            collect = partial(self._collect, self.pool.submit(compute_share, share), list(borrowed), positions)
            self._awaited |= dict.fromkeys(borrowed, collect)

    def lacking(self, editions: Iterable[Edition]) -> list[Edition]:
        """Those that have not been handed out."""
        return [one for one in editions if one not in self._ready and one not in self._awaited]

    def get(self, edition: Edition) -> Computed | None:
        """Waits for it."""
        if collect := self._awaited.get(edition):
            collect()
        return self._ready.get(edition)

    def forget(self, editions: Sequence[Edition]) -> None:
        for edition in editions:
            self._ready.pop(edition, None)
            self._awaited.pop(edition, None)

    @cached_property
    def _narrowed(self) -> tuple[Ledger, Positions]:
        inputs = self.index.inputs(self.ledger.settings)
        return self.ledger.narrowed(inputs.series, inputs.entities)

    def _collect(self, pending: Pending[Answer], editions: Sequence[Edition], positions: Positions) -> None:
        self.forget(editions)
        with suppress(BrokenExecutor):
            answered, learnt = pending.result()
            self.cache.put({key: learnt[key] for key in learnt.keys() - self.cache.get(list(learnt)).keys()})
            for edition, one in answered.items():
                oddities = [replace(oddity, position=int(positions[oddity.position])) for oddity in one.oddities]
                self._ready[edition] = replace(one, oddities=oddities)


@dataclass
class Plan:
    """What the caller is going to do, so that the workers can begin early, and what they have been given of it."""

    to_build: list[tuple[Index, Sequence[Edition]]] = field(default_factory=list)
    """In order."""
    to_study: dict[str, Edition] = field(default_factory=dict)
    """By index."""
    compiling: Pending[None] | None = None
    handed: dict[str, Ahead] = field(default_factory=dict)
    studying: dict[tuple[int, ...], Pending[dict[str, pd.DataFrame]]] = field(default_factory=dict)
    """By the builds that the studies read."""

    def computed(self, index: Index, edition: Edition) -> Computed | None:
        """What the workers made of it, if it was handed out."""
        return self.handed[index.name].get(edition) if index.name in self.handed else None

    def forget(self, index: Index, editions: Sequence[Edition]) -> None:
        if index.name in self.handed:
            self.handed[index.name].forget(editions)
