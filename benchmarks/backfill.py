"""A whole backfill from an empty workspace, beside the baseline release's."""

from dataclasses import replace

from benchmarks.baseline import BASELINE, CHECKOUT, baseline_source
from benchmarks.commands import DATA, ONLY_PAPERS, at_most, backfill, data_for, scratch, warmed_up
from benchmarks.harness import Row

FIRST, LAST = "2005-01", "2019-09"
MOST_TIMES, MOST_MB = 1.2, 2000


def measure() -> list[Row]:
    costs = []
    with scratch() as folder:
        for name, source in {"ours": CHECKOUT, "theirs": baseline_source(folder / "baseline")}.items():
            warmed_up(folder / f"warm-up of {name}", *ONLY_PAPERS, source=source)
            costs.append(backfill(folder / name, FIRST, LAST, *data_for(folder / name), *ONLY_PAPERS, source=source))
    ours, theirs = costs
    work = f"`fsi backfill` of {FIRST} to {LAST} on {DATA}, from an empty workspace"
    row = at_most(MOST_TIMES, work, ours, BASELINE, theirs, "ingest, every check, fsi.duckdb and the report included")
    return [replace(row, target=f"{row.target}, within {MOST_MB / 1000:g} GB", met=row.met and ours.peak_mb <= MOST_MB)]
