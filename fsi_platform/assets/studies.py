"""One unpartitioned asset for each study, and the scorecard."""

from collections.abc import Callable

import dagster as dg
from pydantic import Field

from fsi_platform.assets.checks import CHECK_NAMES, Events, as_asset_check, check_spec
from fsi_platform.assets.metadata import OWNERS, asset_of, preview, table_definition
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.tables import Table
from fsi_platform.contract.registry import (
    index_tables,
    indices_named,
    installed_indices,
    installed_studies,
    replications,
)
from fsi_platform.contract.study import Study
from fsi_platform.editions.edition import parse_month
from fsi_platform.expectations.own_suites import own_suite
from fsi_platform.expectations.table_suites import suite_for
from fsi_platform.experiments.sensitivity import run_sensitivity
from fsi_platform.experiments.stress.study import run_named_scenarios
from fsi_platform.pipeline.data_docs import data_docs_link
from fsi_platform.pipeline.studies import StudyOutcome, run_scorecard, run_study
from fsi_platform.resources.site import Site
from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.studies.scorecard import SCORECARD
from fsi_platform.studies.sensitivity import SENSITIVITY


class StudyConfig(dg.Config):
    as_of: str | None = Field(default=None, description="The edition to read, as YYYY-MM. The newest stored if unset.")


class SensitivityConfig(StudyConfig):
    only: list[str] | None = Field(default=None, description="The indices whose rows to replace. All if unset.")


def study_asset(site: Site, study: Study, settings: Settings) -> dg.AssetsDefinition:
    """Return the asset that runs a study on a stored edition and stores its table."""

    def materialize(context: dg.AssetExecutionContext, config: StudyConfig) -> Events:
        as_of = parse_month(config.as_of) if config.as_of else None
        yield from _events(site, run_study(site.pipeline(context), study, as_of, context.run.run_id))

    installed = [table for table in study.reads if table in index_tables() or table in installed_studies()]
    upstream = sorted({asset_of(table) for table in installed} or {f"{study.index}_editions"})
    return _table_asset(site, settings, study.table, upstream, {"study_of": study.index}, materialize)


def scorecard_asset(site: Site, settings: Settings) -> dg.AssetsDefinition:
    """Return the asset that compares our figures with those that the papers published."""

    def materialize(context: dg.AssetExecutionContext) -> Events:
        yield from _events(site, run_scorecard(site.pipeline(context), context.run.run_id))

    upstream = [f"{index}_editions" for index in replications()]
    return _table_asset(site, settings, SCORECARD, upstream, {}, materialize)


def sensitivity_asset(site: Site, settings: Settings) -> dg.AssetsDefinition:
    """Return the asset that computes each headline under the alternatives that its index declares."""

    def materialize(context: dg.AssetExecutionContext, config: SensitivityConfig) -> Events:
        as_of = parse_month(config.as_of) if config.as_of else None
        indices = indices_named(config.only)
        yield from _events(site, run_sensitivity(site.pipeline(context), indices, as_of, context.run.run_id))

    upstream = [f"{name}_editions" for name, index in installed_indices().items() if index.alternatives]
    return _table_asset(site, settings, SENSITIVITY, upstream, {}, materialize)


def scenarios_asset(site: Site, settings: Settings) -> dg.AssetsDefinition:
    """Return the asset that runs the stress scenarios of `fsi.toml`."""

    def materialize(context: dg.AssetExecutionContext, config: StudyConfig) -> Events:
        as_of = parse_month(config.as_of) if config.as_of else None
        yield from _events(site, run_named_scenarios(site.pipeline(context), as_of, context.run.run_id))

    upstream = [f"{index}_editions" for index in installed_indices()]
    return _table_asset(site, settings, SCENARIOS, upstream, {}, materialize)


def _table_asset(
    site: Site, settings: Settings, table: Table, upstream: list[str], tags: dict[str, str], body: Callable[..., Events]
) -> dg.AssetsDefinition:
    """Return an unpartitioned asset that runs `body` to write one table, and has both checks."""
    key, suite = site.key(table.name), [*suite_for(table), *own_suite(settings, table)]
    data_docs = data_docs_link(site.workspace, settings)
    return dg.asset(
        key=key,
        deps=site.keys(upstream),
        description=f"{table.comment}. One row for each {' and '.join(table.key)}.",
        group_name=site.name("studies"),  # One group is one box in the global graph, beside the method's chain.
        tags=tags,
        owners=OWNERS,
        kinds={"python", "duckdb", "greatexpectations"},
        metadata=table_definition(site, [table]),
        check_specs=[check_spec(key, severity, suite, data_docs=data_docs) for severity in CHECK_NAMES],
        required_resource_keys={site.name("pipeline")},
        output_required=False,
    )(body)


def _events(site: Site, outcome: StudyOutcome) -> Events:
    """Yield a study's materialization, unless a check blocked it, and then the results of both checks."""
    record = outcome.record
    if not any(check_result.blocks for check_result in outcome.check_results):
        details = {"not computed because": record.reason} if record.reason else {"preview": preview(outcome.rows)}
        yield dg.MaterializeResult(
            metadata={"dagster/row_count": len(outcome.rows), "edition": str(record.edition or ""), **details}
        )
    yield from (as_asset_check(site.key(record.study), severity, outcome.check_results) for severity in CHECK_NAMES)
