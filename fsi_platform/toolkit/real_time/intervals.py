"""Statistics with their block-bootstrap intervals, as rows."""

from collections.abc import Callable, Sequence

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column
from fsi_platform.common.text import phrase
from fsi_platform.editions.edition import Edition
from fsi_platform.methods.bootstrap import block_bootstrap
from fsi_platform.toolkit.real_time.releases import FEWEST_RELEASES

Statistic = Callable[..., float]
Version = tuple[Floats, ...]
"""The series that a statistic takes, as the first releases, hindsight or a naive rule give them."""

_LEVEL = 0.9
_PERIODS_IN_A_YEAR = {"daily": 12, "monthly": 12, "quarterly": 4}
"""The number of periods that are judged in a year. It is 12 for a daily index, which is judged by month."""

VERSION = Column(
    "version",
    "VARCHAR",
    "`difference` is the first release's figure less hindsight's",
    allowed=("first_release", "hindsight", "difference"),
)
ESTIMATE_COLUMNS = (
    Column("estimate", "DOUBLE", "The figure in the sample", nullable=True),
    Column("low", "DOUBLE", f"The lower end of its {_LEVEL:.0%} block-bootstrap interval", nullable=True),
    Column("high", "DOUBLE", "The upper end", nullable=True),
    Column("periods", "BIGINT", "The periods in the sample", low=0),
    Column("reason", "VARCHAR", "Why there is no figure, or no interval", nullable=True),
)


def estimate(statistic: Statistic, series: Sequence[Floats], edition: Edition) -> dict[str, object]:
    """Return the statistic and its bootstrap interval as a row of the `ESTIMATE_COLUMNS`.

    A resampled block is a year long, or a quarter of the sample where that is less, and at least two periods.
    """
    periods = len(series[0])
    row: dict[str, object] = {"periods": periods}
    try:
        if periods < FEWEST_RELEASES:
            raise NotComputedError(phrase("study_reason.few_judged", count=periods, needed=FEWEST_RELEASES))
        row["estimate"] = statistic(*series)
        block = max(2, min(_PERIODS_IN_A_YEAR[edition.cadence], periods // 4))
        interval = block_bootstrap(statistic, series, block_length=block, seed=edition.start.toordinal(), level=_LEVEL)
    except NotComputedError as error:
        return {**row, "reason": str(error)}
    if interval.low == interval.high:
        return {**row, "reason": "the resamples all but agree, so they cannot show the uncertainty"}
    return {**row, "low": interval.low, "high": interval.high}


def compare_versions(
    statistic: Statistic, first: Version, hindsight: Version, edition: Edition
) -> list[dict[str, object]]:
    """Return three rows: the statistic of the first releases, that of hindsight, and their difference."""
    return [
        {"version": "first_release", **estimate(statistic, first, edition)},
        {"version": "hindsight", **estimate(statistic, hindsight, edition)},
        {"version": "difference", **estimate_difference(statistic, first, hindsight, edition)},
    ]


def estimate_difference(statistic: Statistic, first: Version, second: Version, edition: Edition) -> dict[str, object]:
    """Return a row for the statistic of `first` less that of `second`.

    The two are resampled together, so the difference has an interval of its own.
    """

    def difference(*both: Floats) -> float:
        return statistic(*both[: len(first)]) - statistic(*both[len(first) :])

    return estimate(difference, (*first, *second), edition)
