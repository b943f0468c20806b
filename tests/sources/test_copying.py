"""Waiting for a file that is being copied. The clock is the test's own, so nothing sleeps."""

import os
import zipfile
from types import SimpleNamespace

import psutil
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.sources import copying
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.warehouse.arrivals import arrivals_from

WHOLE = b"period,GB_10Y\n2019-06,0.71\n2019-07,0.65\n"
START = 1_700_000_000


@pytest.fixture
def clock(monkeypatch):
    """`clock.write(path, content, after)` has a file written that many seconds from the start."""
    clock = SimpleNamespace(elapsed=0, due=[])

    def sleep(seconds):
        clock.elapsed += max(seconds, clock.elapsed / 10)
        while clock.due and clock.due[0][0] <= clock.elapsed:
            _, path, content = clock.due.pop(0)
            path.write_bytes(content)
            os.utime(path, (START + clock.elapsed,) * 2)

    def write(path, content, after=0):
        clock.due.append((after, path, content))
        sleep(0)
        return path

    clock.write = write
    time = SimpleNamespace(sleep=sleep, time=lambda: START + clock.elapsed, monotonic=lambda: clock.elapsed)
    monkeypatch.setattr(copying, "time", time)
    monkeypatch.setattr(psutil, "process_iter", lambda: [psutil.Process()])
    return clock


def contents(arrivals):
    return [arrival.read(settings_from(purpose="reading")) for arrival in arrivals]


@pytest.mark.parametrize("content", [WHOLE, WHOLE.decode().encode("utf-16"), b'{"data": [1]}'])
def test_a_whole_closed_file_is_taken_at_once(clock, tmp_path, content):
    clock.write(tmp_path / "new.csv", content)
    told = []
    assert contents(arrivals_from([tmp_path], told.append)) == [content]
    assert (clock.elapsed < 0.5, told) == (True, [])


def test_a_file_cut_in_mid_number_is_waited_for_and_so_is_the_next_of_its_folder(clock, tmp_path):
    path = clock.write(tmp_path / "a.csv", WHOLE[:20])
    clock.write(path, WHOLE[:27], after=8)  # This ends a line, but the file has been seen to grow.
    clock.write(path, WHOLE, after=15)
    clock.write(tmp_path / "b.csv", WHOLE, after=16)
    told = []
    assert contents(arrivals_from([tmp_path], told.append)) == [WHOLE, WHOLE]
    assert told == ["Waiting for a.csv, which may still be being copied."]


def test_half_a_workbook_is_waited_for(clock, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("sheet", WHOLE)
    whole = (tmp_path / "a.xlsx").read_bytes()
    clock.write(tmp_path / "a.xlsx", whole[: whole.index(b"\n2019") + 1])
    clock.write(tmp_path / "a.xlsx", whole, after=5)
    assert contents(arrivals_from([tmp_path])) == [whole]


@pytest.mark.parametrize("clock_ahead", [0, 3600])
def test_a_file_without_a_last_line_break_is_taken_once_it_has_settled(clock, tmp_path, clock_ahead):
    path = clock.write(tmp_path / "a.csv", WHOLE[:-1])
    os.utime(path, (START + clock_ahead,) * 2)
    assert contents(arrivals_from([tmp_path])) == [WHOLE[:-1]]
    assert 10 <= clock.elapsed < 12


def test_a_copy_that_begins_after_the_files_were_listed_is_waited_for(clock, tmp_path):
    path = clock.write(tmp_path / "a.csv", WHOLE[:27])
    arrivals = arrivals_from([path])
    clock.write(path, WHOLE[:-2])
    clock.write(path, WHOLE, after=5)
    assert contents(arrivals) == [WHOLE]


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux tells who has a file open")
def test_a_stalled_copy_is_refused_and_a_whole_file_that_was_left_open_is_taken(clock, tmp_path):
    stalled, whole = clock.write(tmp_path / "a.csv", WHOLE[:-2]), clock.write(tmp_path / "b.csv", WHOLE)
    with stalled.open("ab"), whole.open("ab"):
        refused, taken = arrivals_from([tmp_path])
        assert contents([taken]) == [WHOLE]
        with pytest.raises(UnreadableFileError, match=r"a\.csv: it is still being written"):
            contents([refused])
