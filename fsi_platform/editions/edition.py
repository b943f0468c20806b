"""An edition's dates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

from fsi_platform.common.errors import FsiError

if TYPE_CHECKING:
    import pandas as pd

    from fsi_platform.catalog.economy import EconomySettings

Cadence = Literal["daily", "monthly", "quarterly"]
Kind = Literal["real time", "pseudo real time"]


_MONTHS = {"monthly": 1, "quarterly": 3}
_MONTHS_TO_CUTOFF = {"monthly": 1, "quarterly": 4}
_MOST_RUNS_OF_DAYS = 10
"""Every weekend ends a run of daily editions, so a year has too many to list."""


def add_months(first_day: date, months: int) -> date:
    """Return the first day of the month that lies this many months later."""
    year, month = divmod(first_day.year * 12 + first_day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def period_label(period: date, cadence: Cadence) -> str:
    """Return the period's label at this cadence, such as `2008-09-30`, `2008-09` or `2008Q3`."""
    if cadence == "daily":
        return f"{period:%Y-%m-%d}"
    if cadence == "quarterly":
        return f"{period.year}Q{(period.month + 2) // 3}"
    return f"{period.year}-{period.month:02d}"


def parse_month(written: str) -> date:
    """Return the first day of a month written as `2008-09`, or of the last month of a quarter written as `2008Q3`."""
    if quarter := re.fullmatch(r"([12]\d{3})-?Q([1-4])", written.strip(), re.IGNORECASE):
        return date(int(quarter[1]), 3 * int(quarter[2]), 1)
    if month := re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])(-01)?", written.strip()):
        return date(int(month[1]), int(month[2]), 1)
    raise FsiError(f"{written!r} is not a period. Write a month as 2008-09 or a quarter as 2008Q3.")


@dataclass(frozen=True, order=True)
class Edition:
    """The history of an index up to one day, month or quarter, as it could be known at the cut-off."""

    start: date
    cadence: Cadence

    @classmethod
    def containing(cls, day: date, cadence: Cadence) -> Self:
        """Return the edition whose day, month or quarter contains `day`."""
        if cadence == "daily":
            return cls(date(day.year, day.month, day.day), cadence)
        return cls(date(day.year, day.month - (day.month - 1) % _MONTHS[cadence], 1), cadence)

    @classmethod
    def current(cls, today: date, cadence: Cadence) -> Self:
        """Return the edition of the last complete month or quarter, or today's if the cadence is daily."""
        return cls.containing(today, cadence).shifted(0 if cadence == "daily" else -1)

    @classmethod
    def complete_at(cls, month: date, cadence: Cadence) -> Self:
        """Return the last edition whose period has ended by the end of `month`."""
        return cls.containing(add_months(month, 1), cadence).shifted(-1)

    @classmethod
    def parse(cls, written: str, cadence: Cadence) -> Self:
        """Return the edition that a user wrote as a day, a month or a quarter.

        A quarterly edition may be given by any of its months. For a daily edition, a month stands for its last day.
        """
        if cadence == "daily" and re.fullmatch(r"\d{4}-\d\d-\d\d", written.strip()):
            try:
                return cls(date.fromisoformat(written.strip()), cadence)
            except ValueError:
                raise FsiError(f"{written!r} is not a day. Write it as 2008-09-30.") from None
        month = parse_month(written)
        return cls.complete_at(month, cadence) if cadence == "daily" else cls.containing(month, cadence)

    def shifted(self, periods: int) -> Self:
        """Return the edition this many periods later, or earlier if `periods` is negative."""
        if self.cadence == "daily":
            return type(self)(self.start + timedelta(days=periods), self.cadence)
        return type(self)(add_months(self.start, periods * _MONTHS[self.cadence]), self.cadence)

    def through(self, last: Self) -> list[Self]:
        """Return every edition from this one to `last`, both included."""
        editions = [self]
        while editions[-1] <= last:
            editions.append(editions[-1].shifted(1))
        return editions[:-1]

    @cached_property
    def end(self) -> date:
        """Return the last day of the last period that this edition sees."""
        return self.shifted(1).start - timedelta(days=1)

    @cached_property
    def cutoff(self) -> date:
        """Return the last day on which a value may have become available and still be seen by this edition."""
        if self.cadence == "daily":
            return self.start
        return add_months(self.shifted(1).start, _MONTHS_TO_CUTOFF[self.cadence]) - timedelta(days=1)

    def kind(self, live_since: date | None) -> Kind:
        """Return "real time" if the workspace was live by this edition's cut-off, and otherwise "pseudo real time".

        A real-time edition sees what had arrived by its cut-off. A pseudo-real-time one sees what the release lags
        allow.
        """
        return "real time" if live_since and self.cutoff >= live_since else "pseudo real time"

    @property
    def timestamp(self) -> "pd.Timestamp":
        """Return the first day of the edition's period as a pandas timestamp."""
        import pandas as pd  # `fsi read` needs this module, and must start quickly

        return pd.Timestamp(self.start)

    def __str__(self) -> str:
        return period_label(self.start, self.cadence)


def edition_month(written: str | None, economy: "EconomySettings") -> date:
    """Return the month that the user wrote, or else the last complete one. It must have an edition."""
    current = Edition.current(economy.today(), "monthly").start
    month = parse_month(written) if written else current
    if not economy.first_edition <= month <= current:
        raise FsiError(
            f"There is no edition {month:%Y-%m}. Editions run from {economy.first_edition:%Y-%m} to the last complete "
            f"month, {current:%Y-%m}."
        )
    return month


def spans(editions: Iterable[Edition]) -> list[list[Edition]]:
    """Return the editions in order, grouped into runs of consecutive ones."""
    runs: list[list[Edition]] = []
    for edition in sorted(editions):
        if not runs or runs[-1][-1].shifted(1) != edition:
            runs.append([])
        runs[-1].append(edition)
    return runs


def spans_label(editions: Iterable[Edition]) -> str:
    """Return the editions in words, run by run, such as `2005-01 to 2008-09, 2010-03`."""
    editions = sorted(editions)
    ends_month = (edition.cadence == "daily" and edition.shifted(1).start.day == 1 for edition in editions)
    if len(editions) > 3 and all(ends_month):
        months = [Edition.containing(edition.start, "monthly") for edition in editions]
        return f"the last days of {spans_label(months)}"
    runs = spans(editions)
    if len(runs) > _MOST_RUNS_OF_DAYS and editions[0].cadence == "daily":
        return f"{editions[0]} to {editions[-1]} ({len(editions):,} of those days)"
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
