"""A lost, truncated, older or edited file is named, and nothing that was official is dropped or altered."""

import os
import random
import shutil
from datetime import date

import dagster as dg
import duckdb
import pytest

from fsi_platform.assets.build import build_definitions
from fsi_platform.audit import verify as verifying
from fsi_platform.audit.verify import Verifier
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.approving import approve
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.publishing import is_behind, publish_database, publish_report
from fsi_platform.pipeline.stored_findings import acknowledge, workspace_findings
from fsi_platform.report import html
from fsi_platform.warehouse import guard
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.damage import WAY_BACK, DamagedRecordError
from fsi_platform.warehouse.ingest import Terms, ingest
from fsi_platform.warehouse.workspace import Workspace
from fsi_platform.warehouse.written_files import file_digest
from tests.commands import fsi
from tests.releases.record import recorded_workspace
from tests.small import copy_of, published, write_table

pytestmark = pytest.mark.slow

FVI = installed_indices()["fvi"]
OFFICIAL = ("official_readings", "approvals", "published_readings", "audit_log", "acknowledgements")


def pipeline_of(workspace):
    return Pipeline(workspace, workspace.settings())


@pytest.fixture(scope="module", autouse=True)
def plain_reports():
    """Drawing a report takes most of an approval's time, and no test here reads one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(html, "render_report", lambda path: f"<p>The report of {file_digest(path)}</p>")
        yield


@pytest.fixture(scope="module")
def history(small_workspace, tmp_path_factory):
    """A workspace with two approvals, a correction and an acknowledgement, and its copy after the first approval."""
    folder = tmp_path_factory.mktemp("history")
    workspace = copy_of(small_workspace, folder)
    approve(pipeline_of(workspace), date(2012, 9, 1), [FVI], "Director")
    earlier = copy_of(workspace, folder / "earlier")
    mended = write_table(folder / "mended.csv", "period,BANK_NPL", "2013Q4,10")
    ingest(workspace, workspace.settings(), arrivals_from([mended]), Terms(correction="Mistyped"))
    finding = workspace_findings(pipeline_of(workspace), with_history=True)[0]
    acknowledge(pipeline_of(workspace), [finding.id], "Known")
    approve(pipeline_of(workspace), date(2012, 12, 1), [FVI], "Director")
    return workspace, earlier


@pytest.fixture
def official(history, tmp_path):
    return copy_of(history[0], tmp_path)


def edit(path, statement):
    with duckdb.connect(path) as database:
        database.execute(statement)


def truncate(path, share):
    os.truncate(path, int(path.stat().st_size * share))


def files_of(workspace):
    return {path: file_digest(path) for path in workspace.home.rglob("*") if path.is_file() and path.suffix != ".lock"}


def record_in(workspace):
    with duckdb.connect(workspace.published, read_only=True) as database:
        return {table: database.sql(f"FROM {table} ORDER BY ALL").fetchall() for table in OFFICIAL}


def problems_of(workspace):
    """Return what `fsi verify` finds, without computing any edition again."""
    return " ".join(Verifier(workspace, Compute()).problems([]))


def publish(workspace):
    with workspace.create().write_lock():
        publish_database(pipeline_of(workspace))
        publish_report(pipeline_of(workspace))


DAMAGE = {
    "missing": (lambda path, older: path.unlink(), "pipeline.duckdb is missing"),
    "empty": (lambda path, older: truncate(path, 0), "pipeline.duckdb is truncated"),
    "halved": (lambda path, older: truncate(path, 0.5), "pipeline.duckdb is truncated"),
    "older": (lambda path, older: shutil.copy2(older, path), "pipeline.duckdb is an older"),
    "approval deleted": (lambda path, older: edit(path, "DELETE FROM approvals WHERE approval_id = 2"), "entry 7"),
    "approver changed": (lambda path, older: edit(path, "UPDATE approvals SET approved_by = 'another'"), "entry 4"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_every_writing_command_stops_with_the_cause_and_leaves_each_file_as_it_was(official, history, kind, tmp_path):
    damage, cause = DAMAGE[kind]
    damage(official.database, history[1].database)
    table, before = write_table(tmp_path / "new.csv", "period,BANK_NPL", "2014Q1,10"), files_of(official)
    commands = [
        ["run", "--only", "fvi"],
        ["backfill", "--from", "2012-09", "--to", "2012-12"],
        ["ingest", table],
        ["approve", "2012-10", "--only", "tfsi"],
        ["acknowledge", "any", "--reason", "any"],
        ["report"],
        ["status"],
    ]
    for command in commands if kind in ("missing", "older") else commands[:1]:  # They all take the same lock.
        refusal = fsi(official.home, *command, code=1).err
        assert cause in refusal
        assert WAY_BACK in refusal
        assert "disk" not in refusal
    verified = fsi(official.home, "verify", "--only", "srisk", code=1)
    assert cause in verified.out + verified.err
    assert "fsi report" not in verified.out + verified.err
    assert files_of(official) == before

    shutil.copy(history[0].database, official.database)
    with official.write_lock():
        assert guard.record_problems(official) == [], "the way back works"


def test_an_older_database_is_not_backed_up_as_if_it_were_whole(official, history, tmp_path):
    shutil.copy2(history[1].database, official.database)
    assert "is an older" in fsi(official.home, "backup", tmp_path / "backup", code=1).err
    assert not (tmp_path / "backup" / "pipeline.duckdb").exists()


def test_a_dagster_run_stops_too(official):
    edit(official.database, "DELETE FROM approvals")
    before = file_digest(official.published)
    with pytest.raises(dg.DagsterResourceFunctionError) as raised:
        build_definitions(official).resolve_job_def("publish").execute_in_process()
    assert isinstance(raised.value.__cause__, DamagedRecordError)
    assert file_digest(official.published) == before


@pytest.mark.parametrize("also_older", ["seal.json", "fsi.duckdb"])
def test_the_seal_and_the_publication_each_expose_an_older_database(official, history, also_older):
    for name in ("pipeline.duckdb", also_older):
        shutil.copy2(history[1].home / name, official.home)
    with pytest.raises(DamagedRecordError, match="an older or another copy"):
        publish(official)


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE results.tfsi_readings SET value = value + 1 WHERE period = '2008-09-01'", "published_readings"),
        ("UPDATE observations SET value = 1 WHERE series = 'BANK_NPL'", "its table observations"),
        ("DELETE FROM releases WHERE release_id = 8", "releases had 8 rows, and has 7"),
        ("UPDATE approvals SET report_sha256 = 'another'", "its table approvals"),
        ("DROP TABLE results.fvi_readings", "lost a table"),
    ],
)
def test_an_edit_of_what_the_chain_does_not_cover_stops_a_writer(official, statement, named):
    edit(official.database, statement)
    with pytest.raises(DamagedRecordError, match=named):
        publish(official)


def test_an_uninstalled_index_keeps_its_official_figures_under_guard(official, monkeypatch):
    monkeypatch.setattr(verifying, "installed_indices", dict)
    assert "FVI is not installed" in next(Verifier(official, Compute()).advice())
    edit(official.database, "UPDATE results.fvi_readings SET value = value + 1e-9")
    assert "no longer has the readings that were approved" in problems_of(official)


def test_an_approval_that_was_changed_before_the_upgrade_is_not_published_over(tmp_path):
    workspace = recorded_workspace("format-2", tmp_path)
    edit(workspace.database, "UPDATE approvals SET approved_by = 'another'")
    with pytest.raises(DamagedRecordError, match="official_readings differs"):
        publish(workspace)


def test_the_record_is_read_through_only_when_its_files_have_been_touched(official, monkeypatch):
    reads = []
    monkeypatch.setattr(guard, "record_problems", reads.append)
    for _ in range(2):
        publish(official)
        with official.connect():
            pass
    assert len(reads) == 1, "the copy is read once"
    edit(official.database, "DELETE FROM cache; INSERT INTO work_done VALUES ('trial', '')")
    with official.write_lock():
        assert len(reads) == 2


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("fsi.duckdb", lambda path: path.unlink()),
        ("fsi.duckdb", lambda path: truncate(path, 0.5)),
        ("fsi.duckdb", lambda path: edit(path, "DELETE FROM fvi")),
        ("report.html", lambda path: truncate(path, 0)),
    ],
)
def test_a_damaged_publication_fails_verification_and_is_set_aside_by_the_next(official, history, name, damage):
    assert not is_behind(pipeline_of(official), "report")
    damage(path := official.home / name)
    evidence = [file_digest(path)] if path.exists() and path.stat().st_size else []
    assert name in problems_of(official)
    assert is_behind(pipeline_of(official), "report"), "this is what `fsi run` and `fsi backfill` go by"
    publish(official)
    assert [file_digest(kept) for kept in official.home.glob("set-aside/*")] == evidence
    assert record_in(official) == record_in(history[0])


def test_a_backfill_publishes_a_deleted_file_again(official):
    official.published.unlink()
    fsi(official.home, "backfill", "--from", "2012-12", "--to", "2012-12", "--only", "tfsi")
    assert len(published(official, "FROM approvals")) == 2
    assert problems_of(official) == ""


def test_verification_never_passes_on_nothing(small_workspace, tmp_path):
    assert "No edition of SRISK is stored" in fsi(small_workspace.home, "verify", "--only", "srisk", code=1).err
    assert "fsi.duckdb is missing" in fsi(Workspace(tmp_path).create().home, "verify", code=1).out


def damage_a_file(workspace, earlier, chance):
    stored = [
        path.relative_to(workspace.home)
        for pattern in ("raw/*/*", "approved/*")
        for path in workspace.home.glob(pattern)
    ]
    name = chance.choice(
        ["pipeline.duckdb", "pipeline.duckdb", "fsi.duckdb", "seal.json", chance.choice(sorted(stored))]
    )
    path, how = workspace.home / name, chance.choice(["delete", "truncate", "overwrite", "roll back"])
    if how == "truncate":
        truncate(path, chance.random())
    elif how == "overwrite":
        with path.open("r+b") as file:
            file.seek(chance.randrange(path.stat().st_size))
            file.write(chance.randbytes(16))
    elif how == "roll back" and (earlier.home / name).exists():
        shutil.copy2(earlier.home / name, path)
    else:
        path.unlink()
    return f"{how} {name}"


def damage_a_row(workspace, earlier, chance):
    stored = ("audit_log", "approvals", "acknowledgements", "ingests", "files", "releases", "builds", "observations")
    places = [(workspace.database, table) for table in (*stored, "results.fvi_readings", "results.tfsi_readings")]
    path, table = chance.choice([*places, *((workspace.published, table) for table in OFFICIAL)])
    with duckdb.connect(path) as database:
        [row] = chance.choice(database.sql(f"SELECT rowid FROM {table} ORDER BY rowid").fetchall())
        column, kind, *_ = chance.choice(database.sql(f"DESCRIBE {table}").fetchall())
        changes = {"VARCHAR": "concat({}, 'x')", "VARCHAR[]": "['x']", "BOOLEAN": "NOT {}"}
        changed = changes.get(kind, "{} + INTERVAL 1 DAY" if kind == "TIMESTAMP" else "{} + 1").format(f'"{column}"')
        statement = chance.choice([f"DELETE FROM {table}", f'UPDATE {table} SET "{column}" = {changed}'])
        database.execute(f"{statement} WHERE rowid = {row}")
    return f"{statement} in {path.name}"


@pytest.mark.parametrize("seed", range(12))
def test_after_any_one_damage_either_a_writer_names_it_or_nothing_official_has_changed(official, history, seed):
    chance = random.Random(seed)
    what = (damage_a_file if seed % 2 else damage_a_row)(official, history[1], chance)
    before = files_of(official)
    try:
        publish(official)
    except FsiError as error:
        assert "pipeline.duckdb" in str(error), what
        assert WAY_BACK in str(error), what
        assert files_of(official) == before, what
    else:
        assert record_in(official) == record_in(history[0]), what
        archives = {path.name: file_digest(path) for path in history[0].home.glob("approved/*")}
        if {path.name: file_digest(path) for path in official.home.glob("approved/*")} != archives:
            assert "The approved report" in problems_of(official), what
