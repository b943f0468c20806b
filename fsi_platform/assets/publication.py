"""The assets that people open: `fsi.duckdb` and the report."""

import dagster as dg

from fsi_platform.assets import user_checks
from fsi_platform.assets.checks import Events, as_asset_check, check_spec
from fsi_platform.assets.events import report_outside_a_run
from fsi_platform.assets.metadata import OWNERS
from fsi_platform.assets.raw import checked_sources, source_assets, sources_are_checked
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import stale_spans
from fsi_platform.pipeline.publishing import publish_database, publish_report
from fsi_platform.pipeline.readings import newest_readings
from fsi_platform.resources.site import Site
from fsi_platform.resources.webhook import Webhook
from fsi_platform.warehouse.observations import is_synthetic

DATABASE_ASSET, REPORT_ASSET = "fsi_duckdb", "report"

_FRESH = "readings_are_fresh"
_FRESH_MEANS = "Fails when an index's newest period is out of date, however recently its edition was built."


def publication_assets(site: Site, settings: Settings) -> list[dg.AssetsDefinition]:
    """Return the asset that writes `fsi.duckdb`, and the asset that draws the report from it."""

    @dg.asset(
        key=site.key(DATABASE_ASSET),
        deps=site.keys([*source_assets(settings), *(index.stages[-1].name for index in installed_indices().values())]),
        description="The file that analysts open: every released edition, the studies, the checks and the source "
        "cells. It is replaced in one step. Its check lists exactly the editions that are stale.",
        group_name=site.name("published"),
        owners=OWNERS,
        kinds={"duckdb"},
        check_specs=[
            check_spec(site.key(DATABASE_ASSET), "warning", ()),
            dg.AssetCheckSpec(_FRESH, asset=site.key(DATABASE_ASSET), description=_FRESH_MEANS),
        ],
        required_resource_keys={site.name("pipeline")},
    )
    def database(context: dg.AssetExecutionContext) -> Events:
        pipeline = site.pipeline(context)
        pipeline.user_checks |= user_checks.declared_in(site, context)
        user_checks.settle(site, pipeline, context.instance)
        yield write_database(site, pipeline, context.instance)

    @dg.asset(
        key=site.key(REPORT_ASSET),
        deps=[database],
        description="One self-contained HTML file in Traditional Chinese and English, drawn from `fsi.duckdb` alone.",
        group_name=site.name("published"),
        owners=OWNERS,
        kinds={"plotly"},
        required_resource_keys={site.name("pipeline")},
    )
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        return write_report(site, site.pipeline(context))

    return [database, report]


def write_database(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> dg.MaterializeResult[None]:
    """Publish `fsi.duckdb`, and return its materialization with the checks for stale and out-of-date editions.

    No observation is published unchecked, so the sources are checked first if the run left out the raw assets.
    """
    if pipeline.last_ingest and not sources_are_checked(site, pipeline, instance):
        for result in checked_sources(site, pipeline, Webhook(home=str(site.workspace.home))):
            report_outside_a_run(instance, result)
    published, key = publish_database(pipeline), site.key(DATABASE_ASSET)
    stale = [
        CheckResult(
            "stale_edition", "warning", index, f"the {changed} of {editions} changed; backfill to build them again"
        )
        for index, by_edition in published.stale.items()
        for changed, editions in stale_spans(by_edition).items()
    ]
    return dg.MaterializeResult(
        asset_key=key,
        metadata={
            "path": dg.MetadataValue.path(pipeline.workspace.published),
            **{f"{index} editions": count for index, count in published.editions.items()},
        },
        check_results=[
            as_asset_check(key, "warning", stale),
            as_asset_check(key, "warning", _out_of_date(pipeline), _FRESH),
        ],
    )


def _out_of_date(pipeline: Pipeline) -> list[CheckResult]:
    """Return a warning for each index whose newest reading is out of date today."""
    with pipeline.workspace.connect() as database:
        readings, synthetic = newest_readings(database), is_synthetic(database)
    return [
        CheckResult("out_of_date", "warning", reading.index.name, f"its newest period is {reading.period_label}")
        for _, reading in readings
        if reading.verdict(pipeline.settings, pipeline.settings.economy.today(), synthetic).out_of_date
    ]


def write_report(site: Site, pipeline: Pipeline) -> dg.MaterializeResult[None]:
    """Write the report, and return its materialization."""
    publish_report(pipeline)
    path = pipeline.workspace.report
    metadata = {"path": dg.MetadataValue.path(path), "bytes": dg.MetadataValue.int(path.stat().st_size)}
    return dg.MaterializeResult(asset_key=site.key(REPORT_ASSET), metadata=metadata)
