"""Checks of the arguments that users pass to the public methods, whose compiled kernels trust their input."""

from numbers import Integral, Real

import numpy as np
import pandas as pd

from fsi_platform.common.errors import FsiError


def numbers(frame: object, name: str) -> pd.DataFrame:
    """Return the DataFrame as floats, with NaN for a missing value.

    Raise an `FsiError` that calls the argument `name` if it is no DataFrame, is empty, repeats a label, or holds
    anything that is not a number or is infinite.
    """
    if not isinstance(frame, pd.DataFrame):
        raise FsiError(f"`{name}` must be a pandas DataFrame, not {type(frame).__name__}.")
    if frame.empty:
        raise FsiError(f"`{name}` is empty.")
    for labels in (frame.index, frame.columns):
        if labels.has_duplicates:
            raise FsiError(f"`{name}` has {labels[labels.duplicated()][0]} twice.")
    for column, dtype in frame.dtypes.items():
        if dtype.kind not in "iuf":
            raise FsiError(f"`{name}` must hold numbers, but {column} is of the type {dtype}.")
    values = frame.astype(np.float64)
    if (infinite := np.isinf(values.to_numpy()).any(axis=0)).any():
        raise FsiError(f"`{name}` has an infinite value in {values.columns[infinite][0]}.")
    return values


def over_time(frame: object, name: str) -> pd.DataFrame:
    """Return the DataFrame as `numbers` does, oldest row first. Every row must be labelled with a date or a period."""
    values = numbers(frame, name)
    if not isinstance(values.index, pd.DatetimeIndex | pd.PeriodIndex) or values.index.hasnans:
        raise FsiError(f"`{name}` needs a DatetimeIndex or a PeriodIndex, with a date in every row.")
    return values.sort_index()


def series_over_time(series: object, name: str) -> pd.Series:
    """Return the Series as floats, oldest first, after the checks that `over_time` makes of a DataFrame."""
    if not isinstance(series, pd.Series):
        raise FsiError(f"`{name}` must be a pandas Series, not {type(series).__name__}.")
    return over_time(series.to_frame(name), name)[name]


def require_consecutive(periods: pd.Index, name: str) -> None:
    """Raise an `FsiError` if a period is missing, because a missing row would silently stretch a lag or a phase."""
    if isinstance(periods, pd.PeriodIndex):
        regular = len(periods) == len(pd.period_range(periods[0], periods[-1]))
    else:
        regular = len(periods) < 3 or pd.infer_freq(pd.DatetimeIndex(periods)) is not None
    if not regular:
        raise FsiError(f"`{name}` needs a row for every period from its first to its last, at one frequency.")


def require_between(low: float, high: float, **arguments: object) -> None:
    """Raise an `FsiError` unless each keyword argument is a number strictly between `low` and `high`."""
    for name, value in arguments.items():
        if not (isinstance(value, Real) and low < float(value) < high):
            raise FsiError(f"`{name}` must be a number above {low:g} and below {high:g}, not {value!r}.")


def require_whole(least: int, **arguments: object) -> None:
    """Raise an `FsiError` unless each keyword argument is a whole number of at least `least`."""
    for name, value in arguments.items():
        if not (isinstance(value, Integral) and int(value) >= least):
            raise FsiError(f"`{name}` must be a whole number of at least {least}, not {value!r}.")
