"""Whether a reading has a verdict. One that is too thin, too old or in doubt is a number and nothing more."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, Protocol, get_args

from fsi_platform.editions.edition import Cadence, Edition

Outcome = Literal["warning", "no warning", "no threshold", "no verdict"]

Doubt = Literal["drift", "out_of_range", "no_skill"]
"""The reasons that an index can give, in the column `doubt`, for distrusting its own reading."""
DOUBTS: tuple[Doubt, ...] = get_args(Doubt)

CURRENT_FOR_MONTHS = {"monthly": 3, "quarterly": 9}
"""The months for which a reading stays current.

They allow for one more period and the slowest usual release lag, so an older reading has missed a release.
"""
CURRENT_FOR_DAYS = 14
"""The days for which a daily reading stays current, which is longer than a market closes for any holiday."""


class Judged(Protocol):
    """A row of an index's readings table."""

    @property
    def period(self) -> date: ...
    @property
    def value(self) -> float: ...
    @property
    def threshold(self) -> float | None: ...
    @property
    def signal(self) -> bool | None: ...
    @property
    def members(self) -> int: ...
    @property
    def members_total(self) -> int: ...


class Shortfall(NamedTuple):
    """A count that is below the least coverage: a reading has only `held` of its `total` members or sectors."""

    of: str
    """What is counted, which is `members` or `sectors`."""
    held: int
    total: int


@dataclass(frozen=True)
class Verdict:
    """A reading's signal, with any reasons to withhold it: too little coverage, too great an age, or a doubt."""

    signal: bool | None
    min_coverage: float
    shortfalls: tuple[Shortfall, ...]
    months_old: int
    out_of_date: bool
    doubt: Doubt | None = None
    """The index's own doubt about the reading, if it is one that takes the verdict away."""

    @property
    def withheld(self) -> bool:
        """Return whether the reading gets no verdict, because it is too thin, too old or in doubt."""
        return bool(self.shortfalls) or self.out_of_date or self.doubt is not None

    @property
    def outcome(self) -> Outcome:
        if self.withheld:
            return "no verdict"
        return "no threshold" if self.signal is None else "warning" if self.signal else "no warning"


def shortfalls(reading: Judged, min_coverage: float) -> tuple[Shortfall, ...]:
    """Return the reading's counts of members and of sectors whose share of the total is below `min_coverage`.

    Sectors are counted too, where an index has them, because one large sector cannot speak for the rest.
    """
    counts = [Shortfall("members", reading.members, reading.members_total)]
    if sectors_total := getattr(reading, "sectors_total", None):
        counts.append(Shortfall("sectors", getattr(reading, "sectors", 0), sectors_total))
    return tuple(count for count in counts if count.held / count.total < min_coverage)


def doubt_about(reading: Judged) -> Doubt | None:
    """Return the doubt that takes this reading's verdict away. Only a threshold with no skill takes away a warning."""
    doubt: Doubt | None = getattr(reading, "doubt", None)
    return None if reading.signal and doubt != "no_skill" else doubt


def is_same_reading(first: Judged, second: Judged) -> bool:
    """Return whether two readings have the same period, value and threshold."""
    return (first.period, first.value, first.threshold) == (second.period, second.value, second.threshold)


def judge(reading: Judged, cadence: Cadence, min_coverage: float, day: date, synthetic: bool) -> Verdict:
    """Return the verdict on a reading as of `day`.

    Synthetic data never described today, so a reading made from them is never out of date.
    """
    ended = Edition(reading.period, cadence).shifted(1).start
    months_old = max(0, 12 * (day.year - ended.year) + day.month - ended.month)
    too_old = (day - ended).days > CURRENT_FOR_DAYS if cadence == "daily" else months_old > CURRENT_FOR_MONTHS[cadence]
    out_of_date = too_old and not synthetic
    thin = shortfalls(reading, min_coverage)
    return Verdict(reading.signal, min_coverage, thin, months_old, out_of_date, doubt_about(reading))
