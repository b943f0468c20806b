import pytest

from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.studies import run_study
from tests.commands import fsi
from tests.small import published

pytestmark = pytest.mark.slow

# The readings grow by a row in each edition, so a count over several editions would fail them all.
OWN = """
[expectations.short]
table = "tfsi_readings"
type = "ExpectTableRowCountToBeBetween"
arguments = {{ min_value = {rows}, max_value = {more} }}
severity = "blocks"

[expectations.calm]
table = "tfsi_editions"
type = "ExpectColumnMaxToBeBetween"
arguments = {{ column = "value", max_value = 99 }}
problem = "a variant is at its peak"
"""


def test_each_new_edition_is_judged_alone_and_the_stored_ones_on_request(workspace):
    rows = len(published(workspace, "FROM tfsi_readings WHERE edition = '2012-12-01'"))
    workspace.settings_file.write_text(OWN.format(rows=rows, more=rows + 1), encoding="utf-8")
    fsi(workspace.home, "backfill", "--from", "2013-01", "--to", "2013-02", "--only", "tfsi", code=1)

    editions = published(workspace, "FROM editions WHERE index_name = 'tfsi' AND is_published")
    assert (len(editions), str(editions["edition"].max())[:7], editions["stale"].count()) == (7, "2013-01", 0)
    query = (
        "SELECT DISTINCT strftime(edition, '%m'), severity, message FROM checks WHERE check_name LIKE 'expectation%'"
    )
    assert sorted(published(workspace, query).to_numpy().tolist()) == [
        ["01", "warning", "a variant is at its peak (100)"],
        ["02", "blocks", f"the expectation short fails ({rows + 2})"],
        ["02", "warning", "a variant is at its peak (100)"],
    ]

    assert "would now be blocked: 2012-07 to 2012-11" in fsi(workspace.home, "data-docs", "--only", "tfsi").out
    results = workspace.home / "data_docs" / "validations" / "tfsi_readings"
    assert {"2012-11", "2013-01", "2013-02-blocked"} <= {one.name for one in results.iterdir()}
    assert {page.name for page in results.with_name("tfsi_observations").iterdir()} == {"2013-01", "2013-02-blocked"}
    assert "2013-02-blocked" in (workspace.home / "data_docs" / "index.html").read_text(encoding="utf-8")


def test_a_study_is_judged_too(workspace):
    study = installed_indices()["tfsi"].studies[0]
    written = OWN.format(rows=0, more=1).replace("tfsi_readings", study.name)
    workspace.settings_file.write_text(written, encoding="utf-8")
    outcome = run_study(Pipeline(workspace, workspace.settings()), study, None, "run")
    assert [one.check for one in outcome.check_results if one.blocks] == ["expectation_short"]
