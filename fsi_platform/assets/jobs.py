"""The jobs, each a selection of assets."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from fsi_platform.assets.approval import approve_job
from fsi_platform.assets.blocks import HOW_TO_RESUME
from fsi_platform.assets.correction import correct_job
from fsi_platform.assets.publication import DATABASE_ASSET, REPORT_ASSET
from fsi_platform.assets.raw import source_assets
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices, installed_studies
from fsi_platform.editions.edition import Cadence
from fsi_platform.resources.site import Site
from fsi_platform.studies.tables import PLATFORM_STUDIES

PUBLICATION = [DATABASE_ASSET, REPORT_ASSET]
_JOB_NAMES = ("daily_editions", "monthly_editions", "quarterly_editions", "ingest", "studies", "publish")


def raw_names(settings: Settings) -> list[str]:
    """Return the names of the raw layer's assets."""
    return ["files", *source_assets(settings)]


def stage_names(indices: Iterable[Index]) -> list[str]:
    return [stage.name for index in indices for stage in index.stages]


def indices_of(cadence: Cadence) -> list[Index]:
    return [index for index in installed_indices().values() if index.cadence == cadence]


def editions_job(cadence: Cadence) -> str:
    """Return the name of the job that builds the editions of this cadence."""
    return f"{cadence}_editions"


def jobs(site: Site, settings: Settings) -> dict[str, Any]:
    """Return every job, by its name without the key prefix.

    Each runs in one process, because a process for each step would import the numerical libraries again and again.
    Every run publishes as it ends, so only `publish` selects the published assets. They depend on every index, and
    the UI would warn at each launch about any index that has never been built.
    """
    raw = raw_names(settings)

    def editions(cadence: Cadence, advice: str) -> tuple[list[str], str]:
        names = ", ".join(index.name.upper() for index in indices_of(cadence))
        return [*raw, *stage_names(indices_of(cadence))], f"{names}. {advice}, or a range to backfill. {HOW_TO_RESUME}"

    selections = (
        editions("daily", "Choose one day to build its edition"),
        editions("monthly", "Choose one month to build its edition"),
        editions("quarterly", "A quarter goes by its first month. Choose one"),
        (raw, "Store the new files in the inbox, check them, and mark stale editions."),
        (
            [*installed_studies(), *PLATFORM_STUDIES],
            "The papers' evaluations of the newest editions, the scorecard, sensitivity, and the stress scenarios.",
        ),
        (PUBLICATION, "Write fsi.duckdb and the report again from what is stored."),
    )
    return {"approve": approve_job(site), "correct": correct_job(site)} | {
        name: dg.define_asset_job(
            site.name(name), site.keys(assets), description=description, executor_def=dg.in_process_executor
        )
        for name, (assets, description) in zip(_JOB_NAMES, selections, strict=True)
    }
