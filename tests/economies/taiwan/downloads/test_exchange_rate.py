"""The central bank's daily feed, beside its table of the same rate, which comes about monthly."""

from datetime import date, datetime

import pytest

from fsi_platform.common import clock
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.pipeline import fetching
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.workspace import Workspace
from tests.economies.taiwan.downloads.fetching import settings_for
from tests.economies.taiwan.downloads.publisher_server import NOT_FOUND, WEB_PAGE, PublisherServer, json_answer


@pytest.fixture
def fetch_on(tmp_path, monkeypatch):
    """Return a function that fetches on a day from a bank that serves only these rates, or these faulty answers."""
    workspace = Workspace(tmp_path).create()

    def fetch(day, table, feed):
        monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"{day} 10:00"))
        data = {"structure": {"Table1": [{"data": "新台幣NTD/USD"}]}, "dataSets": list(table.items())}
        if isinstance(feed, dict):
            feed = json_answer([{"日期": dated, "NTD_USD": rate} for dated, rate in feed.items()])
        with PublisherServer(lambda _: NOT_FOUND) as server:
            server.fail("BP01D01", json_answer({"meta": {"filename": "BP01D01"}, "data": data}))
            server.fail("FTDOpenData_Day", feed)
            pipeline = Pipeline(workspace, settings_for(server, attempts=1))
            (fetched,) = fetching.fetch(pipeline, ["cbc"])
        return pipeline.ledger, fetched

    return fetch


def rates(ledger, day):
    return Snapshot(ledger, Edition.parse(day, "daily")).daily("FX_USD").tolist()


def test_the_feed_brings_the_days_that_the_table_lacks_and_gives_way_once_the_table_has_them(fetch_on, monkeypatch):
    table = {"20221031": "32.2", "20221101": "32.1"}
    feed = {"20221101": "32.15", "20221102": "32.0", "20221103": "31.9"}
    ledger, fetched = fetch_on("2022-11-03", table, feed)
    assert [receipt.status for receipt in fetched.receipts] == ["stored", "stored"]
    assert rates(ledger, "2022-11-03") == [32.2, 32.1, 32.0, 31.9]

    # As after a first run, from which on a changed value is a revision.
    monkeypatch.setattr("fsi_platform.warehouse.ingest.live_since", lambda _: date(2022, 11, 3))
    feed["20221104"] = "31.8"
    ledger, fetched = fetch_on("2022-11-04", table, feed)
    assert sum(receipt.observations for receipt in fetched.receipts) == 1
    assert rates(ledger, "2022-11-04") == [32.2, 32.1, 32.0, 31.9, 31.8]

    ledger, _ = fetch_on("2022-12-05", table | {"20221102": "32.05", "20221103": "-", "20221104": "31.8"}, feed)
    assert rates(ledger, "2022-12-05") == [32.2, 32.1, 32.05, 31.9, 31.8]
    assert rates(ledger, "2022-11-04") == [32.2, 32.1, 32.0, 31.9, 31.8]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (WEB_PAGE, "a web page"),
        (json_answer([]), "an empty reply"),
        (json_answer([{"日期": "20221102", "NTD_JPY": "0.21"}]), "cannot be read"),
        (json_answer([{"日期": "20221102", "NTD_USD": "32.0.1"}]), "32.0.1"),
    ],
)
def test_a_faulty_feed_is_named_and_costs_the_table_nothing(fetch_on, answer, cause):
    ledger, fetched = fetch_on("2022-11-03", {"20221101": "32.1"}, answer)
    (failure,) = (failure for failure in fetched.failures if failure.startswith("CBC daily exchange rate: "))
    assert cause in failure
    assert rates(ledger, "2022-11-03") == [32.1]
