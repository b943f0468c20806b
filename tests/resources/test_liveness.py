"""Which runs count as dead, and what Terminate does to them."""

import json
import os
import subprocess
import sys
import time

import dagster as dg
import pytest
from dagster._core.events import EngineEventData
from dagster._core.storage.tags import GRPC_INFO_TAG

from fsi_platform.resources import liveness
from fsi_platform.resources.instance import open_instance
from fsi_platform.warehouse.workspace import Workspace

Status = dg.DagsterRunStatus


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Its `dagster.yaml` is an earlier release's, which named no instance class."""
    made = Workspace(tmp_path_factory.mktemp("liveness")).create()
    (made.dagster_home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
    return made


@pytest.fixture(scope="module")
def instance(workspace):
    with open_instance(workspace, workspace.settings()) as opened:
        yield opened


@pytest.fixture(scope="module")
def ended_process():
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as process:
        return process.pid


def launched(instance, process_id, host="localhost", status=Status.STARTED):
    """Return a run as the daemon leaves it once a code server has started its process."""
    tags = {GRPC_INFO_TAG: json.dumps({"host": host, "socket": "gone"})} if host else {}
    run = instance.add_run(dg.DagsterRun("ingest", status=status, tags=tags))
    if process_id:
        instance.report_engine_event("Started", run, EngineEventData.in_process(process_id))
    return run


def test_a_run_that_has_made_no_claim_yet_is_judged_by_its_process(workspace, instance, ended_process):
    assert not liveness.has_died(workspace, instance, launched(instance, os.getpid()))
    assert liveness.has_died(workspace, instance, launched(instance, ended_process))


def test_a_younger_process_with_the_same_id_is_another(workspace, instance, monkeypatch):
    run = launched(instance, os.getpid())
    monkeypatch.setattr("psutil.Process.create_time", lambda _: time.time() + 60)
    assert liveness.has_died(workspace, instance, run)


def test_a_claimed_run_is_alive_even_if_its_process_cannot_be_seen(workspace, instance, ended_process):
    run = launched(instance, ended_process)
    with liveness.claiming(workspace, run.run_id):
        assert not liveness.has_died(workspace, instance, run)
    assert list(workspace.running.glob(f"{run.run_id}*")) == []


def test_a_run_on_another_host_is_left_alone(workspace, instance, ended_process, monkeypatch):
    assert not liveness.has_died(workspace, instance, launched(instance, ended_process, host="elsewhere"))
    command = launched(instance, ended_process, host=None)
    assert not liveness.has_died(workspace, instance, command), "nothing says where it ran"
    liveness.leave_note(workspace, command.run_id)
    assert liveness.has_died(workspace, instance, command)
    monkeypatch.setattr("socket.gethostname", lambda: "another host")
    assert not liveness.has_died(workspace, instance, command)


def test_a_command_that_an_earlier_release_left_unfinished_is_dead(workspace, instance, ended_process):
    run = launched(instance, ended_process, host=None)
    workspace.writing_run.write_text(run.run_id, encoding="ascii")
    assert liveness.has_died(workspace, instance, run)


def test_a_run_that_never_got_a_process_is_dead_only_once_a_launch_would_have_ended(workspace, instance, monkeypatch):
    run = launched(instance, None, host=None, status=Status.STARTING)
    instance.report_dagster_event(dg.DagsterEvent("PIPELINE_STARTING", run.job_name), run.run_id)
    assert not liveness.has_died(workspace, instance, run)
    monkeypatch.setattr(liveness, "_LAUNCH_SECONDS", 0)
    assert liveness.has_died(workspace, instance, run)


def test_terminate_cancels_a_dead_run_and_says_why_it_cannot_reach_a_live_one(instance, ended_process, tmp_path):
    dead, orphan = launched(instance, ended_process), launched(instance, os.getpid())
    gone = json.dumps({"host": "localhost", "socket": str(tmp_path / "gone")})
    instance.add_run_tags(orphan.run_id, {GRPC_INFO_TAG: gone})
    assert instance.run_coordinator.cancel_run(dead.run_id)
    assert instance.get_run_by_id(dead.run_id).status == Status.CANCELED
    if sys.platform != "win32":
        assert not instance.run_coordinator.cancel_run(orphan.run_id)
        assert "cannot be told to stop" in instance.all_logs(orphan.run_id)[-1].message
