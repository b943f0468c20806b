"""The schedules that refresh the open editions, and close each after its cut-off."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import dagster as dg

from fsi_platform.assets.jobs import indices_of, raw_names, stage_names
from fsi_platform.assets.partitions import partition_key
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Cadence, Edition
from fsi_platform.pipeline.due import due_editions
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.observations import is_synthetic, last_ingest

# Every cut-off is a month's last day, so the tick on the 1st closes. The others follow the usual release days.
# A daily edition is built on weekdays, after the market has closed.
_TICKS = {"daily": "0 18 * * 1-5", "monthly": "0 6 1,10,26 * *", "quarterly": "30 6 1 * *"}


def editions_schedule(site: Site, cadence: Cadence, job: Any) -> dg.ScheduleDefinition:
    """Return the schedule that launches `job` for each edition of this cadence that is due."""
    workspace, settings = site.workspace, site.workspace.settings()

    @dg.schedule(
        name=site.name(f"{cadence}_schedule"),
        description=f"Refreshes the open {cadence} editions and closes each after its cut-off, once.",
        job=job,
        cron_schedule=_TICKS[cadence],
        execution_timezone=settings.economy.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest | dg.SkipReason]:
        download, today = workspace.settings().fetch.scheduled, context.scheduled_execution_time.date()
        due: dict[Edition, list[Index]] = defaultdict(list)
        with workspace.create().connect() as database:
            if is_synthetic(database) or not (download or last_ingest(database)):
                yield dg.SkipReason("The workspace holds no real data.")
                return
            for index in indices_of(cadence):
                for edition in due_editions(cadence, releases(database, index), today):
                    due[edition].append(index)
        for position, edition in enumerate(sorted(due)):
            yield dg.RunRequest(
                run_key=partition_key(edition),
                partition_key=partition_key(edition),
                asset_selection=site.keys([*raw_names(settings), *stage_names(due[edition])]),
                run_config={"ops": {site.name("files"): {"config": {"download": download and position == 0}}}},
                tags={"fsi/purpose": "close" if edition.cutoff < today else "refresh"},
            )

    return schedule
