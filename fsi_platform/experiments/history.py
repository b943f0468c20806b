"""How a trial changes an edition's whole history: the largest changes, and the signals that flip."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import pandas as pd

from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import period_label
from fsi_platform.experiments.comparison import plain_rows
from fsi_platform.pipeline.readings import reading_tables

LARGEST_NAMED = 3


@dataclass(frozen=True)
class ComparedPeriod:
    """One period's figure, as it is compared with the threshold, on both sides. A side that lacks it holds None."""

    period: str
    start: date
    baseline: float | None
    value: float | None
    baseline_threshold: float | None
    threshold: float | None
    baseline_signal: bool | None
    signal: bool | None

    @property
    def change(self) -> float | None:
        return None if self.baseline is None or self.value is None else self.value - self.baseline


@dataclass(frozen=True)
class Flip:
    """A run of consecutive periods whose signal changes in the same way. A signal is None without a threshold."""

    first_period: str
    last_period: str
    periods: int
    baseline_signal: bool | None
    signal: bool | None


@dataclass(frozen=True)
class ComparedHistory:
    """Every period of one edition's headline, or of its second reading, on both sides."""

    index: str
    variant: str | None
    edition: str
    changed: int
    """How many of the periods that both sides have differ."""
    lost: int
    """How many periods only the baseline has."""
    gained: int
    """How many periods only the trial has."""
    largest: Sequence[ComparedPeriod]
    flips: Sequence[Flip]
    periods: Sequence[ComparedPeriod]

    @property
    def name(self) -> str:
        return f"{self.index.upper()} {self.variant or ''}".strip()

    @property
    def shared(self) -> int:
        """Return how many periods both sides have."""
        return len(self.periods) - self.lost - self.gained


def compare_histories(index: Index, baseline: Build, changed: Build) -> Iterator[ComparedHistory]:
    """Yield the history of the headline and then that of the second reading, wherever either side has one."""
    for table in reading_tables(index):
        before, after = (table.empty() if build.blocked else build.frames[table.name] for build in (baseline, changed))
        if before.empty and after.empty:
            continue
        periods = _compared_periods(index, before, after)
        differing = [period for period in periods if period.change]
        yield ComparedHistory(
            index=index.name,
            variant=None if table is index.readings else (before if after.empty else after)["variant"].iloc[-1],
            edition=str(changed.edition),
            changed=len(differing),
            lost=sum(period.value is None for period in periods),
            gained=sum(period.baseline is None for period in periods),
            largest=sorted(differing, key=lambda period: -abs(period.change or 0))[:LARGEST_NAMED],
            flips=list(_flips(periods)),
            periods=periods,
        )


def _compared_periods(index: Index, before: pd.DataFrame, after: pd.DataFrame) -> list[ComparedPeriod]:
    old, new = _by_period(before), _by_period(after)
    absent = dict.fromkeys(("figure", "threshold", "signal"))
    periods = []
    for start in sorted(old.keys() | new.keys()):
        was, is_now = old.get(start, absent), new.get(start, absent)
        periods.append(
            ComparedPeriod(
                period=period_label(start, index.period_cadence),
                start=start,
                baseline=was["figure"],
                value=is_now["figure"],
                baseline_threshold=was["threshold"],
                threshold=is_now["threshold"],
                baseline_signal=was["signal"],
                signal=is_now["signal"],
            )
        )
    return periods


def _by_period(readings: pd.DataFrame) -> dict[date, dict[str, Any]]:
    """Return each period's figure, threshold and signal, with None for a null."""
    columns = readings.assign(figure=readings["signal_value"].fillna(readings["value"]))
    return dict(zip(readings["period"].dt.date, plain_rows(columns[["figure", "threshold", "signal"]]), strict=True))


def _flips(periods: Sequence[ComparedPeriod]) -> Iterator[Flip]:
    """Yield the runs of periods that both sides have, and whose signals differ."""
    shared = (period for period in periods if period.change is not None)
    for (before, after), grouped in groupby(shared, lambda period: (period.baseline_signal, period.signal)):
        if before != after:
            run = list(grouped)
            yield Flip(run[0].period, run[-1].period, len(run), before, after)
