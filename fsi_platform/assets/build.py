"""The one factory of Dagster definitions."""

import warnings
from typing import get_args

import dagster as dg

from fsi_platform.assets import alerts, raw, sensors
from fsi_platform.assets.heartbeat import heartbeat_sensor
from fsi_platform.assets.indices import TABLES_RESOURCE, index_assets
from fsi_platform.assets.jobs import editions_job, jobs
from fsi_platform.assets.lifecycle import compute_resource, pipeline_resource
from fsi_platform.assets.lineage import with_lineage
from fsi_platform.assets.publication import publication_assets
from fsi_platform.assets.recovery import dead_runs_sensor
from fsi_platform.assets.schedules import editions_schedule
from fsi_platform.assets.studies import scenarios_asset, scorecard_asset, sensitivity_asset, study_asset
from fsi_platform.assets.table_inputs import tables_resource
from fsi_platform.contract.registry import broken_plugins, installed_indices, installed_studies
from fsi_platform.editions.edition import Cadence
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.resources.publishers import Publishers
from fsi_platform.resources.site import Site
from fsi_platform.resources.webhook import Webhook
from fsi_platform.warehouse.workspace import Workspace

# Dagster repeats this whenever it copies a check for a job, long after the definitions are built.
warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec", dg.PreviewWarning)


def build_definitions(
    workspace: Workspace, key_prefix: str | None = None, pipeline: Pipeline | None = None
) -> dg.Definitions:
    """Return a workspace's assets, checks, jobs, schedules and sensors, for the UI and the command line alike.

    A run takes the write lock and publishes what it stored. A command, which holds the lock over several runs and
    publishes once, passes its own `pipeline` instead. The settings are part of each asset's code version, so a change
    of settings shows as stale once the definitions are reloaded.
    """
    settings = pipeline.settings if pipeline else workspace.settings()
    site = Site.of(workspace, settings, key_prefix)
    if not pipeline:  # A command reports broken plug-ins itself.
        for problem in broken_plugins().values():
            warnings.warn(problem, stacklevel=2)
    every_job = jobs(site, settings)
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):  # Backfill policies are still in beta.
        indices = [index_assets(site, index, settings) for index in installed_indices().values()]
    studies = [study_asset(site, study, settings) for study in installed_studies().values()]
    resources = {
        "pipeline": pipeline or pipeline_resource(site),
        "compute": compute_resource(site),
        "publishers": Publishers(),
        "webhook": Webhook(home=str(workspace.home)),
        TABLES_RESOURCE: tables_resource(site),
    }
    schedules = [editions_schedule(site, cadence, every_job[editions_job(cadence)]) for cadence in get_args(Cadence)]
    return dg.Definitions(
        assets=[
            raw.files_asset(site),
            raw.observations_asset(site, settings),
            *with_lineage(site, settings, [*indices, *studies]),
            scorecard_asset(site, settings),
            sensitivity_asset(site, settings),
            scenarios_asset(site, settings),
            *publication_assets(site, settings),
        ],
        jobs=list(every_job.values()),
        schedules=schedules,
        sensors=[
            sensors.inbox_sensor(site, every_job["ingest"]),
            sensors.user_checks_sensor(site, every_job),
            alerts.failure_sensor(site, list(every_job)),
            alerts.threshold_sensor(site),
            dead_runs_sensor(site, every_job),
            heartbeat_sensor(site, [schedule.name for schedule in schedules]),
        ],
        resources={site.name(name): resource for name, resource in resources.items()},
    )
