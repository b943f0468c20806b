"""The raw layer: the files, and each publisher's observations."""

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
from fsi_platform.warehouse.attempts import check_results_of
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.published_tables import FILES, OBSERVATIONS

_LINES_IN_AN_ALERT = 20


class FilesConfig(dg.Config):
    download: bool = Field(default=False, description="Download from the publishers first.")


def source_assets(settings: Settings) -> list[str]:
    return [raw_asset_name(source) for source in publishers_of(settings)]


def files_asset(site: Site) -> dg.AssetsDefinition:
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
        receipts = [receipt for one in fetched for receipt in one.receipts]
        receipts += take_in(pipeline, arrivals_from([pipeline.workspace.inbox]))
        failed = [
            CheckResult("download", "warning", one.source, failure) for one in fetched for failure in one.failures
        ]
        webhook = getattr(context.resources, site.name("webhook"))
        news = [*failed, *_refusals(new_refusals(pipeline, receipts))]
        if _alert(webhook, "input_failure", news, run_id=context.run.run_id):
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
    suite = [replace(one, severity="warning") for one in SUITE]

    @dg.multi_asset(
        name=site.name("observations"),
        specs=specs,
        check_specs=[check_spec(spec.key, "warning", suite) for spec in specs],
        can_subset=True,
        required_resource_keys={site.name("pipeline"), site.name("webhook")},
    )
    def observations(context: dg.AssetExecutionContext) -> Events:
        checked = {key.asset_key for key in context.selected_asset_check_keys}
        for result in checked_sources(site, site.pipeline(context), getattr(context.resources, site.name("webhook"))):
            if result.asset_key in context.selected_asset_keys:
                yield result._replace(check_results=[])
            if result.asset_key in checked:
                yield from result.check_results

    return observations


def checked_sources(site: Site, pipeline: Pipeline, webhook: Webhook) -> list[dg.MaterializeResult[None]]:
    """Check every publisher's observations, and alert to the cells that were not at fault before."""
    before = _cells_at_fault(pipeline)
    reports = check_sources(pipeline)
    _alert(webhook, "input_warning", [one for about, one in _cells_at_fault(pipeline).items() if about not in before])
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
    """Whether the raw assets have been materialized since the last ingest."""
    event = instance.get_latest_materialization_event(site.key(source_assets(pipeline.settings)[-1]))
    seen = event and event.asset_materialization and event.asset_materialization.metadata.get("last ingest")
    return bool(seen and seen.value == pipeline.last_ingest)


def _refusals(receipts: Sequence[Receipt]) -> list[CheckResult]:
    return [CheckResult("refused", "warning", one.name, one.message) for one in receipts if one.status == "refused"]


def _cells_at_fault(pipeline: Pipeline) -> dict[tuple[str, str], CheckResult]:
    with pipeline.workspace.connect() as database:
        found = [
            one for asset in source_assets(pipeline.settings) for one in check_results_of(database, asset, NO_BUILD)
        ]
    # A series that has merely grown old is no news about a file.
    return {(one.check, one.cell): one for one in found if one.cell and one.check != "staleness"}


def _alert(webhook: Webhook, event: str, problems: Sequence[CheckResult], **details: object) -> bool:
    """False if the webhook failed, which must not stop the data."""
    lines = [str(one) for one in problems[:_LINES_IN_AN_ALERT]]
    lines += [f"and {len(problems) - len(lines)} more"] * (len(problems) > len(lines))
    try:
        if lines:
            webhook.send(event, "\n".join(lines), **details)
    except FsiError as error:
        dg.get_dagster_logger().warning(str(error))
        return False
    return True
