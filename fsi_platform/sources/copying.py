"""Waiting for files that are still being copied, because half a CSV file reads as a shorter one with a wrong number.

No system says for certain that a copy has finished. So a file must have been unchanged for a time that depends on the
signs: whether it ends as a whole file does, whether it was seen to grow, and whether a program has it open to write.
"""

import math
import os
import time
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from fsi_platform.sources.decoding.containers import GZIP, PARQUET, XLS, ZIP
from fsi_platform.sources.folders import candidate_files

SETTLED_AFTER_SECONDS = 10
"""A file that looks cut off, or that was seen to grow, must be unchanged for this long."""
PATIENCE_SECONDS = 300

_WHOLE_AFTER_SECONDS = 0.25
_LEFT_OPEN_AFTER_SECONDS = 60
"""A spreadsheet program keeps a whole file open, so after this long an open file is no longer taken for a copy."""
_POLL_SECONDS = 0.25
_TEXT_ENDINGS = (b"\n", b"\r", b"\n\0", b"\r\0", b"}", b"]", b">")
"""These end a line in UTF-8, Big5 or UTF-16, or a document in JSON, XML or HTML."""


class Stamp(NamedTuple):
    """A file's size and time of change, which differ once it has been written to."""

    size: int
    modified_ns: int


def stamp_of(path: Path) -> Stamp | None:
    """Return a file's stamp, or None if it has gone or may not be looked at."""
    try:
        stat = path.stat()
    except OSError:
        return None
    return Stamp(stat.st_size, stat.st_mtime_ns)


def settled_files(
    paths: Sequence[Path], on_wait: Callable[[str], object] = lambda message: None
) -> dict[Path, Stamp | None]:
    """Return the files under `paths` with their stamps, once none is being copied. Files that appear meanwhile count.

    A file that is still being written after `PATIENCE_SECONDS` has None for its stamp.
    """
    started, has_told = time.monotonic(), False
    first_stamps: dict[Path, Stamp] = {}
    seen_at: dict[tuple[Path, Stamp], float] = {}
    while True:
        stamps = {file: stamp for file in candidate_files(paths) if (stamp := stamp_of(file))}
        unchanged_for = {}
        for file, stamp in stamps.items():
            first_stamps.setdefault(file, stamp)
            watched = time.monotonic() - seen_at.setdefault((file, stamp), time.monotonic())
            # A file server's clock may differ from ours, so what was seen here counts for more than the file's time.
            age = time.time() - stamp.modified_ns / 1e9 if stamp == first_stamps[file] else 0
            unchanged_for[file] = max(watched, age)
        busy = _busy(unchanged_for, grown={file for file, stamp in stamps.items() if stamp != first_stamps[file]})
        waited = time.monotonic() - started
        if not busy or waited >= PATIENCE_SECONDS:
            return {file: None if file in busy else stamp for file, stamp in stamps.items()}
        if not has_told and waited > 2 * _WHOLE_AFTER_SECONDS:
            on_wait(f"Waiting for {busy[0].name}, which may still be being copied.")
            has_told = True
        time.sleep(_POLL_SECONDS)


def _busy(unchanged_for: dict[Path, float], grown: set[Path]) -> list[Path]:
    """Return the files that have not yet been unchanged for long enough, given the seconds for which each has."""
    cut_off = {file for file in unchanged_for if not _ends_whole(file)}
    # Looking through the processes takes time, so it is done only when the answer can matter.
    in_doubt = [
        file for file, seconds in unchanged_for.items() if file in cut_off or seconds < _LEFT_OPEN_AFTER_SECONDS
    ]
    held_open = _open_for_writing(in_doubt) if in_doubt else set()

    def seconds_needed(file: Path) -> float:
        if file in held_open:
            return math.inf if file in cut_off else _LEFT_OPEN_AFTER_SECONDS
        return SETTLED_AFTER_SECONDS if file in cut_off or file in grown else _WHOLE_AFTER_SECONDS

    return [file for file, seconds in unchanged_for.items() if seconds < seconds_needed(file)]


def _ends_whole(path: Path) -> bool:
    """Return whether a file ends as a whole one of its kind does. A kind that does not show it counts as cut off."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
            file.seek(max(file.seek(0, os.SEEK_END) - 4, 0))
            end = file.read()
    except OSError:  # Windows does not let a file be read while it is copied.
        return False
    if start.startswith(ZIP):
        return zipfile.is_zipfile(path)
    if start == PARQUET:
        return end == PARQUET
    return not start.startswith((XLS, GZIP)) and end.endswith(_TEXT_ENDINGS)


def _open_for_writing(files: Sequence[Path]) -> set[Path]:
    """Return those of the files that a program has open to write. Only Linux tells, and only of the user's own."""
    if not psutil.LINUX:
        return set()
    written = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            written |= {file.path for file in process.open_files() if file.mode != "r"}
    return {file for file in files if str(file.resolve()) in written}
