from datetime import date

import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition, parse_month, spans_label


@pytest.mark.parametrize(
    ("start", "cadence", "end", "cutoff"),
    [
        (date(2008, 1, 1), "monthly", date(2008, 1, 31), date(2008, 2, 29)),
        (date(2008, 12, 1), "monthly", date(2008, 12, 31), date(2009, 1, 31)),
        (date(2008, 7, 1), "quarterly", date(2008, 9, 30), date(2009, 1, 31)),
        (date(2008, 10, 1), "quarterly", date(2008, 12, 31), date(2009, 4, 30)),
    ],
)
def test_an_edition_ends_with_its_period_and_is_cut_off_later(start, cadence, end, cutoff):
    edition = Edition(start, cadence)
    assert (edition.end, edition.cutoff) == (end, cutoff)


def test_the_current_edition_is_the_last_complete_one():
    assert str(Edition.current(date(2020, 1, 31), "monthly")) == "2019-12"
    assert str(Edition.current(date(2020, 3, 31), "quarterly")) == "2019Q4"
    assert [str(Edition.complete_at(date(2019, m, 1), "quarterly")) for m in (8, 9)] == ["2019Q2", "2019Q3"]


def test_consecutive_editions_are_named_as_ranges():
    months = [Edition(date(2019, month, 1), "monthly") for month in (5, 1, 2, 3)]
    assert spans_label(months) == "2019-01 to 2019-03, 2019-05"
    days = Edition(date(2019, 1, 1), "daily").through(Edition(date(2019, 12, 31), "daily"))
    assert spans_label(day for day in days if day.start.weekday() < 5) == "2019-01-01 to 2019-12-31 (261 of those days)"


@pytest.mark.parametrize("written", ["2019-13", "2019", "108-09", "2019Q5", ""])
def test_anything_but_a_month_or_quarter_is_refused(written):
    with pytest.raises(FsiError, match="is not a period"):
        parse_month(written)
