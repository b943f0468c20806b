"""Growth rates and local momentum of monthly values, along the first axis. A null input gives a null result."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def lagged(values: Floats, months: int) -> Floats:
    """Return x(t − months), which is null in the first `months` months."""
    earlier = np.full(values.shape, np.nan)
    earlier[months:] = values[: max(len(values) - months, 0)]
    return earlier


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Return the quotient, which is null rather than infinite where the denominator is zero."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def growth_rate(values: Floats, months: int) -> Floats:
    """Return x(t) / x(t − months) − 1.

    It is null unless the base is above zero, because on a negative base a rise would read as a fall.
    """
    return ratio(values, np.maximum(lagged(values, months), 0)) - 1


def year_on_year(values: Floats) -> Floats:
    return growth_rate(values, 12)


def trailing_sum(values: Floats, months: int) -> Floats:
    """Return x(t) + … + x(t − months + 1).

    Each month's sum is added afresh, because a running total would carry old rounding errors along.
    """
    total = values.copy()
    for lag in range(1, months):
        total[lag:] += values[:-lag]
    total[: months - 1] = np.nan
    return total


def previous_mean(values: Floats, months: int) -> Floats:
    """Return the mean of x(t − 1) … x(t − months)."""
    return lagged(trailing_sum(values, months), 1) / months


def local_momentum(values: Floats, months: int = 12) -> Floats:
    """Return each value less the mean of the previous months (Yeh, Hsu and Huang, note 8)."""
    return values - previous_mean(values, months)
