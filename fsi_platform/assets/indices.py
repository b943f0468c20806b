"""An index as one step, with a partitioned asset for each of its stages."""

from collections.abc import Generator, Iterator, Sequence
from typing import Any

import dagster as dg

from fsi_platform.assets import user_checks
from fsi_platform.assets.blocks import blocked_partitions
from fsi_platform.assets.checks import CHECK_NAMES, check_spec
from fsi_platform.assets.dagster_internals import checks_have_run
from fsi_platform.assets.events import (
    UNVERSIONED,
    code_version,
    evaluations,
    materializations,
    parents_of,
    planned_assets,
)
from fsi_platform.assets.lineage import series_read_table
from fsi_platform.assets.metadata import OWNERS, preview, table_definition
from fsi_platform.assets.partitions import EDITIONS_PER_RUN, editions_of_run, other_editions, partition_key, partitions
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.computing.build import Build, StageResult
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.registry import installed_indices, upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.expectations.input_suites import SUITE
from fsi_platform.expectations.own_suites import own_suite
from fsi_platform.expectations.table_suites import suite_for
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.causes import root_causes
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.data_docs import data_docs_link
from fsi_platform.pipeline.readings import last_reading
from fsi_platform.resources.site import Site

TABLES_RESOURCE = "fsi_tables"

_DERIVED_GROUP = "derived_indices"
"""This group holds every stage of an index that reads another. In the layers' groups, its edges would run backwards."""


def index_assets(site: Site, index: Index, settings: Settings) -> dg.AssetsDefinition:
    """Return one step that builds an index, with an asset for each of its stages.

    Dagster skips whatever follows a failed step for the run's whole range, though one edition alone may be blocked.
    So the stages share a step, and a step that is about to fail also builds the indices that Dagster will skip.
    """
    editions = partitions(index.cadence, settings.economy)
    data_docs = data_docs_link(site.workspace, settings)

    @dg.multi_asset(
        name=site.name(f"{index.name}_stages"),
        specs=[_spec(site, index, stage, settings) for stage in index.stages],
        check_specs=[
            check_spec(site.key(stage.name), severity, _suite(index, stage, settings), editions, data_docs)
            for stage in index.stages
            for severity in CHECK_NAMES
        ],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(EDITIONS_PER_RUN),
        required_resource_keys={site.name("pipeline")},
    )
    def build(context: dg.AssetExecutionContext) -> Iterator[Any]:
        pipeline, tags = site.pipeline(context), context.run.tags
        if not editions_of_run(tags, index.cadence):
            raise FsiError(f"Choose the partitions of {index.name.upper()} to build.")
        pipeline.user_checks |= user_checks.declared_in(site, context)
        user_checks.settle(site, pipeline, context.instance)
        keys = context.selected_asset_keys | {check.asset_key for check in context.selected_asset_check_keys}
        chosen = [stage for stage in index.stages if site.key(stage.name) in keys]
        any_blocked = yield from _build_stages(site, context, index, chosen)
        if any_blocked:
            in_run = planned_assets(site, context.instance, context.run.run_id)
            for reader in _skipped_after(index, in_run, pipeline.settings):
                stages = [stage for stage in reader.stages if stage.name in in_run]
                yield from _build_stages(site, context, reader, stages)
        yield from checks_have_run(context)

    return build


def _build_stages(
    site: Site, context: dg.AssetExecutionContext, index: Index, stages: Sequence[Stage]
) -> Generator[Any, None, bool]:
    """Build these stages for the run's editions, yield Dagster's events, and return whether anything was blocked."""
    run, any_blocked = context.run, False
    planned = editions_of_run(run.tags, index.cadence)
    wanted = sorted({*planned, *other_editions(run.tags, index.cadence)})
    for result in build_editions(site.pipeline(context), index, wanted, run.run_id, stages[0], stages[-1]):
        is_output = result.index is index and site.key(result.stage.name) in context.selected_asset_keys
        yield from _events(site, context, result, planned if is_output else [])
        any_blocked |= any(build.blocked for build in result.builds)
    return any_blocked


def _skipped_after(failed: Index, in_run: set[str], settings: Settings) -> list[Index]:
    """Return the indices whose steps Dagster skips when that of `failed` fails, in a run of the assets `in_run`."""
    skipped: list[Index] = []
    if failed.stages[-1].name in in_run:
        for reader in installed_indices().values():
            if reader.stages[0].name in in_run and failed in upstream_of(reader, settings):
                skipped += [reader, *_skipped_after(reader, in_run, settings)]
    return skipped


def _spec(site: Site, index: Index, stage: Stage, settings: Settings) -> dg.AssetSpec:
    upstream_assets = {other.stages[-1].name for other in upstream_of(index, settings)}
    overlapping = dg.TimeWindowPartitionMapping(allow_nonexistent_upstream_partitions=True)
    return dg.AssetSpec(
        site.key(stage.name),
        deps=[
            dg.AssetDep(site.key(parent), partition_mapping=overlapping if parent in upstream_assets else None)
            for parent in parents_of(index, stage, settings)
        ],
        description=stage.description,
        group_name=site.name(_DERIVED_GROUP if upstream_assets else stage.layer),
        owners=OWNERS,
        kinds={"python", "duckdb", "greatexpectations"},
        tags={"index": index.name},
        metadata=table_definition(site, stage.tables),
        partitions_def=partitions(index.cadence, settings.economy),
        code_version=code_version(index, settings),
        skippable=True,
    ).with_io_manager_key(site.name(TABLES_RESOURCE))


def _suite(index: Index, stage: Stage, settings: Settings) -> list[Any]:
    """Return a stage's expectations: those on its tables and, for the first stage, those on the inputs."""
    suite: list[Any] = list(SUITE) if stage is index.stages[0] else []
    for table in stage.tables:
        suite += [*suite_for(table), *own_suite(settings, table)]
    return suite


def _events(
    site: Site, context: dg.AssetExecutionContext, result: StageResult, planned: list[Edition]
) -> Iterator[Any]:
    """Yield the materializations and the check results of one stage, for each edition that it was run on.

    `planned` holds the run's partitions if the stage is one of the step's outputs, and is otherwise empty.
    """
    pipeline, key = site.pipeline(context), site.key(result.stage.name)
    metadata = {build.edition: _metadata(pipeline, result.index, result.stage, build) for build in result.passed}
    # A `MaterializeResult` lets the steps downstream start, so it is given only if every planned partition passed.
    if planned and metadata.keys() >= set(planned):
        for edition in planned:
            context.add_asset_metadata(metadata.pop(edition), key, partition_key(edition))
        whole_run = [dg.MaterializeResult[None](asset_key=key, data_version=UNVERSIONED)]
    else:
        whole_run = []
    yield from materializations(site, pipeline.settings, result.index, result.stage, metadata)
    yield from whole_run
    causes = {
        build.edition: root_causes(pipeline, result.index, build.edition, build.blocks)
        for build in result.builds
        if build.blocked
    }
    check_results = {
        build.edition: [*causes.get(build.edition, ()), *(other for other in build.check_results if not other.blocks)]
        for build in result.builds
    }
    yield from evaluations(pipeline.settings, context.instance, key, check_results)
    if causes:
        yield from blocked_partitions(site, context, result, causes)


def _metadata(pipeline: Pipeline, index: Index, stage: Stage, build: Build) -> dict[str, Any]:
    """Return what the UI shows about one stage of one build."""
    rows = build.frames[stage.name]
    metadata: dict[str, Any] = {
        "dagster/row_count": len(rows),
        "edition": str(build.edition),
        "kind": pipeline.kind(build.edition),
        "cut-off": str(build.edition.cutoff),
        "inputs fingerprint": pipeline.identities(index, [build.edition])[build.edition].inputs,
        "warnings": sum(check_result.severity == "warning" for check_result in build.check_results),
    }
    if build.series_read:
        metadata["series read"] = series_read_table(build.series_read)
    if build.reason:
        return metadata | {"no rows because": build.reason}
    if stage is index.stages[-1] and (reading := last_reading(index, build.frames[index.readings.name])):
        day = min(pipeline.settings.economy.today(), build.edition.cutoff)
        state = reading.in_words(reading.verdict(pipeline.settings, day, synthetic=False))
        metadata |= {"latest reading": reading.figure, "period": reading.period_label, "state": str(state)}
        # The stage's own table also holds the other variants, sectors or firms, and ends with those.
        return metadata | {"coverage": reading.coverage, "preview": preview(build.frames[index.readings.name])}
    return metadata | {"preview": preview(rows)}
