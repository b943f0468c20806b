"""A repeated price is no trade: vendors repeat the last close while a firm is halted or delisted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats
from fsi_platform.editions.ledger import FREQUENCIES
from fsi_platform.editions.merge import Merged
from fsi_platform.editions.snapshot import Snapshot

CLOSES = ("ADJ_CLOSE", "CLOSE")
_DAILY = FREQUENCIES.index("D")


def repeats(prices: Floats, shortest_run: int) -> NDArray[np.bool_]:
    """Mark the prices that repeat the one before, in runs of at least `shortest_run` equal prices.

    The first price of a run is not marked, because it was a trade.
    """
    unchanged = np.diff(prices, prepend=np.nan) == 0
    run = np.cumsum(~unchanged)
    marked: NDArray[np.bool_] = unchanged & (np.bincount(run)[run] >= shortest_run)
    return marked


class Trades(Snapshot):
    """A snapshot in which the firms' repeated daily prices are missing. The input checks report each run."""

    def __init__(self, data: Snapshot) -> None:
        vars(self).update(vars(data))

    def merged(self, series: str, entity: str = "") -> Merged:
        """Return the series with null for its repeats. A market value is null where it stands still with a close."""
        merged = super().merged(series, entity)
        if series in CLOSES:
            untraded = self._repeated(merged, self.ledger.settings.economy.repeated_closes)
        elif series == "MARKET_CAP":
            unchanged, days = self._repeated(merged, 2), self.ledger.columns.period
            halted = np.zeros(len(unchanged), bool)
            for name in filter(self.has, CLOSES):
                closes = super().merged(name, entity)
                repeated = self._repeated(closes, self.ledger.settings.economy.repeated_closes)
                halted |= np.isin(days[merged.positions[unchanged]], days[closes.positions[repeated]])
            untraded = unchanged[halted]
        else:
            return merged
        value = merged.value.copy()
        value[untraded] = np.nan
        return replace(merged, value=value)

    def _repeated(self, prices: Merged, shortest_run: int) -> NDArray[np.intp]:
        """Return the positions of the repeats among a series' daily prices."""
        daily = np.flatnonzero((self.ledger.columns.frequency[prices.positions] == _DAILY) & ~np.isnan(prices.value))
        return daily[repeats(prices.value[daily], shortest_run)]
