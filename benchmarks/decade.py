"""A day's work after ten years of daily ingests and editions, beside the same after five weeks.

`python -m benchmarks.decade --days 500` takes another age. Both workspaces hold the same invented prices, with as many
days as Taiwan's, and build the CISS alone, because the monthly indices would add the same time to both. `aging` says
how they are made. Every command that is timed is a real one, in a process of its own with its clock set back.
"""

import argparse
from collections import defaultdict
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.aging import age, put_in_inbox
from benchmarks.commands import Cost, fsi, scratch
from benchmarks.harness import Row
from benchmarks.other_day import VARIABLE
from fsi_platform.catalog.settings import settings_from
from fsi_platform.indices.ciss.settings import series_of
from fsi_platform.warehouse.workspace import Workspace

YOUNG, OLD, MOST_TIMES = 25, 2500, 1.5
AGED_UNTIL, DAYS_OF_PRICES = date(2025, 1, 30), 8400
_MISPRINTED_DAYS = [1000, 3000, 5000]
"""Each gives every edition a warning. Taiwan's editions have two to four."""
MONTH_ENDS = (date(2025, 1, 31), date(2025, 2, 28), date(2025, 3, 31))
"""Each command is timed at each of these, because a month can be approved only once. The best time counts."""


def measure(days: int = OLD) -> list[Row]:
    with scratch() as folder:
        old, young = (aged_workspace(folder / str(age_in_days), age_in_days) for age_in_days in (days, YOUNG))
        works = {"A day's `fsi run`": _days_run, "`fsi status`": _status, "`fsi approve`": _approval}
        costs: dict[tuple[str, Workspace], list[Cost]] = defaultdict(list)
        # The two take turns, because a shared machine's speed drifts.
        for day, work, workspace in product(MONTH_ENDS, works, (old, young)):
            costs[work, workspace].append(works[work](workspace, day))
        rows = [
            _compared(f"{work}, after {days:,} daily ingests and editions", costs[work, old], costs[work, young])
            for work in works
        ]
        return [*rows, _disk(days, old, young)]


def aged_workspace(home: Path, days: int) -> Workspace:
    """Return a published workspace that has had this many ingests and editions, the last on `AGED_UNTIL`."""
    workspace, prices = Workspace(home), _prices().loc[: pd.Timestamp(AGED_UNTIL)]
    first_load, later = prices.iloc[: 1 - days], prices.iloc[1 - days :]
    _run(workspace, first_load)
    age(workspace, later)
    _on(AGED_UNTIL, workspace, "report")
    # The next writer reads a touched database through, and fails unless the whole record passes the guard.
    workspace.database.touch()
    _on(AGED_UNTIL, workspace, "report")
    return workspace


def _prices() -> pd.DataFrame:
    """Return random walks with bursts of volatility, for each series that the CISS reads."""
    series, generator = series_of(settings_from()), np.random.default_rng(0)
    days = pd.bdate_range(end=MONTH_ENDS[-1], periods=DAYS_OF_PRICES)
    volatility = 0.008 * np.exp(pd.Series(generator.normal(0, 5, len(days))).rolling(200, min_periods=1).sum() / 200)
    moves = volatility.to_numpy()[:, None] * generator.normal(size=(len(days), len(series)))
    prices = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), days, list(series))
    prices.iloc[_MISPRINTED_DAYS, -1] *= 1.3
    return prices.round(3)


def _on(day: date, workspace: Workspace, *arguments: object) -> Cost:
    return fsi(workspace.home, *arguments, module="benchmarks.other_day", variables={VARIABLE: str(day)})


def _run(workspace: Workspace, prices: pd.DataFrame) -> Cost:
    """Ingest these prices and build the CISS, on their last day."""
    put_in_inbox(workspace, prices)
    return _on(prices.index[-1].date(), workspace, "run", "--only", "ciss")


def _days_run(workspace: Workspace, day: date) -> Cost:
    """Run on a month's last day, with a file of the prices that the workspace lacks."""
    held_until = max(earlier for earlier in (AGED_UNTIL, *MONTH_ENDS) if earlier < day)
    return _run(workspace, _prices().loc[str(held_until + timedelta(days=1)) : str(day)])


def _status(workspace: Workspace, month_end: date) -> Cost:
    return _on(month_end + timedelta(days=1), workspace, "status")


def _approval(workspace: Workspace, month_end: date) -> Cost:
    return _on(month_end + timedelta(days=1), workspace, "approve", f"{month_end:%Y-%m}", "--only", "ciss")


def _compared(work: str, old: list[Cost], young: list[Cost]) -> Row:
    ours, theirs = min(old), min(young)
    times, memory = ours.seconds / theirs.seconds, ours.peak_mb / theirs.peak_mb
    target, met = f"at most {MOST_TIMES:g}× its time and memory", max(times, memory) <= MOST_TIMES
    note = f"{memory:.2f}× its {theirs.peak_mb:,.0f} MB"
    return Row(work, f"the same after {YOUNG}", ours.seconds, theirs.seconds, target, met, note, ours.peak_mb)


def _disk(days: int, old: Workspace, young: Workspace) -> Row:
    """Return the cost of an export as Parquet, with its size and the size of each workspace's two databases."""
    costs, per_row, notes = [], [], []
    for workspace in (old, young):
        with scratch() as folder:
            costs.append(_on(MONTH_ENDS[-1], workspace, "export", "--format", "parquet", "--out", folder))
            exported = sum(path.stat().st_size for path in folder.iterdir())
        stored, published = (path.stat().st_size for path in (workspace.database, workspace.published))
        with duckdb.connect(workspace.published, read_only=True) as database:
            [(readings,)] = database.sql("SELECT count(*) FROM published_readings").fetchall()
        per_row.append((stored + published) / readings)
        notes.append(
            f"{readings:,} readings: pipeline.duckdb {stored / 1e6:,.0f} MB and fsi.duckdb {published / 1e6:,.0f} MB, "
            f"or {per_row[-1]:,.0f} bytes for each, and the export {exported / 1e6:,.0f} MB"
        )
    return Row(
        work=f"The disk, and `fsi export --format parquet`, after {days:,}",
        beside=f"the same after {YOUNG}",
        ours_seconds=costs[0].seconds,
        theirs_seconds=costs[1].seconds,
        target="no more bytes for each published reading",
        met=per_row[0] <= per_row[1],
        accuracy="; beside ".join(notes),
        peak_mb=costs[0].peak_mb,
    )


if __name__ == "__main__":
    from benchmarks.__main__ import print_rows

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=OLD, help="The older workspace's number of ingests and editions.")
    print_rows(measure(parser.parse_args().days))
