"""Decides what a column's periods mean for a series.

Spreadsheets write months as days, and publishers write quarters as months.
"""

from collections.abc import Collection
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

from fsi_platform.catalog.entries import Series
from fsi_platform.sources.decoding.periods import Period
from fsi_platform.sources.refusals import BadCellError

# Fewer dates than this can fall on the edges of months or quarters by chance.
_FEWEST_FOR_A_PATTERN = 3

QUARTERLY_OR_SLOWER = ("Q", "A")
"""A yearly series may be supplied by quarter too."""

Meanings = dict[Period, Period]
"""Maps each period as it is written to the period that it stands for."""


def month_of(day: date) -> Period:
    return Period("M", day.replace(day=1))


def quarter_of(day: date) -> Period:
    return Period("Q", date(day.year, day.month - (day.month - 1) % 3, 1))


def meanings(
    periods: Collection[Period],
    filled: Collection[Period],
    series_id: str,
    series: Series,
    also_daily: bool,
    short_periods: str | None,
) -> Meanings:
    """Return the period that each of a column's distinct `periods` stands for. `filled` have a value."""
    meant = {period: period for period in periods}
    if days := [period for period in periods if period.frequency == "D"]:
        # A row without a value, such as a dividend's among monthly bars, must not turn the others into days.
        filled_days = [day for day in days if day in filled]
        of_days = _meanings_of_days(days, series, also_daily)
        if not of_days and len(days) > len(filled_days) >= _FEWEST_FOR_A_PATTERN:
            of_days = _meanings_of_days(filled_days, series, also_daily)
        if not of_days and not series.sparse:
            _refuse_stray_day(filled_days)
        meant |= of_days
    months = [period for period in periods if meant[period].frequency == "M"]
    if _may_be_quarters(months, series):
        if short_periods is None:
            raise BadCellError(
                f"the number after the year may be a month or a quarter of {series_id}. Write 2008-03 or 2008Q3, "
                "or set short_periods under [reading] in fsi.toml."
            )
        if short_periods == "quarter":
            return meant | {
                month: Period("Q", date(month.start.year, 3 * month.start.month - 2, 1)) for month in months
            }
    if series.frequency in QUARTERLY_OR_SLOWER:
        meant |= _months_of_a_quarterly_series(months, series_id, series, also_daily)
        if series.kind == "flow" and any(period.frequency in "DM" for period in meant.values()):
            raise BadCellError(f"the periods are not quarters, and {series_id} is quarterly. Write them as 2008Q3.")
    return meant


def _meanings_of_days(days: list[Period], series: Series, also_daily: bool) -> Meanings:
    """Return the month, quarter or year that each day stands for, or nothing where the days are meant as days."""
    firsts = all(day.start.day == 1 for day in days)
    if not (firsts or all((day.start + timedelta(1)).day == 1 for day in days)):
        is_quarterly = series.frequency in QUARTERLY_OR_SLOWER and not also_daily and _mark_quarters(days)
        return {day: quarter_of(day.start) for day in days} if is_quarterly else {}
    if series.frequency == "D" or also_daily:
        month_end_prices = series.frequency == "D" and series.per_entity and not firsts
        if series.sparse or month_end_prices or len(days) < _FEWEST_FOR_A_PATTERN:
            return {}
    months = {day.start.month for day in days}
    if firsts and months == {1} and len(days) > 1:
        return {day: Period("A", day.start) for day in days}
    on_edges = months <= ({1, 4, 7, 10} if firsts else {3, 6, 9, 12}) and len(months) > 1
    quarters = (on_edges and len(days) >= _FEWEST_FOR_A_PATTERN) or (
        series.frequency in QUARTERLY_OR_SLOWER and firsts and months <= {1, 4, 7, 10}
    )
    return {day: (quarter_of if quarters else month_of)(day.start) for day in days}


def _mark_quarters(days: list[Period]) -> bool:
    """Return whether the days are all the first business days of quarters, or all their middles, or all their last."""
    places = [((day.start.month - 1) % 3, day.start.day) for day in days]
    is_one_each = len({quarter_of(day.start) for day in days}) == len(days)
    return (
        is_one_each
        and len({day.start.month for day in days}) > 1
        and any(
            all(month == marking_month and day in marking_days for month, day in places)
            for marking_month, marking_days in enumerate((range(1, 6), range(14, 17), range(25, 32)))
        )
    )


def _refuse_stray_day(days: list[Period]) -> None:
    """Refuse monthly bars that have one other day among them, such as the day of the download."""
    strays = [day.start for day in days if day.start.day != 1]
    if len(strays) == 1 and len(days) > _FEWEST_FOR_A_PATTERN:
        raise BadCellError(f"every date is the first of a month but {strays[0]}. Remove that row, or write its month.")


def usual_gap(periods: Collection[Period]) -> int:
    """Return the usual number of days between those of the periods that are days, or 0 if there are too few."""
    days = sorted(period.start for period in periods if period.frequency == "D")
    if len(days) <= _FEWEST_FOR_A_PATTERN:
        return 0
    return median_low((later - earlier).days for earlier, later in pairwise(days))


def _may_be_quarters(months: list[Period], series: Series) -> bool:
    """Return whether the numbers of these months, none above 4, may be those of quarters instead."""
    numbers = {month.start.month for month in months}
    if not numbers or max(numbers) > 4:
        return False
    # Months that never get past April in several years are hardly months.
    several_years = len({month.start.year for month in months}) > 1
    if all(month.short for month in months):
        return series.frequency in QUARTERLY_OR_SLOWER or several_years
    return series.frequency in QUARTERLY_OR_SLOWER and several_years and len(numbers) == 4


def _months_of_a_quarterly_series(months: list[Period], series_id: str, series: Series, also_daily: bool) -> Meanings:
    """Return the quarter that each month stands for, leaving out those that are meant as months."""
    ends = [month for month in months if month.start.month % 3 == 0]
    if series.kind == "flow" and len(months) > 1 and all(month.start.month == 12 for month in months):
        raise BadCellError(f"these may be whole years of {series_id} or fourth quarters. Write 2008 or 2008Q4.")
    starts = len(months) > 1 and all(month.start.month % 3 == 1 for month in months)
    if starts or len(ends) == len(months):
        return {month: quarter_of(month.start) for month in months}
    # A firm with an odd fiscal year must not turn every other firm's quarters into months.
    statements = series.per_entity and not also_daily
    return {month: quarter_of(month.start) for month in ends} if statements else {}
