"""A headline whose threshold is out of reach, beside a second reading that warns, wherever verdicts are shown."""

import json
import re
from datetime import datetime

import duckdb
import pandas as pd
import pytest

from fsi_platform.common import clock
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.readings import newest_readings
from tests.commands import fsi
from tests.report.pages import Page
from tests.small import published

pytestmark = pytest.mark.slow

CAVEAT, CAVEAT_ZH = installed_indices()["tfsi"].second.caveat
DRIFTED = "its threshold is out of reach, because the index has drifted"


def store(workspace, *statements):
    with workspace.transaction() as database:
        for statement in statements:
            database.execute(statement)


@pytest.fixture
def drifted(workspace, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2013, 2, 1))
    workspace.published.unlink()
    store(
        workspace,
        "UPDATE results.tfsi_readings SET value = 12, signal_value = 12, threshold = 70, signal = false",
        "UPDATE results.tfsi_readings SET doubt = 'drift'",
        "UPDATE results.tfsi_adaptive_readings SET value = 64, signal_value = 64, threshold = 60, signal = true",
        "UPDATE results.tfsi_adaptive_readings SET doubt = NULL",
        "UPDATE results.fvi_readings SET value = 0.216, signal_value = 0.095",
    )
    return workspace


def test_every_surface_gives_both_verdicts_and_leads_with_the_same_numbers(drifted, tmp_path):
    approved = fsi(drifted.home, "approve", "2012-12", "--reason", "As they stand").out
    assert f"TFSI is 12.00 for 2012-12: no verdict: {DRIFTED}." in approved
    assert f"TFSI em_adaptive is 64.00 for 2012-12: WARNING, above 60.00. {CAVEAT}" in approved
    assert ": 0.095 for 2012Q3. It follows edition 2012Q3, which had 0.095" in approved

    status = " ".join(fsi(drifted.home, "status").out.split())
    assert f"TFSI has no verdict: {DRIFTED}." in status
    assert "TFSI em_adaptive 2012-12 2012-12 64.00 points from 0 to 100 WARNING, above 60.00" in status
    assert "FVI 2012Q4 2012Q3 0.095" in status
    assert CAVEAT in status

    readings = json.loads(fsi(drifted.home, "status", "--json").out)["readings"]
    assert [(row["variant"], row["figure"], row["signal"], row["verdict"]) for row in readings] == [
        (None, 12, None, "no verdict"),
        ("em_adaptive", 64, True, "warning"),
        (None, 0.095, None, "no verdict"),
    ]

    fsi(drifted.home, "export", "--out", tmp_path, "--format", "xlsx")
    sheets = pd.read_excel(tmp_path / "fsi.xlsx", None, index_col=0)
    assert sheets["tfsi_second"]["value"].iloc[0] == 64
    for rows in (published(drifted, "FROM verdicts").set_index("index_name"), sheets["summary"]):
        assert rows.loc["tfsi", ["verdict", "reason", "doubt"]].tolist() == ["no verdict", DRIFTED, "drift"]
        assert rows.loc["tfsi", ["second_figure", "second_verdict"]].tolist() == [64, "warning"]
        assert rows.loc["fvi", ["figure", "value"]].tolist() == [0.095, 0.216]

    page = Page(drifted.published)
    assert "Warning TFSI (adaptive) is above its warning threshold." in page.text("summary")
    assert "does not mean calm: TFSI (threshold out of reach)" in page.text("summary")
    assert f"TFSI (adaptive) 64.0 Above threshold Threshold 60.0. {CAVEAT}" in page.text("tfsi-card")
    assert "Below threshold" not in page.text("tfsi-card")
    assert CAVEAT_ZH in page.markup("tfsi-card")
    assert set(page.values("tfsi_adaptive-history", "TFSI (adaptive)").values()) == {64}
    assert re.search(r"Threshold out of reach: \d+ readings between 1997-01 and 2012-12", page.text("tfsi"))
    assert "0.095 2012Q3" in page.text("fvi-card")


def test_a_draft_that_restates_only_the_second_reading_marks_only_that(drifted):
    fsi(drifted.home, "approve", "2012-12", "--only", "tfsi", "--reason", "As they stand")
    with duckdb.connect(drifted.published) as database:
        newest = "index_name = 'tfsi' AND edition = '2012-12-01'"
        database.execute(f"INSERT INTO editions SELECT * REPLACE (false AS is_published) FROM editions WHERE {newest}")
        database.execute(f"UPDATE editions SET status = 'draft', code_version = 'next' WHERE {newest} AND is_published")
        database.execute("UPDATE tfsi_adaptive_readings SET value = 55, signal_value = 55, signal = false")
    card = Page(drifted.published).text("tfsi-card")
    assert "12.0 2012-12" in card
    assert "TFSI (adaptive) 55.0 Restated" in card
    assert "The official figure is 64.0. Cause: a new version of the method" in card


def test_a_second_reading_that_is_the_headline_is_shown_once_with_its_caveat(drifted):
    store(drifted, "UPDATE results.tfsi_adaptive_readings SET value = 12, threshold = 70")
    with drifted.connect() as database:
        (_, headline), _ = newest_readings(database)
    assert (headline.second, headline.caveat) == (None, CAVEAT)
    fsi(drifted.home, "report")
    card = Page(drifted.published).text("tfsi-card")
    assert CAVEAT in card
    assert "TFSI (adaptive)" not in card


def test_a_build_from_before_the_second_reading_and_the_doubts_keeps_its_verdict(drifted):
    store(drifted, "DROP TABLE results.tfsi_adaptive_readings", "ALTER TABLE results.tfsi_readings DROP doubt")
    fsi(drifted.home, "report")
    [row] = published(drifted, "FROM verdicts WHERE index_name = 'tfsi'").itertuples()
    assert (row.verdict, row.second_variant) == ("no warning", None)
    assert "TFSI gives no warning" in Page(drifted.published).text("summary")
