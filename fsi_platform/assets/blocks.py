"""What the UI shows of a blocked edition: its cause and its remedy, on the partition and on the run's last line."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import dagster as dg

from fsi_platform.assets.checks import STOPPED_AT, as_asset_check
from fsi_platform.assets.dagster_internals import events_of_run, latest_materializations, plan_in_run
from fsi_platform.assets.events import UNVERSIONED, evaluation, logged_evaluations, planned_assets
from fsi_platform.assets.partitions import editions_of_run, partition_key
from fsi_platform.common.checks import CheckResult
from fsi_platform.computing.build import StageResult
from fsi_platform.editions.edition import Edition
from fsi_platform.resources.site import Site

HOW_TO_RESUME = (
    'To resume a backfill that failed or was cancelled, launch its range again with "Backfill only failed and missing '
    'partitions within selection" ticked. The backfill\'s "Re-execute" builds the whole range again. Its "Re-execute '
    "from failure\" does not work on a job's backfill in this version of Dagster."
)

_CAUSES_SHOWN = 10


def blocked_partitions(
    site: Site, context: dg.AssetExecutionContext, result: StageResult, causes: Mapping[Edition, Sequence[CheckResult]]
) -> Iterator[dg.AssetObservation | dg.AssetCheckEvaluation]:
    """Yield the events that name the cause on each blocked partition of a stage, and of the run's later stages."""
    instance, index, settings = context.instance, result.index, site.pipeline(context).settings
    in_run = planned_assets(site, instance, context.run.run_id)
    planned = editions_of_run(context.run.tags, index.cadence) if result.stage.name in in_run else []
    for edition in causes.keys() - planned:
        plan_in_run(instance, context.run, site.key(result.stage.name), partition_key(edition))

    later = [stage for stage in index.stages[index.stages.index(result.stage) + 1 :] if stage.name in in_run]
    for stage in (result.stage, *later):
        key = site.key(stage.name)
        targets = latest_materializations(instance, key, set(map(partition_key, causes)))
        for edition, blocks in causes.items():
            check, partition = as_asset_check(key, "blocks", blocks, settings=settings), partition_key(edition)
            stopped_at = {STOPPED_AT: dg.MetadataValue.asset(site.key(result.stage.name))}
            metadata = {name: check.metadata[name] for name in ("cause", "remedy")} | stopped_at
            yield dg.AssetObservation(
                key, check.description, metadata, partition, tags={"dagster/data_version": UNVERSIONED.value}
            )
            if stage is not result.stage:
                yield evaluation(check.with_metadata(metadata), partition, targets.get(partition))


def refusals(instance: dg.DagsterInstance, run_id: str) -> list[dg.AssetCheckEvaluation]:
    """Return a run's blocking checks that failed, but not those that failed only because an earlier stage had."""
    return [
        check
        for check in logged_evaluations(instance, run_id)
        if check.blocking
        and not check.passed
        and check.severity == dg.AssetCheckSeverity.ERROR
        and STOPPED_AT not in check.metadata
    ]


def why_it_failed(instance: dg.DagsterInstance, run_id: str) -> str:
    """Return a line for each cause of a run's failure, with its remedy, or nothing if it is well or was cancelled."""
    run = instance.get_run_by_id(run_id)
    failures = events_of_run(instance, run_id, dg.DagsterEventType.STEP_FAILURE)
    if not failures or run is None or run.status != dg.DagsterRunStatus.STARTED:
        return ""
    refusals_by_cause = defaultdict(list)
    for check in refusals(instance, run_id):
        refusals_by_cause[check.description or f"The check {check.check_name} failed."].append(check)
    lines = []
    for cause, checks in refusals_by_cause.items():
        assets = ", ".join(dict.fromkeys(check.asset_key.to_user_string() for check in checks))
        partitions = sorted({check.partition for check in checks if check.partition})
        lines.append(f"Blocked at {assets}{_for_partitions(partitions)}. {cause}")
    if len(lines) > _CAUSES_SHOWN:
        lines[_CAUSES_SHOWN:] = [f"The assets' checks list {len(lines) - _CAUSES_SHOWN} more causes."]
    for event in failures:
        error = event.step_failure_data.error
        if error is None or error.cls_name != "DagsterAssetCheckFailedError":
            lines.append(f"The step {event.step_key} failed. {(error.cause or error).message.strip() if error else ''}")
    if "dagster/backfill" in run.tags:
        lines.append(HOW_TO_RESUME)
    return "\n".join(lines)


def _for_partitions(partitions: Sequence[str]) -> str:
    if len(partitions) > 3:
        return f" for {len(partitions)} partitions from {partitions[0]} to {partitions[-1]}"
    return f" for {', '.join(partitions)}" if partitions else ""
