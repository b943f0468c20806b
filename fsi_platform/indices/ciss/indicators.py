"""A market's measures of stress, on the stock market's trading days. Each uses only its own day and earlier ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import FsiError
from fsi_platform.indices.ciss.settings import CissSettings, Indicator, Market
from fsi_platform.toolkit.core import Floats

Days = NDArray[np.datetime64]

_LONGEST_HOLIDAY = np.timedelta64(14, "D")
"""A longer pause is a gap in the data or a suspension of trading."""


def measure(
    market: Market, observed: Mapping[str, pd.Series], calendar: Days, choices: CissSettings
) -> dict[Indicator, Floats]:
    """Each of its indicators by day, NaN where it has none."""
    prices, dated = _as_of(observed[market.series], calendar, calendar, choices.carry_days)
    levels = _on_scale(prices, dated, market.series, market)
    found: dict[Indicator, Floats] = {}
    for indicator in market.indicators:
        match indicator:
            case "volatility":
                moves = _moves(levels, calendar)
                if market.benchmark:
                    # On the series' own dates, or a carried price would seem to defy the benchmark.
                    theirs, their_days = _as_of(observed[market.benchmark], dated, calendar, choices.carry_days)
                    theirs = np.where(np.isnan(prices), np.nan, theirs)
                    beside = _moves(_on_scale(theirs, their_days, market.benchmark, market), calendar)
                    moves = moves - _previous_beta(moves, beside, choices) * beside
                found[indicator] = _volatility(moves, choices.volatility_decay)
            case "drawdown":
                found[indicator] = 1 - prices / pd.Series(prices).rolling(choices.drawdown_days, 1).max().to_numpy()
            case "change":
                found[indicator] = _absolute_change(levels, calendar, choices.change_days)
            case "level":
                found[indicator] = prices
    return found


def _as_of(observed: pd.Series, days: Days, calendar: Days, carry_days: int) -> tuple[Floats, Days]:
    """The last value by each of `days`, or NaN where it is too old to carry, and the day on which it was observed."""
    if observed.empty:
        return np.full(len(days), np.nan), days
    own = observed.index.to_numpy().astype("datetime64[D]")
    last = np.searchsorted(own, days, "right") - 1
    dated = np.where(last >= 0, own[last], days)
    missed = np.searchsorted(calendar, days, "right") - np.searchsorted(calendar, dated, "right")
    usable = (last >= 0) & (missed <= carry_days) & (days - dated <= _longest_span(carry_days))
    return np.where(usable, observed.to_numpy()[last], np.nan), dated


def _longest_span(trading_days: int) -> np.timedelta64:
    return _LONGEST_HOLIDAY + np.timedelta64(2 * trading_days, "D")


def _on_scale(prices: Floats, dated: Days, series: str, market: Market) -> Floats:
    if market.changes == "difference":
        return prices
    if (prices <= 0).any():
        at = int(np.argmax(prices <= 0))
        raise FsiError(
            f"{series} is {prices[at]:g} on {dated[at]}, so it has no log return. "
            'Correct the value, or give its market changes = "difference" if it is a rate or a spread'
        )
    return np.asarray(np.log(prices))


def _moves(levels: Floats, calendar: Days) -> Floats:
    """Since the last day with a value. A move across a gap of n weekdays is divided by √n, to stand for one day's."""
    held = np.flatnonzero(~np.isnan(levels))
    days, steps = calendar[held], np.diff(levels[held])
    gaps = np.flatnonzero((np.diff(held) > 1) | (np.diff(days) > _LONGEST_HOLIDAY))
    steps[gaps] /= np.sqrt(np.maximum(np.busday_count(days[gaps], days[gaps + 1]), 1))
    moves = np.full(len(levels), np.nan)
    moves[held[1:]] = steps
    return moves


def _previous_beta(moves: Floats, benchmark: Floats, choices: CissSettings) -> Floats:
    """From the days before each day, so that a shock cannot explain itself away. It is 0 if the benchmark was still."""
    terms = np.column_stack([moves, benchmark, moves * benchmark, benchmark**2])
    terms[np.isnan(terms[:, 2])] = np.nan
    means = pd.DataFrame(terms).rolling(choices.beta_days, choices.fewest_beta_days).mean().shift()
    own, theirs, product, square = means.to_numpy().T
    variance = square - theirs**2
    return np.asarray((product - own * theirs) / np.where(variance <= 0, np.inf, variance))


def _volatility(moves: Floats, decay: float) -> Floats:
    """√v, with v(t) = λv(t−1) + (1−λ)r²(t)."""
    variance = pd.Series(moves**2).ewm(alpha=1 - decay, adjust=False, ignore_na=True).mean().to_numpy()
    return np.where(np.isnan(moves), np.nan, np.sqrt(variance))


def _absolute_change(levels: Floats, calendar: Days, days: int) -> Floats:
    change = np.full(len(levels), np.nan)
    unbroken = calendar[days:] - calendar[:-days] <= _longest_span(days)
    change[days:] = np.where(unbroken, np.abs(levels[days:] - levels[:-days]), np.nan)
    return change
