"""Reconciling Dagster's record with the warehouse after a run has failed.

Dagster shows as failed whatever a failed run planned and did not report, though the warehouse may hold it.
"""

import dagster as dg

from fsi_platform.assets.checks import CHECK_NAMES
from fsi_platform.assets.dagster_internals import report_in_run
from fsi_platform.assets.events import evaluations, logged_evaluations, materializations, planned_assets
from fsi_platform.assets.partitions import editions_of_run, partition_key
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.attempts import Attempt, latest_attempts
from fsi_platform.warehouse.checks import read_check_results


def reconcile(site: Site, settings: Settings, instance: dg.DagsterInstance, run_id: str, later: set[str]) -> None:
    """Tell Dagster the state of each stage that a run stored or planned, and did not report.

    Whatever the `later` runs have built since is left out.
    """
    if (run := instance.get_run_by_id(run_id)) is None:
        return
    planned = planned_assets(site, instance, run_id)
    reported = {
        (site.asset(evaluation.asset_key), evaluation.partition)
        for evaluation in logged_evaluations(instance, run_id)
        if evaluation.check_name == CHECK_NAMES["blocks"]
    }
    for index in installed_indices().values():
        is_planned = any(stage.name in planned for stage in index.stages)
        unblocked = set(editions_of_run(run.tags, index.cadence) if is_planned else ())
        with site.workspace.connect() as database:
            stored = [latest_attempts(database, index, stage.name) for stage in index.stages]
        for stage, attempts in zip(index.stages, stored, strict=True):
            unreported = {
                edition: attempt
                for edition, attempt in attempts.items()
                if (attempt.run_id == run_id or (stage.name in planned and edition in unblocked))
                and attempt.run_id not in later
                and (stage.name, partition_key(edition)) not in reported
            }
            if unreported:
                _report(site, settings, instance, run, index, stage, unreported)
            unblocked -= {edition for edition, attempt in attempts.items() if attempt.blocked}


def _report(
    site: Site,
    settings: Settings,
    instance: dg.DagsterInstance,
    run: dg.DagsterRun,
    index: Index,
    stage: Stage,
    attempts: dict[Edition, Attempt],
) -> None:
    """Record the check results of these attempts in Dagster, and a materialization of each that passed."""
    with site.workspace.connect() as database:
        check_results = {
            edition: read_check_results(database, attempt.build_id, stage.name) for edition, attempt in attempts.items()
        }
    metadata = {
        edition: {"edition": str(edition), "stored by": dg.MetadataValue.dagster_run(attempt.run_id)}
        for edition, attempt in attempts.items()
        if not attempt.blocked
    }
    for materialization in materializations(site, settings, index, stage, metadata):
        instance.report_runless_asset_event(materialization)
    for evaluation in evaluations(settings, instance, site.key(stage.name), check_results):
        report_in_run(instance, run, evaluation)
