"""Editions that workers computed are those that the writer would have computed."""

import os
import subprocess
import sys
import time
import weakref
from concurrent.futures import Future
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from fsi_platform.catalog.operation import ComputeSettings
from fsi_platform.common.compute import LocalWorkers
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline import ahead, handing_out, stages
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.raw import take_in
from fsi_platform.resources import processes, workers
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.ingest import Terms
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import command_line, fsi
from tests.servers import free_port
from tests.small import copy_of, published, write_table

pytestmark = pytest.mark.slow

TFSI = installed_indices()["tfsi"]
EDITIONS = Edition.parse("2012-03", "monthly").through(Edition.parse("2012-10", "monthly"))


@pytest.fixture(autouse=True)
def short_ranges_are_handed_out(monkeypatch):
    monkeypatch.setattr(handing_out, "FEWEST_EDITIONS", 2)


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


def built(workspace, folder, computing, first=lambda _: None):
    """Each stage of each edition."""
    copy = copy_of(workspace, folder)
    first(pipeline := Pipeline(copy, copy.settings(), computing))
    reports = stages.build_through(pipeline, TFSI, TFSI.stages[-1], EDITIONS, "run", TFSI.stages[0])
    with copy.write_lock():
        return [outcome for report in reports for outcome in report.outcomes]


@pytest.fixture(scope="module")
def alone(dirty, tmp_path_factory):
    outcomes = built(dirty, tmp_path_factory.mktemp("alone"), LocalWorkers(1))
    assert [str(one.edition) for one in outcomes if one.blocked] == ["2012-09", "2012-10"]
    assert any(finding.check == "spike" and "wrong.csv" in finding.cell for finding in outcomes[0].findings)
    return outcomes


def assert_same(found, expected):
    assert [(one.edition, one.findings) for one in found] == [(one.edition, one.findings) for one in expected]
    for ours, theirs in zip(found, expected, strict=True):
        for name, frame in theirs.frames.items():
            pd.testing.assert_frame_equal(ours.frames[name], frame, check_exact=True)


def forbid_computing_in_the_writer(monkeypatch):
    monkeypatch.setattr(stages, "run_stage", None)
    monkeypatch.setattr(stages, "oddities_in", None)


def after_handing_out(monkeypatch, then):
    def hand_out(*arguments, usual=stages.hand_out):
        usual(*arguments)
        then()

    monkeypatch.setattr(stages, "hand_out", hand_out)


def test_local_processes_give_the_same_numbers_findings_and_cells(dirty, alone, tmp_path, monkeypatch):
    forbid_computing_in_the_writer(monkeypatch)
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        assert_same(built(dirty, tmp_path, local), alone)


def test_a_short_range_that_one_process_computed_before_the_run_is_the_same(dirty, alone, tmp_path, monkeypatch):
    monkeypatch.setattr(handing_out, "FEWEST_EDITIONS", len(EDITIONS) + 1)
    forbid_computing_in_the_writer(monkeypatch)
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        early = partial(handing_out.hand_out_short_ranges, wanted={"tfsi": EDITIONS})
        assert_same(built(dirty, tmp_path, local, early), alone)


def test_what_was_computed_before_an_ingest_is_not_used_after_it(small_workspace, alone, tmp_path, monkeypatch):
    def hand_out_and_ingest(pipeline):
        handing_out.hand_out_short_ranges(pipeline, {"tfsi": EDITIONS})
        assert pipeline.plan.computed(TFSI, EDITIONS[-1])
        spoil(pipeline, tmp_path)

    monkeypatch.setattr(handing_out, "FEWEST_EDITIONS", len(EDITIONS) + 1)
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        assert_same(built(small_workspace, tmp_path, local, hand_out_and_ingest), alone)


@pytest.mark.parametrize(
    ("wanted", "most_observations"),
    [({"tfsi": EDITIONS[:1], "fsri": EDITIONS}, 10**6), ({"tfsi": EDITIONS[:1]}, 10), ({"srisk": EDITIONS[:1]}, 10**6)],
    ids=["beside a long range", "too many observations", "no inputs"],
)
def test_a_short_range_is_kept_back(small_workspace, wanted, most_observations, monkeypatch):
    monkeypatch.setattr(handing_out, "MOST_OBSERVATIONS", most_observations)
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        handing_out.hand_out_short_ranges(
            pipeline := Pipeline(small_workspace, small_workspace.settings(), local), wanted
        )
    assert not pipeline.plan.handed


def test_the_first_edition_of_an_index_is_kept_back(small_data, tmp_path):
    workspace = Workspace(tmp_path).create()
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        take_in(pipeline := Pipeline(workspace, workspace.settings(), local), arrivals_from([small_data]), Terms())
        handing_out.hand_out_short_ranges(pipeline, {"tfsi": EDITIONS[:1]})
    assert not pipeline.plan.handed


def test_later_ranges_are_not_begun_while_a_worker_compiles_their_kernels(workspace):
    with workspace.write_lock(), workers.workers_for(ComputeSettings(threads=2)) as local:
        plan = ahead.Plan(to_build=[(TFSI, EDITIONS[:2])], compiling=Future())
        look_ahead = partial(handing_out.look_ahead, Pipeline(workspace, workspace.settings(), local, plan=plan))
        look_ahead(lambda _, editions: {one: {} for one in editions})
        assert not plan.handed
        plan.compiling.set_result(None)
        look_ahead(lambda _, editions: {one: {} for one in editions})
        assert plan.computed(TFSI, EDITIONS[0]).stages


def test_a_command_in_its_own_process_publishes_what_the_writer_alone_would(small_workspace, tmp_path):
    """Only such a command has libraries to import, and so hands a short range out."""
    apart, here = (copy_of(small_workspace, tmp_path / name) for name in ("apart", "here"))
    apart.settings_file.write_text("[compute]\nthreads = 2\n", encoding="utf-8")
    command = ["backfill", "--from", "2013-01", "--to", "2013-03", "--only", "tfsi,fvi"]
    subprocess.run(command_line(apart.home, *command), capture_output=True, check=True)
    fsi(here.home, *command)
    for query in ("FROM tfsi_editions WHERE edition >= '2013-01-01'", "FROM fvi_editions WHERE edition = '2013-01-01'"):
        found, expected = (published(one, query) for one in (apart, here))
        assert len(found)
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_the_writer_computes_what_a_killed_process_did_not(dirty, alone, tmp_path, monkeypatch):
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        process = psutil.Process(local.submit(lambda _: os.getpid(), None).result())
        after_handing_out(monkeypatch, process.kill)
        assert_same(built(dirty, tmp_path, local), alone)


def test_an_index_that_reads_another_is_handed_out_only_once_that_is_stored_for_good(demo_workspace):
    pipeline, indices = Pipeline(demo_workspace, demo_workspace.settings()), installed_indices()
    reader, read = indices["connectedness"], indices["srisk"]
    stored = list(pipeline.releases(read))[-2:]
    borrowed = stages._borrowed_early(pipeline, (TFSI, stored), reader, stored)
    assert [one["srisk_contributions"]["period"].max() for one in borrowed.values()] == [e.timestamp for e in stored]
    assert stages._borrowed_early(pipeline, (read, stored[:1]), reader, stored) is None
    assert stages._borrowed_early(pipeline, (TFSI, stored), reader, [stored[-1], stored[-1].shifted(1)]) is None
    pipeline.plan.to_build = [(read, stored[1:])]
    assert stages._borrowed_early(pipeline, (TFSI, stored), reader, stored) is None


def test_a_long_map_is_shared_with_a_process_and_outlives_it(monkeypatch):
    def where(task):
        return task, os.getpid()

    with workers.workers_for(ComputeSettings(threads=2)) as local:
        monkeypatch.setattr(processes, "_LONG_MAP_SECONDS", 600)
        assert list(local.map(where, range(9))) == [(task, os.getpid()) for task in range(9)]
        monkeypatch.setattr(processes, "_LONG_MAP_SECONDS", -1)
        tasks, where_run = zip(*local.map(where, range(9)), strict=True)
        assert tasks == tuple(range(9))
        (other,) = set(where_run) - {os.getpid()}
        assert not psutil.pid_exists(other)
        psutil.Process(local.submit(where, 0).result()[1]).kill()
        assert [task for task, _ in local.map(where, range(9))] == list(range(9))


def test_the_writer_takes_back_a_task_that_waits_behind_another(tmp_path):
    def where(signal):
        while not signal.exists():
            time.sleep(0.01)
        return os.getpid()

    with workers.workers_for(ComputeSettings(threads=2)) as local:
        first, second = local.submit(where, tmp_path / "go"), local.submit(where, tmp_path)
        aside = local.submit(where, tmp_path, urgent=False).result()
        assert second.result() == os.getpid()
        (tmp_path / "go").touch()
        assert len({first.result(), aside, os.getpid()}) == 3
    assert not psutil.pid_exists(aside)


def test_the_pool_does_not_keep_a_result_that_the_writer_has_dropped():
    with workers.workers_for(ComputeSettings(threads=2)) as local:
        dropped = weakref.ref(local.submit(np.zeros, 3).result())
        for _ in range(2):
            local.submit(abs, 1).result()
        assert dropped() is None


def test_local_processes_end_when_their_writer_is_killed():
    script = """
import os, time
from fsi_platform.resources.processes import ProcessWorkers
pool = ProcessWorkers(2)
print(pool.submit(lambda _: os.getpid(), None).result(), flush=True)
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


def test_dask_gives_the_same_though_a_worker_is_killed_midway(cluster, dirty, alone, tmp_path, monkeypatch):
    def kill_a_busy_worker():
        for _ in range(6000):
            for worker in cluster.workers.values():
                if cluster.scheduler.workers[worker.worker_address].processing:
                    return psutil.Process(worker.pid).kill()
            time.sleep(0.01)
        pytest.fail("no worker was given an edition")

    forbid_computing_in_the_writer(monkeypatch)
    after_handing_out(monkeypatch, kill_a_busy_worker)
    with workers.workers_for(ComputeSettings(dask_address=cluster.scheduler_address)) as remote:
        assert_same(built(dirty, tmp_path, remote), alone)


def test_dask_maps_in_order_and_refuses_a_worker_with_other_versions(cluster, monkeypatch):
    with workers.workers_for(ComputeSettings(dask_address=cluster.scheduler_address)) as remote:
        assert list(remote.map(abs, range(0, -50, -1))) == list(range(50))
        ours = workers.computing_versions()
        monkeypatch.setattr(workers, "computing_versions", lambda: ours | {"numpy": "1.0"})
        with pytest.raises(FsiError, match="another version of numpy"):
            list(remote.map(abs, [-1]))


def test_a_worker_with_another_version_of_an_index_is_refused():
    with pytest.raises(FsiError, match="does not have version 0 of tfsi"):
        ahead.compute_share(ahead.Share("tfsi", 0, None, {}, {}, 1))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    settings = ComputeSettings(dask_address=f"tcp://127.0.0.1:{free_port()}")
    with pytest.raises(FsiError, match="No Dask scheduler answers"), workers.workers_for(settings):
        pass
