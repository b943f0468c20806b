"""The one factory of Dagster definitions."""

import warnings

import dagster as dg

from fsi_platform.assets import publication, raw, sensors
from fsi_platform.assets.indices import stage_asset
from fsi_platform.assets.jobs import JOBS
from fsi_platform.assets.schedules import editions_schedule
from fsi_platform.assets.studies import scorecard_asset, study_asset
from fsi_platform.indices.registry import RECIPES
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.resources.pipeline import compute_resource, pipeline_resource
from fsi_platform.resources.publishers import Publishers
from fsi_platform.resources.webhook import Webhook
from fsi_platform.studies.registry import STUDIES
from fsi_platform.warehouse.workspace import Workspace


def build_definitions(workspace: Workspace, pipeline: Pipeline | None = None) -> dg.Definitions:
    """The settings are part of each asset's code version, so reload the definitions to see a change as stale.

    A caller that gives a `pipeline` holds the workspace's turn itself, and publishes when it chooses.
    """
    settings = workspace.settings()
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):  # Backfill policies are still in beta.
        stages = [stage_asset(recipe, stage, settings) for recipe in RECIPES.values() for stage in recipe.stages]
    return dg.Definitions(
        assets=[
            raw.files,
            raw.observations,
            *stages,
            *map(study_asset, STUDIES.values()),
            scorecard_asset(),
            publication.fsi_duckdb,
            publication.report,
        ],
        jobs=JOBS.values(),
        schedules=[editions_schedule(workspace, "monthly"), editions_schedule(workspace, "quarterly")],
        sensors=[sensors.inbox_sensor(workspace), sensors.failure_alert, sensors.threshold_sensor(workspace)],
        resources={
            "pipeline": pipeline or pipeline_resource(workspace),
            "compute": compute_resource(workspace),
            "publishers": Publishers(),
            "webhook": Webhook(home=str(workspace.home)),
        },
        # A process for each step would import the numerical libraries again and again.
        executor=dg.in_process_executor,
    )
