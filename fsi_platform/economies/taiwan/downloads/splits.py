"""Checks the lists of splits. They are often empty, so a reply that is not understood must not pass for "none"."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from fsi_platform.economies.taiwan.downloads.envelopes import TWSE_NO_DATA, finmind_page, twse_page
from fsi_platform.sources.decoding.numbers import is_number
from fsi_platform.sources.download.errors import DownloadError
from fsi_platform.sources.download.pages import Page, found_at, quoted, rows_in

# The day, the ticker, the last close before the split, and the reference price after it.
_FINMIND_FIELDS = ("date", "stock_id", "before_price", "after_price")
_TWSE_FIELDS = ("恢復買賣日期", "股票代號", "停止買賣前收盤價格", "恢復買賣參考價")
_REMEDY = "If one of your firms has split, supply its PRICE_ADJUSTMENT as a file."


def finmind_splits_page(tickers: Collection[str], status: int, content: bytes) -> Page:
    """Return FinMind's list of splits as a page, and refuse it where a split of these firms could be lost."""
    page = finmind_page(status, content)
    _refuse_incomplete(json.loads(content)["data"], _FINMIND_FIELDS, tickers)
    return page


def twse_splits_page(tickers: Collection[str], status: int, content: bytes) -> Page:
    """Return the TWSE's list of splits as a page, and refuse it where a split of these firms could be lost."""
    page, reply = twse_page(status, content), json.loads(content)
    if TWSE_NO_DATA not in str(found_at(reply, "stat")) and (rows := rows_in(found_at(reply, "data"))):
        header = [str(label).strip() for label in rows_in(found_at(reply, "fields"))]
        _refuse_incomplete([dict(zip(header, rows_in(row), strict=False)) for row in rows], _TWSE_FIELDS, tickers)
    return page


def _refuse_incomplete(splits: Sequence[Any], fields: Sequence[str], tickers: Collection[str]) -> None:
    """Refuse a list in which any split lacks one of the fields, or a split of these firms lacks a price."""
    for split in splits:
        if missing := [field for field in fields if not isinstance(split, dict) or field not in split]:
            raise DownloadError(f"the reply lacks {', '.join(missing)}. The service may have changed. {_REMEDY}")
        day, ticker, *prices = (str(split[field]).strip() for field in fields)
        if ticker in tickers and not all(is_number(price) and price.strip("0.") for price in prices):
            raise DownloadError(f"the split of {ticker} on {quoted(day)} lacks a price. Try again later. {_REMEDY}")
