"""Rules of thumb that need no model. An index shows skill only as far as it does better than these."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.editions.snapshot import Snapshot

_OLDEST = pd.DateOffset(months=2)
"""A rule's value stands in for this long, as it does for an analyst who waits for a late release."""


@dataclass(frozen=True)
class NaiveRule:
    """A measure of one monthly series, which is higher in bad times, and the customary level at which it warns."""

    role: str
    """The field of `[economy]` that names its series."""
    measure: Callable[[pd.Series], pd.Series]
    warns_above: float
    level_in_words: str
    signal_in_words: str

    def levels(self, data: Snapshot) -> pd.Series:
        """Return the measure by month, as that edition knew it."""
        monthly = data.monthly(getattr(data.ledger.settings.economy, self.role))
        if monthly.empty:
            return monthly
        first, last = monthly.index.to_numpy()[[0, -1]].astype("datetime64[M]")
        return self.measure(monthly.reindex(np.arange(first, last + 1).astype("datetime64[ns]"))).dropna()

    def first_levels(self, ledger: Ledger, releases: Iterable[tuple[Edition, pd.Timestamp]]) -> list[float]:
        """Return, for each edition and month, the newest value up to that month that the edition knew."""
        series, levels = [getattr(ledger.settings.economy, self.role)], []
        for edition, month in releases:
            recent = self.levels(Snapshot(ledger, edition, series)).loc[month - _OLDEST : month]
            levels.append(float(recent.iloc[-1]) if len(recent) else np.nan)
        return levels

    def signals(self, levels: pd.Series) -> pd.Series:
        """Return whether each level warns, and null where there is none."""
        return (levels > self.warns_above).astype("boolean").mask(levels.isna())


MARKET_FALL = NaiveRule(
    "market",
    lambda prices: 100 * (1 - prices / prices.rolling(13, min_periods=1).max()),
    20,
    "the fall of the stock market's monthly mean from its high of the past year, in percent",
    "the stock market is over 20% below its high of the past year",
)
SHRINKING_ACTIVITY = NaiveRule(
    "activity",
    lambda activity: -100 * (activity / activity.shift(12) - 1).rolling(3).mean(),
    0,
    "the annual fall in activity, in percent, as a mean of three months",
    "activity's annual growth is negative, as a mean of three months",
)
