"""What each series awaits, and how late that is."""

from datetime import date

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.cli.shared.due import due_as_data, due_lines
from fsi_platform.pipeline.coverage import series_coverage
from tests.support import ledger_of, observations


def held(series, frequency, last, step, entity=""):
    return observations(series, pd.Series(1.0, pd.date_range(end=last, periods=8, freq=step)), frequency, entity)


@pytest.mark.parametrize(
    ("rows", "period", "due_on"),
    [
        (held("CP", "M", "2019-08-01", "MS"), "2019-09", "2019-10-10"),
        (held("TAIEX", "D", "2019-09-27", "B"), "2019-09-30", "2019-10-10"),
        (held("TAIEX", "D", "2019-09-28", "D"), "2019-09-30", "2019-10-10"),
        (held("TAIEX", "M", "2019-08-01", "MS"), "2019-09", "2019-10-10"),
        (held("ASSETS", "Q", "2019-04-01", "QS", "2880"), "2019Q3", "2019-10-10"),
        (held("ASSETS", "Q", "2019-07-01", "QS", "2880"), "2019Q4", "2020-01-20"),
        (held("BANK_NPL", "Q", "2018-10-01", "2QS-OCT"), "2019Q2", "2019-07-10"),
        (held("BANK_NPL", "A", "2018-01-01", "YS"), "2019", "2020-01-20"),
    ],
)
def test_the_next_period_follows_the_series_rhythm_and_is_due_after_its_lag(rows, period, due_on):
    series = rows[0].series
    settings = settings_from({"series": {series: {"lag_days": 10, "lag_days_q4": 20}}})
    coverage = series_coverage(ledger_of(rows, settings=settings), date(2019, 10, 10)).set_index("series")
    assert (coverage["due_period"][series], coverage["due_on"][series]) == (period, pd.Timestamp(due_on))
    assert coverage["days_behind"][series] == (92 if period == "2019Q2" else 0)


def test_a_series_is_late_from_the_day_after_and_one_that_has_ended_never_is():
    settings = settings_from({"series": {"CP": {"lag_days": 10}, "M2": {"discontinued": date(2019, 8, 31)}}})
    ledger = ledger_of(*(held(series, "M", "2019-08-01", "MS") for series in ("CP", "M2")), settings=settings)
    on_time, late = (series_coverage(ledger, date(2019, 10, day)) for day in (10, 11))
    assert due_lines(on_time) == ["No series is late.", "Due on 2019-10-10: 2019-09 of CP"]
    assert due_lines(late) == ["Late by 1 day: 2019-09 of CP, due on 2019-10-10 [FSRI, GAR, TFSI]"]
    assert [(due["series"], due["days_late"]) for due in due_as_data(late)] == [("CP", 1)]
