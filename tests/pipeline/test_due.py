from datetime import date, datetime

from fsi_platform.editions.edition import Edition, parse_month
from fsi_platform.pipeline.due import due_editions
from fsi_platform.warehouse.builds import Identity, Release


def due(cadence, today, built_on=None):
    stored = {}
    for period, day in (built_on or {}).items():
        edition = Edition.containing(parse_month(period), cadence)
        stored[edition] = Release(1, edition, Identity("", "", ""), None, 1, "", "", datetime.fromisoformat(day))
    return [str(edition) for edition in due_editions(cadence, stored, date.fromisoformat(today))]


def test_the_first_of_the_month_closes_one_edition_and_opens_the_next():
    assert due("monthly", "2020-03-01", {"2020-01": "2020-02-29"}) == ["2020-01", "2020-02"]


def test_a_closed_edition_is_never_due_and_an_open_one_always_is():
    assert due("monthly", "2020-03-10", {"2020-01": "2020-03-01", "2020-02": "2020-03-01"}) == ["2020-02"]


def test_two_quarters_are_open_in_the_month_after_a_quarter_ends():
    assert due("quarterly", "2020-01-01", {"2019Q2": "2019-11-01"}) == ["2019Q3", "2019Q4"]


def test_editions_missed_while_the_daemon_was_down_are_made_up():
    assert due("monthly", "2020-05-10", {"2020-01": "2020-02-10"}) == ["2020-01", "2020-02", "2020-03", "2020-04"]


def test_an_old_backfill_does_not_make_the_years_since_due():
    assert due("monthly", "2020-03-10", {"2008-09": "2020-03-02"}) == ["2020-01", "2020-02"]
