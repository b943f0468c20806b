"""`fsi status` and `fsi acknowledge`."""

import re

import pytest

from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.raw import check_sources, mark_refusals_told, new_refusals, take_in
from fsi_platform.warehouse.arrivals import Receipt, arrivals_from
from fsi_platform.warehouse.ingest import Terms
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.small import published, write_table

RUN = ["run", "--as-of", "2012-12"]
REASON = "<b>'); DROP TABLE findings; -- 已核對"


def findings(workspace, check=None):
    found = fsi(workspace.home, "status", "--json").json["findings"]
    return [one for one in found if check in (None, one["check"])]


def correct(workspace, name, *lines):
    fsi(workspace.home, "ingest", write_table(workspace.home / name, *lines), "--correction", "a trial")


@pytest.mark.slow
def test_an_acknowledged_finding_stays_quiet_until_its_facts_change(workspace, monkeypatch):
    monkeypatch.setenv("FSI_USER", "=auditor")
    correct(workspace, "spike.csv", "period,GB_10Y", "2008-09,9")
    [spike] = findings(workspace, "spike")
    assert (spike["indices"], spike["acknowledged"]) == (["tfsi"], False)
    assert spike["id"] in fsi(workspace.home, "status", "--check").out

    refused = fsi(workspace.home, "acknowledge", spike["id"], "nonsense", "--reason", "x", code=1)
    assert "no finding nonsense" in refused.err
    assert "--reason" in fsi(workspace.home, "acknowledge", spike["id"], "--reason", " ", code=1).err
    fsi(workspace.home, "acknowledge", spike["id"].upper(), "--reason", REASON)
    printed = fsi(workspace.home, *RUN, "--only", "tfsi", "--only", "fvi").out
    assert ("TFSI " in printed, "FVI " in printed, spike["id"] in printed) == (True, True, False)
    assert spike["id"] not in fsi(workspace.home, "status").out

    record = published(workspace, "SELECT finding_id, acknowledged_by, reason FROM acknowledgements")
    assert record.to_numpy().tolist() == [[spike["id"], "=auditor", REASON]]
    rows = published(workspace, f"FROM checks WHERE finding_id = '{spike['id']}'")
    assert (set(rows["asset"]), rows["acknowledged"].all()) == ({"raw_plain", "tfsi_inputs"}, True)
    assert published(workspace, "FROM checks ANTI JOIN findings USING (finding_id)").empty
    page = workspace.report.read_text("utf-8")
    assert ("明顯偏離前後兩期" in page, "已核對" in page, "<b>');" in page) == (True, True, False)

    correct(workspace, "worse.csv", "period,GB_10Y", "2008-09,12")
    [again] = findings(workspace, "spike")
    assert (again["id"], again["acknowledged"], "is 12," in again["message"]) == (spike["id"], False, True)


@pytest.mark.slow
def test_a_block_comes_first_and_fails_the_check_until_its_remedy_is_taken(workspace):
    correct(workspace, "negative.csv", "period,BANK_NPL", "2012Q1,-2")
    assert "indicators.BANK_NPL.log = false" in fsi(workspace.home, *RUN, "--only", "fvi", code=1).err
    lines = fsi(workspace.home, "status", "--check", code=1).out.splitlines()
    assert "FVI 2012Q4 is blocked: BANK_NPL: 2012Q1 is -2" in lines[3]
    assert len(lines) <= 40

    workspace.settings_file.write_text("[indicators.BANK_NPL]\nlog = false\n", encoding="utf-8")
    fsi(workspace.home, *RUN, "--only", "fvi")
    fsi(workspace.home, "status", "--check")


def test_a_refusal_is_new_until_it_is_told_and_again_once_it_has_been_away(tmp_path):
    workspace = Workspace(tmp_path).create()
    pipeline = Pipeline(workspace, workspace.settings())
    junk, other, sound = Receipt("a.csv", "refused", "why"), Receipt("b.csv", "refused", "why"), Receipt("c", "stored")
    assert new_refusals(pipeline, [junk, sound]) == [junk]
    mark_refusals_told(pipeline, [junk, sound])
    assert new_refusals(pipeline, [junk, other]) == [other]
    mark_refusals_told(pipeline, [other])
    assert new_refusals(pipeline, [junk, other]) == [junk]


def test_status_and_the_published_tables_give_a_series_one_age(small_workspace):
    due = {one["series"]: one for one in fsi(small_workspace.home, "status", "--json").json["due"]}
    stored = published(small_workspace, "FROM series WHERE series = 'FR'").iloc[0]
    assert (due["FR"]["period"], due["FR"]["due_on"]) == ("2014-01", f"{stored['due_on']:%Y-%m-%d}")
    printed = fsi(small_workspace.home, "status", "--all").out
    [row] = re.findall(r"^FR .*", printed, re.MULTILINE)
    assert int(row.split()[5]) == due["FR"]["days_late"]
    assert ("is the last value" in printed, "days behind" in printed) == (True, False)
    assert printed.splitlines()[2].startswith("Late by")
    assert f">{stored['days_behind']:,}<" in small_workspace.report.read_text("utf-8")


@pytest.mark.slow
def test_a_split_on_an_ex_dividend_day_is_a_finding_until_the_whole_factor_is_given(tmp_path):
    workspace = Workspace(tmp_path).create()
    pipeline = Pipeline(workspace, workspace.settings())

    def found(factor, terms=None):
        table = write_table(tmp_path / f"{factor}.csv", "entity,period,PRICE_ADJUSTMENT", f"2880,2019-08-15,{factor}")
        take_in(pipeline, arrivals_from([table]), terms)
        return [result.message for result in check_sources(pipeline)["plain"].check_results]

    assert found(0.95) == found(0.951) == []
    [message] = found(0.25)
    assert message.startswith("2019-08-15 is 0.25, and has replaced 0.951")
    assert found(0.2378, Terms(correction="both")) == []
