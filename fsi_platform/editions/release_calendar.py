"""When a series' next value is due, from its rhythm and its release lag."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsi_platform.catalog.entries import Series
from fsi_platform.editions.cells import label_at
from fsi_platform.editions.edition import add_months

Days = NDArray[np.datetime64]

_STEPS_TO_A_RHYTHM = 4
_MONTHS = {"D": 1, "M": 1, "Q": 3, "A": 12}
_FREQUENCIES = {1: "M", 3: "Q", 6: "Q", 12: "A"}


class NextRelease(NamedTuple):
    """The label of the first period that a series lacks, and the day on which it should be out."""

    period: str
    due_on: date


def regular_steps(ends: Days, daily: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return each step between the periods' ends in months if that is the series' regular step, and otherwise 0.

    A quarter, half-year or year is regular if the series has never been more frequent. A quarter or half-year is
    also regular if it comes several times in a row.
    """
    if daily.all():  # The same answer, without turning thousands of days into months.
        return np.zeros(len(ends) - 1, np.int64)
    months = ends.astype("datetime64[M]").astype(np.int64) + 1
    steps = np.diff(months)
    on_the_calendar = np.isin(steps, (3, 6, 12)) & (months[1:] % np.maximum(steps, 1) == 0) & ~daily[1:]
    run = np.cumsum(np.diff(steps, prepend=-1) != 0)
    settled = (np.bincount(run)[run] >= _STEPS_TO_A_RHYTHM) & (steps < 12)
    return np.where(on_the_calendar & (settled | (steps <= np.minimum.accumulate(steps))), steps, 0)


def next_release(entry: Series, ends: Days, daily: NDArray[np.bool_]) -> NextRelease | None:
    """Return what follows the periods that end on these days, or None for a series that keeps no calendar.

    Daily values are expected on every weekday, because holidays are not known in advance.
    """
    if entry.sparse or entry.discontinued:
        return None
    if daily[-1] and entry.frequency == "D":
        end = np.busday_offset(ends[-1], 1, roll="backward").item()
        label = label_at(end, "D")
    else:
        months = max(_MONTHS[entry.frequency], int(regular_steps(ends, daily)[-1:].sum()))
        first_day_lacking = ends[-1].item() + timedelta(days=1)
        start = date(first_day_lacking.year, first_day_lacking.month - (first_day_lacking.month - 1) % months, 1)
        end = add_months(start, months) - timedelta(days=1)
        label = label_at(end, _FREQUENCIES[months])
    lag = entry.lag_days_q4 if end.month == 12 and entry.lag_days_q4 is not None else entry.lag_days
    return NextRelease(label, end + timedelta(days=lag))
