"""The financial sector's beta by month, and what stands in where the prices cannot measure it."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fsi_platform.contract import NotComputedError, Note, Snapshot, in_words, phrase
from fsi_platform.indices.tfsi.inputs import months_of
from fsi_platform.methods.rolling_beta import rolling_beta
from fsi_platform.toolkit.core import Floats

_LONGEST_CLOSURE = np.timedelta64(21, "D")
"""The return across a longer step between two closes is no daily return."""
_HELD_DAYS, _HELD_DEVIATION = 5, 0.0002
"""An index whose returns vary less than this over a week is halted, or locked at its limit."""
_MOST_UNEXPLAINED = 20
"""The residual variance over the market's. Beyond it, a month of days gives the beta a standard error above 1."""
_LONGEST_CARRY = np.timedelta64(183, "D")


def monthly_betas(data: Snapshot, indices: tuple[str, ...], window: int) -> pd.DataFrame:
    """From the log returns between the days on which both indices have a close.

    A day whose window cannot measure a beta takes the last one that was measured, for at most half a year.
    """
    sector, market = map(data.daily, indices)
    days, in_sector, in_market = np.intersect1d(sector.index, market.index, assume_unique=True, return_indices=True)
    closes = np.array([sector.to_numpy()[in_sector], market.to_numpy()[in_market]])
    returns = np.diff(np.log(np.where(closes > 0, closes, np.nan)))
    returns[:, np.diff(days) > _LONGEST_CLOSURE] = np.nan
    daily = _measured_betas(returns, window)
    source = np.maximum.accumulate(np.where(np.isfinite(daily), np.arange(len(daily)), -1))
    known = np.flatnonzero((source >= 0) & (days[1:] - days[source + 1] <= _LONGEST_CARRY))
    if not len(known):
        raise NotComputedError(
            phrase("tfsi_reason.no_beta", sector=indices[0], market=indices[1], needed=window + 1, count=len(days))
        )
    months, starts, counts = np.unique(months_of(pd.Index(days[known + 1])), return_index=True, return_counts=True)
    source = source[known]
    return pd.DataFrame(
        {
            "period": months.astype("datetime64[ns]"),
            "beta": np.add.reduceat(daily[source], starts) / counts,
            "days": counts,
            "first_day": days[source[starts] + 1 - window],
            "last_day": days[source[starts + counts - 1] + 1],
            "carried_days": np.add.reduceat((source != known).astype(np.int64), starts),
        }
    )


def carried_beta_notes(betas: pd.DataFrame) -> list[Note]:
    carried = betas.loc[betas["carried_days"] > 0, "period"]
    return [Note("beta", phrase("tfsi_note.carried_beta", months=in_words(carried)))] if len(carried) else []


def _measured_betas(returns: Floats, window: int) -> Floats:
    """Held prices give a beta of 0, and a collapse on a day when the market rose a negative one. Both read as calm."""
    if returns.shape[1] < max(window, _HELD_DAYS):
        return np.full(returns.shape[1], np.nan)
    held = (sliding_window_view(returns, _HELD_DAYS, axis=1).std(axis=2) < _HELD_DEVIATION).any(axis=0)
    # The return on the day after covers the whole spell, so it goes too.
    returns = np.where(np.convolve(held, np.ones(_HELD_DAYS + 1))[: returns.shape[1]] > 0, np.nan, returns)
    betas = rolling_beta(returns[0], returns[1], window)
    sector, market = sliding_window_view(returns, window, axis=1).var(axis=2)
    unexplained = sector - betas[window - 1 :] ** 2 * market
    betas[window - 1 :][unexplained > _MOST_UNEXPLAINED * market] = np.nan
    return betas
