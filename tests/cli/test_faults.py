"""An error in the program, a fault of the disk and a user's mistake each get their own message."""

import errno
import os
import re
import sqlite3
import tempfile
from pathlib import Path

import dagster as dg
import duckdb
import pytest

from fsi_platform.assets.launcher import _problem_in
from fsi_platform.common import faults
from fsi_platform.common.errors import NotComputedError
from fsi_platform.computing.loop import StageCrashError
from tests.commands import fsi


def a_bug():
    return {}["no such key"]


def a_bug_in_a_query():
    duckdb.sql("FROM no_such_table")


def a_full_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def no_permission():
    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), "report.html")


def a_full_disk_in_duckdb():
    raise duckdb.TransactionException(f"Failed to commit: Could not write file: {os.strerror(errno.ENOSPC)}")


def a_full_disk_in_sqlite():
    database = sqlite3.connect(":memory:")
    try:
        database.executescript("PRAGMA max_page_count = 2; CREATE TABLE large AS SELECT zeroblob(100000)")
    finally:
        database.close()


def a_full_disk_and_a_failed_rollback():
    try:
        a_full_disk()
    finally:
        duckdb.connect().rollback()


def a_mistake():
    raise NotComputedError("The sample is too short. Add a year.") from PermissionError("the reason behind it")


def in_a_stage(fault):
    def stage():
        try:
            fault()
        except Exception as error:
            raise StageCrashError(f"my_stage failed: {error}") from error

    return stage


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.delenv("FSI_DEBUG")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


@pytest.fixture
def from_a_command(home, monkeypatch):
    def message_after(fault):
        monkeypatch.setattr("fsi_platform.cli.templates.write_templates", lambda *arguments: fault())
        return fsi(home, "templates", code=1).err.removeprefix("Error: ").strip()

    return message_after


@pytest.fixture
def from_a_step(home):
    def message_after(fault):
        step = dg.asset(name="step")(lambda: fault())
        [failure] = dg.materialize([step], raise_on_error=False).get_step_failure_events()
        return _problem_in(failure, home)

    return message_after


@pytest.fixture(params=["from_a_command", "from_a_step"])
def message_after(request):
    return request.getfixturevalue(request.param)


def traceback_named_in(message):
    return Path(re.search(r"Its traceback is in (.*)$", message)[1])


@pytest.mark.parametrize("bug", [a_bug, a_bug_in_a_query])
def test_a_bug_is_called_one_and_its_traceback_is_kept_in_the_workspace(message_after, home, bug):
    message = message_after(bug)
    assert "This is an error in the program." in message
    assert faults.DISK_ADVICE not in message
    assert traceback_named_in(message).parent == home / "tracebacks"
    assert f"in {bug.__name__}" in traceback_named_in(message).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "fault",
    [a_full_disk, no_permission, a_full_disk_in_duckdb, a_full_disk_in_sqlite, a_full_disk_and_a_failed_rollback],
)
def test_a_fault_of_the_disk_keeps_its_advice(message_after, home, fault):
    assert message_after(fault).endswith(faults.DISK_ADVICE)
    assert not list(home.iterdir())


def test_a_lack_of_memory_is_no_bug(message_after):
    assert message_after(lambda: bytearray(2**62)).endswith(faults.MEMORY_ADVICE)


def test_a_users_mistake_is_only_its_sentence(message_after):
    assert message_after(a_mistake) == "The sample is too short. Add a year."


def test_a_stage_is_blamed_for_its_bug_but_not_for_the_disk(from_a_step):
    message = from_a_step(in_a_stage(a_bug))
    assert message.startswith("my_stage failed: 'no such key'. This is an error in the index's code.")
    assert "in a_bug" in traceback_named_in(message).read_text(encoding="utf-8")
    assert from_a_step(in_a_stage(a_full_disk)).endswith(faults.DISK_ADVICE)


def test_without_a_workspace_the_traceback_goes_to_the_temporary_folder(from_a_command, home, tmp_path):
    home.rmdir()
    assert traceback_named_in(from_a_command(a_bug)).parent == tmp_path
    assert not home.exists()


def test_a_traceback_that_cannot_be_written_anywhere_is_printed(from_a_command, home, monkeypatch):
    (home / "tracebacks").touch()  # A file in the folder's place stops even the superuser.
    monkeypatch.setattr(tempfile, "tempdir", str(home / "no such folder"))
    assert "in a_bug" in from_a_command(a_bug)


def test_debugging_lets_the_exception_through(from_a_command, monkeypatch):
    monkeypatch.setenv("FSI_DEBUG", "1")
    with pytest.raises(KeyError):
        from_a_command(a_bug)
