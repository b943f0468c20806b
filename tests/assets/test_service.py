"""The real daemon, through a reboot, with nobody acting."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import dagster as dg
import psutil
import pytest

from fsi_platform.warehouse.heartbeat import last_heartbeat
from tests.commands import fsi
from tests.economies.taiwan.downloads.publisher_server import Answer, PublisherServer
from tests.small import published, write_table

pytestmark = pytest.mark.slow

PATIENCE_SECONDS = 900


@contextmanager
def daemon_until_the_power_fails(workspace):
    """Run the daemon as the manual says, and at the end kill it with every process that it has started."""
    environment = os.environ | {"FSI_HOME": str(workspace.home), "DAGSTER_HOME": str(workspace.dagster_home)}
    command = [sys.executable, "-m", "dagster._daemon", "run", "--module-name", "fsi_platform.definitions"]
    with subprocess.Popen(command, env=environment, cwd=workspace.dagster_home) as daemon:
        try:
            yield
        finally:
            # Parents go first, or the code server would report its run's death.
            for process in (psutil.Process(daemon.pid), *psutil.Process(daemon.pid).children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(1)
    return result


def publisher_and_monitor(asked):
    series = asked.target.partition("id=")[2].partition("&")[0]
    return Answer(f"observation_date,{series}\n2014-01-01,{3 if series == 'DGS10' else 100}\n".encode())


def test_after_a_reboot_the_service_fails_the_killed_run_alerts_and_goes_on(workspace, instance, webhook):
    def waiting_runs():
        runs = instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))
        return [run for run in runs if "Waiting for it" in instance.all_logs(run.run_id)[-1].user_message]

    def daily_schedule():
        return [state for state in instance.all_instigator_state() if state.instigator_name == "daily_schedule"]

    with PublisherServer(publisher_and_monitor) as server:
        with workspace.settings_file.open("a", encoding="utf-8") as settings:
            settings.write(f'heartbeat_url = "{server.url}/alive"\n')
            settings.write(server.fetch_toml(scheduled=True, sources=["fred"]))
        first = write_table(workspace.inbox / "before.csv", "period,BANK_NPL", "2014Q1,10")
        os.utime(first, (time.time() - 60,) * 2)
        with workspace.write_lock(), daemon_until_the_power_fails(workspace):
            [killed] = eventually(waiting_runs)
            [schedule] = eventually(daily_schedule)

        # The machine was down for four days, which always hold a tick of the daily schedule.
        down_since = time.time() - 4 * 86400
        times = schedule.instigator_data._replace(start_timestamp=down_since, last_iteration_timestamp=down_since)
        instance.update_instigator_state(schedule.with_data(times))
        write_table(workspace.inbox / "after.csv", "period,BANK_NPL", "2014Q2,10.1")
        with daemon_until_the_power_fails(workspace):
            eventually(lambda: killed.run_id in str(webhook.received) and last_heartbeat(workspace))

    assert instance.get_run_by_id(killed.run_id).is_failure
    [alert] = [alert for alert in webhook.received if alert["event"] == "run_failure"]
    assert alert["text"] == "ingest failed. Its process ended before it did. Nothing half-built was published."
    assert {"before.csv", "after.csv", "DGS10.csv"} <= set(published(workspace, "FROM files")["file"])
    assert len(published(workspace, "FROM editions WHERE index_name = 'ciss' AND is_published")) == 1
    assert server.count("/alive") == 1
    assert "0 hours ago, after a tick of daily_schedule.\n" in fsi(workspace.home, "status").out
