"""Every use that the assets make of what Dagster does not promise to keep. Check each when you raise Dagster's pin."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData
from dagster._core.definitions.assets.job.asset_job import IMPLICIT_ASSET_JOB_NAME
from dagster._core.events import AssetMaterializationPlannedData
from dagster._core.scheduler.instigation import TickStatus

CheckTarget = AssetCheckEvaluationTargetMaterializationData
"""This identifies the materialization that a check judged. Dagster shows a partition's check only if it has one."""

AnyContext = dg.AssetExecutionContext | dg.OpExecutionContext | dg.SensorEvaluationContext

_CHECK_HISTORY_READ = 2000


class RunFailedError(dg.DagsterError):
    """A resource raises this as it ends, to fail its run with this message on the run's last line.

    Dagster only logs any other error of a resource that is ending, and lets the run succeed.
    """


def latest_materializations(
    instance: dg.DagsterInstance, asset: dg.AssetKey, partitions: set[str]
) -> dict[str, CheckTarget]:
    """Return the latest materialization of each of these partitions that has one."""
    ids = instance.get_latest_storage_id_by_partition(asset, dg.DagsterEventType.ASSET_MATERIALIZATION, partitions)
    if not ids:
        return {}
    page = instance.fetch_materializations(dg.AssetRecordsFilter(asset, storage_ids=list(ids.values())), len(ids))
    return {
        str(record.partition_key): CheckTarget(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
        for record in page.records
    }


def events_of_run(instance: dg.DagsterInstance, run_id: str, kind: dg.DagsterEventType) -> list[dg.DagsterEvent]:
    """Return a run's events of one kind, in order."""
    return [entry.get_dagster_event() for entry in instance.all_logs(run_id, of_type=kind)]


def report_in_run(instance: dg.DagsterInstance, run: dg.DagsterRun, evaluation: dg.AssetCheckEvaluation) -> None:
    """Add a check's result to a run that has ended. Outside a run, Dagster can store a partition's check only once."""
    kind = dg.DagsterEventType.ASSET_CHECK_EVALUATION.value
    instance.report_dagster_event(dg.DagsterEvent(kind, run.job_name, event_specific_data=evaluation), run.run_id)


def plan_in_run(instance: dg.DagsterInstance, run: dg.DagsterRun, asset: dg.AssetKey, partition: str) -> None:
    """Add a partition to those that a run has planned. Dagster shows no other partition of a run as failed."""
    kind = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED.value
    planned = AssetMaterializationPlannedData(asset, partition)
    message = f"The run also needs {asset.to_user_string()} for {partition}."
    event = dg.DagsterEvent(kind, run.job_name, event_specific_data=planned, message=message)
    instance.report_dagster_event(event, run.run_id)


def check_history(instance: dg.DagsterInstance, key: dg.AssetCheckKey) -> list[dg.EventLogEntry]:
    """Return the recent evaluations of a check, oldest first."""
    executions = instance.event_log_storage.get_asset_check_execution_history(key, _CHECK_HISTORY_READ)
    entries = (execution.event for execution in executions if execution.event)
    evaluations = [entry for entry in entries if entry.dagster_event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION]
    return sorted(evaluations, key=lambda entry: entry.timestamp)


class Tick(NamedTuple):
    """A tick of a schedule, with the time for which it was scheduled and the runs that it launched."""

    schedule: str
    timestamp: float
    run_ids: Sequence[str]


def latest_ticks(instance: dg.DagsterInstance, schedules: Sequence[str]) -> list[Tick]:
    """Return the latest tick of each of these schedules, unless it failed or is still launching its runs."""
    return [
        Tick(state.instigator_name, tick.timestamp, tick.run_ids)
        for state in instance.all_instigator_state()
        if state.instigator_name in schedules
        for tick in instance.get_ticks(state.instigator_origin_id, state.selector_id, limit=1)
        if tick.status in (TickStatus.SUCCESS, TickStatus.SKIPPED)
    ]


def is_of_no_job(run: dg.DagsterRun) -> bool:
    """Return whether a run materializes a selection of assets, and not a job that someone has defined."""
    return run.job_name.startswith(IMPLICIT_ASSET_JOB_NAME)


def is_from_another_location(context: dg.SensorEvaluationContext, run: dg.DagsterRun) -> bool:
    """Return whether a run was launched from another code location than the sensor's."""
    theirs, ours = run.remote_job_origin, context.code_location_origin
    return theirs is not None and ours is not None and theirs.location_name != ours.location_name


def checks_have_run(context: dg.AssetExecutionContext) -> Iterator[dg.Output[None]]:
    """Yield the outputs that tell later steps that a step's checks have run, where it logged their results itself."""
    for output, check in context.assets_def.check_specs_by_output_name.items():
        if check.key in context.selected_asset_check_keys:
            yield dg.Output(None, output)


def blocking_checks(context: AnyContext) -> set[dg.AssetCheckKey]:
    """Return the keys of the whole project's blocking checks, whether or not the context's run has selected them."""
    graph: Any
    if isinstance(context, dg.SensorEvaluationContext):
        if context.repository_def is None:
            return set()
        graph = context.repository_def.asset_graph
    else:
        graph = context.job_def.asset_layer.asset_graph
    while graph.source_asset_graph is not graph:
        graph = graph.source_asset_graph
    return {key for key in graph.asset_check_keys if graph.get(key).blocking}


def asset_with_metadata(context: dg.OpExecutionContext, name: str, value: str) -> dg.AssetKey | None:
    """Return an asset of the step's job whose definition has this entry in its metadata."""
    graph: Any = context.job_def.asset_layer.asset_graph
    return next((node.key for node in graph.asset_nodes if node.metadata.get(name) == value), None)
