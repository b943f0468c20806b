"""Dagster's events for one partition at a time.

They are needed because what an asset returns stands for every partition of its run.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from fsi_platform.assets.checks import CHECK_NAMES, as_asset_check
from fsi_platform.assets.dagster_internals import CheckTarget, events_of_run, latest_materializations
from fsi_platform.assets.partitions import partition_key
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.inputs import series_read
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.resources.site import Site
from fsi_platform.sources.publisher import publishers_of

UNVERSIONED = dg.DataVersion("INITIAL")
"""This is the version that Dagster assumes of data that it has not seen.

If the observations had a version of their own, a publisher's new month would mark every past edition as stale.
"""


def raw_asset_name(source: str) -> str:
    return f"raw_{source}"


def parents_of(index: Index, stage: Stage, settings: Settings) -> list[str]:
    """Return the assets that a stage reads.

    The first stage reads publishers and other indices, and every later stage reads the stage before it.
    """
    if position := index.stages.index(stage):
        return [index.stages[position - 1].name]
    read = series_read(index, settings)
    raw_assets = [
        raw_asset_name(source) for source, publisher in publishers_of(settings).items() if publisher.series & read
    ]
    return [*raw_assets, *(other.stages[-1].name for other in upstream_of(index, settings))]


def code_version(index: Index, settings: Settings) -> str:
    """Return the code version of an index's assets, which changes with its method and with its settings."""
    return f"{index.version}-{settings_version(index, settings)}"


def materializations(
    site: Site, settings: Settings, index: Index, stage: Stage, metadata: Mapping[Edition, Mapping[str, Any]]
) -> list[dg.AssetMaterialization]:
    """Return a materialization of the stage for each edition in `metadata`.

    Each carries the versions that Dagster gives an asset's own result. Without them, Dagster guesses staleness from
    times.
    """
    tags = {"dagster/code_version": code_version(index, settings), "dagster/data_version": UNVERSIONED.value}
    for parent in site.keys(parents_of(index, stage, settings)):
        tags[f"dagster/input_data_version/{parent.to_user_string()}"] = UNVERSIONED.value
        tags[f"dagster/input_event_pointer/{parent.to_user_string()}"] = "NULL"
    return [
        dg.AssetMaterialization(site.key(stage.name), partition=partition_key(edition), metadata=entries, tags=tags)
        for edition, entries in metadata.items()
    ]


def evaluations(
    settings: Settings,
    instance: dg.DagsterInstance,
    asset: dg.AssetKey,
    check_results: Mapping[Edition, Sequence[CheckResult]],
) -> Iterator[dg.AssetCheckEvaluation]:
    """Yield the evaluations of both checks for each edition, whose materialization must already be recorded."""
    targets = latest_materializations(instance, asset, set(map(partition_key, check_results)))
    for edition, results in check_results.items():
        key = partition_key(edition)
        for severity in CHECK_NAMES:
            yield evaluation(as_asset_check(asset, severity, results, settings=settings), key, targets.get(key))


def evaluation(
    result: dg.AssetCheckResult, partition: str | None = None, target: CheckTarget | None = None
) -> dg.AssetCheckEvaluation:
    """Return a check's result as an event that can be recorded for one partition, or outside a run."""
    assert result.asset_key and result.check_name
    return dg.AssetCheckEvaluation(
        result.asset_key,
        result.check_name,
        result.passed,
        result.metadata,
        target,
        result.severity,
        result.description,
        blocking=result.check_name == CHECK_NAMES["blocks"],
        partition=partition,
    )


def report_outside_a_run(instance: dg.DagsterInstance, result: dg.MaterializeResult[None]) -> None:
    """Record a materialization and its check results as events that belong to no run."""
    assert result.asset_key
    tags = {"dagster/data_version": result.data_version.value} if result.data_version else None
    instance.report_runless_asset_event(dg.AssetMaterialization(result.asset_key, metadata=result.metadata, tags=tags))
    for check in result.check_results:
        instance.report_runless_asset_event(evaluation(check))


def logged_evaluations(instance: dg.DagsterInstance, run_id: str) -> list[dg.AssetCheckEvaluation]:
    """Return the results of the checks that a run has recorded so far."""
    events = events_of_run(instance, run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    return [event.asset_check_evaluation_data for event in events]


def planned_assets(site: Site, instance: dg.DagsterInstance, run_id: str) -> set[str]:
    """Return the names of this workspace's assets that a run was launched to materialize."""
    events = events_of_run(instance, run_id, dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED)
    at_launch = [event for event in events if event.step_key]  # What `plan_in_run` adds later belongs to no step.
    return {asset for event in at_launch if event.asset_key and (asset := site.asset(event.asset_key))}
