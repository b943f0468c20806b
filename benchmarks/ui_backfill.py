"""A backfill of the job `monthly_editions` in `fsi ui`, beside the same editions from the command line."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import httpx
from tenacity import retry, stop_after_delay, wait_fixed

from benchmarks.backfill import FIRST, LAST
from benchmarks.commands import DATA, Cost, at_most, backfill, data_for, fsi, scratch, warmed_up
from benchmarks.harness import Row
from fsi_platform.assets.jobs import indices_of
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.workspace import Workspace

_REPOSITORIES = "{ repositoriesOrError { ... on RepositoryConnection { nodes { name location { name } } } } }"
_LAUNCH = """mutation($p: LaunchBackfillParams!) { launchPartitionBackfill(backfillParams: $p) {
    ... on LaunchBackfillSuccess { backfillId } } }"""


def measure() -> list[Row]:
    only = ("--only", ",".join(index.name for index in indices_of("monthly")))
    with scratch() as folder:
        warmed_up(folder / "warm-up", *only)
        fsi(folder / "ui", "ingest", data_for(folder / "ui")[1])
        command = backfill(shutil.copytree(folder / "ui", folder / "command"), FIRST, LAST, *only)
        in_ui = _backfill_in_ui(folder / "ui")
    work = f"A backfill of `monthly_editions` in the UI, {FIRST} to {LAST} on {DATA}"
    return [at_most(1.15, work, in_ui, "`fsi backfill`", command, "from the first run's start to the last run's end")]


def _backfill_in_ui(home: Path) -> Cost:
    """The time leaves out the wait, of up to 30 seconds, before Dagster's daemon first looks at a new backfill."""
    months = [str(month) for month in Edition.parse(FIRST, "monthly").through(Edition.parse(LAST, "monthly"))]
    with (
        _serving(home) as client,
        dg.DagsterInstance.from_config(str(Workspace(home).dagster_home)) as instance,
    ):
        [repository] = _ask(client, _REPOSITORIES)["repositoriesOrError"]["nodes"]
        place = {"repositoryName": repository["name"], "repositoryLocationName": repository["location"]["name"]}
        selector = {"partitionSetName": "monthly_editions_partition_set", "repositorySelector": place}
        launched = _ask(client, _LAUNCH, p={"selector": selector, "partitionNames": months})
        backfill_id = launched["launchPartitionBackfill"]["backfillId"]
        while instance.get_backfill(backfill_id).status.name == "REQUESTED":
            time.sleep(2)
        records = instance.get_run_records(dg.RunsFilter.for_backfill(backfill_id))
    if not records or not all(record.dagster_run.is_success for record in records):
        raise RuntimeError("The backfill failed, so its time means nothing.")
    return Cost(max(run.end_time for run in records) - min(run.start_time for run in records), peak_mb=0)


@contextmanager
def _serving(home: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "fsi_platform", "ui", "--home", str(home), "--port", str(port)]
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client,
    ):
        try:
            retry(stop=stop_after_delay(120), wait=wait_fixed(1))(client.get)("/server_info")
            yield client
        finally:
            server.terminate()


def _ask(client: httpx.Client, query: str, **variables: object) -> Any:
    return client.post("/graphql", json={"query": query, "variables": variables}).raise_for_status().json()["data"]
