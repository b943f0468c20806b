"""The Lunar New Year, which moves between January and February and takes a week's output with it."""

from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase


@cache
def new_years_day(year: int) -> date:
    """Return the date of the Lunar New Year in this calendar year."""
    from holidays import country_holidays

    # The day is the same wherever it is kept, and the library's calendar for China goes back to 1950.
    calendar = country_holidays("CN", years=year, observed=False, language="en_US")
    days = calendar.get_named("Chinese New Year (Spring Festival)", lookup="exact")
    if not days:
        raise NotComputedError(phrase("reason.no_new_year", year=year))
    return min(days)


def holiday_shift(months: NDArray[np.datetime64], days_before: int, days_after: int) -> NDArray[np.float64]:
    """Return the share of the holiday that falls in each month, less the share in that month a year earlier.

    The holiday runs from `days_before` New Year's Day to `days_after` it. Only January and February differ
    from zero, and within a year they cancel.
    """
    months = months.astype("datetime64[M]")
    years = months.astype("datetime64[Y]").astype(np.int64) + 1970
    new_years = np.array([new_years_day(year) for year in range(years.min() - 1, years.max() + 1)], "datetime64[D]")
    days = (new_years[:, None] + np.arange(-days_before, days_after + 1)).astype("datetime64[M]").ravel()

    def days_in(chosen: NDArray[np.datetime64]) -> NDArray[np.intp]:
        return np.searchsorted(days, chosen, side="right") - np.searchsorted(days, chosen, side="left")

    return (days_in(months) - days_in(months - 12)) / (days_before + days_after + 1)
