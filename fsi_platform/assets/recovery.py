"""The sensor that ends the runs whose process has died, so that they do not hold the queue for ever."""

import json
from collections.abc import Mapping
from typing import Any

import dagster as dg

from fsi_platform.assets.dagster_internals import is_from_another_location, is_of_no_job
from fsi_platform.assets.events import planned_assets
from fsi_platform.assets.jobs import PUBLICATION, raw_names
from fsi_platform.common.compute import fingerprint
from fsi_platform.contract.registry import installed_studies
from fsi_platform.pipeline.holds import index_of_stage
from fsi_platform.resources import liveness
from fsi_platform.resources.site import Site
from fsi_platform.studies.tables import PLATFORM_STUDIES

_Status = dg.DagsterRunStatus
_UNDER_WAY = [_Status.NOT_STARTED, _Status.STARTING, _Status.STARTED, _Status.CANCELING]
_RECOVERY_TAGS = {"fsi/purpose": "recover"}


def builds_our_assets(site: Site, instance: dg.DagsterInstance, run_id: str) -> bool:
    """Return whether a run was launched to materialize any of this workspace's assets."""
    raw = raw_names(site.workspace.settings())
    our_assets = {*raw, *index_of_stage(), *installed_studies(), *PLATFORM_STUDIES, *PUBLICATION}
    return bool(our_assets & planned_assets(site, instance, run_id))


def dead_runs_sensor(site: Site, jobs: Mapping[str, Any]) -> dg.SensorDefinition:
    """Return the sensor that fails this workspace's dead runs, and launches `ingest` to clear up after them.

    That run reconciles Dagster's record, publishes what they had stored, and stores the inbox if they did not.
    """
    workspace = site.workspace

    def is_ours(context: dg.SensorEvaluationContext, run: dg.DagsterRun) -> bool:
        is_named_as_ours = run.job_name in map(site.name, jobs)
        if is_of_no_job(run) or (is_named_as_ours and is_from_another_location(context, run)):
            return builds_our_assets(site, context.instance, run.run_id)
        return is_named_as_ours

    @dg.sensor(
        name=site.name("dead_runs"),
        job=jobs["ingest"],
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=15,
        description="Fails a run of this workspace whose process has died, as after a reboot, and clears up after it.",
    )
    def dead_runs(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        instance = context.instance
        under_way = instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY))
        dead = [run for run in under_way if liveness.has_died(workspace, instance, run) and is_ours(context, run)]
        # A run must look dead twice. It may have just ended well, and `failure_alert` must have started to listen.
        suspected = json.loads(context.cursor or "[]")
        for run in dead:
            if run.run_id in suspected:
                _end(site, instance, run)
        context.update_cursor(json.dumps([run.run_id for run in dead]))
        # A recovery that is killed in turn asks for no other, or a file that exhausts the memory would loop for ever.
        abandoned = [
            run.run_id
            for run in liveness.abandoned_runs(workspace, instance)
            if not _RECOVERY_TAGS.items() <= run.tags.items()
        ]
        if not abandoned:
            return dg.SkipReason("No run has left anything to clear up.")
        return dg.RunRequest(fingerprint(abandoned), tags=_RECOVERY_TAGS)

    return dead_runs


def _end(site: Site, instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Mark a dead run as failed, or as cancelled if a person has asked for that."""
    liveness.leave_note(site.workspace, run.run_id)
    if run.status == _Status.CANCELING:
        instance.report_run_canceled(run, liveness.PROCESS_DIED)
    else:
        instance.report_run_failed(run, liveness.PROCESS_DIED)
