"""A writer keeps the database open between its connections, and nobody can tell but by its speed."""

import subprocess
import sys

import numpy as np
import pytest

from fsi_platform.warehouse import cache, database_lock
from fsi_platform.warehouse.sql import scalar
from fsi_platform.warehouse.workspace import Workspace

WRITER = """
import sys
from fsi_platform.warehouse.workspace import Workspace
workspace = Workspace.at(sys.argv[1])
with workspace.write_lock():
    for line in sys.stdin:
        with workspace.transaction() as database:
            database.execute("INSERT INTO work_done VALUES ('trial', '')")
        print(flush=True)
"""


def count(workspace):
    with workspace.connect() as database:
        return scalar(database, "SELECT count(*) FROM work_done")


def test_a_reader_gets_in_between_writes_and_a_kill_loses_no_commit(tmp_path):
    workspace, pipe = Workspace(tmp_path).create(), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], stdin=pipe, stdout=pipe, bufsize=0) as writer:
        for written in (1, 2, 3):
            writer.stdin.write(b"\n")
            writer.stdout.readline()
            if written == 3:
                writer.kill()
            assert count(workspace) == written


def test_a_failed_transaction_leaves_nothing_behind_and_a_copy_has_every_commit(tmp_path):
    workspace = Workspace(tmp_path).create()
    with workspace.write_lock():
        with pytest.raises(KeyError), workspace.transaction() as database:
            database.execute("ATTACH ':memory:' AS published; INSERT INTO work_done VALUES ('lost', '')")
            raise KeyError
        with workspace.transaction() as database:
            database.execute("ATTACH ':memory:' AS published; INSERT INTO work_done VALUES ('kept', '')")
        with workspace.copied() as copy:
            assert count(copy) == count(workspace) == 1
    assert not list(tmp_path.glob("*.wal"))


def test_a_large_cache_is_saved_whole_though_the_database_closes_between_its_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_NUMBERS_PER_COMMIT", 10)
    monkeypatch.setattr(database_lock, "_resident_bytes", iter(range(0, 10**12, 10**9)).__next__)
    workspace, results = Workspace(tmp_path).create(), {str(size): np.arange(float(size)) for size in range(9)}
    with workspace.write_lock():
        stored = cache.StoredCache(workspace, "trial", "1")
        stored.put(results)
        stored.save()
        assert not list(tmp_path.glob("*.wal"))
    np.testing.assert_equal(cache.StoredCache(workspace, "trial", "1").everything(), results)
