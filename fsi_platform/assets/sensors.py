"""The sensors: new files in the inbox, failed runs, and thresholds crossed."""

import json
import time

import dagster as dg

from fsi_platform.assets.jobs import JOBS
from fsi_platform.compute import fingerprint
from fsi_platform.indices.registry import RECIPES
from fsi_platform.pipeline.readings import Reading, shown, stored_reading
from fsi_platform.resources.webhook import Webhook
from fsi_platform.sources.folders import candidate_files
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.observations import is_synthetic
from fsi_platform.warehouse.workspace import Workspace

SETTLED_AFTER_SECONDS = 10
"""Half a CSV file reads as a shorter one, so a file that is still being copied must wait."""

_RUNNING = dg.DefaultSensorStatus.RUNNING


def inbox_sensor(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(job=JOBS["ingest"], default_status=_RUNNING, description=f"Ingests new files in {workspace.inbox}.")
    def inbox(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        found = {path: path.stat() for path in candidate_files([workspace.inbox] if workspace.inbox.is_dir() else [])}
        listing = fingerprint([(str(path), stat.st_size, stat.st_mtime_ns) for path, stat in found.items()])
        if not found or listing == context.cursor:
            return dg.SkipReason("Nothing new is in the inbox.")
        if any(0 <= time.time() - stat.st_mtime < SETTLED_AFTER_SECONDS for stat in found.values()):
            return dg.SkipReason("A file in the inbox is still being written.")
        return dg.SensorResult([dg.RunRequest()], cursor=listing)

    return inbox


@dg.run_failure_sensor(
    default_status=_RUNNING,
    description="Posts to `alerts.webhook_url` when a run fails.",
    # A run from the command line belongs to no code location.
    monitor_all_code_locations=True,
)
def failure_alert(context: dg.RunFailureSensorContext, webhook: Webhook) -> None:
    run, steps = context.dagster_run, [event.step_key for event in context.get_step_failure_events()]
    if run.job_name in JOBS or run.job_name.startswith("__ASSET_JOB"):
        text = f"{run.job_name} failed" + (f" at {', '.join(map(str, steps))}" if steps else "")
        webhook.send("run_failure", text, job=run.job_name, run_id=run.run_id, steps=steps)


def threshold_sensor(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(
        default_status=_RUNNING,
        minimum_interval_seconds=60,
        description="Posts to `alerts.webhook_url` when an index's newest reading crosses its threshold, either way.",
    )
    def threshold_alert(context: dg.SensorEvaluationContext, webhook: Webhook) -> dg.SkipReason:
        if not workspace.exists() or workspace.settings().alerts.webhook_url is None:
            return dg.SkipReason("No webhook is set.")
        told: dict[str, bool] = json.loads(context.cursor or "{}")
        readings, synthetic = _newest_readings(workspace)
        crossed = [one for one in readings if one.signal is not None and one.signal != told.get(one.recipe.name, False)]
        for one in crossed:
            name = one.recipe.name
            text = f"{'SYNTHETIC ' * synthetic}{name.upper()} is {shown(one.value)} for {one.period_label}: {one.state}"
            details = {"index": name, "period": one.period_label, "value": one.value, "threshold": one.threshold}
            webhook.send("threshold_crossing", text, signal=one.signal, synthetic=synthetic, **details)
            told[name] = bool(one.signal)
            context.update_cursor(json.dumps(told))
        return dg.SkipReason(f"{len(crossed)} crossings were posted.")

    return threshold_alert


def _newest_readings(workspace: Workspace) -> tuple[list[Reading], bool]:
    with workspace.connect() as database:
        newest = [(recipe, list(releases(database, recipe).values())[-1:]) for recipe in RECIPES.values()]
        found = [stored_reading(database, recipe, last.build_id) for recipe, stored in newest for last in stored]
        return [reading for reading in found if reading], is_synthetic(database)
