"""The blocking checks that a user's own project puts on an index's assets, and their results in Dagster."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg

from fsi_platform.assets.checks import CHECK_NAMES
from fsi_platform.assets.dagster_internals import AnyContext, blocking_checks, check_history
from fsi_platform.assets.partitions import editions_of_run
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline import holds
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.user_checks import UserCheck, UserCheckResult, recorded_checks, results_of


def among(site: Site, keys: Iterable[dg.AssetCheckKey]) -> set[UserCheck]:
    """Return the checks among these keys that are a user's own, and that are on an index of this site."""
    stages = holds.index_of_stage()
    checks = {UserCheck(site.asset(key.asset_key) or "", key.name) for key in keys}
    return {check for check in checks if check.asset in stages and check.name not in CHECK_NAMES.values()}


def declared_in(site: Site, context: AnyContext) -> set[UserCheck]:
    """Return the blocking checks that the user's project puts on the indices, even those that a run leaves out."""
    return among(site, blocking_checks(context))


def settle(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> None:
    """Record in the warehouse the users' check results that only Dagster has, and release what they free."""
    new_results = unrecorded(site, pipeline.settings, instance, pipeline.user_checks)
    with site.workspace.connect() as database:
        checked_assets = {
            check.asset for check in (*recorded_checks(database), *(result.check for result in new_results))
        }
    for index in installed_indices().values():
        if checked_stages := checked_assets & {stage.name for stage in index.stages}:
            holds.settle(pipeline, index, [result for result in new_results if result.check.asset in checked_stages])


def unrecorded(
    site: Site, settings: Settings, instance: dg.DagsterInstance, declared: set[UserCheck]
) -> list[UserCheckResult]:
    """Return the users' check results that Dagster has and the warehouse lacks.

    It looks at the `declared` checks, those that the warehouse knows and those that the settings require, except any
    that the settings retire.
    """
    with site.workspace.connect() as database:
        known_checks = declared | recorded_checks(database) | holds.required_checks(settings)
    checks = [
        check
        for check in sorted(known_checks - holds.retired_checks(settings))
        if check.asset in holds.index_of_stage()
    ]
    return [result for check in checks for result in _unrecorded(site, settings, instance, check)]


def _unrecorded(
    site: Site, settings: Settings, instance: dg.DagsterInstance, check: UserCheck
) -> list[UserCheckResult]:
    """Return, for each edition, the newest result of one check that the warehouse has not recorded."""
    index, zone = holds.index_of_stage()[check.asset], ZoneInfo(settings.economy.time_zone)
    with site.workspace.connect() as database:
        newest = latest_attempts(database, index, check.asset, passed_only=True)
        recorded = [result for result in results_of(database, index) if result.check == check]
    in_time_order = sorted(recorded, key=lambda result: result.evaluated_at)
    last_evaluated_at = {result.edition: result.evaluated_at for result in in_time_order}
    last_recorded = {result.edition: result for result in recorded}
    held = [edition for edition, result in last_recorded.items() if not result.passed]
    new_results: dict[Edition, UserCheckResult] = {}
    for entry, evaluation, tags in _history(instance, dg.AssetCheckKey(site.key(check.asset), check.name)):
        passed = evaluation.passed or evaluation.severity == dg.AssetCheckSeverity.WARN
        editions = editions_of_run(
            {"dagster/partition": evaluation.partition} if evaluation.partition else tags, index.cadence
        )
        judged = [edition for edition in editions or held if edition in newest]
        moment = datetime.fromtimestamp(entry.timestamp, zone).replace(tzinfo=None)
        for edition in judged:
            if entry.timestamp <= last_evaluated_at.get(edition, 0):
                continue
            # A pass says nothing of rows that were written after it.
            if passed and moment < newest[edition].finished_at:
                continue
            new_results[edition] = UserCheckResult(
                check=check,
                edition=edition,
                build_id=newest[edition].build_id,
                run_id=entry.run_id,
                passed=passed,
                message=evaluation.description or "",
                evaluated_at=entry.timestamp,
                editions=len(judged),
            )
    return list(new_results.values())


def _history(
    instance: dg.DagsterInstance, key: dg.AssetCheckKey
) -> Iterator[tuple[dg.EventLogEntry, dg.AssetCheckEvaluation, dict[str, str]]]:
    """Yield each evaluation of a check, oldest first, with its log entry and its run's tags."""
    entries = check_history(instance, key)
    runs = instance.get_runs(dg.RunsFilter(run_ids=list({entry.run_id for entry in entries}))) if entries else []
    tags = {run.run_id: dict(run.tags) for run in runs}
    for entry in entries:
        evaluation = entry.get_dagster_event().asset_check_evaluation_data
        if evaluation.partition or entry.run_id in tags:
            yield entry, evaluation, tags.get(entry.run_id, {})
