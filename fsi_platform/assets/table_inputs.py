"""How a user's assets and checks read an index: as a DataFrame input, or with `load()`."""

from datetime import date
from typing import Any

import dagster as dg
import pandas as pd

from fsi_platform.assets import user_checks
from fsi_platform.assets.dagster_internals import asset_with_metadata
from fsi_platform.assets.events import logged_evaluations
from fsi_platform.assets.lifecycle import finish, publish_if_behind
from fsi_platform.assets.metadata import WORKSPACE_METADATA
from fsi_platform.assets.partitions import editions_of_run
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import index_tables
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.holds import index_of_stage
from fsi_platform.resources.site import Site
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.sql import read_table
from fsi_platform.warehouse.user_checks import results_of
from fsi_platform.warehouse.workspace import Workspace


class StageTables(dg.IOManager):
    """This I/O manager loads each partition's newest rows, published or not, with an `edition` column."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        raise FsiError("These tables are written by their index. Give your asset an I/O manager of its own.")

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        index, table = index_tables()[context.asset_key.path[-1]]
        reader, tags = _reader()
        is_check = bool(reader and any(key.asset_key == context.asset_key for key in reader.check_keys))
        # A check's result counts for its run's partitions, so those are what it sees.
        under_check = editions_of_run(tags, index.cadence) if is_check else []
        partition_keys = context.asset_partition_keys if context.has_asset_partitions and not under_check else []
        refused = set() if is_check else self._refused_builds(index, context.instance)
        with self._site.workspace.connect() as database:
            newest = latest_attempts(database, index, table.name, passed_only=True)
            wanted = under_check or [Edition.parse(key, index.cadence) for key in partition_keys] or list(newest)
            build_ids = {
                edition: newest[edition].build_id
                for edition in wanted
                if edition in newest and newest[edition].build_id not in refused
            }
            rows = read_table(database, table, sorted(build_ids.values()))
        # An asset that is partitioned otherwise, or not at all, takes the editions that there are.
        needs_all = under_check or (reader and partition_keys and reader.partitions_def == context.asset_partitions_def)
        if not build_ids or (needs_all and len(build_ids) < len(wanted)):
            missing = spans_label(set(wanted) - build_ids.keys()) or "any edition"
            raise FsiError(f"{table.name} is not built for {missing}, or a check refused it. Materialize it first.")
        frames = {edition.timestamp: rows[build_id] for edition, build_id in sorted(build_ids.items())}
        return pd.concat(frames, names=["edition"]).reset_index(level="edition").reset_index(drop=True)

    def _refused_builds(self, index: Index, instance: dg.DagsterInstance) -> set[int]:
        """Return the builds that a user's check has refused.

        Dagster is asked too, because the warehouse does not yet know what a check said earlier in this run.
        """
        workspace = self._site.workspace
        with workspace.connect() as database:
            results = results_of(database, index)
        if results:
            results += user_checks.unrecorded(self._site, workspace.settings(), instance, set())
        latest = {(result.build_id, result.check): result for result in results}
        return {result.build_id for result in latest.values() if result.passed is False}


def tables_resource(site: Site) -> dg.IOManagerDefinition:
    """Return the I/O manager through which a user's assets and checks read the indices' tables."""

    @dg.io_manager(description="Loads an index's table for the partitions of an input, as a DataFrame.")
    def tables(context: dg.InitResourceContext) -> Any:
        yield StageTables(site)
        # A user's check may be the only step of its run or process, and its result must still take effect.
        if (instance := context.instance) and (run := context.run):
            blocking = (
                evaluation.asset_check_key
                for evaluation in logged_evaluations(instance, run.run_id)
                if evaluation.blocking
            )
            checks = user_checks.among(site, blocking)
            if checks and user_checks.unrecorded(site, site.workspace.settings(), instance, checks):
                with site.workspace.write_lock():
                    finish(site, Pipeline(site.workspace, site.workspace.settings()), instance, run.run_id)

    return tables


def prepare_load(workspace: Workspace, table: str, edition: str | date | None) -> None:
    """Inside a step, publish what the run has stored so far, for `load()` reads only what is published."""
    if (context := _step()) is None or (site := _site_in(context, workspace)) is None or not workspace.exists():
        return
    for check in user_checks.among(site, context.selected_asset_check_keys):
        index = index_of_stage()[check.asset]
        editions = editions_of_run(context.run.tags, index.cadence)
        under_check = {name for checked in editions for name in (str(checked), checked.start.isoformat())}
        if table in index.published_names and (edition is None or str(edition).upper()[:10] in under_check):
            raise FsiError(
                f"An edition is published only after its checks, so load() cannot give it to {check.name}. "
                f"Take it as an argument, `{check.asset}: pd.DataFrame`. To compare, load() an earlier edition."
            )
    with workspace.write_lock(on_wait=context.log.info):
        pipeline = Pipeline(workspace, workspace.settings())
        pipeline.user_checks |= user_checks.declared_in(site, context)
        user_checks.settle(site, pipeline, context.instance)
        publish_if_behind(site, pipeline, context.instance)


def _step() -> dg.OpExecutionContext | None:
    """Return the context of the step that is running, or None outside a step."""
    try:
        return dg.OpExecutionContext.get()
    except dg.DagsterInvariantViolationError:
        return None


def _reader() -> tuple[dg.AssetsDefinition | None, dict[str, str]]:
    """Return the asset or check that is being given an input, and its run's tags."""
    context = _step()
    if context is None or not context.has_assets_def:
        return None, {}
    return context.assets_def, dict(context.run.tags)


def _site_in(context: dg.OpExecutionContext, workspace: Workspace) -> Site | None:
    """Return this workspace's site in the step's job, or None if the job has none of the workspace's assets."""
    key = asset_with_metadata(context, WORKSPACE_METADATA, str(workspace.home))
    return Site(workspace, tuple(key.path[:-1])) if key else None
