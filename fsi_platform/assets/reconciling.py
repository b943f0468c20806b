"""Dagster shows as failed whatever a failed run planned and did not report, though the warehouse may hold it."""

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
from fsi_platform.warehouse.attempts import Attempt, check_results_of, latest_attempts


def reconcile(site: Site, settings: Settings, instance: dg.DagsterInstance, run_id: str, later: set[str]) -> None:
    """Report what the run stored or planned in silence, but not what the `later` runs have built since."""
    if (run := instance.get_run_by_id(run_id)) is None:
        return
    planned = planned_assets(site, instance, run_id)
    reported = {
        (site.asset(one.asset_key), one.partition)
        for one in logged_evaluations(instance, run_id)
        if one.check_name == CHECK_NAMES["blocks"]
    }
    for index in installed_indices().values():
        is_planned = any(stage.name in planned for stage in index.stages)
        unblocked = set(editions_of_run(run.tags, index.cadence) if is_planned else ())
        with site.workspace.connect() as database:
            stored = [latest_attempts(database, index, stage.name) for stage in index.stages]
        for stage, attempts in zip(index.stages, stored, strict=True):
            owed = {
                edition: one
                for edition, one in attempts.items()
                if (one.run_id == run_id or (stage.name in planned and edition in unblocked))
                and one.run_id not in later
                and (stage.name, partition_key(edition)) not in reported
            }
            if owed:
                _report(site, settings, instance, run, index, stage, owed)
            unblocked -= {edition for edition, one in attempts.items() if one.blocked}


def _report(
    site: Site,
    settings: Settings,
    instance: dg.DagsterInstance,
    run: dg.DagsterRun,
    index: Index,
    stage: Stage,
    attempts: dict[Edition, Attempt],
) -> None:
    with site.workspace.connect() as database:
        check_results = {
            edition: check_results_of(database, stage.name, one.build_id) for edition, one in attempts.items()
        }
    metadata = {
        edition: {"edition": str(edition), "stored by": dg.MetadataValue.dagster_run(one.run_id)}
        for edition, one in attempts.items()
        if not one.blocked
    }
    for stored in materializations(site, settings, index, stage, metadata):
        instance.report_runless_asset_event(stored)
    for checked in evaluations(instance, site.key(stage.name), check_results):
        report_in_run(instance, run, checked)
