"""The two promises, held against each recorded release: its programs keep working, and its workspace opens whole."""

from pathlib import Path

import duckdb
import pandas as pd
import pytest

from fsi_platform import load
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import inputs_fingerprint
from fsi_platform.pipeline.publishing import publish_database
from fsi_platform.warehouse.guard import record_problems
from tests import crashing
from tests.commands import fsi
from tests.releases.record import recorded_workspace
from tests.releases.surface import surface
from tests.small import copy_of, published

pytestmark = pytest.mark.slow

RECORDS = Path(__file__).parent
INDICES = ("fvi", "tfsi", "fsri", "srisk", "dsib")
# These follow today's date, catalog and code, rather than what was stored.
DERIVED = {
    "publication": None,
    "series": None,
    "firms": None,
    "indices": None,
    "checks": None,
    "findings": None,
    "verdicts": None,
    "editions": ["stale"],
    "observations": ["available_on"],
}
GROWING = ("settings", "audit_log")
# The TFSI of 2012-08 in the edition of 2012-12, before and after a correction.
RESTATED = {"format-1": [76.74, 88.46], "format-2": [58.06, 69.01]}
INGESTS = {"ingest": 10, "withdrawal": 1, "correction": 1}
ACTIONS = {
    "format-1": INGESTS | {"chain": 1},
    "format-2": INGESTS | {"acknowledge": 1, "approval": 14, "restatement": 1, "chain": 1},
}


@pytest.fixture(scope="module", params=sorted(path.stem for path in RECORDS.glob("*.txt")))
def release(request):
    return request.param


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    """The recorded workspace, published again by this code. What the release had published is in `then.duckdb`."""
    workspace = recorded_workspace(release, tmp_path_factory.mktemp(release))
    (workspace.home / "then.duckdb").write_bytes(workspace.published.read_bytes())
    publish_database(Pipeline(workspace, workspace.settings()))
    return workspace


def tables_in(path):
    with duckdb.connect(path, read_only=True) as database:
        return {name: database.table(name).df() for (name,) in database.sql("SHOW TABLES").fetchall()}


def stored_rows(path):
    """The number of rows in each table of a database, and the sum of their hashes."""
    with duckdb.connect(path, read_only=True) as database:
        names = database.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables()").fetchall()
        return {name: database.sql(f"SELECT count(*), sum(hash(t)) FROM {name} t").fetchall() for (name,) in names}


def test_a_kill_at_each_write_of_the_migration_loses_nothing(release, tmp_path):
    """The writes are the copy of the old database, and the two steps that chain the log inside the transaction."""
    workspace, undisturbed = (recorded_workspace(release, tmp_path / name) for name in ("killed", "undisturbed"))
    before, publication = stored_rows(workspace.database), workspace.published.read_bytes()
    for write in (1, 2, 3):
        process, _ = crashing.start(workspace.home, "status", die_at=write)
        process.join(600)
        assert process.exitcode not in (None, 0, 1), "it must have been killed, and not have failed"
        assert stored_rows(workspace.database) == stored_rows(workspace.home / f"pipeline.{release}.duckdb") == before
        assert workspace.published.read_bytes() == publication
    assert record_problems(workspace) == record_problems(undisturbed) == []
    assert stored_rows(workspace.database) == stored_rows(undisturbed.database) != before


def test_everything_that_a_program_could_name_is_still_there(release, upgraded):
    released = set((RECORDS / f"{release}.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(released - surface(upgraded.home)) == []


def test_every_published_row_is_published_again_unchanged(upgraded):
    tables, tables_now = tables_in(upgraded.home / "then.duckdb"), tables_in(upgraded.published)
    assert all(len(tables[f"{index}_editions"]) for index in INDICES)
    for name, before in tables.items():
        if DERIVED.get(name, []) is not None:
            before = before.drop(columns=DERIVED.get(name, []))
            now = tables_now[name][before.columns]
            pd.testing.assert_frame_equal(now[: len(before) if name in GROWING else None], before, obj=name)


@pytest.mark.parametrize(
    ("index", "period", "edition"),
    [
        ("tfsi", "2012-08", "2012-12"),
        ("tfsi", "2012-12", "2013-01"),
        ("fsri", "2012-10", "2012-12"),
        ("fvi", "2012Q3", "2012Q4"),
        ("srisk", "2012-11", "2012-12"),
        ("dsib", "2012Q3", "2012Q4"),
    ],
)
def test_a_stored_number_is_still_explained_down_to_its_cells(upgraded, index, period, edition):
    explained = fsi(upgraded.home, "explain", index, period, "--edition", edition, "--json")
    first_days = [pd.Period(one).start_time for one in (period, edition)]
    query = "SELECT value FROM {}_readings WHERE period = '{}' AND edition = '{}'".format(index, *first_days)
    assert explained.json["value"] == pytest.approx(published(upgraded, query)["value"].item())
    assert '.csv", "sha256"' in explained.out


@pytest.mark.parametrize("name", ["tfsi", "srisk", "dsib"])
def test_stored_editions_see_the_observations_that_they_were_built_from(upgraded, name):
    index = installed_indices()[name]
    for edition, release in Pipeline(upgraded, upgraded.settings()).releases(index).items():
        ledger = StoredEdition(upgraded, index, release).data.ledger
        assert inputs_fingerprint(index, ledger, edition) == release.identity.inputs


def test_an_earlier_method_is_advised_on_and_not_called_damage(upgraded):
    printed = fsi(upgraded.home, "verify", "--only", "fvi,dsib").out
    assert "built by another version of its method" in printed
    assert "Verified 11 raw files" in printed


def test_its_superseded_builds_and_its_ingests_are_on_the_record(release, upgraded):
    query = "FROM published_readings WHERE index_name = 'tfsi' AND edition = '2012-12-01' AND period = '2012-08-01'"
    spells = published(upgraded, query)
    assert spells["value"].round(2).tolist() == RESTATED[release]
    assert spells["superseded_at"].tolist() == [spells["published_at"][1], pd.NaT]
    earlier = load("tfsi_readings", home=upgraded.home, build=spells["build_id"][0]).set_index("period")
    assert earlier["value"]["2012-08-01"] == spells["value"][0]

    log = published(upgraded, "FROM audit_log")
    assert log["user"].isna().all() == (release == "format-1")
    assert log["action"].value_counts().to_dict() == ACTIONS[release]
    assert log[log["action"].isin(INGESTS)]["reason"].dropna().tolist() == ["The wrong file", "Mistyped"]


def test_its_history_and_its_block_are_kept_and_work_goes_on(upgraded, tmp_path):
    workspace = copy_of(upgraded, tmp_path)
    assert "TFSI 2013-02" in fsi(workspace.home, "status").out
    restated = fsi(workspace.home, "diff", "tfsi", "2012-12", "2012-12", "--json").json
    assert [(one["period"], one["after"]["value"]) for one in restated["revised_inputs"]] == [("2012-08", 3.1)]
    assert "SRISK" in fsi(workspace.home, "run", "--as-of", "2012-12", "--only", ",".join(INDICES)).out
    stale = published(workspace, "FROM editions WHERE edition = '2012-12-01' AND stale IS NOT NULL")
    assert not stale["index_name"].isin(INDICES).any()
    kept = "FROM published_readings WHERE published_at < '2024-01-01' ORDER BY ALL"
    before, after = (published(one, kept).drop(columns="superseded_at") for one in (upgraded, workspace))
    pd.testing.assert_frame_equal(after, before)
