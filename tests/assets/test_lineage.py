from graphlib import TopologicalSorter

import pytest

from fsi_platform.assets.build import build_definitions
from fsi_platform.contract.registry import installed_indices
from fsi_platform.warehouse.workspace import Workspace


@pytest.fixture(scope="module")
def metadata(tmp_path_factory):
    definitions = build_definitions(Workspace(tmp_path_factory.mktemp("lineage")), key_prefix="bank/fsi")
    return {spec.key.to_user_string(): spec.metadata for spec in definitions.resolve_all_asset_specs()}


def test_every_edge_names_a_column_of_an_asset_and_every_path_ends_in_the_observations(metadata):
    columns = {
        (asset, column.name)
        for asset, about in metadata.items()
        if "dagster/column_schema" in about
        for column in about["dagster/column_schema"].columns
    }
    parents = {
        (asset, column): {(one.asset_key.to_user_string(), one.column_name) for one in deps}
        for asset, about in metadata.items()
        if "dagster/column_lineage" in about
        for column, deps in about["dagster/column_lineage"].deps_by_column.items()
    }
    stages = [stage.name for index in installed_indices().values() for stage in index.stages]
    computed = {f"bank/fsi/{name}" for name in stages}
    assert parents.keys() == {column for column in columns if column[0] in computed}
    named = set(TopologicalSorter(parents).static_order())
    assert named <= columns
    assert all(asset.startswith("bank/fsi/raw_") for asset, _ in named - parents.keys())
    assert ("bank/fsi/tfsi_unscaled", "value") in parents["bank/fsi/tfsi_editions", "threshold"]


def test_the_ui_gets_a_table_that_covers_the_stages_other_tables_too(metadata):
    rows = [record.data for record in metadata["bank/fsi/tfsi_editions"]["column lineage"].records]
    shown = {row["column"]: row["computed from"] for row in rows}
    assert shown["tfsi_readings.value"].startswith("tfsi_editions: value. Series: ")
    assert shown["tfsi_thresholds.chosen"].startswith("tfsi_thresholds (in tfsi_editions): usefulness")
    assert shown["tfsi_thresholds.base"] == "the settings"
    assert "tfsi_readings (in tfsi_editions)" in metadata["bank/fsi/tfsi_real_time"]["computed from"]
