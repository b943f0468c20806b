"""Months as integers counted from 1970-01, for arithmetic on dates."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Integers = NDArray[np.int64]
NO_MONTH = int(np.iinfo(np.int64).min)
"""Which numpy reads as NaT."""


def month_of(day: date) -> int:
    return (day.year - 1970) * 12 + day.month - 1


def months_of(days: pd.Series | pd.Index) -> Integers:
    return days.to_numpy().astype("datetime64[M]").astype(np.int64)


def first_days(months: Integers) -> NDArray[np.datetime64]:
    return months.astype("datetime64[M]").astype("datetime64[ns]")


def last_days(months: Integers) -> NDArray[np.datetime64]:
    days: NDArray[np.datetime64] = (months.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    return days


def label(month: int) -> str:
    return str(np.datetime64(int(month), "M"))
