import re
from datetime import date, datetime
from functools import partial

import openpyxl
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common import clock
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.pipeline.publishing import is_behind, publish_database
from fsi_platform.pipeline.readings import last_reading
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.report.pages import Page
from tests.small import published

WHOLE = {"period": pd.Timestamp("2022-10"), "value": -0.25, "signal_value": -0.25, "threshold": 0.1, "signal": False}
WHOLE |= {"members": 10, "members_present": 10, "members_total": 10}


def said(index="fvi", day="2023-01-31", synthetic=False, floor=0.5, **row):
    reading = last_reading(installed_indices()[index], pd.DataFrame([WHOLE | row]))
    settings = settings_from({index: {"min_coverage": floor}})
    return reading.in_words(reading.verdict(settings, date.fromisoformat(day), synthetic))


def test_the_number_that_leads_is_the_one_compared_with_the_threshold():
    def sentence(**row):
        reading = last_reading(installed_indices()["fvi"], pd.DataFrame([WHOLE | row]))
        return reading.in_a_sentence(reading.verdict(settings_from(), date(2023, 1, 31), False))

    assert sentence() == "FVI is -0.250 for 2022Q4: below 0.100"
    assert sentence(signal_value=0.3, signal=True) == (
        "FVI is 0.300 for 2022Q4 (smoothed; this period alone reads -0.250): WARNING, above 0.100"
    )
    assert sentence(signal_value=None, signal=None) == "FVI is -0.250 for 2022Q4: no threshold"


@pytest.mark.parametrize(
    ("doubt", "reason", "still_warns"),
    [("drift", "out of reach", True), ("out_of_range", "outside the range", True), ("no_skill", "no skill", False)],
)
def test_a_doubt_takes_away_calm_and_only_no_skill_takes_away_a_warning(doubt, reason, still_warns):
    for signal in (False, None):
        assert re.fullmatch(f"no verdict: .*{reason}.*", said(doubt=doubt, signal=signal))
    assert (said(doubt=doubt, signal=True) == "WARNING, above 0.100") is still_warns
    assert said(doubt=None) == said(doubt=float("nan")) == said() == "below 0.100"


def test_the_reason_for_no_verdict_is_also_in_chinese():
    assert said(members=4, doubt="drift").zh == (
        "暫不研判：僅涵蓋10項指標中的4項指標，未達研判所需的50%；指數水準已長期下移，門檻難以觸及"
    )


@pytest.mark.slow
def test_the_first_publication_calls_an_open_edition_real_time(small_data, tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2013, 2, 1))
    arrived = pd.read_csv(small_data / "quarterly.csv", dtype=str)
    arrived[arrived.iloc[:, 0] < "2013"].to_csv(file := tmp_path / "quarterly.csv", index=False)
    fsi(tmp_path, "backfill", "--from", "2012-07", "--to", "2012-12", "--only", "fvi", "--data", file)
    kinds = published(Workspace(tmp_path), "SELECT kind FROM editions ORDER BY edition")["kind"]
    assert kinds.tolist()[-2:] == ["pseudo real time", "real time"]


@pytest.mark.parametrize("name", installed_indices())
def test_every_index_has_a_floor_that_makes_no_edition_stale(name):
    index, say = installed_indices()[name], partial(said, name, day="2022-10-03")
    assert say(members=5) == say(members=4, floor=0.4) == "below 0.100"
    assert say(members=4, signal=True) == f"no verdict: only 4 of 10 {index.members} (the floor is 50%)"
    raised = settings_from({name: {"min_coverage": 0.9}})
    assert settings_version(index, raised) == settings_version(index, settings_from())


@pytest.mark.parametrize(
    ("index", "last_current_day", "next_day", "months"),
    [("tfsi", "2023-02-28", "2023-03-01", 4), ("fvi", "2023-10-31", "2023-11-01", 10)],
)
def test_a_reading_that_has_missed_a_release_has_no_verdict(index, last_current_day, next_day, months):
    assert said(index, last_current_day) == said(index, next_day, synthetic=True) == "below 0.100"
    assert said(index, next_day) == f"no verdict: out of date ({months} months old)"


@pytest.mark.slow
def test_the_command_line_the_database_the_report_and_the_workbook_agree(workspace, monkeypatch, tmp_path):
    fsi(workspace.home, "report")
    printed, page = fsi(workspace.home, "status").out, Page(workspace.published)
    verdicts = published(workspace, "FROM verdicts").set_index("index_name")
    fsi(workspace.home, "export", "--out", tmp_path, "--format", "xlsx")
    summary = pd.read_excel(openpyxl.load_workbook(tmp_path / "fsi.xlsx"), "summary", engine="openpyxl", index_col=0)
    assert verdicts["reason"]["fvi"].startswith("only 5 of 63 indicators (the floor is 50%); out of date")
    for index in ("fvi", "tfsi"):
        assert f"{index.upper()} has no verdict: {verdicts['reason'][index]}." in printed
        assert summary.loc[index, ["verdict", "reason"]].to_list() == ["no verdict", verdicts["reason"][index]]
        assert "No verdict" in page.text(f"{index}-card")
    assert summary["signal"].isna().all()
    told = re.findall(r"^(.*) has no verdict: .* At its cut-off, (.*), the state was", printed, re.MULTILINE)
    assert told == [("TFSI", "2013-01-31"), ("TFSI em_adaptive", "2013-01-31")]

    workspace.settings_file.write_text("[fvi]\nmin_coverage = 0.05\n", encoding="utf-8")
    monkeypatch.setattr(clock, "now", lambda: datetime(2013, 2, 1))
    pipeline = Pipeline(workspace, workspace.settings())
    assert is_behind(pipeline, "database")
    assert not any(publish_database(pipeline).stale.values())
    assert published(workspace, "FROM verdicts")["reason"].isna().all()
