"""The past changes that a scenario repeats: log changes for prices, and differences for rates."""

import numpy as np
import pandas as pd

from fsi_platform.editions.ledger import Key
from fsi_platform.experiments.stress.moves import SHARE_PRICE
from fsi_platform.experiments.stress.start import Start

BETA_DAYS = 250
_FEWEST_BETA_DAYS = 60
_LONGEST_CARRY = pd.Timedelta(days=7)


def daily_changes(mover: Key, start: Start) -> pd.Series:
    """Return a series' change on each of the market's days, with NaN where it was not quoted.

    A firm's are its returns, so that no dividend, split or issue of shares is repeated as a move of its price.
    """
    series, entity = mover
    changes = _on_market_days(start.data.daily(series, entity), start, start.is_rate(mover))
    if series != SHARE_PRICE:
        return changes
    closes, events = start.data.daily("CLOSE", entity), start.data.daily("PRICE_ADJUSTMENT", entity)
    adjusted = closes / events.cumprod().reindex(closes.index, method="ffill").fillna(1)
    return changes.fillna(_on_market_days(adjusted, start, is_rate=False))


def monthly_changes(key: Key, start: Start) -> pd.Series:
    """Return a series' change on the month before, with NaN where either month lacks a value."""
    values = start.data.monthly(*key).asfreq("MS")
    if start.settings.series[key[0]].sparse:
        values = values.ffill()
    return _levels(values, start.is_rate(key)).diff()


def beta_of(changes: pd.Series, market: pd.Series) -> float:
    """Return the beta of the last `BETA_DAYS` days. It is 1 where too few of them have a return."""
    recent, market = changes.iloc[-BETA_DAYS:], market.iloc[-BETA_DAYS:]
    both = recent.notna() & market.notna()
    if both.sum() < _FEWEST_BETA_DAYS or market[both].nunique() == 1:
        return 1.0
    covariances = np.cov(recent[both], market[both])
    return float(covariances[0, 1] / covariances[1, 1])


def _on_market_days(values: pd.Series, start: Start, is_rate: bool) -> pd.Series:
    """Return the changes between the market's days. A value is carried over another country's holidays."""
    return _levels(values, is_rate).dropna().reindex(start.days, method="ffill", tolerance=_LONGEST_CARRY).diff()


def _levels(values: pd.Series, is_rate: bool) -> pd.Series:
    return values if is_rate else pd.Series(np.log(values.where(values > 0)), values.index)
