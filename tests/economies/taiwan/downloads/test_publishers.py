"""Each source when all goes well: what it brings, and what a second fetch asks for."""

import json
from datetime import date

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.download.fetch import chosen_sources, downloads_of
from fsi_platform.sources.download.request import Wanted
from fsi_platform.sources.read import read_bytes
from tests.economies.taiwan.downloads.fetching import DOWNLOAD_SOURCES, TODAY, fetch, settings_for
from tests.economies.taiwan.downloads.publisher_server import Answer, json_answer
from tests.economies.taiwan.sample.sample_values import simulated_values, wrong_values
from tests.support import reference

pytestmark = pytest.mark.slow

INCREMENTAL = ("fred", "tej", "finmind", "twse")


def of_the_sample(values):
    """TEJ's ratios come by day, and the sample has them by month."""
    return {
        (series, entity, *(("M", period.replace(day=1)) if series in ("PBR", "PSR", "DY") else (every, period))): value
        for (series, entity, every, period), value in values.items()
        if entity != "99999"
    }


@pytest.mark.parametrize("source", DOWNLOAD_SOURCES)
def test_a_source_brings_the_series_it_promises_with_their_true_values(server, source):
    settings = settings_for(server, twse_firms=True)
    requests = [
        one for feed in downloads_of(settings)[source].feeds(Wanted(settings, {}, TODAY)) for one in feed.requests
    ]

    fetched = fetch(server, source, twse_firms=True)

    assert fetched.failures == []
    assert fetched.series == {series for one in requests for series in one.series + one.perhaps}
    assert wrong_values(of_the_sample(fetched.values)) == {}
    assert len({reply.name for reply in fetched.replies}) == len(fetched.replies)
    all_contents = [read_bytes(reply.content, reply.name, settings) for reply in fetched.replies]
    assert {contents.source for contents in all_contents} <= {source, "mops", "cbc_fx"}


@pytest.mark.parametrize("source", INCREMENTAL)
def test_a_later_fetch_asks_only_for_what_is_new_and_leaves_no_gap(server, source):
    server.publishers.last_day = date(2022, 10, 20)
    first = fetch(server, source, today=date(2022, 10, 20), twse_firms=True)
    server.publishers.last_day = TODAY

    second = fetch(server, source, first.held, twse_firms=True)

    assert first.failures == second.failures == []
    at_once = fetch(server, source, twse_firms=True)
    assert of_the_sample(first.values | second.values) == of_the_sample(first.values | at_once.values)
    daily = [period for series, _, _, period in second.values if series in ("US_10Y", "TAIEX", "CLOSE")]
    assert (min(daily).month, max(daily)) == (10, date(2022, 12, 30))


@pytest.mark.parametrize("source", INCREMENTAL)
def test_nothing_new_is_no_failure(server, source):
    first = fetch(server, source, today=date(2023, 1, 1), twse_firms=True)
    second = fetch(server, source, first.held, today=date(2023, 1, 2), twse_firms=True)
    assert second.failures == []
    assert of_the_sample(second.values).items() <= of_the_sample(first.values).items()


def test_adjusted_prices_are_always_taken_whole_because_a_dividend_rescales_them(server):
    second = fetch(server, "tej", fetch(server, "tej").held)
    assert min(period for series, _, _, period in second.values if series == "ADJ_CLOSE") == date(2022, 7, 1)


def test_an_old_quarter_that_tej_restates_comes_with_its_new_value(server):
    held = fetch(server, "tej").held
    (reply,) = (one for one in fetch(server, "tej", held).replies if "AINVFQ1" in one.name)
    answer = json.loads(reply.content)
    answer["datatable"]["data"].insert(0, ["99991", "2022-09-30T00:00:00Z", "002", 1_234_567_000])
    server.fail("AINVFQ1", json_answer(answer))

    fetched = fetch(server, "tej", held)

    assert "mdate.gte=2022-07-01" in reply.url
    assert fetched.failures == []
    assert fetched.values["LIABILITIES", "99991", "Q", date(2022, 7, 1)] == 1_234_567


@pytest.mark.parametrize("source", ["tej", "finmind", "twse"])
def test_a_firm_added_later_gets_its_whole_history(server, source):
    held = fetch(server, source, twse_firms=True).held
    second = fetch(server, source, held, firms=("99991", "99992"), twse_firms=True)
    assert ("CLOSE", "99992", "D", date(2022, 7, 1)) in second.values
    assert ("CLOSE", "99991", "D", date(2022, 7, 1)) not in second.values
    assert source == "tej" or ("PRICE_ADJUSTMENT", "99992", "D", date(2022, 8, 1)) in second.values


def test_months_before_a_listing_are_no_failure(server):
    server.publishers.last_day = today = date(2012, 4, 30)
    fetched = fetch(server, "twse", today=today, firms=("99996",), history_from="2012-01", twse_firms=True)
    closes = {key for key in simulated_values() if key[:2] == ("CLOSE", "99996") and key[3] <= today}
    assert fetched.failures == []
    assert {key for key in fetched.values if key[0] == "CLOSE"} == closes


def test_a_quarter_that_ends_on_a_weekend_has_the_shares_of_its_last_session(server):
    fetched = fetch(server, "twse", today=date(2023, 1, 2), twse_firms=True)
    assert fetched.held["SHARES", "99991"] == date(2022, 12, 30)


def test_every_page_is_followed(server):
    whole = fetch(server, "tej")
    server.publishers.tej_page_rows = 50
    paged = fetch(server, "tej")
    assert paged.values == whole.values
    assert [one.name for one in paged.replies[:3]] == [f"tej-APRCD-Y9999{page}.json" for page in ("", "-2", "-3")]


def test_progress_counts_requests(server):
    seen = []
    with progress.watching(lambda _, done, total: seen.append((done, total))):
        fetch(server, "twse")
    assert seen == [(done, 17) for done in range(18)]


def test_the_stored_address_of_a_listed_file_is_the_files_own(server):
    assert [reply.url for reply in fetch(server, "ndc").replies] == [f"{server.url}/moved/indicators.zip"]


@pytest.mark.parametrize(
    ("source", "part", "saved", "series"),
    [
        ("cbc", "EG41M01", "taiwan/cbc/EG41M01en.json", "CP"),
        ("cbc", "FSI-壽險公司", "taiwan/cbc/FSI-壽險公司.csv", "LIFE_ROA"),
        ("cbc", "FSI-本國銀行", "formats-2026/cbc/FSI-本國銀行.csv", "BANK_INTEREST_SPREAD"),
        ("dgbas", "A018102060", "taiwan/dgbas/A018102060.json", "GDP_R"),
        ("cbc", "moved/A13Rate", "taiwan/cbc/A13Rate.csv", "DEPOSIT_3M"),
        ("dgbas", "A110401010", "taiwan/dgbas/A110401010.json", "PER"),
        ("fred", "DGS10", "taiwan/fred/DGS10.csv", "US_10Y"),
    ],
)
def test_a_publishers_saved_reply_is_accepted_and_kept_byte_for_byte(server, source, part, saved, series):
    content = reference(saved).read_bytes()
    server.fail(part, Answer(content))
    fetched = fetch(server, source, history_from="1994-01")
    assert fetched.failures == []
    assert content in [reply.content for reply in fetched.replies]
    assert series in fetched.series


def test_a_saved_month_of_the_volatility_index_gives_its_closes(server):
    server.fail("202611new", Answer(reference("formats-2026/taifex/202611new.txt").read_bytes()))
    fetched = fetch(server, "taifex", today=date(2026, 11, 10))
    assert list(fetched.values.values()) == [31.3, 36.83, 35.65, 39.92, 46.52, 43.8]
    assert fetched.held == {("VIX", ""): date(2026, 11, 9)}


def test_a_saved_month_of_the_twse_counts_only_for_its_own_month_and_firm(server):
    server.fail("STOCK_DAY", Answer(reference("formats/twse/stock_day_0050_201302.json").read_bytes()))
    fetched = fetch(
        server, "twse", today=date(2013, 3, 20), firms=("0050", "99991"), history_from="2013-02", twse_firms=True
    )
    assert fetched.values["CLOSE", "0050", "D", date(2013, 2, 1)] == 54.8
    assert sorted(failure.partition(". ")[0] for failure in fetched.failures if "STOCK_DAY" in failure) == [
        "TWSE report STOCK_DAY-0050 for 2013-03: the reply is for 2013-02-01 to 2013-02-27, "
        "not 2013-03-01 to 2013-03-20",
        "TWSE report STOCK_DAY-99991 for 2013-02: the reply is about 0050",
    ]


def test_the_free_route_is_the_default_without_a_tej_key(monkeypatch):
    assert chosen_sources(settings_from()) == ("cbc", "dgbas", "ndc", "fred", "taifex", "tej")
    monkeypatch.setenv("TEJ_API_KEY", " ")
    assert chosen_sources(settings_from()) == ("cbc", "dgbas", "ndc", "fred", "taifex", "finmind", "twse")
    assert chosen_sources(settings_from({"fetch": {"sources": ["fred"]}})) == ("fred",)


def test_an_unknown_source_is_an_error_at_once(server):
    with pytest.raises(FsiError, match=r"no download from mops\. Choose from cbc, dgbas"):
        chosen_sources(settings_for(server), ["mops"])


@pytest.mark.parametrize(
    "address", ["127.0.0.1", "ftp://127.0.0.1", "http://me:word@127.0.0.1", "http://127.0.0.1?k=word"]
)
def test_an_address_has_no_room_for_a_secret(address):
    with pytest.raises(FsiError, match=r"fetch\.tej_url: write an address") as raised:
        settings_from({"fetch": {"tej_url": address}})
    assert address not in str(raised.value)
