"""Timing `fsi` as a user runs it, in a process of its own."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import environ
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.baseline import CHECKOUT
from benchmarks.harness import REFERENCE_DATA, Row, peak_memory
from fsi_platform.economies.taiwan.sample import SETTINGS_TOML, write_sample
from fsi_platform.warehouse.workspace import Workspace

PAPERS = ("fvi", "tfsi", "fsri", "srisk")
ONLY_PAPERS = ("--only", ",".join(PAPERS))
DATA = "the reference data" if REFERENCE_DATA.exists() else "the synthetic sample"


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def fsi(
    home: Path,
    *arguments: object,
    source: Path = CHECKOUT,
    variables: Mapping[str, str] | None = None,
    module: str = "fsi_platform",
) -> Cost:
    """Run the `fsi` whose package is in the folder `source`, and return its time and its peak memory."""
    command = [sys.executable, "-m", module, *map(str, arguments), "--home", str(home)]
    environment = {**environ, "PYTHONPATH": str(source), **(variables or {})}
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=source, env=environment, **pipes) as process, peak_memory(process.pid) as peak:
        printed, _ = process.communicate()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed, so its time means nothing:\n{printed[-2000:]}")
    return Cost(time.perf_counter() - started, peak.mb)


def backfill(home: Path, first: str, last: str, *more: object, source: Path = CHECKOUT) -> Cost:
    return fsi(home, "backfill", "--from", first, "--to", last, *more, source=source)


def best_of_three(*works: Callable[[], Cost]) -> list[Cost]:
    """They take turns, because a shared machine's speed drifts."""
    return [min(costs) for costs in zip(*([work() for work in works] for _ in range(3)), strict=True)]


def data_for(home: Path) -> tuple[str, Path]:
    """The arguments that fill a new workspace."""
    if REFERENCE_DATA.exists():
        return "--data", REFERENCE_DATA
    write_sample(home / "sample")
    Workspace(home).settings_file.write_text(SETTINGS_TOML, encoding="utf-8")
    return "--data", home / "sample"


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def warmed_up(home: Path, *only: str, source: Path = CHECKOUT) -> Workspace:
    """With one edition. numba compiles once for each installation, and keeps the result."""
    fsi(home, "run", "--as-of", "2008-09", *data_for(home), *only, source=source)
    return Workspace(home)


def at_most(times: float, work: str, ours: Cost, beside: str, theirs: Cost, note: str) -> Row:
    met = ours.seconds <= times * theirs.seconds
    return Row(work, beside, ours.seconds, theirs.seconds, f"at most {times:g}× its time", met, note, ours.peak_mb)
