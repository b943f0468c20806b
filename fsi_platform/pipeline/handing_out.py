"""When editions are handed out to the workers, and how far ahead of the writer."""

from collections.abc import Callable, Collection, Mapping, Sequence

from fsi_platform.common.compute import Pool
from fsi_platform.contract.index import Frames, Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.ahead import Ahead
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import lacking_inputs

FEWEST_EDITIONS = 24
"""For starting the workers during a run. A shorter range is done before they have imported their libraries."""
MOST_AHEAD = 100
"""Editions of later ranges, whose results wait in the writer's memory."""
MOST_OBSERVATIONS = 500_000
"""For giving a whole range to one worker. With more, it would take long, show no progress and double the memory."""


def hand_out_short_ranges(pipeline: Pipeline, wanted: Mapping[str, Sequence[Edition]]) -> None:
    """Give each whole to a local worker. That pays only if this process has seconds of other work to do first."""
    pool, settings = pipeline.workers, pipeline.settings
    if not isinstance(pool, Pool) or settings.compute.dask_address:
        return
    if len(pipeline.ledger.undated) > MOST_OBSERVATIONS or any(len(one) >= FEWEST_EDITIONS for one in wanted.values()):
        return
    for name, editions in wanted.items():
        index = installed_indices()[name]
        # An index's first edition computes every month of the history, for which the writer shows progress.
        if pipeline.releases(index) and not (index.inputs(settings).tables or lacking_inputs(index, pipeline.ledger)):
            _ahead(pipeline, pool, index).submit({one: {} for one in editions[::-1]}, settings.compute.threads)


def hand_out(pipeline: Pipeline, index: Index, borrowed: Mapping[Edition, Frames]) -> None:
    """Have the workers begin on these editions, whose turn has come."""
    plan = pipeline.plan
    plan.to_build = [(other, some) for other, some in plan.to_build if not (other is index and some[0] in borrowed)]
    if (handed := _if_worth_sending(pipeline, index, borrowed)) and handed.start(borrowed) and plan.to_build:
        for edition in sorted(borrowed):  # Nobody began on these early, so they come before the later ranges.
            handed.get(edition)


def look_ahead(
    pipeline: Pipeline, borrow: Callable[[Index, Sequence[Edition]], Mapping[Edition, Frames] | None]
) -> None:
    """Hand out the next ranges, and the newest edition of the one after those.

    `borrow` gives the other indices' tables that some editions read, once those are stored.
    """
    if pipeline.plan.compiling and not pipeline.plan.compiling.done():
        return  # This process would compile the same kernels, and it has other work.
    waiting = 0
    for index, editions in pipeline.plan.to_build:
        if not (handed := _if_worth_sending(pipeline, index, editions)):
            continue
        if waiting and waiting + len(editions) > MOST_AHEAD:
            if newest := borrow(index, editions[-1:]):
                handed.submit(newest, pipeline.settings.compute.threads)
            return
        if handed.lacking(editions) and (borrowed := borrow(index, editions)):
            handed.start(borrowed)
        waiting += len(editions) - len(handed.lacking(editions))


def waits_for_kernels(pipeline: Pipeline, index: Index) -> bool:
    """The monthly indices need them, and one that reads another may need a monthly one. The rest can fill the wait."""
    return index.cadence == "monthly" or bool(index.inputs(pipeline.settings).tables)


def _if_worth_sending(pipeline: Pipeline, index: Index, editions: Collection[Edition]) -> Ahead | None:
    fewest = 2 if pipeline.plan.handed else FEWEST_EDITIONS
    pool = pipeline.workers
    return _ahead(pipeline, pool, index) if isinstance(pool, Pool) and len(editions) >= fewest else None


def _ahead(pipeline: Pipeline, pool: Pool, index: Index) -> Ahead:
    return pipeline.plan.handed.setdefault(index.name, Ahead(index, pipeline.ledger, pool, pipeline.cache(index)))
