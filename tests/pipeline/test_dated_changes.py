"""A method that changes from a date: what is computed, what stays as it was, and what everyone is told."""

import json
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from html import escape

import pandas as pd
import pytest

from fsi_platform import compute_index
from fsi_platform.catalog.changed_setting import ChangedSetting, described
from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute, LocalWorkers
from fsi_platform.computing import sharing
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline import approving
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import identities
from fsi_platform.pipeline.method_changes import Method, changed_settings
from fsi_platform.pipeline.official_method import contradiction_lines, dating_advice
from fsi_platform.pipeline.publishing import publish_database
from tests.commands import fsi
from tests.report.pages import Page
from tests.small import copy_of, published

pytestmark = pytest.mark.slow

TFSI, FVI = installed_indices()["tfsi"], installed_indices()["fvi"]
YEAR = Edition.parse("2012-01", "monthly").through(Edition.parse("2012-12", "monthly"))
DECEMBER, JANUARY = YEAR[-1], YEAR[-1].shifted(1)
REASON = "A <b>steadier</b> beta"
CHANGE = f'[[changes]]\nfrom = "2013-01"\nreason = "{REASON}"\nreason_zh = "降低波動"\ntfsi.beta_days = 63\n'
IN_WORDS = f"From 2013-01, tfsi.beta_days went from 21 to 63. Reason: “{REASON}”."


def pipeline_of(workspace):
    return Pipeline(workspace, workspace.settings())


def build(workspace, editions):
    with workspace.write_lock():
        list(build_editions(pipeline_of(workspace), TFSI, editions, "a run", TFSI.stages[0], TFSI.stages[-1]))


def approve(workspace, editions, reason=None):
    """Without publishing or drawing the reports, which would take most of this file's time."""
    pipeline = pipeline_of(workspace)
    with pytest.MonkeyPatch.context() as patch, workspace.write_lock():
        patch.setattr(approving, "_report_as_approved", lambda *_: b"a report")
        for step in ("next_database", "write_draft", "publish_report"):
            patch.setattr(approving, step, lambda *_: nullcontext())
        for edition in editions:
            approving.approve(pipeline, edition.start, [TFSI], reason=reason)


def dated(month, **tables):
    return settings_from({"changes": [{"from": month, "reason": "Why", **tables}]})


@pytest.fixture(scope="module")
def approved_year(small_workspace, tmp_path_factory):
    """The TFSI's editions of 2012, all official. Copy it before changing it."""
    workspace = copy_of(small_workspace, tmp_path_factory.mktemp("year"))
    build(workspace, YEAR[:6])
    approve(workspace, YEAR)
    publish_database(pipeline_of(workspace))
    return workspace


@pytest.fixture(scope="module")
def changed(approved_year, tmp_path_factory):
    """That year, then a change from the next month, and a backfill of both. Copy it before changing it."""
    workspace = copy_of(approved_year, tmp_path_factory.mktemp("changed"))
    workspace.settings_file.write_text(CHANGE, "utf-8")
    assert not pipeline_of(workspace).stale(TFSI)
    printed = fsi(workspace.home, "backfill", "--from", "2012-12", "--to", "2013-01", "--only", "tfsi")
    assert "official" not in printed.out + printed.err
    return workspace


@pytest.fixture(scope="module")
def ledger(small_workspace):
    return pipeline_of(small_workspace).ledger


def test_nothing_earlier_moves_or_goes_stale_and_verify_passes(approved_year, changed):
    for query in (
        "FROM tfsi_editions WHERE edition < '2013-01-01' ORDER BY ALL",
        "FROM official_readings ORDER BY ALL",
        "SELECT edition, build_id, status, stale FROM editions WHERE edition < '2013-01-01' ORDER BY ALL",
    ):
        pd.testing.assert_frame_equal(published(changed, query), published(approved_year, query))
    assert published(changed, "FROM editions WHERE status = 'official'").shape[0] == 12
    status = fsi(changed.home, "status", "--json").json
    assert (status["stale"], status["contradicted"]) == ({}, {})
    assert "13 editions" in fsi(changed.home, "verify", "--only", "tfsi").out


def test_the_new_edition_is_that_of_making_the_change_outright(changed, small_data):
    frames = [pd.read_csv(small_data / name) for name in ("daily.csv", "monthly.csv")]
    stored = published(changed, "FROM tfsi_readings WHERE edition = '2013-01-01' ORDER BY period")["value"].tolist()
    for settings in ({"tfsi": {"beta_days": 63}}, changed.settings_file):
        assert compute_index("tfsi", frames, as_of="2013-01", settings=settings).readings["value"].tolist() == stored


def test_explain_uses_each_editions_own_settings(changed):
    for edition, days in (("2012-12", 21), ("2013-01", 63)):
        explained = fsi(changed.home, "explain", "tfsi", "2012-10", "--edition", edition, "--json").out
        assert f"over the last {days} log returns" in explained


def test_diff_names_the_change_and_gives_it_its_part(changed):
    difference = fsi(changed.home, "diff", "tfsi", "2012-12", "2013-01", "--json").json
    [setting] = difference["changed_settings"]
    assert list(setting.values()) == ["tfsi.beta_days", 21, 63, "2013-01", REASON, "降低波動"]
    parts = pd.DataFrame(difference["revised_periods"]).set_index("period").abs().mean()
    assert parts["settings_and_code"] > parts["new_data_and_reestimation"] > 0


def test_the_audit_log_has_the_change_once_with_its_values_and_reason(changed):
    entries = published(changed, "SELECT subject, reason FROM audit_log WHERE action = 'method change'")
    assert entries.to_numpy().tolist() == [["from 2013-01: tfsi.beta_days: 21 → 63", REASON]]


def test_the_brief_names_the_change_in_both_languages_and_the_chart_marks_it(changed):
    page = Page(changed.published)
    assert f"The method changed with edition 2013-01. {IN_WORDS}" in page.text("tfsi-card")
    assert "tfsi.beta_days由21調整為63，自2013年1月起適用，理由為「降低波動」。" in page.markup("tfsi-card")
    assert REASON not in page.html
    assert escape(REASON) in page.html
    marks = {
        name: [shape["x0"] for shape in page.figures[f"{name}-history"]["layout"]["shapes"] if shape["type"] == "line"]
        for name in ("tfsi", "fvi")
    }
    assert marks == {"tfsi": ["2013-01-01"], "fvi": []}


def test_approving_another_method_needs_a_reason_once(changed, tmp_path):
    workspace = copy_of(changed, tmp_path)
    refused = fsi(workspace.home, "approve", "2013-01", "--only", "tfsi", code=1)
    assert f"Its method differs from the official 2012-12's. {IN_WORDS}" in refused.out
    assert "needs --reason" in refused.err
    approve(workspace, [JANUARY], reason="The committee's decision")
    build(workspace, [JANUARY.shifted(1)])
    [february] = approving.propose(pipeline_of(workspace), date(2013, 2, 1), [TFSI])
    assert february.method_change is None


def test_an_undated_edit_gets_advice_and_following_it_brings_the_official_figure_back(approved_year, tmp_path):
    workspace = copy_of(approved_year, tmp_path)
    workspace.settings_file.write_text("tfsi.beta_days = 63\n", "utf-8")
    backfill = fsi(workspace.home, "backfill", "--from", "2012-12", "--to", "2012-12", "--only", "tfsi")
    status = fsi(workspace.home, "status").out
    for advice in (backfill.err.partition("Building")[0], status):
        assert "TFSI 2012-01 to 2012-12: tfsi.beta_days went from 21 to 63" in advice
        assert 'from = "2013-01"' in advice
    draft, official = (
        published(workspace, f"SELECT value FROM {table} WHERE edition = '2012-12-01' AND period = edition").iloc[0, 0]
        for table in ("tfsi_readings", "official_readings")
    )
    for printed in (backfill.out, status):
        assert f"has {draft:.2f} for 2012-12, and the official build {official:.2f} for 2012-12." in printed
    card = Page(workspace.published).text("tfsi-card")
    assert "With no dated change" in card
    assert f"The official figure is {official:.1f}. Cause: a change of settings, with no reason on record." in card

    workspace.settings_file.write_text(CHANGE, "utf-8")
    build(workspace, [DECEMBER])
    pipeline = pipeline_of(workspace)
    assert (pipeline.stale(TFSI), contradiction_lines(pipeline, [TFSI]), dating_advice(pipeline, [TFSI])) == (
        {},
        [],
        [],
    )


def test_a_range_that_straddles_a_change_of_inputs_is_the_same_on_workers(ledger, monkeypatch):
    monkeypatch.setattr(sharing, "FEWEST_EDITIONS_SHARED", 2)
    without = {"indicators": {"BANK_NPL": {"enabled": False}}}
    change = {"from": "2012-08", "reason": "Why", "indicators": {"BANK_NPL": {"enabled": True}}}
    straddling = ledger.under(settings_from(without | {"changes": [change]}))
    quarters = Edition.parse("2012Q2", "quarterly").through(Edition.parse("2012Q4", "quarterly"))
    expected = {
        **compute_editions(FVI, ledger.under(settings_from(without)), quarters[:1], Compute()),
        **compute_editions(FVI, ledger, quarters[1:], Compute()),
    }
    assert [build.frames["fvi_readings"]["members"].max() for build in expected.values()] == [4, 5, 5]
    for compute in (Compute(), Compute(edition_workers=LocalWorkers(1))):
        for edition, computed in compute_editions(FVI, straddling, quarters, compute).items():
            assert computed.check_results == expected[edition].check_results
            pd.testing.assert_frame_equal(computed.frames["fvi_editions"], expected[edition].frames["fvi_editions"])


def test_a_reader_meets_a_change_only_with_the_first_edition_that_it_reads_under_it(ledger):
    reader = replace(TFSI, inputs=lambda settings: replace(TFSI.inputs(settings), tables=("fvi_readings",)))
    settings = dated("2012-10", indicators={"BANK_NPL": {"sign": -1}})
    # A quarter is cut off four months after its end, so March is the first month to read 2012Q4.
    december, february, march = DECEMBER, JANUARY.shifted(1), JANUARY.shifted(2)
    before, after = (identities(reader, side, [february, march]) for side in (ledger, ledger.under(settings)))
    assert [before[month] == after[month] for month in (february, march)] == [True, False]
    methods = [Method(reader, month, settings) for month in (december, february, march)]
    assert changed_settings(*methods[:2]) == []
    assert changed_settings(*methods[1:]) == [ChangedSetting("indicators.BANK_NPL.sign", 1, -1, "2012-10", "Why")]


def test_only_the_settings_that_bear_on_an_index_are_named_and_a_long_list_by_what_differs():
    episodes = json.loads(settings_from().events.stress.model_dump_json())["episodes"]
    added = {"name": "New", "name_zh": "", "first": "2012-05-01", "last": "2012-06-01"}
    settings = dated(
        "2013-01",
        tfsi={"studies": {"most_lags": 3}},
        srisk={"capital_ratio": 0.07},
        events={"stress": {"episodes": [*episodes, added]}},
    )
    changed = changed_settings(Method(TFSI, DECEMBER, settings), Method(TFSI, JANUARY, settings))
    expected = f"From 2013-01, events.stress.episodes went from […] to […, {json.dumps(added)}]. Reason: “Why”."
    assert described(changed) == expected
