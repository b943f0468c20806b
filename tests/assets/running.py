"""Spoiling a month, and materializing a selection as the UI does."""

import dagster as dg

from fsi_platform.contract.registry import installed_indices
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms, ingest
from tests.small import write_table

STAGES = [stage.name for stage in installed_indices()["tfsi"].stages]


def correct(workspace, month, value, series="GB_10Y"):
    file = write_table(workspace.home.parent / f"{month} {value}.csv", f"period,{series}", f"{month},{value}")
    ingest(workspace, workspace.settings(), arrivals_from([file]), Terms(correction="a test"))


def between(first, last=None):
    if last in (None, first):
        return {"dagster/partition": first}
    return {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}


def materialize(definitions, instance, assets, tags):
    return definitions.resolve_implicit_global_asset_job_def().execute_in_process(
        run_config={"loggers": {"console": {"config": {"log_level": "ERROR"}}}},
        instance=instance,
        asset_selection=[dg.AssetKey.from_coercible(asset) for asset in assets],
        tags=tags,
        raise_on_error=False,
    )
