"""One firm's own debt and market equity, in each month in which it has a price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsi_platform.contract import phrase
from fsi_platform.indices.srisk.figures import Figures
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.toolkit.core import SAME_ORDER, Floats
from fsi_platform.toolkit.firms.prices import Prices
from fsi_platform.toolkit.months import NO_MONTH, Integers, last_days, month_of

_LEAST_DEBT_TO_ASSETS = 0.5
"""A financial group owes about nine tenths of its assets, and its parent company alone about a tenth."""


@dataclass(frozen=True)
class Sheet:
    rows: dict[str, NDArray[Any]]
    """Columns of `srisk_balance`, with months as integers. Figures are still there where the firm is left out."""
    debt: Figures
    shares: Figures
    """Every sound statement and count, whichever months use them. Shares are counted as before any split."""
    prices: Prices


def own_sheet(series: dict[str, Figures], prices: Prices, mergers: Sequence[int], choices: SriskSettings) -> Sheet:
    """`mergers` are the months in which the firm absorbed another."""
    months = np.union1d(series["MARKET_CAP"].month, series["CLOSE"].month)
    months = months[months >= month_of(choices.first_month)]
    stated = _judged_prices("MARKET_CAP", series["MARKET_CAP"], prices).in_month(months)
    close = _judged_prices("CLOSE", _unsplit(series["CLOSE"], prices, choices), prices).in_month(months)
    counts, statements = series["SHARES"], series["LIABILITIES"]
    unsplit_counts = replace(counts, value=counts.value / prices.split_factor(last_days(counts.month)))
    unsplit_counts = unsplit_counts.judged("SHARES", choices.jump_limit)
    statements = statements.judged("LIABILITIES", _debt_limits(statements, series["ASSETS"], choices))
    shares, debt = unsplit_counts.latest(months, mergers), statements.latest(months, mergers)

    built = np.isnan(stated.value)
    left_out = np.where(built, close.fault, stated.fault)
    stale = np.zeros(len(months), bool)
    for name, figures, used in (("LIABILITIES", debt, True), ("SHARES", shares, built)):
        stale |= used & (figures.month < months - choices.stale_after_months)
        too_old = figures.month < months - choices.drop_after_months
        missing = _kept_whole(phrase("srisk_reason.too_old", series=name, limit=choices.drop_after_months))
        left_out = np.where(used & (left_out == ""), np.where(too_old, missing, figures.fault), left_out)
    factor = prices.split_factor(last_days(shares.month))
    owed = debt.value / series["ASSETS"].in_month(debt.month).value
    issued = _shares_issued(months, debt.month, counts, shares, built, prices)
    # A declared merger's debt is added pro forma.
    for merged in mergers:
        issued[(debt.month < merged) & (merged <= months)] = np.nan
    rows: dict[str, NDArray[Any]] = {
        "period": months,
        "liabilities": debt.value,
        "liabilities_month": debt.month,
        "close": np.where(built, close.value / factor, np.nan),
        "shares": np.where(built, counts.in_month(shares.month).value, np.nan),
        "shares_month": np.where(built, shares.month, NO_MONTH),
        "market_cap": np.where(built, close.value * shares.value, stated.value),
        "stale": stale,
        "debt_understated": issued > choices.new_shares,
        "left_out": left_out,
        "insolvent": (owed > 1) & (owed < SAME_ORDER),
        "split": built & ~np.isclose(close.value / factor, series["CLOSE"].in_month(months).value, equal_nan=True),
    }
    debts, unsplit_counts = (one[np.flatnonzero(one.fault == "")] for one in (statements, unsplit_counts))
    return Sheet(rows, debts, unsplit_counts, prices)


def _shares_issued(
    months: Integers, stated_in: Integers, counts: Figures, shares: Figures, built: NDArray[np.bool_], prices: Prices
) -> Floats:
    """Return the growth of each month's share count since its statement, beyond what price adjustments explain.

    Where the market value is given and not `built`, that is its growth beyond the adjusted price's.
    """
    since = last_days(stated_in)
    then = counts[np.searchsorted(counts.month, stated_in, side="right") - 1]
    counted = counts.in_month(shares.month).value / np.where(then.value > 0, then.value, np.nan)
    counted /= prices.adjustment(last_days(then.month), last_days(shares.month))
    implied = prices.quotes["MARKET_CAP"].over(prices.quotes["ADJ_CLOSE"])
    valued = implied.on(last_days(months)) / implied.on(since)
    growth = np.where(built | np.isnan(valued), counted, valued)
    return np.where(stated_in < np.where(built, shares.month, months), growth - 1, np.nan)


def _debt_limits(debt: Figures, assets: Figures, choices: SriskSettings) -> Floats:
    """Debt far from the usual share of assets is believed only where it is of the same order as before."""
    total = assets.in_month(debt.month).value
    unusual = (debt.value > total) | (debt.value < _LEAST_DEBT_TO_ASSETS * total)
    return np.where(unusual, min(SAME_ORDER, choices.jump_limit), choices.jump_limit)


def _unsplit(close: Figures, prices: Prices, choices: SriskSettings) -> Figures:
    """The monthly closes for one share as it was before any split."""
    values, daily = close.value * prices.split_factor(last_days(close.month)), prices.quotes["CLOSE"]
    for month in np.unique(prices.splits.days.astype("datetime64[M]")):
        if len(within := daily.values[daily.days.astype("datetime64[M]") == month]):
            values[close.month == month.astype(np.int64)] = (
                within[-1] if choices.equity == "month_end" else within.mean()
            )
    return replace(close, value=values)


def _judged_prices(name: str, monthly: Figures, prices: Prices) -> Figures:
    """Daily prices that are joined by believable steps share a unit, however far they fall."""
    days, slips = prices.quotes[name].days, prices.slips(name)
    slipped_from, slipped_in = (ends[slips].astype("datetime64[M]").astype(np.int64) for ends in (days[:-1], days[1:]))
    # One day in the wrong unit would spoil the month's mean without making it jump.
    spoilt = np.isin(monthly.month, slipped_in[slipped_in == slipped_from])
    jump = _kept_whole(phrase("srisk_reason.jump_in_month", series=name, limit=f"{prices.jump_limit:g}"))
    fault = np.where(spoilt, jump, monthly.fault)
    slips_so_far = np.searchsorted(slipped_in, monthly.month, side="right")
    quotes_before, quotes_so_far = (days.searchsorted(last_days(monthly.month - lag), "right") for lag in (1, 0))
    units = np.where(quotes_so_far > quotes_before, slips_so_far, -1 - np.arange(len(fault)))
    return replace(monthly, fault=fault).judged(name, prices.jump_limit, units)


def _kept_whole(reason: str) -> NDArray[np.object_]:
    """Return a phrase as an array of one object, which `np.where` does not reduce to its English."""
    return np.array(reason, dtype=object)
