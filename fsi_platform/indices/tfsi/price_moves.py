"""How far a price moved within each month: its realized volatility and its deepest drawdown."""

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.indices.tfsi.inputs import is_from_days, months_of, stacked
from fsi_platform.indices.tfsi.structure import DAYS_IN_MONTH, DRAWDOWN_DAYS

_FEWEST_CLOSES = 5
_USUAL_CLOSURE = pd.Timedelta(days=4)


def price_moves(daily: pd.Series, inputs: pd.DataFrame, monthly_change: pd.Series) -> pd.DataFrame:
    """Return one series' rows of `tfsi_price_moves`, from its closes and its rows of `tfsi_inputs`.

    A month that lacks its days is measured from its monthly value. Its volatility is then the absolute monthly change
    over √21, which is a day's worth, so that months of both kinds can stand in one series.
    """
    closes = _closes(daily[daily > 0], inputs.set_index("period"))
    price, from_days = closes["price"], closes["from_days"]
    # The step from a monthly value to a close is no daily return. The step across a closure of the market is one.
    returns = 100 * np.log(price).diff().where(from_days & from_days.shift(fill_value=False))
    drawdowns = 1 - price / price.rolling(DRAWDOWN_DAYS, min_periods=1).max()
    closes = closes.assign(
        squared_return=returns**2, drawdown=drawdowns, day_before=closes["day"].shift().where(returns.notna())
    )
    by_month = closes.groupby("period")
    trough = closes.loc[by_month["drawdown"].idxmax()]
    peak = closes.loc[[_highest_up_to(price.to_numpy(), position) for position in trough.index]]
    measured = by_month["from_days"].first()
    stand_in = monthly_change.abs().reindex(measured.index) / np.sqrt(DAYS_IN_MONTH)
    columns = {
        "from_days": measured,
        "volatility": np.sqrt(by_month["squared_return"].mean()).where(measured, stand_in),
        "first_day": by_month["day_before"].first(),
        "last_day": by_month["day"].last().where(measured),
        "drawdown": trough["drawdown"].to_numpy(),
        "trough": trough["price"].to_numpy(),
        "trough_day": trough["day"].to_numpy(),
        "peak": peak["price"].to_numpy(),
        "peak_day": peak["day"].to_numpy(),
        "peak_from_days": peak["from_days"].to_numpy(),
    }
    return pd.DataFrame(columns).reset_index().assign(series=str(daily.name))


def _closes(daily: pd.Series, months: pd.DataFrame) -> pd.DataFrame:
    """Return the closes in order, with the monthly value repeated for each trading day of a month that lacks them."""
    days = pd.DataFrame(
        {"period": months_of(daily.index).astype("datetime64[ns]"), "day": daily.index, "price": daily.to_numpy()}
    )
    seen = days.groupby("period")["day"].agg(["size", "last"]).reindex(months.index)
    # Days that stop early would hide the rest of a month that a monthly figure covers.
    month_ends = pd.DatetimeIndex(months.index) + pd.offsets.MonthEnd()
    stops_early = month_ends - pd.DatetimeIndex(seen["last"]) > _USUAL_CLOSURE
    overtaken = stops_early & seen["size"].shift(-1).isna() & ~months["flag"].map(is_from_days)
    measured = (seen["size"] >= _FEWEST_CLOSES) & ~overtaken
    monthly = months.loc[~measured, "value"].repeat(DAYS_IN_MONTH)
    stand_ins = pd.DataFrame({"period": monthly.index, "day": monthly.index, "price": monthly.to_numpy()})
    own = days[days["period"].isin(months.index[measured])]
    closes = stacked([own.assign(from_days=True), stand_ins.assign(from_days=False)])
    return closes.sort_values("day", ignore_index=True)


def _highest_up_to(prices: Floats, position: int) -> int:
    """Return the position of the highest close in the drawdown's window that ends at `position`."""
    first = max(0, position + 1 - DRAWDOWN_DAYS)
    return first + int(prices[first : position + 1].argmax())
