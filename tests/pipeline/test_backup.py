"""A backup is a verified workspace, and never gives way to something that holds less."""

import shutil
import stat
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.pipeline.backup import back_up, back_up_after_approval
from fsi_platform.pipeline.building import build_editions
from fsi_platform.warehouse import raw
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import ingest
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.official import EDITION, FVI, correct, pipeline_of
from tests.small import copy_of, published

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def backed_up(small_workspace, tmp_path_factory):
    """A folder with an approved workspace in `home`, and in `backup` the backup that its approval made."""
    folder = tmp_path_factory.mktemp("backed up")
    workspace = copy_of(small_workspace, folder)
    workspace.settings_file.write_text('[approval]\nbackup_to = "../backup"\n', encoding="utf-8")
    workspace.database.chmod(0o600)
    assert "of which 4 had to be copied" in fsi(workspace.home, "approve", "2012-09", "--only", "fvi").out
    return folder


@pytest.fixture
def pair(backed_up, tmp_path):
    """Copies of the workspace and of its backup."""
    return [Workspace(shutil.copytree(backed_up / name, tmp_path / name)) for name in ("home", "backup")]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_a_backup_in_the_middle_of_a_run_verifies_and_copies_only_the_raw_files_that_it_needs(pair, tmp_path):
    workspace, backup = pair
    damaged, *sound = sorted(backup.raw.glob("*/*"))
    damaged.write_text("rotten", encoding="utf-8")
    written = [path.stat().st_mtime_ns for path in sound]
    with workspace.write_lock(), ThreadPoolExecutor(1) as elsewhere:
        correct(workspace, 14)
        list(build_editions(pipeline_of(workspace), FVI, [EDITION.shifted(2)], "run", FVI.stages[0], FVI.stages[-1]))
        next(build_editions(pipeline_of(workspace), FVI, [EDITION], "run", FVI.stages[0], FVI.stages[-1]))
        finished = elsewhere.submit(back_up, workspace, backup.home).result(timeout=300)
    assert (finished.raw_files, finished.copied_raw_files) == (5, 2)
    assert [path.stat().st_mtime_ns for path in sound] == written

    restored = copy_of(backup, tmp_path / "restored")
    verified = fsi(restored.home, "verify", "--only", "fvi", "--record", finished.head).out
    assert "3 editions, 1 approval, 1 archived report" in verified
    official = published(restored, "FROM official_readings")
    assert len(official)
    assert official.equals(published(workspace, "FROM official_readings"))
    assert published(restored, "FROM fvi")["edition"][0] == EDITION.shifted(2).timestamp
    assert sys.platform == "win32" or stat.S_IMODE(backup.database.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("DELETE FROM approvals", "No backup was made.* the rows of approvals"),
        ("UPDATE audit_log SET \"user\" = 'another' WHERE sequence = 2", "has been edited: entry 2"),
        ("UPDATE results.fvi_readings SET value = value + 1", "no longer has the readings that were approved"),
        ("DELETE FROM observations WHERE rowid = 7", "table observations had"),
        ("DELETE FROM releases WHERE release_id = 1", "table releases had"),
        ("UPDATE results.tfsi_editions SET value = 0 WHERE rowid = 7", "rows of tfsi_editions"),
        ("DROP TABLE results.tfsi_editions", "rows of tfsi_editions"),
    ],
)
def test_a_damaged_workspace_does_not_replace_its_backup(pair, statement, cause):
    workspace, backup = pair
    before = contents(backup.home)
    with duckdb.connect(workspace.database) as database:
        database.execute(statement)
    with pytest.raises(FsiError, match=cause):
        back_up(workspace, backup.home)
    assert contents(backup.home) == before


def test_an_older_state_another_workspace_or_a_lost_raw_file_does_not_replace_a_backup(
    pair, small_workspace, small_data, tmp_path
):
    workspace, backup = pair
    before, other = contents(backup.home), Workspace(tmp_path / "other").create()
    ingest(other, other.settings(), arrivals_from([small_data / "quarterly.csv"]))
    correct(workspace, 14)
    raw.raw_path(workspace, raw.sha256_of((tmp_path / "mended 14.csv").read_bytes())).unlink()
    older = copy_of(small_workspace, tmp_path / "older")
    for source, cause in [(older, "rows of approvals"), (other, "another workspace"), (workspace, "14.csv is missing")]:
        assert cause in fsi(source.home, "backup", backup.home, code=1).err
    assert contents(backup.home) == before


def test_a_place_that_is_no_backup_is_left_alone(pair):
    workspace, backup = pair
    backup.database.unlink()
    before = contents(backup.home)
    for folder, cause in [(workspace.inbox, "within the workspace"), (backup.report, "is a file")]:
        with pytest.raises(FsiError, match=cause):
            back_up(workspace, folder)
    with pytest.raises(FsiError, match=r"The approval stands, but its backup failed.*so it is not a backup"):
        back_up_after_approval(pipeline_of(workspace))
    assert contents(backup.home) == before
