"""Yahoo Finance's price history, as its site and yfinance save it. It is refused unless the user maps it."""

import re
from collections.abc import Set

from fsi_platform.common.text import phrase
from fsi_platform.economies.taiwan.readers.firms import share_off_tick
from fsi_platform.sources import plain
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import Label
from fsi_platform.sources.decoding.spelling import key, keys
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.fields import Field
from fsi_platform.sources.observation import UnreadableFileError

_FAULTS = "for Taiwan it has rows on holidays, missing days and false moves beyond the daily price limit"
_SYMBOL = re.compile(r"\w+\.two?|\^\w+")
_OWN = keys("Adj Close", "Dividends", "Stock Splits", "Capital Gains")
_TICKERS = ("Ticker", "Symbol")


def recognizes(labels: Set[str], out: Collector) -> bool:
    """A user's own table may have these labels too, so `read` looks at the cells as well."""
    return "close" in labels and not labels.isdisjoint(keys("Date", "Datetime"))


def read(table: Table, out: Collector) -> None:
    if not _is_yahoos(table, out):
        out.layout = plain.NAME
        plain.read(table, out)
        return
    if not (fields := out.fields(table, {})):
        raise UnreadableFileError(
            f"it is a price history from Yahoo Finance, which is not fit for SRISK: {_FAULTS}. Its Close is adjusted "
            "for stock dividends, so it is not the price that was paid. Use prices from TEJ or the TWSE. To use it "
            'anyway, map "Adj Close", or else "Close", to ADJ_CLOSE or to the index under [[reading.columns]] in '
            "fsi.toml, with an entity if the file names no firm."
        )
    ticker_at = plain.entity_column(table, out)
    plain.take(out.dated(table, table.require("Date", "Datetime"), ticker_at), fields, ticker_at, out)
    out.warn(phrase("taiwan_warning.yahoo"))


def _is_yahoos(table: Table, out: Collector) -> bool:
    labels = keys(*table.header, *(one.text for cells in table.headings.values() for one in cells))
    at, close_at = table.find(*_TICKERS), table.find("Close")
    if any(map(_SYMBOL.fullmatch, [*labels, *(() if at is None else map(key, set(table.columns[at])))])):
        return True
    if not keys("Open", "High", "Low", "Volume") <= labels or close_at is None:
        return False
    if (at := plain.entity_column(table, out)) is None:
        return not labels.isdisjoint(_OWN) or (len(labels) == 6 and not out.is_mapped("Close"))
    rows = out.dated(table, table.require("Date", "Datetime"), at)
    tickers = [out.entities.named(cell) for cell in rows.columns[at]]
    return share_off_tick(rows, tickers, out.values(rows, Field(close_at, "CLOSE", Label("")))) > 0.5
