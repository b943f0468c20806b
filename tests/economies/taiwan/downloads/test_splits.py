"""A split is fetched, or a failure says that it was not. The closes come either way."""

from datetime import date

import pytest

from tests.economies.taiwan.downloads.fetching import fetch
from tests.economies.taiwan.downloads.publisher_server import BUSY, FLOOD_BLOCK, json_answer

SPLIT_DAY = date(2022, 11, 14)
ADJUSTMENT = ("PRICE_ADJUSTMENT", "99991", "D", SPLIT_DAY)
LISTS = {"finmind": "TaiwanStockSplitPrice", "twse": "TWTB8U"}
TWSE_FIELDS = ["恢復買賣日期", "股票代號", "停止買賣前收盤價格", "恢復買賣參考價"]


def fetch_recent(server, source, held=None):
    return fetch(server, source, held, history_from="2022-11", twse_firms=True, attempts=1)


@pytest.mark.parametrize("source", LISTS)
def test_a_split_that_one_fetch_missed_comes_with_the_next(server, source):
    server.publishers.splits = [(SPLIT_DAY, "99991", 1200.0, 300.0), (SPLIT_DAY, "99999", 50.0, 0.0)]
    server.fail(LISTS[source], BUSY)
    first = fetch_recent(server, source)
    assert len(first.failures) == 1
    assert "adjusts the closes for splits" in first.failures[0]
    assert first.held["CLOSE", "99991"] == date(2022, 12, 30)

    server.mend()
    second = fetch_recent(server, source, first.held)
    assert second.failures == []
    assert second.values[ADJUSTMENT] == 0.25


@pytest.mark.parametrize("source", LISTS)
def test_no_split_is_no_failure(server, source):
    assert fetch_recent(server, source).failures == []
    assert server.count(LISTS[source]) == 1


def finmind(**split):
    return json_answer({"msg": "success", "status": 200, "data": [{"date": "2022-11-14", "stock_id": "99991"} | split]})


@pytest.mark.parametrize(
    ("source", "answer", "cause"),
    [
        ("finmind", finmind(close=300.0), "lacks before_price, after_price"),
        ("finmind", finmind(before_price=1200.0, after_price=0.0), "split of 99991"),
        ("finmind", finmind(before_price=None, after_price=300.0), "split of 99991"),
        ("finmind", FLOOD_BLOCK, "too fast"),
        ("twse", json_answer({"stat": "OK", "rows": [["111/11/14", "99991", "1,200", "300"]]}), "no list of rows"),
        (
            "twse",
            json_answer({"stat": "OK", "fields": TWSE_FIELDS[:2], "data": [["111/11/14", "99991"]]}),
            "lacks 停止",
        ),
        (
            "twse",
            json_answer({"stat": "OK", "fields": TWSE_FIELDS, "data": [["111/11/14", "99991", "1,200", "--"]]}),
            "split of 99991",
        ),
    ],
)
def test_a_list_that_is_not_understood_is_a_failure_and_leaves_the_closes(server, source, answer, cause):
    server.fail(LISTS[source], answer)
    fetched = fetch_recent(server, source)
    assert len(fetched.failures) == 1
    assert cause in fetched.failures[0]
    assert ADJUSTMENT not in fetched.values
    assert fetched.held["CLOSE", "99991"] == date(2022, 12, 30)


def test_dividends_that_all_lack_prices_are_a_failure_and_hold_back_the_closes(server):
    server.fail("TaiwanStockDividendResult", finmind(before_price=0.0, after_price=None))
    fetched = fetch_recent(server, "finmind")
    assert "none has both prices" in fetched.failures[0]
    assert ("CLOSE", "99991") not in fetched.held
