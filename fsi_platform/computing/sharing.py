"""Sharing a long range of editions among the workers, each of which runs the loop on its share."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fsi_platform.common.compute import Compute, Floats, LocalWorkers, MemoryCache
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.build import Build, StageResult
from fsi_platform.computing.loop import compute_stages
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.ledger import Ledger

FEWEST_EDITIONS_SHARED = 24
"""A shorter range is finished before a worker would have imported its libraries."""


@dataclass(frozen=True)
class Share:
    """Some builds of one index, with everything that a worker needs for them. Workers never see the workspace."""

    index_name: str
    index_version: int
    last_stage: str
    ledger: Ledger
    builds: Sequence[Build]
    cached_months: Mapping[str, Floats]


@dataclass(frozen=True)
class ComputedShare:
    builds_by_stage: Mapping[str, list[Build]]
    new_months: Mapping[str, Floats]
    """What the worker has added to the cache."""


def compute_range(
    index: Index, ledger: Ledger, builds: Sequence[Build], compute: Compute, last: Stage
) -> Iterator[StageResult]:
    """Yield what `compute_stages` yields for these builds, which come oldest first, on the workers if that pays."""
    workers = compute.edition_workers
    if workers is None or len(builds) < FEWEST_EDITIONS_SHARED:
        yield from compute_stages(index, ledger, builds, compute, last)
        return
    # The newest edition fills the cache with the months that the others share, so that no two workers compute one.
    *earlier, newest = builds
    by_stage: dict[str, list[Build]] = defaultdict(list)
    for result in compute_stages(index, ledger, [newest], compute, last):
        by_stage[result.stage.name] += result.builds
    own_rows, cached = _rows_read(index, ledger), compute.cache.everything()
    # The editions are dealt out in turn, because a later edition is longer than an earlier one.
    count = min(workers.size, len(earlier))
    shares = [Share(index.name, index.version, last.name, own_rows, earlier[n::count], cached) for n in range(count)]
    for computed in workers.map(compute_share, shares):
        compute.cache.put(computed.new_months)
        for name, share_builds in computed.builds_by_stage.items():
            by_stage[name] += share_builds
    for stage in index.stages:
        if stage.name in by_stage:
            yield StageResult(index, stage, sorted(by_stage.pop(stage.name), key=lambda build: build.edition))


def _rows_read(index: Index, ledger: Ledger) -> Ledger:
    """Return a ledger of the rows that the index reads, before or after any dated change."""
    inputs = [index.inputs(in_force) for in_force in ledger.settings.ever_in_force()]
    keys = [key for read in inputs for key in ledger.keys(read.series, read.entities)]
    return ledger.narrowed({series for series, _ in keys}, {entity for _, entity in keys})


def compute_share(share: Share) -> ComputedShare:
    """Run the loop on a share. This is what a worker does, with its own installation of the index."""
    index = installed_indices().get(share.index_name)
    if index is None or index.version != share.index_version:
        raise FsiError(
            f"A worker does not have version {share.index_version} of {share.index_name}. Install the same everywhere."
        )
    last = next(stage for stage in index.stages if stage.name == share.last_stage)
    cache = MemoryCache(dict(share.cached_months))
    results = compute_stages(index, share.ledger, share.builds, Compute(LocalWorkers(1), cache), last)
    builds_by_stage = {result.stage.name: result.builds for result in results}
    new_months = {key: month for key, month in cache.results.items() if key not in share.cached_months}
    return ComputedShare(builds_by_stage, new_months)
