import json
import sys
from collections import Counter, defaultdict
from datetime import datetime

import pytest
from jsonschema import Draft202012Validator
from openlineage.client import event_v2, facet_v2

from fsi_platform.common.errors import FsiError
from fsi_platform.report.export import export_tables
from tests.report.event_rules import schema_of
from tests.small import published

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def events(small_workspace, tmp_path_factory):
    (path,) = export_tables(small_workspace.published, tmp_path_factory.mktemp("events"), ["openlineage"])
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def parts(value):
    """Every object in a JSON value."""
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from parts(inner)


def test_every_event_and_facet_keeps_the_schema_that_it_names(events):
    kinds = (
        event_v2.RunEvent,
        event_v2.DatasetEvent,
        *facet_v2.RunFacet.__subclasses__(),
        *facet_v2.DatasetFacet.__subclasses__(),
    )
    by_address = {kind._get_schema(): kind for kind in kinds}
    named = defaultdict(list)
    for part in parts(events):
        if address := part.get("schemaURL") or part.get("_schemaURL"):
            named[address].append(part)
    assert len(named) == 9
    for address, some in named.items():
        validator = Draft202012Validator(schema_of(by_address[address]))
        for part in some:
            validator.validate(part)
        assert not validator.is_valid(dict.fromkeys(some[0]))


def test_each_build_is_a_run_that_starts_and_completes(events, small_workspace):
    runs = [event for event in events if "run" in event]
    assert set(Counter((event["run"]["runId"], event["eventType"]) for event in runs).values()) == {1}
    assert Counter(event["eventType"] for event in runs) == {"START": len(runs) / 2, "COMPLETE": len(runs) / 2}
    assert all(datetime.fromisoformat(event["eventTime"]).tzinfo and event["producer"] for event in events)
    ended = [event for event in runs if event["eventType"] == "COMPLETE"]
    assert Counter(event["job"]["name"] for event in ended) == {"ingest": 1, "tfsi": 6, "fvi": 2}
    assert {dataset["name"] for dataset in ended[0]["inputs"]} == {"daily.csv", "monthly.csv", "quarterly.csv"}
    last = [event for event in ended if event["job"]["name"] == "tfsi"][-1]
    tags = {tag["key"]: tag["value"] for tag in last["run"]["facets"]["tags"]["tags"]}
    stored = published(small_workspace, "FROM editions WHERE index_name = 'tfsi' ORDER BY edition").iloc[-1]
    assert (tags["run_id"], tags["inputs_fingerprint"]) == (stored["run_id"], stored["inputs_fingerprint"])
    assert last["run"]["facets"]["nominalTime"]["nominalStartTime"] == "2012-12-01T00:00:00+08:00"
    table, *series = last["inputs"]
    assert table["name"] == "fsi.main.observations"
    assert {(dataset["namespace"], dataset["name"]) for dataset in series} == {
        ("fsi-source://plain", name) for name in ("TAIEX", "FIN_INDEX", "FX_USD", "FR", "GB_10Y", "US_10Y")
    }
    assert all("columnLineage" in dataset["facets"] for dataset in last["outputs"])


def test_every_edge_names_a_published_column(events):
    datasets = {event["dataset"]["name"]: event["dataset"] for event in events if "dataset" in event}
    columns = {
        (dataset["namespace"], name, field["name"])
        for name, dataset in datasets.items()
        for field in dataset["facets"]["schema"]["fields"]
    }
    assert {(part["namespace"], part["name"], part["field"]) for part in parts(events) if "field" in part} <= columns
    (source,) = datasets["fsi.main.tfsi"]["facets"]["columnLineage"]["fields"]["value"]["inputFields"]
    assert (source["name"], source["field"]) == ("fsi.main.tfsi_editions", "value")


def test_a_second_export_repeats_the_first(events, small_workspace, tmp_path):
    (path,) = export_tables(small_workspace.published, tmp_path, ["openlineage"])
    assert list(map(json.loads, path.read_text(encoding="utf-8").splitlines())) == events


def test_without_the_client_nothing_is_written(small_workspace, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openlineage", None)
    with pytest.raises(FsiError, match=r"fsi-platform\[openlineage\]"):
        export_tables(small_workspace.published, tmp_path / "out", ["csv", "openlineage"])
    assert not (tmp_path / "out").exists()
