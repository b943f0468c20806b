"""What happens around a run's steps: the write lock, mending Dagster's record after a failure, and publishing."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from fsi_platform.assets import user_checks
from fsi_platform.assets.checks import CHECK_NAMES
from fsi_platform.assets.dagster_internals import events_of_run
from fsi_platform.assets.events import (
    logged_evaluations,
    planned_assets,
    report_outside_a_run,
)
from fsi_platform.assets.publication import DATABASE_ASSET, write_database, write_report
from fsi_platform.assets.reconciling import reconcile
from fsi_platform.common import progress
from fsi_platform.common.compute import Compute
from fsi_platform.contract.registry import installed_studies
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.resources.instance import noting_writer
from fsi_platform.resources.site import Site
from fsi_platform.resources.workers import workers_for

_LOG_PROGRESS_EVERY_SECONDS = 10


def compute_resource(site: Site) -> dg.ResourceDefinition:
    @dg.resource(description="The local cores, or the Dask cluster at `compute.dask_address`.")
    def compute() -> Iterator[Compute]:
        with workers_for(site.workspace.settings().compute) as workers:
            yield workers

    return compute


def pipeline_resource(site: Site) -> dg.ResourceDefinition:
    workspace = site.workspace

    @dg.resource(
        description=f"The workspace at {workspace.home}. A run waits for the write lock, and publishes what it stored.",
        required_resource_keys={site.name("compute")},
    )
    def pipeline(context: dg.InitResourceContext) -> Iterator[Pipeline]:
        instance, run, log = context.instance, context.run, context.log
        assert instance and run and log, "this resource is for runs"
        with (
            workspace.create().write_lock(on_wait=log.info),
            progress.watching(progress.as_lines(log.info, _LOG_PROGRESS_EVERY_SECONDS)),
        ):
            shared = Pipeline(workspace, workspace.settings(), getattr(context.resources, site.name("compute")))
            with recording(site, shared, instance, run.run_id):
                yield shared
                finish(site, shared, instance, run.run_id)

    return pipeline


@contextmanager
def recording(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Leaves Dagster's record as the warehouse has it, both for this run and for one that was killed before it."""
    with noting_writer(site.workspace, instance, run_id) as killed:
        yield
        # Only now, because an old edition that was reported after this run was planned would hide its failure.
        for at, failed in enumerate(killed):
            reconcile(site, pipeline.settings, instance, failed, later={*killed[at + 1 :], run_id})
        if _has_failed(instance, run_id):
            reconcile(site, pipeline.settings, instance, run_id, later=set())


def finish(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance, run_id: str) -> None:
    """Dagster skips the publication when one index is blocked, and a person may not have selected it."""
    blocking = [one for one in logged_evaluations(instance, run_id) if one.blocking]
    pipeline.user_checks |= user_checks.among(site, (one.asset_check_key for one in blocking))
    user_checks.settle(site, pipeline, instance)
    if not _publication_is_to_come(site, instance, run_id) and not any(_vetoes(site, one) for one in blocking):
        publish_if_behind(site, pipeline, instance)
        if is_behind(pipeline, "report"):
            report_outside_a_run(instance, write_report(site, pipeline))


def publish_if_behind(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> None:
    if is_behind(pipeline, "database"):
        report_outside_a_run(instance, write_database(site, pipeline, instance))


def _has_failed(instance: dg.DagsterInstance, run_id: str) -> bool:
    return bool(events_of_run(instance, run_id, dg.DagsterEventType.STEP_FAILURE))


def _publication_is_to_come(site: Site, instance: dg.DagsterInstance, run_id: str) -> bool:
    """Under an executor with a process for each step, the resources end after every step."""
    last = instance.get_latest_materialization_event(site.key(DATABASE_ASSET))
    if (last and last.run_id == run_id) or _has_failed(instance, run_id):
        return False
    return DATABASE_ASSET in planned_assets(site, instance, run_id)


def _vetoes(site: Site, said: dg.AssetCheckEvaluation) -> bool:
    """A user's refusal of an asset without editions, which cannot be left out of a publication by itself."""
    asset = site.asset(said.asset_key) or ""
    refused = not said.passed and said.severity == dg.AssetCheckSeverity.ERROR
    ours = asset == "files" or asset.startswith("raw_") or asset in installed_studies()
    return refused and ours and said.check_name not in CHECK_NAMES.values()
