"""What happens around a run's steps: the write lock, reconciling Dagster's record after a failure, and publishing."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from fsi_platform.assets import user_checks
from fsi_platform.assets.blocks import why_it_failed
from fsi_platform.assets.checks import CHECK_NAMES
from fsi_platform.assets.dagster_internals import RunFailedError, events_of_run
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
from fsi_platform.pipeline.clock_warnings import clock_warnings
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.resources.instance import noting_writer
from fsi_platform.resources.liveness import claiming
from fsi_platform.resources.site import Site
from fsi_platform.resources.workers import workers_for
from fsi_platform.studies.tables import PLATFORM_STUDIES

_LOG_PROGRESS_EVERY_SECONDS = 10


def compute_resource(site: Site) -> dg.ResourceDefinition:
    """Return the resource that gives a run its workers."""

    @dg.resource(description="The local cores, or the Dask cluster at `compute.dask_address`.")
    def compute() -> Iterator[Compute]:
        with workers_for(site.workspace.settings().compute) as workers:
            yield workers

    return compute


def pipeline_resource(site: Site) -> dg.ResourceDefinition:
    """Return the resource that holds the write lock during a run, and publishes when the run ends."""
    workspace = site.workspace

    @dg.resource(
        description=f"The workspace at {workspace.home}. A run waits for the write lock, and publishes what it stored.",
        required_resource_keys={site.name("compute")},
    )
    def pipeline(context: dg.InitResourceContext) -> Iterator[Pipeline]:
        instance, run, log = context.instance, context.run, context.log
        assert instance and run and log, "this resource is for runs"
        with (
            claiming(workspace.create(), run.run_id),
            workspace.write_lock(on_wait=log.info),
            progress.watching(progress.as_lines(log.info, _LOG_PROGRESS_EVERY_SECONDS)),
        ):
            shared = Pipeline(workspace, workspace.settings(), getattr(context.resources, site.name("compute")))
            for warning in clock_warnings(shared):
                log.warning(warning)
            with _reconciling(site, shared, instance, run.run_id):
                yield shared
                try:
                    finish(site, shared, instance, run.run_id)
                except Exception as error:
                    raise RunFailedError(f"The run could not publish what it stored: {error}") from error
        if failure := why_it_failed(instance, run.run_id):
            raise RunFailedError(failure)

    return pipeline


@contextmanager
def recording(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Do for a run of a command, which holds the write lock already, what the `pipeline` resource does around a run."""
    with claiming(site.workspace, run_id), _reconciling(site, pipeline, instance, run_id):
        yield


@contextmanager
def _reconciling(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Note that this run is writing, and afterwards reconcile Dagster's record with the warehouse.

    It reconciles the runs that were killed before this one, and this run itself if a step failed.
    """
    with noting_writer(site.workspace, instance, run_id) as killed:
        yield
        # This comes last, because an old edition reported after this run was planned would hide the run's failure.
        for position, killed_id in enumerate(killed):
            reconcile(site, pipeline.settings, instance, killed_id, later={*killed[position + 1 :], run_id})
        if _has_failed(instance, run_id):
            reconcile(site, pipeline.settings, instance, run_id, later=set())


def finish(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance, run_id: str) -> None:
    """Record the results of users' checks, and publish what the run stored unless a later step will.

    Most runs do not select the published assets, and Dagster would skip them when one index is blocked.
    """
    blocking = [evaluation for evaluation in logged_evaluations(instance, run_id) if evaluation.blocking]
    pipeline.user_checks |= user_checks.among(site, (evaluation.asset_check_key for evaluation in blocking))
    user_checks.settle(site, pipeline, instance)
    if not _publication_is_to_come(site, instance, run_id) and not any(
        _vetoes(site, evaluation) for evaluation in blocking
    ):
        publish_if_behind(site, pipeline, instance)
        if is_behind(pipeline, "report"):
            report_outside_a_run(instance, write_report(site, pipeline))


def publish_if_behind(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> None:
    """Write `fsi.duckdb` again if it lacks anything that is stored, and tell Dagster that it was written."""
    if is_behind(pipeline, "database"):
        report_outside_a_run(instance, write_database(site, pipeline, instance))


def _has_failed(instance: dg.DagsterInstance, run_id: str) -> bool:
    return bool(events_of_run(instance, run_id, dg.DagsterEventType.STEP_FAILURE))


def _publication_is_to_come(site: Site, instance: dg.DagsterInstance, run_id: str) -> bool:
    """Return whether a later step of this run will publish.

    Under an executor with a process for each step, the resources end after every step, and not only after the last.
    """
    last_publication = instance.get_latest_materialization_event(site.key(DATABASE_ASSET))
    if (last_publication and last_publication.run_id == run_id) or _has_failed(instance, run_id):
        return False
    return DATABASE_ASSET in planned_assets(site, instance, run_id)


def _vetoes(site: Site, evaluation: dg.AssetCheckEvaluation) -> bool:
    """Return whether a user's check refused an asset that has no editions.

    Such an asset cannot be left out of a publication by itself, so its refusal stops the whole publication.
    """
    asset = site.asset(evaluation.asset_key) or ""
    refused = not evaluation.passed and evaluation.severity == dg.AssetCheckSeverity.ERROR
    has_no_editions = asset.startswith("raw_") or asset in {"files", *installed_studies(), *PLATFORM_STUDIES}
    return refused and has_no_editions and evaluation.check_name not in CHECK_NAMES.values()
