"""The blocking checks that a user's own project puts on an index's assets, and what they said."""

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
    """Those of these checks that are a user's, on an index of this site."""
    stages = holds.index_of_stage()
    checks = {UserCheck(site.asset(key.asset_key) or "", key.name) for key in keys}
    return {one for one in checks if one.asset in stages and one.name not in CHECK_NAMES.values()}


def declared_in(site: Site, context: AnyContext) -> set[UserCheck]:
    """Return the blocking checks that the user's project puts on the indices, even those that a run leaves out."""
    return among(site, blocking_checks(context))


def settle(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> None:
    """Bring the warehouse up to date with the results that Dagster has."""
    news = unrecorded(site, pipeline.settings, instance, pipeline.user_checks)
    with site.workspace.connect() as database:
        checked = {one.asset for one in (*recorded_checks(database), *(result.check for result in news))}
    for index in installed_indices().values():
        if own := checked & {stage.name for stage in index.stages}:
            holds.settle(pipeline, index, [result for result in news if result.check.asset in own])


def unrecorded(
    site: Site, settings: Settings, instance: dg.DagsterInstance, declared: set[UserCheck]
) -> list[UserCheckResult]:
    with site.workspace.connect() as database:
        known = declared | recorded_checks(database) | holds.required_checks(settings)
    checks = [one for one in sorted(known - holds.retired_checks(settings)) if one.asset in holds.index_of_stage()]
    return [result for check in checks for result in _unrecorded(site, settings, instance, check)]


def _unrecorded(
    site: Site, settings: Settings, instance: dg.DagsterInstance, check: UserCheck
) -> list[UserCheckResult]:
    index, zone = holds.index_of_stage()[check.asset], ZoneInfo(settings.economy.time_zone)
    with site.workspace.connect() as database:
        newest = latest_attempts(database, index, check.asset, passed_only=True)
        recorded = [one for one in results_of(database, index) if one.check == check]
    known = {one.edition: one.evaluated_at for one in sorted(recorded, key=lambda one: one.evaluated_at)}
    held = [one.edition for one in {one.edition: one for one in recorded}.values() if not one.passed]
    news: dict[Edition, UserCheckResult] = {}
    for entry, said, tags in _history(instance, dg.AssetCheckKey(site.key(check.asset), check.name)):
        passed = said.passed or said.severity == dg.AssetCheckSeverity.WARN
        editions = editions_of_run({"dagster/partition": said.partition} if said.partition else tags, index.cadence)
        judged = [one for one in editions or held if one in newest]
        moment = datetime.fromtimestamp(entry.timestamp, zone).replace(tzinfo=None)
        for edition in judged:
            # A pass says nothing of rows that were written after it.
            if entry.timestamp > known.get(edition, 0) and not (passed and moment < newest[edition].finished_at):
                about = (check, edition, newest[edition].build_id, entry.run_id)
                news[edition] = UserCheckResult(*about, passed, said.description or "", entry.timestamp, len(judged))
    return list(news.values())


def _history(
    instance: dg.DagsterInstance, key: dg.AssetCheckKey
) -> Iterator[tuple[dg.EventLogEntry, dg.AssetCheckEvaluation, dict[str, str]]]:
    """Each evaluation, oldest first, with its run's tags."""
    entries = check_history(instance, key)
    runs = instance.get_runs(dg.RunsFilter(run_ids=list({one.run_id for one in entries}))) if entries else []
    tags = {run.run_id: dict(run.tags) for run in runs}
    for entry in entries:
        said = entry.get_dagster_event().asset_check_evaluation_data
        if said.partition or entry.run_id in tags:
            yield entry, said, tags.get(entry.run_id, {})
