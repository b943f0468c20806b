"""Months as integers counted from 1970-01, for arithmetic on dates."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Integers = NDArray[np.int64]
NO_MONTH = int(np.iinfo(np.int64).min)
"""The integer that stands for a missing month. NumPy reads it as NaT."""


def month_of(day: date) -> int:
    """Return the month that holds a day."""
    return (day.year - 1970) * 12 + day.month - 1


def months_of(days: pd.Series | pd.Index) -> Integers:
    """Return the month that holds each day."""
    return days.to_numpy().astype("datetime64[M]").astype(np.int64)


def first_days(months: Integers) -> Days:
    """Return the first day of each month."""
    return months.astype("datetime64[M]").astype("datetime64[ns]")


def last_days(months: Integers) -> Days:
    """Return the last day of each month."""
    days: Days = (months.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    return days


def label(month: int) -> str:
    """Return a month as it is written, such as `2008-09`."""
    return str(np.datetime64(int(month), "M"))
