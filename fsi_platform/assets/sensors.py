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
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.user_checks import UserCheck, latest_results

SETTLED_AFTER_SECONDS = 10
"""Half a CSV file reads as a shorter one, so a file that is still being copied must wait."""

_RUNNING = dg.DefaultSensorStatus.RUNNING


def inbox_sensor(site: Site, job: Any) -> dg.SensorDefinition:
    workspace = site.workspace

    @dg.sensor(
        name=site.name("inbox"),
        job=job,
        default_status=_RUNNING,
        description=f"Ingests new files in {workspace.inbox}.",
    )
    def inbox(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        found = {path: path.stat() for path in candidate_files([workspace.inbox] if workspace.inbox.is_dir() else [])}
        listing = fingerprint([(str(path), stat.st_size, stat.st_mtime_ns) for path, stat in found.items()])
        if not found or listing == context.cursor:
            return dg.SkipReason("Nothing new is in the inbox.")
        if any(0 <= time.time() - stat.st_mtime < SETTLED_AFTER_SECONDS for stat in found.values()):
            return dg.SkipReason("A file in the inbox is still being written.")
        return dg.SensorResult([dg.RunRequest()], cursor=listing)

    return inbox


def user_checks_sensor(site: Site, jobs: Mapping[str, Any]) -> dg.SensorDefinition:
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
        elif news := user_checks.unrecorded(site, site.workspace.settings(), context.instance, checks):
            yield dg.RunRequest(fingerprint(repr(news)), job_name=site.name("publish"))
        else:
            for check in sorted(checks):
                yield from _runs_of(site, context.instance, check)

    return waiting


def _runs_of(site: Site, instance: dg.DagsterInstance, check: UserCheck) -> Iterator[dg.RunRequest]:
    """A range that was refused as a whole is checked again edition by edition, so that the good ones go out."""
    index = index_of_stage()[check.asset]
    with site.workspace.connect() as database:
        unmet = [one for one in latest_results(database, index) if one.check == check and not one.passed]
    runs = {run_id: instance.get_run_by_id(run_id) for run_id in {one.run_id for one in unmet}}
    due = {one.edition: one for one in unmet if (run := runs[one.run_id]) is None or run.is_finished}
    batches = spans(edition for edition, one in due.items() if one.passed is None)
    batches += [[edition] for edition, one in due.items() if one.passed is False and one.editions > 1]
    for editions in batches:
        yield dg.RunRequest(
            fingerprint(repr([due[edition] for edition in editions])),
            job_name=site.name(editions_job(index.cadence)),
            asset_selection=[],
            asset_check_keys=[dg.AssetCheckKey(site.key(check.asset), check.name)],
            tags=range_tags(editions),
        )
