"""FinMind's replies, also saved as CSV. They do not name their data set, so the fields tell."""

from collections.abc import Mapping, Set
from typing import Any

from fsi_platform.common.text import phrase
from fsi_platform.economies.taiwan.readers.firms import refuse_parent_only, share_off_tick, tickers_of
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import Label
from fsi_platform.sources.decoding.spelling import key, keys, quoted
from fsi_platform.sources.decoding.table import Table, table_of_records
from fsi_platform.sources.fields import Field, known_labels, series_in
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.refusals import NothingInFileError

_INDICES = {"TAIEX": "TAIEX", "FinancialInsurance": "FIN_INDEX"}
# By `type`: Liabilities_per, a percentage, has the same Chinese name as Liabilities.
_ACCOUNTS = {"Liabilities": "LIABILITIES", "TotalLiabilities": "LIABILITIES", "TotalAssets": "ASSETS"}
_BEFORE = ("before_price", "ClosingPriceonTheLastTradingDay", "before_close")
_AFTER = ("after_price", "PostReductionReferencePrice", "after_ref_close")
_SHARES = known_labels({"NumberOfSharesIssued": "SHARES"}, unit="股")

SERIES = series_in(_SHARES) | {*_INDICES.values(), *_ACCOUNTS.values(), "CLOSE", "ADJ_CLOSE", "PRICE_ADJUSTMENT"}


def read_reply(reply: Mapping[str, Any], out: Collector) -> None:
    if str(reply.get("status", 200)) != "200":
        raise UnreadableFileError(f"FinMind refused the request: {quoted(str(reply['msg']))}. Check the token's plan.")
    if not reply.get("data"):
        raise NothingInFileError("FinMind's reply has no rows. Ask for other dates or firms.")
    read(table_of_records(reply["data"]), out)


def recognizes(labels: Set[str], out: Collector) -> bool:
    own = keys("Trading_money", "origin_name", "NumberOfSharesIssued", *_BEFORE)
    return keys("date", "stock_id") <= labels and not labels.isdisjoint(own)


def read(table: Table, out: Collector) -> None:
    code_at = table.require("stock_id")
    table = out.dated(table, table.require("date"), code_at, stated="days")
    if (before := table.find(*_BEFORE)) is not None:
        out.take_adjustments(table, table.require(*_AFTER), before, tickers_of(table, code_at))
    elif (type_at := table.find("type")) is not None:
        _read_statements(table, code_at, type_at, out)
    elif table.find("close") is not None:
        _read_prices(table, code_at, out)
    else:
        out.take(table, out.fields(table, _SHARES), tickers_of(table, code_at))


def _read_statements(table: Table, code_at: int, type_at: int, out: Collector) -> None:
    out.used([table.header[type_at]])
    for account, series in _ACCOUNTS.items():
        if (rows := table.where(cell == account for cell in table.columns[type_at])).row_numbers:
            out.take(rows, [Field(table.require("value"), series, Label(account), "元")], tickers_of(rows, code_at))
    refuse_parent_only(out.observations, out.settings)


def _read_prices(table: Table, code_at: int, out: Collector) -> None:
    codes, at = table.columns[code_at], table.require("close")
    for index, series in _INDICES.items():
        if index in codes:
            out.take(table.where(code == index for code in codes), [Field(at, series, Label("close"))])
    firms = table.where(any(map(str.isdigit, code)) for code in codes)
    if not firms.row_numbers:
        return
    # The paid TaiwanStockPriceAdj has the same fields as TaiwanStockPrice.
    field = Field(at, "ADJ_CLOSE" if "priceadj" in key(out.name) else "CLOSE", Label("close"))
    tickers, prices = tickers_of(firms, code_at), out.values(firms, field)
    if field.series == "CLOSE" and share_off_tick(firms, tickers, prices) > 0.5:
        out.warn(phrase("taiwan_warning.off_ticks"))
    out.add(firms, field, prices, tickers)
