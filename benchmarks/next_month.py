"""One more month's edition in a workspace with ten years of them, beside the baseline release's."""

import os
import shutil
from functools import partial
from pathlib import Path

from benchmarks.baseline import BASELINE, CHECKOUT, baseline_source
from benchmarks.commands import DATA, ONLY_PAPERS, Cost, at_most, backfill, best_of_three, data_for, scratch
from benchmarks.harness import Row

FIRST, LAST = "2009-10", "2019-09"
NEXT = "2019-10"
"""It does not end a quarter."""


def measure() -> list[Row]:
    with scratch() as folder:
        sources = {folder / "ours": CHECKOUT, folder / "theirs": baseline_source(folder / "baseline")}
        for home, source in sources.items():
            backfill(home, FIRST, LAST, *data_for(home), *ONLY_PAPERS, source=source)
        ours, theirs = best_of_three(*(partial(_next_month, home, source) for home, source in sources.items()))
    work = f"One more month on {DATA}, with 120 editions stored"
    return [at_most(1.3, work, ours, BASELINE, theirs, "every check, fsi.duckdb and the report included")]


def _next_month(home: Path, source: Path) -> Cost:
    with scratch() as folder:
        copy = shutil.copytree(home, folder / "home")
        if hasattr(os, "sync"):
            os.sync()  # Or the run's first commit would wait for the whole copy to reach the disk.
        return backfill(copy, NEXT, NEXT, *ONLY_PAPERS, source=source)
