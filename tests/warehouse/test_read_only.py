"""An auditor may only read, and gets the answers that the workspace's owner gets."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from fsi_platform import load
from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.sql import scalar
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.releases.record import recorded_workspace
from tests.small import write_table

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")]

NOBODY = 65534
WRITER = """
import sys
from fsi_platform.warehouse.workspace import Workspace
workspace = Workspace.at(sys.argv[1])
with workspace.write_lock():
    with workspace.transaction() as database:
        database.execute("INSERT INTO work_done VALUES ('trial', '')")
        print(flush=True)
        sys.stdin.readline()
    sys.stdin.read()
"""


@pytest.fixture
def folder():
    """Unlike `tmp_path`, another user can enter it."""
    with tempfile.TemporaryDirectory() as made:
        Path(made).chmod(0o777)
        yield Path(made)


@contextmanager
def only_reading(home):
    """Permissions do not bind root, who becomes another user instead."""
    if os.getuid() == 0:
        os.setresuid(NOBODY, NOBODY, 0)
        try:
            yield
        finally:
            os.setresuid(0, 0, 0)
    else:
        home.chmod(0o555)
        try:
            yield
        finally:
            home.chmod(0o755)


def answers(home, out):
    commands = [
        "status",
        "explain tfsi 2012-08 --build 16",
        "diff tfsi 2012-12 2012-12",
        "verify --only dsib",
        "what-if srisk 2012-11 --capital-ratio 0.1",
        "trial --only dsib --set dsib.assets=45 --set dsib.loans=17.5",
        f"read {out.parent / 'table.csv'}",
        f"export --format csv --out {out}",
    ]
    printed = [fsi(home, *command.split()).out.replace(str(home), "").replace(str(out), "") for command in commands]
    frames = [load("files", home=home), load("tfsi", home=home, build=16)]
    return printed, [frame.to_csv() for frame in frames], (out / "published_readings.csv").read_bytes()


def contents(home):
    return {path: path.is_file() and path.read_bytes() for path in home.rglob("*")}


def test_every_reading_command_works_on_a_workspace_that_cannot_be_migrated(folder):
    home = recorded_workspace("format-1", folder / "theirs").home
    write_table(folder / "table.csv", "period,GB_10Y", "2012-08,2.9")
    # The owner's turn also imports all that is needed, from a Python that another user may be unable to read.
    expected, before = answers(shutil.copytree(home, folder / "own"), folder / "expected"), contents(home)
    with only_reading(home):
        assert answers(home, folder / "exported") == expected
        with pytest.raises(FsiError, match="you may not write to"), Workspace(home).transaction():
            pass
    assert contents(home) == before


def test_a_reader_waits_for_a_write_and_not_for_the_run(folder):
    home, pipe = Workspace(folder / "home").create().home, subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", WRITER, home], stdin=pipe, stdout=pipe, bufsize=0) as writer:
        writer.stdout.readline()
        threading.Timer(0.2, writer.stdin.write, [b"commit\n"]).start()
        with only_reading(home), Workspace(home).connect() as database:
            assert scalar(database, "SELECT count(*) FROM work_done") == 1
        assert writer.poll() is None
    assert writer.returncode == 0
