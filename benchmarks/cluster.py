"""The computing and checking of a backfill's editions on two Dask workers, beside one. Nothing is written."""

import time
from dataclasses import replace

from distributed import LocalCluster

from benchmarks.commands import DATA, PAPERS, data_for, fsi, scratch
from benchmarks.harness import Row, peak_memory
from fsi_platform.catalog.operation import ComputeSettings
from fsi_platform.common.compute import Compute, MemoryCache
from fsi_platform.computing.in_memory import compute_editions
from fsi_platform.computing.sharing import FEWEST_EDITIONS_SHARED
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.resources.workers import workers_for
from fsi_platform.warehouse.workspace import Workspace

FIRST, LAST = Edition.parse("2014-10", "monthly"), Edition.parse("2019-09", "monthly")
SPEED_UP = 1.6


def measure() -> list[Row]:
    with scratch() as home, peak_memory() as peak:
        fsi(home, "ingest", data_for(home)[1])
        one, two = (_seconds(Workspace(home), workers) for workers in (1, 2))
    work = f"Computing the monthly editions of {FIRST} to {LAST} on {DATA}, on two Dask workers"
    note = "on loopback, with the scheduler and the writer on the same cores"
    return [Row(work, "one worker", two, one, f"{SPEED_UP}× faster", one >= SPEED_UP * two, note, peak.mb)]


def _seconds(workspace: Workspace, count: int) -> float:
    options = {"n_workers": count, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(scheduler_kwargs={"dashboard": False}, **options) as cluster,
        workers_for(ComputeSettings(dask_address=cluster.scheduler_address)) as workers,
    ):
        ledger = Pipeline(workspace, workspace.settings()).ledger
        # The workers import their libraries on some early editions, whose results are then forgotten.
        _compute(ledger, workers, [FIRST.shifted(months - 100) for months in range(FEWEST_EDITIONS_SHARED)])
        started = time.perf_counter()
        _compute(ledger, workers, FIRST.through(LAST))
        return time.perf_counter() - started


def _compute(ledger: Ledger, workers: Compute, editions: list[Edition]) -> None:
    for index in [index for name in PAPERS if (index := installed_indices()[name]).cadence == "monthly"]:
        builds = compute_editions(index, ledger, editions, replace(workers, cache=MemoryCache()))
        if any(build.blocked for build in builds.values()):
            raise RuntimeError(f"An edition of {index.name} failed, so the time means nothing.")
