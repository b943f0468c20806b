"""Unadjusted closes made comparable across ex-dividend days, splits and capital reductions."""

import numpy as np

from fsi_platform.common.compute import Floats
from fsi_platform.common.text import phrase
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.toolkit.months import Days

_TWO_YEARS = np.timedelta64(730, "D")


def log_adjustments(data: Snapshot, firm: str, days: Days) -> Floats:
    """Return the amount to subtract from the log change of CLOSE between each of `days` and the next.

    An event on a day that is not among `days`, as when a typhoon shuts the market, counts on the next one that is.
    """
    events = data.daily("PRICE_ADJUSTMENT", firm)
    factors = np.ones(len(days) + 1)
    np.multiply.at(factors, np.searchsorted(days, events.index.to_numpy()), events.to_numpy())
    logs: Floats = np.log(np.where(factors > 0, factors, np.nan))[1:-1]
    return logs


def doubt_about(firm: str, from_closes: Days, events: Days) -> str | None:
    """Return a warning if any return made from closes has no adjustment event within two years, or else None.

    Most firms pay a dividend each year, so a long stretch without an event suggests that the events are missing.
    """
    unadjusted = np.searchsorted(events, from_closes - _TWO_YEARS) == np.searchsorted(events, from_closes + _TWO_YEARS)
    if not unadjusted.any():
        return None
    first, last = from_closes[unadjusted][[0, -1]].astype("datetime64[D]")
    return phrase("reason.unadjusted", count=unadjusted.sum(), firm=firm, first=first, last=last)
