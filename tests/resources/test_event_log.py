"""The quicker event log serves a workspace's own instance, and nobody else's."""

import threading

import dagster as dg
import psutil
import pytest

from fsi_platform.resources.event_log import OpenEventLog
from fsi_platform.resources.instance import open_instance
from fsi_platform.warehouse.workspace import Workspace

pytestmark = pytest.mark.slow


@dg.asset
def answer():
    return None


def opened(home):
    workspace = Workspace(home).create()
    return open_instance(workspace, workspace.settings())


def waits_for_the_disk(instance):
    with instance.event_log_storage.index_connection() as connection:
        return connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


def test_a_workspace_keeps_its_runs_when_it_is_upgraded_and_moved(tmp_path):
    workspace = Workspace(tmp_path / "here").create()
    (workspace.dagster_home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
    with dg.DagsterInstance.from_config(str(workspace.dagster_home)) as earlier:
        run_id = dg.materialize([answer], instance=earlier).run_id
    with opened(workspace.home.rename(tmp_path / "there")) as instance:
        assert isinstance(instance.event_log_storage, OpenEventLog)
        assert instance.get_latest_materialization_event(answer.key).run_id == run_id
        assert not waits_for_the_disk(instance)
    assert not workspace.home.exists()


def test_a_users_own_instance_keeps_its_durability(tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "fsi.toml").write_text('[dagster]\nhome = "theirs"\n', encoding="utf-8")
    with opened(tmp_path) as instance:
        assert waits_for_the_disk(instance)


def test_the_ui_hears_of_each_event_and_files_of_past_runs_are_closed(tmp_path):
    with opened(tmp_path) as instance:
        runs = [dg.materialize([answer], instance=instance).dagster_run for _ in range(3)]
        open_files = " ".join(file.path for file in psutil.Process().open_files())
        assert [run.run_id in open_files for run in runs[:2]] == [False, False]

        heard = threading.Event()
        cursor = instance.get_records_for_run(runs[-1].run_id).cursor
        instance.watch_event_logs(runs[-1].run_id, cursor, lambda *_: heard.set())
        instance.report_engine_event("news", runs[-1])
        assert heard.wait(60)
