"""Official figures: what approving, correcting, rebuilding, restating and upgrading do to the record."""

import csv
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import date

import duckdb
import openpyxl
import pandas as pd
import pytest

from fsi_platform import load
from fsi_platform.audit.verify_record import approval_problems, published_problems
from fsi_platform.common.errors import FsiError
from fsi_platform.contract import Note
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.approving import approve, propose
from fsi_platform.pipeline.publishing import publish_database
from fsi_platform.report import html
from fsi_platform.warehouse import schema
from fsi_platform.warehouse.chain import chain_problems, head
from fsi_platform.warehouse.guard import record_problems
from fsi_platform.warehouse.record import log_lengths, record_queries
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.crashing import after_each_write
from tests.official import EDITION, FVI, MONTH, TFSI, correct, pipeline_of, rebuild
from tests.small import copy_of, published

pytestmark = pytest.mark.slow

NAME, REASON = '=HYPERLINK("x") 林\'); DROP TABLE approvals; --', '@更正, "<script>alert(1)</script>"\n第二行'


def builds_in(workspace, table):
    query = f"SELECT DISTINCT build_id FROM {table} WHERE index_name = 'fvi' AND edition = '2012-07-01' ORDER BY 1"
    return published(workspace, query)["build_id"].tolist()


def record_of(workspace):
    """What the next publication would say."""
    with workspace.connect() as database:
        queries = record_queries(database, log_lengths(database))
        return {
            name: database.sql(f"SELECT count(*), sum(hash(t)) FROM ({q}) t").fetchall()[0]
            for name, q in queries.items()
        }


def problems(workspace):
    damage = record_problems(workspace)
    return damage or [*approval_problems(workspace, Counter()), *published_problems(workspace, [], Counter())]


@pytest.fixture(scope="module")
def approved(small_workspace, tmp_path_factory):
    """September, which is not the newest month, after a correction. Copy it before changing it."""
    workspace, rendered = copy_of(small_workspace, tmp_path_factory.mktemp("approved")), []

    def render(path, render=html.render_report):
        with duckdb.connect(path, read_only=True) as shown:
            query = "FROM editions SEMI JOIN indices USING (index_name) WHERE is_published"
            rendered.append(shown.sql(query).df())
        return render(path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(html, "render_report", render)
        patch.setenv("FSI_USER", NAME)
        correct(workspace, 11.5, REASON)
        rebuild(workspace)
        patch.setenv("FSI_USER", "clerk")
        printed = fsi(workspace.home, "approve", "2012-09", "--only", "fvi", "--by", NAME, "--reason", REASON).out
    return workspace, printed, rendered[0]


@pytest.fixture
def killable(workspace, tmp_path):
    """Runs a step, and checks what a kill after each of its writes would have left: the files as they were then."""

    def run(step):
        left, before = [], record_of(workspace)

        def keep_what_is_on_disk():
            files = workspace.home.glob("pipeline.duckdb*")
            state = [path.stat().st_mtime_ns for path in files], sorted(workspace.home.glob("approved/*"))
            if not left or left[-1][0] != state:
                home = tmp_path / f"killed {len(left)}"
                shutil.copytree(workspace.home, home, ignore=shutil.ignore_patterns("dagster", "report.html"))
                left.append((state, Workspace(home)))

        with pytest.MonkeyPatch.context() as patch:
            after_each_write(keep_what_is_on_disk, patch.setattr)
            result = step()
        outcomes = [before, record_of(workspace)]
        seen = [outcomes.index(record_of(killed)) for _, killed in left]
        assert (seen, outcomes[seen[-1]]) == (sorted(seen), outcomes[1])
        for _, killed in left:
            assert all("is missing. `fsi report` writes it" in one for one in approval_problems(killed, Counter()))
            shutil.rmtree(killed.home)
        return result

    return run


def test_every_figure_outlives_a_correction_a_restatement_an_upgrade_and_any_kill(workspace, killable, monkeypatch):
    [first] = killable(lambda: approve(pipeline_of(workspace), MONTH, [FVI], "Director"))
    first, as_approved = first.release.build_id, published(workspace, "FROM official_readings")
    tables = {name: load(name, home=workspace.home, edition="2012Q3") for name in ("fvi", "fvi_readings")}

    killable(lambda: correct(workspace, 14))
    second = killable(lambda: rebuild(workspace))
    publish_database(pipeline_of(workspace))
    assert published(workspace, "FROM official_readings").equals(as_approved)
    query = "SELECT status, official_build_id FROM editions WHERE index_name = 'fvi' AND edition = '2012-07-01'"
    assert published(workspace, query).to_numpy().tolist() == [["official", first], ["draft", first]]

    refused = fsi(workspace.home, "approve", "2012-09", "--only", "fvi", "--reason", " ", code=1)
    assert f"It restates the official build {first}" in refused.out
    assert "most of all 2008Q3" in refused.out
    assert "needs --reason" in refused.err
    killable(lambda: approve(pipeline_of(workspace), MONTH, [FVI], "Director", "Restated"))

    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "ALTER TABLE files ADD COLUMN licence VARCHAR"))
    monkeypatch.setitem(vars(FVI), "version", FVI.version + 1)
    assert pipeline_of(workspace).stale(FVI)[EDITION] == "code"
    assert killable(lambda: rebuild(workspace)) == second, "equal numbers confirm the official build"
    assert EDITION not in pipeline_of(workspace).stale(FVI)

    publish_database(pipeline_of(workspace))
    assert builds_in(workspace, "published_readings") == [first, second]
    assert builds_in(workspace, "official_readings") == [second]
    assert published(workspace, "FROM audit_log")["action"].tolist()[-3:] == ["approval", "correction", "restatement"]
    for name, rows in tables.items():
        pd.testing.assert_frame_equal(load(name, home=workspace.home, build=first), rows, check_dtype=False)
    values = published(workspace, "FROM published_readings WHERE period = '2008-07-01'").set_index("build_id")["value"]
    assert values[first] == as_approved.set_index("period")["value"]["2008-07-01"] != values[second]
    for asked, build_id, status in ((first, first, "superseded"), ("official", second, "official")):
        explained = fsi(workspace.home, "explain", "fvi", "2008Q3", "--build", asked, "--json")
        assert (explained.json["value"], explained.json["status"]) == (pytest.approx(values[build_id]), status)
        assert [one["approved_by"] for one in explained.json["approvals"]] == ["Director"]
        assert ("mended 14.csv" in explained.out) == (build_id == second)
    compared = fsi(workspace.home, "diff", "fvi", "2012Q3", "2012Q3", "--from-build", first, "--json").json
    assert [one["after"]["value"] for one in compared["revised_inputs"]] == [14]
    assert "2 approvals, 2 archived reports" in fsi(workspace.home, "verify", "--only", "fvi").out


def test_the_archived_report_is_of_the_approved_editions_and_sees_their_approval(approved):
    workspace, printed, shown = approved
    assert shown[["index_name", "status", "approved_by"]].to_numpy().tolist() == [["fvi", "official", NAME]]
    assert shown["edition"].tolist() == [EDITION.timestamp]
    archive = workspace.home / published(workspace, "FROM approvals")["report"].item()
    assert printed.index("FVI 2012Q3, build") < printed.index("finding") < printed.index(str(archive))
    assert "2012Q4" in workspace.report.read_text(encoding="utf-8")
    assert "2012Q4" not in archive.read_text(encoding="utf-8")


def test_the_command_and_the_archive_print_the_head_that_covers_the_approved_readings(approved, tmp_path):
    workspace, printed, _ = approved
    [archive] = workspace.home.glob("approved/*")
    with copy_of(workspace, tmp_path).connect() as database:
        assert head(database) in printed
        assert head(database) in archive.read_text(encoding="utf-8")
        database.execute("UPDATE approvals SET readings_sha256 = 'of other readings'")
        assert "(approval: fvi 2012Q3" in next(chain_problems(database))


def test_a_month_is_the_indices_in_use_and_an_official_build_is_not_approved_twice(approved):
    workspace = approved[0]
    assert [one.is_new for one in propose(pipeline_of(workspace), MONTH, None)] == [True, False], "the TFSI is new"


def test_names_and_reasons_stay_text(approved, tmp_path):
    workspace = approved[0]
    query = "SELECT DISTINCT approved_by, reason FROM official_readings"
    assert published(workspace, query).to_numpy().tolist() == [[NAME, REASON]]
    assert published(workspace, "FROM approvals")["entered_by"].tolist() == ["clerk"]
    assert "<script>alert" not in next(workspace.home.glob("approved/*")).read_text(encoding="utf-8")

    fsi(workspace.home, "export", "--out", tmp_path, "--format", "csv", "--format", "xlsx")
    with (tmp_path / "audit_log.csv").open(encoding="utf-8-sig", newline="") as file:
        logged = [(row["action"], row["user"], row["reason"]) for row in csv.DictReader(file)]
    assert logged[-2:] == [(action, f"'{NAME}", f"'{REASON}") for action in ("correction", "approval")]
    workbook = openpyxl.load_workbook(tmp_path / "fsi.xlsx", read_only=True)
    for sheet in ("files", "approvals", "audit_log"):
        assert {cell.data_type for row in workbook[sheet].rows for cell in row if cell.value in (NAME, REASON)} == {"s"}
    workbook.close()


@pytest.mark.parametrize(
    ("file", "statement", "named"),
    [
        ("pipeline.duckdb", "UPDATE results.fvi_readings SET value = value + 1e-9", "readings that were approved"),
        ("pipeline.duckdb", "DELETE FROM approvals", "the rows of approvals"),
        ("fsi.duckdb", "UPDATE official_readings SET approved_by = 'another'", "official_readings differs"),
        ("fsi.duckdb", "DELETE FROM audit_log WHERE action = 'correction'", "audit_log differs"),
        ("fsi.duckdb", "DELETE FROM published_readings WHERE superseded_at NOTNULL", "published_readings differs"),
    ],
)
def test_an_altered_record_is_named(approved, tmp_path, file, statement, named):
    workspace = copy_of(approved[0], tmp_path)
    with duckdb.connect(workspace.home / file) as database:
        database.execute(statement)
    assert named in problems(workspace)[0]


def test_an_altered_archive_is_named_and_the_next_publication_puts_a_missing_one_back(approved, tmp_path):
    workspace = copy_of(approved[0], tmp_path)
    [archive] = workspace.home.glob("approved/*")
    archive.write_text("another report", encoding="utf-8")
    assert "has been altered" in problems(workspace)[0]
    archive.unlink()
    assert "is missing" in problems(workspace)[0]
    publish_database(pipeline_of(workspace))
    correct(workspace, 12)
    assert problems(workspace) == [], "a record that has grown since its publication is sound"


def test_what_is_missing_stale_or_blocked_is_refused(workspace):
    def refusal(month, indices, by=None):
        with pytest.raises(FsiError) as raised:
            approve(pipeline_of(workspace), month, indices, by)
        return str(raised.value)

    assert "TFSI 2013-01 is not stored" in refusal(date(2013, 1, 1), None)
    assert "SRISK 2012-09 is not stored" in refusal(MONTH, [TFSI, installed_indices()["srisk"]])
    assert "name is empty" in refusal(MONTH, None, by=" ")
    correct(workspace, -5)
    assert "the stale FVI 2012Q3" in refusal(MONTH, None)
    rebuild(workspace)
    assert "FVI 2012Q3 is blocked" in refusal(MONTH, None)
    assert record_of(workspace)["approvals"][0] == 0


def test_a_rebuild_that_differs_never_overwrites_and_one_that_returns_confirms_the_earlier_build(
    workspace, monkeypatch
):
    first, last = pipeline_of(workspace).releases(FVI)[EDITION].build_id, FVI.stages[-1]

    def changed_without_a_new_version(given, run=last.run):
        output = run(given)
        output.frames["fvi_readings"]["value"] += 1
        return output

    with monkeypatch.context() as patch:
        patch.setitem(vars(last), "run", changed_without_a_new_version)
        second = rebuild(workspace)
    assert rebuild(workspace) == first != second
    publish_database(pipeline_of(workspace))
    query = f"FROM published_readings WHERE period = '2008-07-01' AND build_id IN ({first}, {second})"
    spells = published(workspace, query)
    assert spells["build_id"].tolist() == [first, second, first]
    assert (spells["value"] - spells["value"][0]).tolist() == pytest.approx([0, 1, 0])
    assert spells["superseded_at"].tolist() == [*spells["published_at"][1:], pd.NaT]
    with pytest.raises(FsiError, match=f"no build 999. Give `official`, or {first}, {second}"):
        load("fvi", home=workspace.home, edition="2012Q3", build=999)


def test_the_archive_of_one_index_shows_the_official_build_of_another_that_has_a_newer_draft(
    approved, tmp_path, monkeypatch
):
    workspace, rendered = copy_of(approved[0], tmp_path), []
    [official] = builds_in(workspace, "official_readings")
    correct(workspace, 14)
    draft = rebuild(workspace)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    (workspace.home / ".fsi.duckdb.draft.wal").write_text("What a killed approval left")

    def render(path, render=html.render_report):
        with duckdb.connect(path, read_only=True) as shown:
            rendered.append(shown.sql("FROM fvi_readings WHERE edition = '2012-07-01' ORDER BY period").df())
        assert list(temporary.iterdir()) == [], "a kill at this moment would leave it there"
        return render(path)

    monkeypatch.setattr(html, "render_report", render)
    approve(pipeline_of(workspace), MONTH, [TFSI], "Director")
    archive = (workspace.home / "approved/2012-09-approval-2.html").read_text(encoding="utf-8")
    assert all(words in archive for words in ("Director approved TFSI", "approved FVI", '<header class="approved">'))
    for shown, build_id in zip(rendered, (official, draft), strict=True):
        assert shown["value"].tolist() == load("fvi_readings", home=workspace.home, build=build_id)["value"].tolist()
    assert not list(workspace.home.glob("*.draft*"))


def test_a_rebuild_keeps_what_the_checks_found_in_the_build_that_it_confirms_or_restates(workspace, monkeypatch):
    last = FVI.stages[-1]

    def rebuild_with_note(message, run=last.run):
        with monkeypatch.context() as patch:
            patch.setitem(vars(last), "run", lambda given: replace(run(given), notes=[Note("remark", message)]))
            return rebuild(workspace)

    def remarks(table, columns="message"):
        query = f"SELECT {columns} FROM {table} WHERE subject = 'remark' ORDER BY message"
        return published(workspace, query).to_numpy().tolist()

    first = rebuild_with_note("first")
    assert rebuild_with_note("second") == first
    correct(workspace, 14)
    assert rebuild_with_note("third") != first
    publish_database(pipeline_of(workspace))
    assert remarks("checks") == [["third"]]
    earlier = remarks("earlier_checks", "message, build_id, confirmed_at IS NOT NULL")
    assert earlier == [["first", first, True], ["second", first, False]]
