"""A fault is a failure with its cause. It is never data, and never leaves a gap behind."""

from datetime import date

import pytest

from fsi_platform.sources.download import client
from tests.economies.taiwan.downloads import publisher_server as faults
from tests.economies.taiwan.downloads.fetching import DOWNLOAD_SOURCES, fetch
from tests.economies.taiwan.downloads.publisher_server import Answer, Asked, PublisherServer, json_answer
from tests.economies.taiwan.downloads.sample_publishers import SamplePublishers

pytestmark = pytest.mark.slow


def answer_to(server, target):
    return server.publishers(Asked(target, {}, server.url))


@pytest.fixture
def waits(monkeypatch):
    """The waits that a download asks for, without taking them."""
    asked = []
    monkeypatch.setattr(client.time, "sleep", asked.append)
    return asked


@pytest.mark.parametrize("source", DOWNLOAD_SOURCES)
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (faults.WEB_PAGE, 'a web page titled "系統維護中", not data'),
        (faults.EMPTY, "the reply is empty"),
        (faults.NOT_FOUND, "answered 404"),
        (faults.BUSY, "answered 503"),
        (faults.CUT_SHORT, "broke off"),
        (faults.BLOCK_PAGE, "blocks this caller"),
        (faults.FLOOD_BLOCK, "blocks this caller"),
        (Answer(b"Parameter error "), ""),
        (json_answer({}), ""),
        (json_answer([1]), ""),
        (json_answer(None), ""),
    ],
)
def test_a_faulty_reply_is_never_data(server, source, fault, cause):
    server.fail("/", fault)
    fetched = fetch(server, source, attempts=1)
    assert fetched.replies == []
    assert fetched.failures
    assert cause in [*fetched.skipped, *fetched.failures][0]


@pytest.mark.parametrize("fault", [faults.BUSY, faults.RESET, faults.CUT_SHORT, faults.EMPTY, faults.WEB_PAGE])
def test_a_passing_fault_is_tried_again_after_longer_and_longer_waits(server, waits, fault):
    server.fail("DGS10", fault, times=3)
    fetched = fetch(server, "fred", backoff_seconds=2)
    assert (fetched.failures, fetched.series) == ([], {"US_10Y", "NEER_INDEX"})
    assert [wait for wait in waits if wait] == [2, 4, 8]


@pytest.mark.parametrize(("fault", "tries"), [(faults.BUSY, 4), (faults.NOT_FOUND, 1), (faults.BLOCK_PAGE, 1)])
def test_tries_are_limited(server, fault, tries):
    server.fail("DGS10", fault)
    assert "DGS10" in fetch(server, "fred").failures[0]
    assert server.count("DGS10") == tries


def test_retry_after_is_obeyed_unless_it_is_long(server, waits):
    server.fail("DGS10", Answer(status=429, headers={"Retry-After": 30}), times=1)
    assert fetch(server, "fred").failures == []
    server.fail("DGS10", Answer(status=429, headers={"Retry-After": 3600}))
    assert "a pause of 3600 s" in fetch(server, "fred").failures[0]
    assert [wait for wait in waits if wait] == [30]


def test_requests_are_paced(server, waits):
    fetch(server, "twse", twse_pause_seconds=1000)
    assert waits == pytest.approx([0] + [1000] * (len(server.asked) - 1), abs=100)


@pytest.mark.parametrize("fault", [faults.SILENT, faults.TRICKLE])
def test_a_reply_that_never_ends_times_out(server, fault):
    server.fail("DGS10", fault)
    assert "no whole reply came in 0.2 s" in fetch(server, "fred", timeout_seconds=0.2, attempts=1).failures[0]


def test_a_reply_above_the_limit_is_abandoned(server):
    assert "longer than 0.001 MB" in fetch(server, "fred", max_reply_mb=0.001).failures[0]


def test_one_tables_failure_leaves_the_others(server):
    server.fail("A050104010", faults.WEB_PAGE)
    fetched = fetch(server, "dgbas")
    assert [failure.partition(":")[0] for failure in fetched.failures] == ["DGBAS table A050104010"]
    assert len(fetched.replies) == 8


def test_a_reply_for_another_table_is_a_failure(server):
    server.fail("A050104010", answer_to(server, "/?sdmx/A091701010/1...M&startTime=1-M1&endTime=1-M1"))
    assert "holds DEPOSITS, not IPI" in fetch(server, "dgbas").failures[0]


def test_a_renamed_column_is_reported_and_the_others_are_kept(server):
    table = answer_to(server, "/?sdmx/A110401010/4+5...M&startTime=1-M1&endTime=1-M1").body
    server.fail("A110401010", Answer(table.replace("成交值週轉率".encode(), "改名".encode())))
    fetched = fetch(server, "dgbas")
    assert "the reply lacks TR" in fetched.failures[0]
    assert "PER" in fetched.series


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("another month", "the reply is for 2022-08-01 to 2022-08-31, not 2022-09-01 to 2022-09-30"),
        (faults.TWSE_NO_DATA, "holds no data"),
        (faults.TWSE_BAD_DATE, "查詢日期大於今日"),
    ],
)
def test_a_bad_month_ends_its_series_so_that_the_next_fetch_fills_it(server, fault, cause):
    if fault == "another month":
        fault = answer_to(server, "/FMTQIK?response=json&date=20220801")
    server.fail("FMTQIK?response=json&date=202209", fault)
    first = fetch(server, "twse")
    assert cause in first.failures[0]
    assert "3 later requests were not made" in first.failures[1]
    assert (first.held["TAIEX", ""], first.held["FIN_INDEX", ""]) == (date(2022, 8, 31), date(2022, 12, 30))

    server.mend()
    assert first.values | fetch(server, "twse", first.held).values == fetch(server, "twse").values


def test_a_month_known_to_have_prices_may_not_come_back_empty(server):
    server.fail("STOCK_DAY?response=json&date=202209", faults.TWSE_NO_DATA)
    fetched = fetch(server, "twse", {("CLOSE", "99991"): date(2022, 9, 20)}, twse_firms=True)
    assert "STOCK_DAY-99991 for 2022-09: the reply holds no data" in fetched.failures[0]
    assert "CLOSE" not in fetched.series


@pytest.mark.parametrize(("source", "part"), [("twse", "TWT49U"), ("twse", "TWTAUU"), ("finmind", "DividendResult")])
def test_closes_are_not_stored_without_their_adjustments(server, source, part):
    server.fail(part, faults.BUSY)
    fetched = fetch(server, source, twse_firms=True)
    assert part in fetched.failures[0]
    assert "TAIEX" in fetched.series
    assert "CLOSE" not in fetched.series


@pytest.mark.parametrize("source", ["tej", "finmind", "twse"])
def test_an_unknown_ticker_is_named_and_the_other_firms_go_on(server, source):
    fetched = fetch(server, source, firms=("99991", "99404"), twse_firms=True)
    assert fetched.failures
    assert all("99404" in failure and "ticker" in failure for failure in fetched.failures)
    assert fetched.held["CLOSE", "99991"] == date(2022, 12, 30)


def test_an_answer_with_a_lost_page_is_dropped_whole(server):
    server.publishers.tej_page_rows = 50
    server.fail("cursor_id=100", faults.BUSY)
    assert fetch(server, "tej").series == {"LIABILITIES", "PBR", "PSR", "DY"}
    server.mend()
    assert "more than 2 pages" in fetch(server, "tej", max_pages=2).failures[0]


@pytest.mark.parametrize(
    ("source", "fault", "cause"),
    [
        ("tej", json_answer({"error": {"code": "LMT001", "message": "limit"}}), "quota is spent"),
        ("finmind", json_answer({"msg": "Requests reach the upper limit", "status": 402}, 402), "wait an hour"),
        ("twse", Answer(faults.BLOCK_PAGE.body, 307), "blocks this caller"),
        ("twse", faults.FLOOD_BLOCK, "asking too fast"),
        ("twse", Answer(b"<html>Anti-DDoS Flood Protection</html>"), "blocks this caller"),
    ],
)
def test_a_publisher_that_turns_us_away_is_not_asked_again(server, source, fault, cause):
    server.fail("/", fault)
    first, rest = fetch(server, source).failures
    assert cause in first
    assert "not made" in rest
    assert len(server.asked) == 1


@pytest.mark.parametrize("fault", [faults.NOT_FOUND, faults.WEB_PAGE, faults.BLOCK_PAGE, Answer(b"a,b\n1,2")])
def test_a_guessed_address_fails_nothing(server, fault):
    for name in ("票券金融公司", "企業部門"):
        server.fail(name, fault)
    fetched = fetch(server, "cbc", attempts=1)
    assert fetched.failures == []
    assert fetched.skipped
    assert all("Its address is a guess" in one for one in fetched.skipped)
    assert "BANK_INTEREST_SPREAD" in fetched.series


@pytest.mark.parametrize(("source", "part"), [("twse", "202211_C04001"), ("taifex", "202212new")])
def test_a_months_file_is_excused_only_while_it_may_not_be_out(server, source, part):
    server.fail(part, faults.NOT_FOUND)
    early, late = (fetch(server, source, today=date(2022, 12, day), history_from="2022-10") for day in (2, 25))
    assert (len(early.skipped), early.failures) == (1, [])
    assert (late.skipped, len(late.failures)) == ([], 1)


@pytest.mark.parametrize(("fault", "last"), [(Answer(b"a,b\n1,2"), date(2010, 1, 1)), (faults.BUSY, date(2009, 10, 1))])
def test_an_old_report_is_passed_over_only_if_asking_again_would_not_help(server, fault, last):
    server.fail("200911_C04001", fault)
    fetched = fetch(server, "twse", today=date(2010, 2, 25), history_from="2009-10", attempts=1)
    assert "2009-11 was skipped" in fetched.skipped[0]
    assert fetched.held["PBR", ""] == last


def test_a_table_outside_the_subscription_is_asked_for_once_and_leaves_the_others(server):
    server.fail("APRCD1", faults.NOT_SUBSCRIBED)
    fetched = fetch(server, "tej", firms=("99991", "99992"))
    assert len(fetched.failures) == server.count("APRCD1") == 1
    assert "subscription lacks this table" in fetched.failures[0]
    assert fetched.series == {"TAIEX", "FIN_INDEX", "PBR", "PSR", "DY", "CLOSE", "SHARES", "LIABILITIES"}


def test_a_host_that_is_down_is_given_up_and_a_sources_other_hosts_go_on(server):
    with PublisherServer(SamplePublishers()) as stopped:
        pass
    fetched = fetch(server, "cbc", cbc_url=stopped.url, attempts=1)
    assert "no connection could be made" in fetched.failures[0]
    assert fetched.failures[1].startswith("cbc: 13 later requests were not made")
    assert {"DEPOSIT_3M", "LIFE_ROA"} <= fetched.series
