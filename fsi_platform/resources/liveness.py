"""Telling whether the process of a run has died, which Dagster's default launcher cannot.

A run *claims* itself: it holds a lock that the system frees when the process dies, beside a note that names its host.
A run that ends well removes the note. The time before the claim is judged by the process id in the run's events.
This module reads what Dagster does not promise to keep, so check it when you raise Dagster's pin.
"""

import json
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
import psutil
from dagster._core.errors import DagsterUserCodeUnreachableError
from dagster._core.storage.tags import GRPC_INFO_TAG
from filelock import FileLock, Timeout

from fsi_platform.warehouse.workspace import Workspace

PROCESS_DIED = "Its process ended before it did. Nothing half-built was published."

_LAUNCH_SECONDS = 75
"""Dagster gives up on a launch after a minute, so a run that has no process by this time will never have one."""
_CLOCK_SLACK_SECONDS = 2


@contextmanager
def claiming(workspace: Workspace, run_id: str) -> Iterator[None]:
    """Show that this run is alive during the block. Its note stays behind unless the block ends well."""
    note = _note(workspace, run_id)
    note.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(note.with_suffix(".lock")):
        leave_note(workspace, run_id)
        yield
        note.unlink(missing_ok=True)
    forget(workspace, run_id)


def leave_note(workspace: Workspace, run_id: str) -> None:
    """Record that this run was on this host and has not ended well, so that a later run reconciles it."""
    note = _note(workspace, run_id)
    note.parent.mkdir(parents=True, exist_ok=True)
    note.write_text(socket.gethostname(), encoding="utf-8")


def forget(workspace: Workspace, run_id: str) -> None:
    """Remove what a run's claim left behind."""
    note = _note(workspace, run_id)
    for path in (note, note.with_suffix(".lock")):
        with suppress(OSError):  # Windows keeps a file that another process is looking at.
            path.unlink()


def abandoned_runs(workspace: Workspace, instance: dg.DagsterInstance) -> list[dg.DagsterRun]:
    """Return the finished runs that left their note behind, and so are still to be reconciled, oldest first."""
    run_ids = [note.stem for note in workspace.running.glob("*.host") if not _is_claimed(workspace, note.stem)]
    runs = instance.get_runs(dg.RunsFilter(run_ids=run_ids), ascending=True) if run_ids else []
    return [run for run in runs if run.is_finished]


def writers_noted(workspace: Workspace) -> list[str]:
    """Return the ids of the run that holds the write lock and of those that were killed while they held it."""
    try:
        return workspace.writing_run.read_text(encoding="ascii").split()
    except FileNotFoundError:
        return []


def has_died(workspace: Workspace, instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """Return whether an unfinished run's process is known to be gone. In any doubt the run counts as alive."""
    if run.is_finished or _is_claimed(workspace, run.run_id) or not _ran_here(workspace, instance, run):
        return False
    kinds = {dg.DagsterEventType.RUN_STARTING, dg.DagsterEventType.ENGINE_EVENT, dg.DagsterEventType.RUN_START}
    entries = instance.all_logs(run.run_id, of_type=kinds)
    for entry in entries:
        if process_id := _process_id(entry.get_dagster_event()):
            return not _is_running(process_id, since=entry.timestamp)
    return not entries or time.time() - entries[0].timestamp > _LAUNCH_SECONDS


class WorkspaceRunLauncher(dg.DefaultRunLauncher):
    """Dagster's default launcher, whose Terminate also ends a run that has lost its process."""

    def terminate(self, run_id: str) -> bool:
        instance = self._instance
        if (run := instance.get_run_by_id(run_id)) is None:
            return False
        if has_died(Workspace(Path(instance.root_directory).parent), instance, run):
            instance.report_run_canceled(run, PROCESS_DIED)
            return True
        try:
            return bool(super().terminate(run_id))  # type: ignore[no-untyped-call]
        except DagsterUserCodeUnreachableError:
            message = "The server that started this run is gone, so it cannot be told to stop. End the run's process."
            instance.report_engine_event(message, run)
            return False


def _note(workspace: Workspace, run_id: str) -> Path:
    return workspace.running / f"{run_id}.host"


def _is_claimed(workspace: Workspace, run_id: str) -> bool:
    lock_file = _note(workspace, run_id).with_suffix(".lock")
    if not lock_file.exists():
        return False
    try:
        with FileLock(lock_file, timeout=0):
            return False
    except (Timeout, PermissionError):
        return True


def _ran_here(workspace: Workspace, instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """Return whether a run's process was, or was to be, on this host."""
    with suppress(FileNotFoundError):
        # A power cut can leave the note empty.
        return _note(workspace, run.run_id).read_text(encoding="utf-8") in (socket.gethostname(), "")
    if not isinstance(instance.run_launcher, dg.DefaultRunLauncher):
        return False
    if code_server := run.tags.get(GRPC_INFO_TAG):
        return json.loads(code_server)["host"] in ("localhost", "127.0.0.1")
    # Either no server was handed the run, or an earlier release, which made no claims, ran it at the command line.
    return run.status == dg.DagsterRunStatus.STARTING or run.run_id in writers_noted(workspace)


def _process_id(event: dg.DagsterEvent) -> int | None:
    """Return the id of the process that an event says is executing the run, if it says so."""
    if event.event_type == dg.DagsterEventType.RUN_START:
        return event.pid
    if event.is_engine_event and not event.step_key and "pid" in (metadata := event.engine_event_data.metadata):
        return int(str(metadata["pid"].value))
    return None


def _is_running(process_id: int, since: float) -> bool:
    """Return whether a process has run since this time. After a reboot, a younger one may have its id."""
    try:
        process = psutil.Process(process_id)
        return bool(process.status() != psutil.STATUS_ZOMBIE and process.create_time() <= since + _CLOCK_SLACK_SECONDS)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
