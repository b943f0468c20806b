from importlib.resources import files
from pathlib import Path

import dagster as dg
import pytest

from fsi_platform.assets.build import build_definitions
from fsi_platform.warehouse.workspace import Workspace

SNAPSHOT = Path(__file__).with_name("graph.txt")


@pytest.fixture(scope="module")
def definitions(tmp_path_factory):
    definitions = build_definitions(Workspace(tmp_path_factory.mktemp("graph")))
    dg.Definitions.validate_loadable(definitions)
    return definitions


@pytest.fixture(scope="module")
def specs(definitions):
    return definitions.resolve_all_asset_specs()


def test_the_graph_is_as_reviewed(specs, tmp_path):
    """Asset keys are a promise to users: a line may be added, and none renamed or removed."""
    lines = sorted(
        f"{spec.key.to_user_string()} [{spec.group_name}] <- "
        + " ".join(sorted(dep.asset_key.to_user_string() for dep in spec.deps))
        for spec in specs
    )
    (tmp_path / "graph.txt").write_text("".join(f"{line.strip()}\n" for line in lines), encoding="utf-8")
    found = (tmp_path / "graph.txt").read_text(encoding="utf-8")
    assert found == SNAPSHOT.read_text(encoding="utf-8"), f"if the change is meant, copy {tmp_path / 'graph.txt'}"


def test_every_edge_between_groups_runs_from_left_to_right(specs):
    order = ["raw", "harmonized", "transforms", "factors", "indices", "derived_indices", "studies", "published"]
    column = {spec.key: order.index(spec.group_name) for spec in specs}
    assert [spec.key for spec in specs for dep in spec.deps if column[dep.asset_key] > column[spec.key]] == []


@pytest.mark.parametrize("job", ["daily_editions", "monthly_editions", "quarterly_editions", "ingest"])
def test_a_job_holds_all_that_it_depends_on(definitions, specs, job):
    """At each launch, the UI warns about any parent outside the job that has never been materialized."""
    selected = definitions.resolve_job_def(job).asset_layer.selected_asset_keys
    assert selected >= {dep.asset_key for spec in specs if spec.key in selected for dep in spec.deps}


def test_every_asset_is_described(specs):
    assert [spec.key for spec in specs if not (spec.description and spec.owners and spec.kinds)] == []


def test_dagster_dev_in_the_checkout_is_configured_like_a_workspace():
    shipped = files("fsi_platform.resources").joinpath("dagster.yaml").read_text(encoding="utf-8")
    assert (Path(__file__).parents[2] / "dagster.yaml").read_text(encoding="utf-8") == shipped
    assert "telemetry:\n  enabled: false" in shipped
