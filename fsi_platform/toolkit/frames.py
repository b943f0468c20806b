"""Conversion between the long tables that are stored and the wide frames that the mathematics wants."""

from typing import Literal

import numpy as np
import pandas as pd


def to_wide(
    long: pd.DataFrame, by: str, cadence: Literal["monthly", "quarterly"], value: str = "value"
) -> pd.DataFrame:
    """Return a column for each value of `by`, in order of appearance, over every period from the first to the last."""
    step = 1 if cadence == "monthly" else 3
    months = long["period"].to_numpy().astype("datetime64[M]").astype(np.int64)
    span = np.arange(months.min(), months.max() + 1, step) if len(months) else months
    codes, names = pd.factorize(long[by])
    grid = np.full((len(span), len(names)), np.nan)
    grid[np.searchsorted(span, months), codes] = long[value].to_numpy(np.float64)
    periods = pd.DatetimeIndex(span.astype("datetime64[M]").astype("datetime64[ns]"), name="period")
    return pd.DataFrame(grid, periods, list(names))


def to_long(wide: pd.DataFrame, by: str, value: str = "value") -> pd.DataFrame:
    """Return a row for each value that is not null. This is the inverse of `to_wide`."""
    grid = wide.to_numpy(np.float64).T
    columns, rows = np.nonzero(~np.isnan(grid))
    names = wide.columns.to_numpy(object)
    return pd.DataFrame({by: names[columns], "period": wide.index[rows], value: grid[columns, rows]})
