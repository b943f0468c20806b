"""The sensor that shows the service to be at work, so that a monitor elsewhere can tell when it is not."""

from collections.abc import Sequence

import dagster as dg

from fsi_platform.assets.dagster_internals import latest_ticks
from fsi_platform.resources.site import Site
from fsi_platform.resources.webhook import call
from fsi_platform.warehouse.heartbeat import Heartbeat, record_heartbeat


def heartbeat_sensor(site: Site, schedules: Sequence[str]) -> dg.SensorDefinition:
    """Return the sensor that calls `alerts.heartbeat_url` after each good tick of these schedules, and records it.

    A tick is good once all of its runs have succeeded, so a queue that is stuck silences the heartbeat too.
    """
    workspace = site.workspace

    @dg.sensor(
        name=site.name("heartbeat"),
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Calls `alerts.heartbeat_url` when all the runs of a scheduled tick have succeeded.",
    )
    def heartbeat(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        told = (context.cursor or "").split()
        good = {
            f"{tick.schedule}@{tick.timestamp:.0f}": tick
            for tick in latest_ticks(context.instance, schedules)
            if all(_has_succeeded(context.instance, run_id) for run_id in tick.run_ids)
        }
        if not (new := [tick for key, tick in good.items() if key not in told]):
            return dg.SkipReason("No scheduled tick has ended well since the last heartbeat.")
        settings, newest = workspace.settings(), max(new, key=lambda tick: tick.timestamp)
        if url := settings.alerts.heartbeat_url:
            call("The heartbeat address", "GET", url)
        record_heartbeat(workspace, Heartbeat(settings.economy.now(), newest.schedule, was_sent=bool(url)))
        context.update_cursor(" ".join(good))
        return dg.SkipReason(f"A tick of {newest.schedule} ended well.")

    return heartbeat


def _has_succeeded(instance: dg.DagsterInstance, run_id: str) -> bool:
    run = instance.get_run_by_id(run_id)
    return run is not None and run.is_success
