"""The sensors that launch runs: for new files in the inbox, and for editions that wait for a user's check."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from fsi_platform.assets import user_checks
from fsi_platform.assets.jobs import editions_job
from fsi_platform.assets.partitions import range_tags
from fsi_platform.common.compute import fingerprint
from fsi_platform.editions.edition import spans
from fsi_platform.pipeline.holds import index_of_stage
from fsi_platform.resources.site import Site
from fsi_platform.sources.copying import SETTLED_AFTER_SECONDS
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.user_checks import UserCheck, latest_results

_RUNNING = dg.DefaultSensorStatus.RUNNING


def inbox_sensor(site: Site, job: Any) -> dg.SensorDefinition:
    """Return the sensor that launches `job` when the inbox has changed and its files are completely written."""
    workspace = site.workspace

    @dg.sensor(
        name=site.name("inbox"),
        job=job,
        default_status=_RUNNING,
        description=f"Ingests new files in {workspace.inbox}.",
    )
    def inbox(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        file_stats = {
            path: path.stat() for path in candidate_files([workspace.inbox] if workspace.inbox.is_dir() else [])
        }
        listing = fingerprint([(str(path), stat.st_size, stat.st_mtime_ns) for path, stat in file_stats.items()])
        if not file_stats or listing == context.cursor:
            return dg.SkipReason("Nothing new is in the inbox.")
        if any(0 <= time.time() - stat.st_mtime < SETTLED_AFTER_SECONDS for stat in file_stats.values()):
            return dg.SkipReason("A file in the inbox is still being written.")
        return dg.SensorResult([dg.RunRequest()], cursor=listing)

    return inbox


def user_checks_sensor(site: Site, jobs: Mapping[str, Any]) -> dg.SensorDefinition:
    """Return the sensor that runs a user's checks on the editions that wait, and publishes their results."""

    @dg.sensor(
        name=site.name("user_checks"),
        jobs=[job for name, job in jobs.items() if name.endswith("_editions") or name == "publish"],
        default_status=_RUNNING,
        description="Runs your own blocking checks on the editions that wait for them, and publishes those that pass.",
    )
    def waiting(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        checks = user_checks.declared_in(site, context)
        if not checks or not site.workspace.exists():
            yield dg.SkipReason("This project puts no blocking check of its own on an index.")
        elif new_results := user_checks.unrecorded(site, site.workspace.settings(), context.instance, checks):
            yield dg.RunRequest(fingerprint(repr(new_results)), job_name=site.name("publish"))
        else:
            for check in sorted(checks):
                yield from _runs_of(site, context.instance, check)

    return waiting


def _runs_of(site: Site, instance: dg.DagsterInstance, check: UserCheck) -> Iterator[dg.RunRequest]:
    """Yield the runs that evaluate a check on the editions that wait for it.

    A range that was refused as a whole is checked again edition by edition, so that the good editions are published.
    """
    index = index_of_stage()[check.asset]
    with site.workspace.connect() as database:
        unmet = [result for result in latest_results(database, index) if result.check == check and not result.passed]
    runs = {run_id: instance.get_run_by_id(run_id) for run_id in {result.run_id for result in unmet}}
    due = {result.edition: result for result in unmet if (run := runs[result.run_id]) is None or run.is_finished}
    batches = spans(edition for edition, result in due.items() if result.passed is None)
    batches += [[edition] for edition, result in due.items() if result.passed is False and result.editions > 1]
    for editions in batches:
        yield dg.RunRequest(
            fingerprint(repr([due[edition] for edition in editions])),
            job_name=site.name(editions_job(index.cadence)),
            asset_selection=[],
            asset_check_keys=[dg.AssetCheckKey(site.key(check.asset), check.name)],
            tags=range_tags(editions),
        )
