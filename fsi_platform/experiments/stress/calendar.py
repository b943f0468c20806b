"""The days of the months that a scenario adds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition
from fsi_platform.experiments.stress.start import Start

_MONTHS_OF_A_MOVE = 2
"""The move is made in the first month. The second lets a monthly mean show the whole of it."""
_FEWEST_DAYS = 5


@dataclass(frozen=True)
class AddedMonth:
    """One month of a scenario, and of its baseline."""

    month: Edition
    days: pd.DatetimeIndex
    replayed: pd.DatetimeIndex | None
    """The past days that its own days repeat, one for one, or None where nothing is replayed."""


@dataclass(frozen=True)
class Calendar:
    """The months that a scenario adds."""

    months: Sequence[AddedMonth]

    @property
    def replays(self) -> bool:
        return self.months[0].replayed is not None

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.concatenate([added.days for added in self.months]))

    @cached_property
    def drift(self) -> Floats:
        """Return each day's share of a move, which is spread over the first month, or over all the replayed ones."""
        drifting = len(self.days) if self.replays else len(self.months[0].days)
        return np.where(np.arange(len(self.days)) < drifting, 1 / drifting, 0.0)

    def by_month(self, path: Floats, kind: str) -> Floats:
        """Return a daily path by month: its last value for a stock, and otherwise its mean."""
        months = pd.Series(path, self.days).resample("MS")
        return np.asarray(months.last() if kind == "stock" else months.mean(), np.float64)


def calendar_of(start: Start, replayed: Sequence[date]) -> Calendar:
    """Return two months of weekdays, or one month for each replayed one, with as many days as that had."""
    if not replayed:
        months = start.month.shifted(1).through(start.month.shifted(_MONTHS_OF_A_MOVE))
        return Calendar([AddedMonth(month, pd.bdate_range(month.start, month.end), None) for month in months])
    return Calendar(
        [
            _replaying(Edition(past, "monthly"), start.month.shifted(ahead), start)
            for ahead, past in enumerate(replayed, start=1)
        ]
    )


def days_in(month: Edition, start: Start) -> pd.DatetimeIndex:
    """Return the days of a past month on which the market traded."""
    return start.days[(start.days >= month.timestamp) & (start.days <= pd.Timestamp(month.end))]


def _replaying(past: Edition, month: Edition, start: Start) -> AddedMonth:
    past_days, market = days_in(past, start), start.settings.economy.market
    # The first day's change is from the last close of the month before.
    if len(past_days) < _FEWEST_DAYS or days_in(past.shifted(-1), start).empty:
        raise FsiError(
            f"{past} cannot be replayed: that needs the daily closes of {market} in it and in the month before. "
            f"This edition has them from {start.days[0]:%Y-%m} to {start.month}."
        )
    open_days = pd.bdate_range(month.start, month.end)
    if len(past_days) > len(open_days):
        open_days = pd.date_range(month.start, month.end)
    if len(past_days) > len(open_days):
        raise FsiError(f"{past} cannot be replayed, because its {len(past_days)} trading days do not fit in {month}.")
    evenly_spread = np.linspace(0, len(open_days) - 1, len(past_days)).round().astype(int)
    return AddedMonth(month, open_days[evenly_spread], past_days)
