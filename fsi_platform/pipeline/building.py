"""Building an index's editions in a workspace: load what is stored, run the loop, and store each stage's result."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from fsi_platform.common.tables import Table
from fsi_platform.computing.build import Build, StageResult, whole_builds
from fsi_platform.computing.sharing import compute_range
from fsi_platform.computing.upstream import with_inputs, with_upstream_tables
from fsi_platform.contract.index import Frames, Index, Stage
from fsi_platform.contract.inputs import upstream_edition
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.holds import release_or_hold
from fsi_platform.warehouse import builds as stored
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.sql import read_table
from fsi_platform.warehouse.user_checks import latest_results


def build_editions(
    pipeline: Pipeline, index: Index, editions: Sequence[Edition], run_id: str, first: Stage, last: Stage
) -> Iterator[StageResult]:
    """Build the stages from `first` to `last`, and yield each stage's result once it is stored.

    Whatever these editions need and do not have is built before them: their earlier stages, and the editions of other
    indices that they read.
    """
    for upstream in upstream_of(index, pipeline.settings):
        if missing := _unbuilt_upstream(pipeline, index, upstream, editions):
            yield from build_editions(pipeline, upstream, missing, run_id, upstream.stages[0], upstream.stages[-1])
    build_ids = pipeline.build_ids(index, editions)
    begun = _with_stored_stages(pipeline, index, index.stages[: index.stages.index(first)], build_ids)
    for result in _computed(pipeline, index, begun, last):
        pipeline.save_caches()
        with pipeline.workspace.transaction() as database:
            stored.write_stage(database, result, build_ids, run_id, pipeline.settings.economy.now())
            if result.stage is index.stages[-1]:
                finished = {build_ids[build.edition]: build for build in result.passed}
                release_or_hold(database, pipeline, index, finished, run_id)
        yield result


def _computed(pipeline: Pipeline, index: Index, builds: Sequence[Build], last: Stage) -> Iterator[StageResult]:
    builds = with_upstream_tables(index, pipeline.ledger, builds, partial(_current_tables, pipeline))
    return compute_range(index, pipeline.ledger, builds, pipeline.compute(index), last)


def _with_stored_stages(
    pipeline: Pipeline, index: Index, earlier: Sequence[Stage], build_ids: Mapping[Edition, int]
) -> list[Build]:
    """Begin each build with its stored earlier stages, up to the first that another build has tried since."""
    by_stages_kept: dict[int, dict[Edition, int]] = defaultdict(dict)
    with pipeline.workspace.connect() as database:
        attempts = [latest_attempts(database, index, stage.name) for stage in earlier]
        for edition, build_id in build_ids.items():
            is_own = [edition in latest and latest[edition].build_id == build_id for latest in attempts]
            by_stages_kept[[*is_own, False].index(False)][edition] = build_id
        begun = [
            build for kept, ids in by_stages_kept.items() for build in stored.read_stages(database, earlier[:kept], ids)
        ]
    return sorted(begun, key=lambda build: build.edition)


def _unbuilt_upstream(pipeline: Pipeline, index: Index, upstream: Index, editions: Sequence[Edition]) -> list[Edition]:
    """Return the editions of `upstream` to build before these editions of `index` can read them.

    A closed edition is never among them, because restating one is a person's decision.
    """
    ledger = pipeline.ledger
    theirs = {
        upstream_edition(upstream, edition)
        for edition in with_inputs(index, ledger, editions)
        if upstream in upstream_of(index, ledger.for_edition(edition).settings)
    }
    read = with_inputs(upstream, ledger, sorted(theirs))
    return sorted(set(read) - _closed(pipeline, upstream) - _fresh(pipeline, upstream, read).keys())


def _current_tables(
    pipeline: Pipeline, index: Index, editions: Sequence[Edition], tables: Sequence[Table]
) -> dict[Edition, Frames]:
    """Return the tables of these editions as today's inputs give them, for another index to read.

    An edition that is closed and stale is computed and checked again in memory, and the stored one stays as it is.
    """
    fresh = _fresh(pipeline, index, editions)
    with pipeline.workspace.connect() as database:
        build_ids = sorted(release.build_id for release in fresh.values())
        rows = {table.name: read_table(database, table, build_ids) for table in tables}
        held = {result.edition for result in latest_results(database, index) if not result.passed}
    frames: dict[Edition, Frames] = {
        edition: {name: by_build[release.build_id] for name, by_build in rows.items()}
        for edition, release in fresh.items()
    }
    if stale := sorted((_closed(pipeline, index) & set(editions)) - fresh.keys() - held):
        recomputed = whole_builds(_computed(pipeline, index, [Build(edition) for edition in stale], index.stages[-1]))
        frames |= {edition: build.frames for edition, build in recomputed.items() if not build.blocked}
    return frames


def _closed(pipeline: Pipeline, index: Index) -> set[Edition]:
    return {edition for edition, release in pipeline.releases(index).items() if release.closed}


def _fresh(pipeline: Pipeline, index: Index, editions: Sequence[Edition]) -> dict[Edition, stored.Release]:
    """Return the stored releases of these editions that were built from today's inputs, settings and method."""
    releases = pipeline.releases(index)
    return {
        edition: releases[edition]
        for edition, identity in pipeline.identities(index, editions).items()
        if edition in releases and releases[edition].identity == identity
    }
