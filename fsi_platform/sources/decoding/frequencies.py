"""Decides what a column's periods mean for a series.

Spreadsheets write months as days, and publishers write quarters as months.
"""

from collections.abc import Collection
from datetime import date, timedelta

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
    periods: Collection[Period], series_id: str, series: Series, also_daily: bool, short_periods: str | None
) -> Meanings:
    """Return the period that each of a column's distinct `periods` stands for."""
    meant = {period: period for period in periods}
    if days := [period for period in periods if period.frequency == "D"]:
        meant |= _meanings_of_days(days, series, also_daily)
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
        return {}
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
