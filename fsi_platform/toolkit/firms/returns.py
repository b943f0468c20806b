"""Daily log returns of the market and the firms, on the market's trading days."""

import hashlib
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.contract.index import Note
from fsi_platform.editions.repeats import Trades
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.toolkit.firms.adjustments import doubt_about, log_adjustments
from fsi_platform.toolkit.firms.prices import Prices
from fsi_platform.toolkit.months import Days, Integers

_LONGEST_CLOSURE = np.timedelta64(14, "D")
"""The longest holiday closure, as at a Lunar New Year. A longer gap is missing data."""


@dataclass(frozen=True)
class Returns:
    """The daily log returns of the market and of each firm, on the same days."""

    symbol: str
    """The series of the market's index."""
    days: Days
    market: Floats
    firms: dict[str, Floats]
    """Each firm's returns. They are NaN on a day without a trade, as in a run of repeated closes, and on the day after.
    Firms with no prices at all are absent."""
    taken_from: dict[str, dict[str, np.datetime64]]
    """For each firm, the series that its returns come from, with the first day on which each is used."""
    notes: list[Note]

    def by_month(self) -> tuple[Integers, list[int]]:
        """Return the months, and the positions in `days` that bound them."""
        months, starts = np.unique(self.days.astype("datetime64[M]").astype(np.int64), return_index=True)
        return months, [*starts.tolist(), len(self.days)]

    def price_series(self, rows: pd.DataFrame) -> NDArray[np.object_]:
        """Return for each `firm` and `period` the series that its returns so far come from, joined by spaces."""
        prices, months = np.full(len(rows), self.symbol, dtype=object), rows["period"].to_numpy()
        positions = rows.groupby("firm").indices
        for firm, since in self.taken_from.items():
            firm_rows = np.asarray(positions.get(firm, []), np.int64)
            in_order = sorted(since, key=since.__getitem__)
            for count, series in enumerate(in_order, start=1):
                prices[firm_rows[months[firm_rows] >= since[series].astype("datetime64[M]")]] = " ".join(
                    in_order[:count]
                )
        return prices


def daily_returns(data: Snapshot, firms: tuple[str, ...], since: date, jump_limit: float) -> Returns:
    """Return the log returns of the market and the firms from `since` on.

    A firm's come from ADJ_CLOSE. Where that is missing they come from CLOSE, with the previous close scaled by any
    PRICE_ADJUSTMENT.
    """
    data, symbol = Trades(data), data.ledger.settings.economy.market
    index = data.daily(symbol)
    calendar: Days = index.index.to_numpy()
    market = _log_changes(index.to_numpy())
    wanted = calendar[1:] >= np.datetime64(since)
    broken = wanted & ((np.diff(calendar) > _LONGEST_CLOSURE) | np.isnan(market))
    kept = wanted & ~broken
    if not kept.any():
        raise NotComputedError(phrase("reason.no_market", series=symbol, month=f"{since:%Y-%m}"))
    days, notes, returns, taken_from = calendar[1:][kept], [], {}, {}
    if len(slips := _dates(days[np.abs(market[kept]) >= np.log(jump_limit)])):
        raise FsiError(f"{symbol} jumps more than {jump_limit:g}-fold on {slips[0]}. Ingest a correction.")
    if broken.any():
        ends = _dates(calendar[1:][broken][:3])
        notes.append(Note(symbol, phrase("returns.gaps", series=symbol, count=broken.sum(), days=ends)))
    for firm in firms:
        firm_returns = _log_changes(_on_days(data, "ADJ_CLOSE", firm, calendar))[kept]
        used = {"ADJ_CLOSE": ~np.isnan(firm_returns)}
        if np.isnan(firm_returns).any():
            plain, adjusted = _from_closes(data, firm, calendar)
            filled = np.isnan(firm_returns) & ~np.isnan(plain[kept])
            firm_returns = np.where(filled, plain[kept], firm_returns)
            used |= {"CLOSE": filled, "PRICE_ADJUSTMENT": filled & adjusted[kept]}
            if doubt := doubt_about(firm, days[filled], calendar[1:][adjusted]):
                notes.append(Note(firm, doubt))
        if len(jumps := np.flatnonzero(np.abs(firm_returns) >= np.log(jump_limit))):
            collapses = Prices.of(data, firm, jump_limit).collapses().astype(days.dtype)
            jumps = jumps[(firm_returns[jumps] > 0) | ~np.isin(days[jumps], collapses)]
        if len(jumps):
            month = days[jumps[0]].astype("datetime64[M]")
            firm_returns[days >= month] = np.nan
            day = _dates(days[jumps])[0]
            notes.append(Note(firm, phrase("returns.jump", firm=firm, month=month, limit=f"{jump_limit:g}", day=day)))
        if not np.isnan(firm_returns).all():
            returns[firm] = firm_returns
            taken_from[firm] = {series: days[on.argmax()] for series, on in used.items() if on.any()}
    return Returns(symbol, days, market[kept], returns, taken_from, notes)


def digests_so_far(returns: Floats, bounds: list[int]) -> list[bytes]:
    """Return for each month a digest of all the returns to its end. One running hash reads each return once."""
    running, digests = hashlib.sha256(), []
    # NaNs can differ in their bits.
    data = np.where(np.isnan(returns), np.inf, returns).data
    for start, end in pairwise(bounds):
        running.update(data[start:end])
        digests.append(running.digest())
    return digests


def _log_changes(prices: Floats) -> Floats:
    traded = np.where(prices > 0, prices, np.nan)
    changes: Floats = np.log(traded[1:] / traded[:-1])
    return changes


def _on_days(data: Snapshot, series: str, firm: str, calendar: Days) -> Floats:
    """Return a firm's prices on the calendar's days, with NaN where it has none."""
    observed = data.daily(series, firm)
    days = observed.index.to_numpy()
    positions = np.minimum(np.searchsorted(calendar, days), len(calendar) - 1)
    trading = calendar[positions] == days
    prices = np.full(len(calendar), np.nan)
    prices[positions[trading]] = observed.to_numpy()[trading]
    return prices


def _from_closes(data: Snapshot, firm: str, calendar: Days) -> tuple[Floats, NDArray[np.bool_]]:
    """Return a firm's log returns from its unadjusted closes, and which of them an event adjusted."""
    adjustments = log_adjustments(data, firm, calendar)
    return _log_changes(_on_days(data, "CLOSE", firm, calendar)) - adjustments, adjustments != 0


def _dates(days: Days) -> list[str]:
    return [str(day) for day in days.astype("datetime64[D]")]
