"""The assets of the raw layer: the stored files, and each publisher's observations."""

from collections.abc import Sequence
from dataclasses import replace

import dagster as dg
from pydantic import Field

from fsi_platform.assets.checks import Events, as_asset_check, check_spec
from fsi_platform.assets.events import UNVERSIONED, raw_asset_name
from fsi_platform.assets.metadata import OWNERS, as_table, table_definition
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError
from fsi_platform.expectations.input_suites import SUITE
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.raw import check_sources, mark_refusals_told, new_refusals, take_in
from fsi_platform.resources.site import Site
from fsi_platform.resources.webhook import Webhook
from fsi_platform.sources.publisher import publishers_of
from fsi_platform.warehouse.arrivals import Receipt, arrivals_from
from fsi_platform.warehouse.checks import NO_BUILD, read_check_results
from fsi_platform.warehouse.published_tables import FILES, OBSERVATIONS

_LINES_IN_AN_ALERT = 20


class FilesConfig(dg.Config):
    download: bool = Field(default=False, description="Download from the publishers first.")


def source_assets(settings: Settings) -> list[str]:
    """Return the name of each publisher's asset of observations."""
    return [raw_asset_name(source) for source in publishers_of(settings)]


def files_asset(site: Site) -> dg.AssetsDefinition:
    """Return the asset that stores the inbox's new files, after a download if the run asks for one."""
    key = site.key("files")

    @dg.asset(
        key=key,
        description="One row for each file. New files in the inbox are stored under their SHA-256, and never changed.",
        group_name=site.name("raw"),
        owners=OWNERS,
        kinds={"file", "duckdb"},
        code_version="1",
        metadata=table_definition(site, [FILES]),
        check_specs=[check_spec(key, "warning", ())],
        required_resource_keys=set(map(site.name, ("pipeline", "publishers", "webhook"))),
    )
    def files(context: dg.AssetExecutionContext, config: FilesConfig) -> Events:
        pipeline, publishers = site.pipeline(context), getattr(context.resources, site.name("publishers"))
        fetched = publishers.fetch_into(pipeline) if config.download else []
        receipts = [receipt for download in fetched for receipt in download.receipts]
        receipts += take_in(pipeline, arrivals_from([pipeline.workspace.inbox], on_wait=context.log.info))
        failed = [
            CheckResult("download", "warning", download.source, failure)
            for download in fetched
            for failure in download.failures
        ]
        webhook = getattr(context.resources, site.name("webhook"))
        problems = [*failed, *_refusals(new_refusals(pipeline, receipts))]
        if _alert(webhook, "input_failure", problems, run_id=context.run.run_id):
            mark_refusals_told(pipeline, receipts)
        stored = [vars(receipt) for receipt in receipts if receipt.status == "stored"]
        yield dg.MaterializeResult(
            metadata={
                "last ingest": pipeline.last_ingest,
                "stored": as_table(stored, ["name", "source", "observations"]),
            },
            data_version=dg.DataVersion(str(pipeline.last_ingest)),
            check_results=[as_asset_check(key, "warning", [*failed, *_refusals(receipts)])],
        )

    return files


def observations_asset(site: Site, settings: Settings) -> dg.AssetsDefinition:
    """Return one step that checks the stored observations, with an asset for each publisher."""
    specs = [
        dg.AssetSpec(
            site.key(raw_asset_name(source)),
            deps=[site.key("files")],
            description=f"One row for each value from {publisher.title}: append-only, with its file, row and column.",
            group_name=site.name("raw"),
            owners=OWNERS,
            kinds={"duckdb", "greatexpectations"},
            code_version="1",
            metadata=table_definition(site, [OBSERVATIONS]),
            skippable=True,
        )
        for source, publisher in publishers_of(settings).items()
    ]
    suite = [replace(expectation, severity="warning") for expectation in SUITE]

    @dg.multi_asset(
        name=site.name("observations"),
        specs=specs,
        check_specs=[check_spec(spec.key, "warning", suite) for spec in specs],
        can_subset=True,
        required_resource_keys={site.name("pipeline"), site.name("webhook")},
    )
    def observations(context: dg.AssetExecutionContext) -> Events:
        checked_assets = {key.asset_key for key in context.selected_asset_check_keys}
        for result in checked_sources(site, site.pipeline(context), getattr(context.resources, site.name("webhook"))):
            if result.asset_key in context.selected_asset_keys:
                yield result._replace(check_results=[])
            if result.asset_key in checked_assets:
                yield from result.check_results

    return observations


def checked_sources(site: Site, pipeline: Pipeline, webhook: Webhook) -> list[dg.MaterializeResult[None]]:
    """Check every publisher's observations, and return a materialization for each publisher.

    The webhook is told of the cells that were not at fault before.
    """
    before = _cells_at_fault(pipeline)
    reports = check_sources(pipeline)
    new_faults = [result for fault, result in _cells_at_fault(pipeline).items() if fault not in before]
    _alert(webhook, "input_warning", new_faults)
    return [
        dg.MaterializeResult(
            asset_key=site.key(raw_asset_name(source)),
            metadata={
                "dagster/row_count": report.observations,
                "files": report.files,
                "last ingest": pipeline.last_ingest,
                "series": ", ".join(report.series),
                "last period": str(report.last_period or ""),
                "fingerprint": report.version,
            },
            data_version=UNVERSIONED,
            check_results=[as_asset_check(site.key(raw_asset_name(source)), "warning", report.check_results)],
        )
        for source, report in reports.items()
    ]


def sources_are_checked(site: Site, pipeline: Pipeline, instance: dg.DagsterInstance) -> bool:
    """Return whether the raw assets have been materialized since the last ingest."""
    event = instance.get_latest_materialization_event(site.key(source_assets(pipeline.settings)[-1]))
    checked_ingest = event and event.asset_materialization and event.asset_materialization.metadata.get("last ingest")
    return bool(checked_ingest and checked_ingest.value == pipeline.last_ingest)


def _refusals(receipts: Sequence[Receipt]) -> list[CheckResult]:
    return [
        CheckResult("refused", "warning", receipt.name, receipt.message)
        for receipt in receipts
        if receipt.status == "refused"
    ]


def _cells_at_fault(pipeline: Pipeline) -> dict[tuple[str, str], CheckResult]:
    """Return the stored check results that name a source cell, keyed by their check and their cell."""
    with pipeline.workspace.connect() as database:
        results = [
            result
            for asset in source_assets(pipeline.settings)
            for result in read_check_results(database, NO_BUILD, asset)
        ]
    # A series that has merely grown old is no news about a file.
    return {(result.check, result.cell): result for result in results if result.cell and result.check != "staleness"}


def _alert(webhook: Webhook, event: str, problems: Sequence[CheckResult], **details: object) -> bool:
    """Post these problems, if there are any. Return False if the webhook failed, which must not stop the data."""
    lines = [str(problem) for problem in problems[:_LINES_IN_AN_ALERT]]
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines)} more")
    try:
        if lines:
            webhook.send(event, "\n".join(lines), **details)
    except FsiError as error:
        dg.get_dagster_logger().warning(str(error))
        return False
    return True
