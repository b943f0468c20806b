"""`python -m benchmarks [NAME...]` prints the figures of docs/performance.md."""

import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

import psutil

from benchmarks.harness import Row

KERNELS = ("lrmes", "pqr", "connectedness", "skewed_t")
BENCHMARKS = (
    *KERNELS,
    "nothing_new",
    "next_month",
    "demo",
    "backfill",
    "ui_backfill",
    "cluster",
    "what_if",
    "trial",
    "ingest",
    "vintages",
    "report_page",
    "decade",
)


def _seconds(seconds: float) -> str:
    return f"{seconds * 1000:.{2 if seconds < 0.001 else 0}f} ms" if seconds < 1 else f"{seconds:.1f} s"


def _line(row: Row) -> str:
    ratio = row.theirs_seconds / row.ours_seconds
    measured = (
        f"{ratio:,.{0 if ratio >= 10 else 2}f}× faster" if "faster" in row.target else f"{1 / ratio:.2f}× the time"
    )
    times = (_seconds(row.ours_seconds), _seconds(row.theirs_seconds))
    peak = f"{row.peak_mb:,.0f} MB" if row.peak_mb else "not measured"
    verdict = f"{row.target}: {'met' if row.met else '**missed**'}"
    return f"| {' | '.join((row.work, row.beside, *times, measured, verdict, peak, row.accuracy))} |"


def print_rows(rows: list[Row]) -> None:
    for row in rows:
        print(_line(row), flush=True)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark called {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}\n")
    print(
        "| Work | Beside | Ours | Theirs | Ratio | Target | Peak memory | Accuracy |\n" + "|---" * 8 + "|", flush=True
    )
    # A process for each, so that none inherits another's memory.
    for name in sys.argv[1:] or BENCHMARKS:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print_rows(pool.submit(import_module(f"benchmarks.{name}").measure).result())


if __name__ == "__main__":
    main()
