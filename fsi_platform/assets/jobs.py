"""The jobs, each a selection of assets."""

from collections.abc import Iterable

import dagster as dg

from fsi_platform.assets.raw import PUBLISHERS, raw_asset_name
from fsi_platform.editions.edition import Cadence
from fsi_platform.indices.recipe import Recipe
from fsi_platform.indices.registry import RECIPES
from fsi_platform.resources.pipeline import DATABASE_ASSET, REPORT_ASSET
from fsi_platform.studies.registry import STUDIES
from fsi_platform.studies.scorecard import SCORECARD

RAW = ["files", *map(raw_asset_name, PUBLISHERS)]
PUBLICATION = [DATABASE_ASSET, REPORT_ASSET]


def stage_names(recipes: Iterable[Recipe]) -> list[str]:
    return [stage.name for recipe in recipes for stage in recipe.stages]


def recipes_of(cadence: Cadence) -> list[Recipe]:
    return [recipe for recipe in RECIPES.values() if recipe.cadence == cadence]


def editions_job(cadence: Cadence) -> str:
    return f"{cadence}_editions"


_SELECTIONS = {
    editions_job("monthly"): (
        [*RAW, *stage_names(recipes_of("monthly")), *PUBLICATION],
        "TFSI, FSRI and SRISK. Choose one month to build its edition, or a range to backfill.",
    ),
    editions_job("quarterly"): (
        [*RAW, *stage_names(recipes_of("quarterly")), *PUBLICATION],
        "FVI and the D-SIB score. A quarter goes by its first month. Choose one, or a range to backfill.",
    ),
    "ingest": ([*RAW, *PUBLICATION], "Store the new files in the inbox, check them, and mark stale editions."),
    "studies": (
        [*STUDIES, SCORECARD.name],
        "The papers' evaluations on the newest stored editions, and the scorecard.",
    ),
    "publish": (PUBLICATION, "Write fsi.duckdb and the report again from what is stored."),
}

JOBS = {
    name: dg.define_asset_job(name, dg.AssetSelection.assets(*assets), description=description)
    for name, (assets, description) in _SELECTIONS.items()
}
