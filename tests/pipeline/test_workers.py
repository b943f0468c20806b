"""Editions that workers computed are those that the writer would have computed."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from fsi_platform.catalog.operation import ComputeSettings
from fsi_platform.common.compute import Compute, LocalWorkers
from fsi_platform.common.errors import FsiError
from fsi_platform.computing import loop, sharing
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.building import build_editions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.raw import take_in
from fsi_platform.resources import workers
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms
from tests.servers import free_port
from tests.small import copy_of, write_table

pytestmark = pytest.mark.slow

TFSI = installed_indices()["tfsi"]
EDITIONS = Edition.parse("2012-03", "monthly").through(Edition.parse("2012-10", "monthly"))


@pytest.fixture(autouse=True)
def short_ranges_are_shared(monkeypatch):
    monkeypatch.setattr(sharing, "FEWEST_EDITIONS_SHARED", 2)


def spoil(pipeline, folder):
    """A spike in February warns in every edition, and an impossible value blocks September and October."""
    wrong = write_table(folder / "wrong.csv", "period,GB_10Y", "2012-02,9", "2012-09,65")
    take_in(pipeline, arrivals_from([wrong]), Terms(correction="a test"))


@pytest.fixture(scope="module")
def dirty(small_workspace, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dirty")
    workspace = copy_of(small_workspace, folder)
    spoil(Pipeline(workspace, workspace.settings()), folder)
    return workspace


def built(workspace, folder, computing):
    """Each stage of each edition."""
    copy = copy_of(workspace, folder)
    pipeline = Pipeline(copy, copy.settings(), computing)
    with copy.write_lock():
        results = build_editions(pipeline, TFSI, EDITIONS, "run", TFSI.stages[0], TFSI.stages[-1])
        return [build for result in results for build in result.builds]


@pytest.fixture(scope="module")
def alone(dirty, tmp_path_factory):
    builds = built(dirty, tmp_path_factory.mktemp("alone"), Compute(LocalWorkers(1)))
    assert [str(build.edition) for build in builds if build.blocked] == ["2012-09", "2012-10"]
    assert any(
        check_result.check == "spike" and "wrong.csv" in check_result.cell for check_result in builds[0].check_results
    )
    return builds


def assert_same(found, expected):
    assert [(one.edition, one.check_results) for one in found] == [(one.edition, one.check_results) for one in expected]
    for ours, theirs in zip(found, expected, strict=True):
        for name, frame in theirs.frames.items():
            pd.testing.assert_frame_equal(ours.frames[name], frame, check_exact=True)


def test_local_processes_give_the_same_numbers_findings_and_cells(dirty, alone, tmp_path, monkeypatch):
    computed_here, usual = set(), loop.run_stage
    monkeypatch.setattr(loop, "run_stage", lambda *given: computed_here.add(given[3].edition) or usual(*given))
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        assert_same(built(dirty, tmp_path, local), alone)
    assert computed_here == set(EDITIONS[:6:2]), "the other process had the rest"


def test_the_tasks_of_a_killed_process_are_done_here():
    parent = os.getpid()

    def die_elsewhere(task):
        return task if os.getpid() == parent else psutil.Process().kill()

    with workers.workers_for(ComputeSettings(threads=2)) as local:
        for _ in range(2):
            assert list(local.edition_workers.map(die_elsewhere, range(5))) == list(range(5))


def test_local_processes_end_when_their_writer_is_killed():
    script = """
import os, time
from fsi_platform.resources.workers import ProcessWorkers
pool = ProcessWorkers(2)
print(list(pool.map(lambda _: os.getpid(), range(2)))[1], flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as writer:
        worker = psutil.Process(int(writer.stdout.readline()))
        writer.kill()
        assert writer.stdout.read() == "", "the pipe closes once every process that holds it has ended"
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, scheduler_kwargs={"dashboard": False}, **options) as started:
        yield started


def test_dask_gives_the_same_though_a_worker_is_killed_midway(cluster, dirty, alone, tmp_path):
    def kill_a_busy_worker():
        for _ in range(6000):
            for worker in cluster.workers.values():
                if cluster.scheduler.workers[worker.worker_address].processing:
                    return psutil.Process(worker.pid).kill()
            time.sleep(0.01)
        pytest.fail("no worker was given an edition")

    with (
        workers.workers_for(ComputeSettings(dask_address=cluster.scheduler_address)) as remote,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        killing = meanwhile.submit(kill_a_busy_worker)
        assert_same(built(dirty, tmp_path, remote), alone)
        killing.result()


def test_dask_maps_in_order_and_refuses_a_worker_with_other_versions(cluster, monkeypatch):
    with workers.workers_for(ComputeSettings(dask_address=cluster.scheduler_address)) as remote:
        assert list(remote.workers.map(abs, range(0, -50, -1))) == list(range(50))
        ours = workers.computing_versions()
        monkeypatch.setattr(workers, "computing_versions", lambda: ours | {"numpy": "1.0"})
        with pytest.raises(FsiError, match="another version of numpy"):
            list(remote.workers.map(abs, [-1]))


def test_a_worker_with_another_version_of_an_index_is_refused():
    with pytest.raises(FsiError, match="does not have version 0 of tfsi"):
        sharing.compute_share(sharing.Share("tfsi", 0, "tfsi_editions", None, [], {}))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    settings = ComputeSettings(dask_address=f"tcp://127.0.0.1:{free_port()}")
    with pytest.raises(FsiError, match="No Dask scheduler answers"), workers.workers_for(settings):
        pass
