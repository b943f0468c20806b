"""How far a price moved within each month: its realized volatility and its deepest drawdown."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.indices.tfsi.inputs import is_from_days, months_of
from fsi_platform.indices.tfsi.structure import DAYS_IN_MONTH, DRAWDOWN_DAYS
from fsi_platform.toolkit.core import Floats

_FEWEST_CLOSES = 5
_USUAL_CLOSURE = np.timedelta64(4, "D")
_NO_DAY = np.datetime64("NaT", "ns")


def price_moves(daily: pd.Series, inputs: pd.DataFrame, monthly_change: pd.Series) -> pd.DataFrame:
    """Return one series' rows of `tfsi_price_moves`, from its closes and its rows of `tfsi_inputs`.

    A month that lacks its days is measured from its monthly value. Its volatility is then the absolute monthly change
    over √21, which is a day's worth, so that months of both kinds can stand in one series.
    """
    days, prices, from_days = _closes(daily[daily > 0], inputs)
    _, starts, counts = np.unique(days.astype("datetime64[M]"), return_index=True, return_counts=True)
    measured, periods = from_days[starts], pd.DatetimeIndex(inputs["period"])

    # The step from a monthly value to a close is no daily return. The step across a closure of the market is one.
    has_return = np.append(False, from_days[1:] & from_days[:-1])
    squared = np.where(has_return, np.append(0, 100 * np.diff(np.log(prices))) ** 2, 0)
    mean_square = np.add.reduceat(squared, starts) / np.maximum(np.add.reduceat(has_return, starts), 1)
    stand_in = monthly_change.reindex(periods).abs().to_numpy() / np.sqrt(DAYS_IN_MONTH)

    drawdowns = 1 - prices / pd.Series(prices).rolling(DRAWDOWN_DAYS, min_periods=1).max().to_numpy()
    troughs = [_highest(drawdowns, start, start + count) for start, count in zip(starts, counts, strict=True)]
    peaks = [_highest(prices, max(0, trough + 1 - DRAWDOWN_DAYS), trough + 1) for trough in troughs]
    return pd.DataFrame(
        {
            "series": str(daily.name),
            "period": periods,
            "from_days": measured,
            "volatility": np.where(measured, np.sqrt(mean_square), stand_in),
            "first_day": np.where(measured, days[starts - has_return[starts]], _NO_DAY),
            "last_day": np.where(measured, days[starts + counts - 1], _NO_DAY),
            "drawdown": drawdowns[troughs],
            "trough": prices[troughs],
            "trough_day": days[troughs],
            "peak": prices[peaks],
            "peak_day": days[peaks],
            "peak_from_days": from_days[peaks],
        }
    )


def _closes(daily: pd.Series, inputs: pd.DataFrame) -> tuple[NDArray[np.datetime64], Floats, NDArray[np.bool_]]:
    """Return the days, their prices and whether each is a real close, in order.

    A month that lacks its closes has its monthly value instead, repeated for each of its trading days.
    """
    days, months, month_of_day = daily.index.to_numpy(), months_of(inputs["period"]), months_of(daily.index)
    first, end, end_of_next = (np.searchsorted(month_of_day, months + ahead) for ahead in range(3))
    # Days that stop early would hide the rest of a month that a monthly figure covers.
    last_days = (months + 1).astype("datetime64[D]") - 1
    stops_early = np.searchsorted(days, last_days - _USUAL_CLOSURE) == end_of_next
    overtaken = stops_early & ~inputs["flag"].map(is_from_days).to_numpy(np.bool_)
    measured = (end - first >= _FEWEST_CLOSES) & ~overtaken

    real = np.isin(month_of_day, months[measured])
    stand_ins = np.flatnonzero(~measured).repeat(DAYS_IN_MONTH)
    all_days = np.concatenate([days[real], inputs["period"].to_numpy()[stand_ins]])
    prices = np.concatenate([daily.to_numpy()[real], inputs["value"].to_numpy()[stand_ins]])
    order = np.argsort(all_days, kind="stable")
    return all_days[order], prices[order], order < real.sum()


def _highest(values: Floats, start: int, stop: int) -> int:
    """Return the position of the highest value from `start` up to `stop`."""
    return int(start + values[start:stop].argmax())
