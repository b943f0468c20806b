"""The audit log is a hash chain, which covers the ingests, settings, acknowledgements and approvals."""

import hashlib
import json
import shutil

import duckdb
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse import chain, schema
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms, ingest, withdraw
from fsi_platform.warehouse.observations import stored_files
from fsi_platform.warehouse.settings_changes import setting_changes
from fsi_platform.warehouse.sql import records
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.releases.record import recorded_workspace
from tests.small import write_table


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    """A workspace whose entries are two ingested files, a change of settings, a correction and a withdrawal."""
    folder = tmp_path_factory.mktemp("logged")
    workspace = Workspace(folder / "home").create()
    files = [write_table(folder / f"{month}.csv", "period,GB_10Y", f"2012-0{month},2.{month}") for month in (1, 2, 3)]
    ingest(workspace, workspace.settings(), arrivals_from(files[:2]))
    workspace.settings_file.write_text("[series.GB_10Y]\nlag_days = 3\n", encoding="utf-8")
    ingest(workspace, workspace.settings(), arrivals_from(files[2:]), Terms(correction="打錯了"))
    with workspace.connect() as database:
        first_file = stored_files(database)[0]
    withdraw(workspace, workspace.settings(), [first_file], "The wrong file")
    return workspace


def entries_of(workspace):
    with workspace.connect() as database:
        assert list(chain.chain_problems(database)) == []
        return records(database, "FROM audit_log ORDER BY sequence")


def test_each_hash_is_what_the_manual_says_it_is(logged):
    entries, previous = entries_of(logged), None
    assert [entry["action"] for entry in entries] == ["ingest", "ingest", "settings", "correction", "withdrawal"]
    for entry in entries:
        stored = entry.pop("entry_hash")
        fields = {name: value for name, value in (entry | {"previous_hash": previous}).items() if value is not None}
        assert hashlib.sha256(json.dumps(fields, sort_keys=True, default=str).encode()).hexdigest() == stored
        previous = stored
    with logged.connect() as database:
        assert chain.head(database) == previous


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE audit_log SET \"user\" = 'another' WHERE sequence = 2", "entry 2 of the audit log (ingest: 2.csv"),
        ("DELETE FROM audit_log WHERE sequence = 3", "entry 3 of the audit log is missing"),
        ("DELETE FROM audit_log WHERE sequence = 5", "ingests has rows that no entry"),
        ("UPDATE ingests SET known_on = '2001-01-01' WHERE ingest_id = 2", "ingests or files that entry 4"),
        ("UPDATE files SET sha256 = 'another' WHERE file_id = 2", "rows of files that entry 2"),
        ("DELETE FROM withdrawals", "that entry 5"),
        ("INSERT INTO withdrawals VALUES (2, 3)", "withdrawals has rows that no entry"),
    ],
)
def test_a_changed_row_is_named(logged, statement, named):
    with logged.connect() as database:
        database.begin()
        database.execute(statement)
        problems = list(chain.chain_problems(database))
        database.rollback()
    assert named in problems[0]


def test_a_change_of_settings_is_entered_once_with_its_values_and_without_secrets(tmp_path):
    workspace = Workspace(tmp_path).create()

    def write(text):
        workspace.settings_file.write_text(text, encoding="utf-8")
        with workspace.write_lock(), workspace.connect() as database:
            return [(change.key, change.old, change.new) for change in setting_changes(database)]

    assert write("[alerts]\nwebhook_url = 'https://chat.example.org/secret'") == []
    first = [("tfsi.beta_days", None, 63)]
    assert write("[tfsi]\nbeta_days = 63") == write("# A comment\ntfsi.beta_days = 63") == first
    for unusable in ("tfsi.beta_days = 'many'", "[tfsi"):
        with pytest.raises(FsiError, match=r"fsi\.toml"):
            write(unusable)
    assert write("tfsi.beta_days = 70")[1:] == [("tfsi.beta_days", 63, 70)]
    assert write("")[2:] == [("tfsi.beta_days", 70, None)]
    assert entries_of(workspace)[-1]["subject"] == "tfsi.beta_days: 70 → default"


@pytest.mark.parametrize(("written", "refusal"), [("0" * 64, "does not hold"), ("", "64 hex"), ("ab", "64 hex")])
def test_a_hash_that_is_not_in_the_record_fails_verification(logged, written, refusal):
    assert refusal in fsi(logged.home, "verify", "--record", written, code=1).err


@pytest.mark.slow
def test_a_hash_of_an_earlier_day_is_found_in_the_record(small_workspace):
    first, *_, last = (entry["entry_hash"] for entry in entries_of(small_workspace))
    printed = fsi(small_workspace.home, "verify", "--only", "fvi", "--record", first.upper()).out
    assert f"It holds {first} as entry 1 (ingest: daily.csv" in printed
    assert f"up to entry 3: {last}" in printed


@pytest.mark.slow
@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_a_kill_at_any_write_of_the_migration_loses_nothing(release, tmp_path, monkeypatch):
    """What a kill leaves is the files as they are at that moment, so each is copied then and opened later."""
    workspace, killed = recorded_workspace(release, tmp_path / "home"), []

    def append_and_copy(*arguments, append=chain.append):
        append(*arguments)
        home = tmp_path / f"killed {len(killed)}"
        home.mkdir()
        for path in workspace.home.glob("pipeline*.duckdb*"):
            shutil.copy(path, home)
        killed.append(Workspace(home))

    with monkeypatch.context() as patch:
        patch.setattr(chain, "append", append_and_copy)
        entries = entries_of(workspace)
    assert [entry["action"] for entry in entries].index("chain") == len(entries) - 1 > 10
    assert len(killed) == 2
    for left in killed:
        with duckdb.connect(left.database, read_only=True) as database:
            assert f"format-{schema.stored_format(database)}" == release
        assert entries_of(left) == entries
