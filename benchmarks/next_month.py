"""One more month's edition, in a workspace with ten years of them and in one with a single year."""

import os
import shutil
from functools import partial
from pathlib import Path

from benchmarks.commands import (
    DATA,
    IMPORTS,
    ONLY_PAPERS,
    Cost,
    at_most,
    backfill,
    best_of_three,
    data_for,
    imports,
    scratch,
)
from benchmarks.harness import Row

FIRST_OF_120, FIRST_OF_12, LAST = "2009-10", "2018-10", "2019-09"
NEXT = "2019-10"
"""It does not end a quarter."""


def measure() -> list[Row]:
    with scratch() as folder:
        homes = {first: folder / first for first in (FIRST_OF_120, FIRST_OF_12)}
        for first, home in homes.items():
            backfill(home, first, LAST, *data_for(home), *ONLY_PAPERS)
        long, short, imported = best_of_three(*(partial(_next_month, home) for home in homes.values()), imports)
    work, note = (
        f"One more month on {DATA}, with 120 editions stored",
        "every check, fsi.duckdb and the report included",
    )
    return [
        at_most(2, work, long, IMPORTS, imported, note),
        at_most(1.15, "The same", long, "a workspace with 12 editions", short, note),
    ]


def _next_month(home: Path) -> Cost:
    with scratch() as folder:
        copy = shutil.copytree(home, folder / "home")
        if hasattr(os, "sync"):
            os.sync()  # Or the run's first commit would wait for the whole copy to reach the disk.
        return backfill(copy, NEXT, NEXT, *ONLY_PAPERS)
