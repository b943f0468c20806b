"""TEJ: exports from TEJ Pro and its forerunner, and replies of its API."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import compress
from operator import not_
from typing import Any

from fsi_platform.common.text import phrase
from fsi_platform.economies.taiwan.readers.firms import (
    LEAST_DEBT_OF_A_GROUP,
    UNCONSOLIDATED,
    refuse_parent_only,
    share_off_tick,
    tickers_of,
)
from fsi_platform.economies.taiwan.readers.mops import STATEMENTS
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.dating import Stated
from fsi_platform.sources.decoding.labels import Label
from fsi_platform.sources.decoding.numbers import rounded
from fsi_platform.sources.decoding.spelling import key, keys, quoted
from fsi_platform.sources.decoding.table import Table, table_of_lists
from fsi_platform.sources.fields import Field, known_labels, match_fields, series_in
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.refusals import NothingInFileError, NotRecognizedError

_OWN_CODES = ("證券代碼", "公司代碼", "coid", "idx_id", "成份股", "成分股")
_CODES = (*_OWN_CODES, "代號", "公司", "company", "code")
_DAYS, _MONTHS = ("年月日", "YYYY/MM/DD", "YYYYMMDD", "mdate"), ("年月", "年/月", "YYYY/MM", "YYYYMM")
_DATES = (*_DAYS, *_MONTHS, "日期", "資料日", "date")
_CONSOLIDATED, _CURRENCY = ("合併(Y/N)", "合併", "consolidation", "merg"), ("幣別", "currency", "curr")
_VERSION = ("no", "序號")

_UNADJUSTED = ("未調整收盤價", "close_d")
_ADJUSTED = ("調整後收盤價", "收盤價-除權息", "還原收盤價", "close_adj", "Adj Close")
_EITHER = ("收盤價", "收盤價_月", "收盤價_年", "close")
_FIRMS = {
    **known_labels(dict.fromkeys(_UNADJUSTED, "CLOSE") | dict.fromkeys(_ADJUSTED, "ADJ_CLOSE")),
    **known_labels(dict.fromkeys(("流通在外股數", "outstanding", "shares"), "SHARES"), unit="千股"),
    **known_labels(dict.fromkeys(("市值", "mv"), "MARKET_CAP"), unit="百萬元"),
    **known_labels(dict.fromkeys(("個股市值", "mktcap"), "MARKET_CAP"), unit="元"),
    **STATEMENTS,
    **known_labels(dict.fromkeys(("Total assets", "bsta", "a0010"), "ASSETS"), unit="千元"),
    **known_labels(dict.fromkeys(("Total liabilities", "bstl", "a1000"), "LIABILITIES"), unit="千元"),
}
_CONSTITUENTS = known_labels({"股數": "SHARES"}, unit="股")
_MARKET_RATIOS = known_labels(
    {
        **dict.fromkeys(("本益比-TSE", "per_tse", "本益比", "本益比-TEJ", "per_tej"), "PER"),
        **dict.fromkeys(("股價淨值比-TSE", "pbr_tse", "股價淨值比", "股價淨值比-TEJ", "pbr_tej"), "PBR"),
        **dict.fromkeys(("股價營收比-TEJ", "psr_tej", "股價營收比"), "PSR"),
        **dict.fromkeys(("現金股利率", "現金殖利率", "股利殖利率-TSE", "div_yid"), "DY"),
        **dict.fromkeys(("週轉率%_月", "週轉率", "turnover"), "TR"),
    }
)
_INDICES = {"Y9999": "TAIEX", "IX0001": "TAIEX", "M2800": "FIN_INDEX", "IX0039": "FIN_INDEX"}
_INDEX_CODE = re.compile(r"(?:[YM]|I[XR]|OC)\d+[A-Z]?")
_ADJUSTED_FROM = 0.2
"""The share of prices off the exchange's ticks from which a column is taken for adjusted."""

SERIES = series_in(_FIRMS, _CONSTITUENTS, _MARKET_RATIOS) | {*_INDICES.values()}


def recognizes(labels: Set[str], out: Collector) -> bool:
    if not labels.isdisjoint(keys(*_OWN_CODES)):
        return not labels.isdisjoint(keys(*_DATES))
    return not (labels.isdisjoint(keys(*_CODES)) or labels.isdisjoint(keys(*_DAYS, *_MONTHS)))


def read_reply(reply: Mapping[str, Any], out: Collector) -> None:
    columns, rows = reply["datatable"]["columns"], reply["datatable"]["data"]
    if not rows:
        raise NothingInFileError("TEJ's reply has no rows. Ask for other dates or firms.")
    # Only accounts that have a bare number for a name go by their Chinese name, whose unit can be wrong.
    header = [one.get("cname") or one["name"] if str(one["name"]).isdigit() else one["name"] for one in columns]
    read(table_of_lists(header, rows), out)


def read(table: Table, out: Collector) -> None:
    at, code_at = table.require(*_DATES), table.require(*_CODES)
    label = key(table.header[at])
    stated: Stated = "months" if label in keys(*_MONTHS) else "days" if label in keys(*_DAYS) else None
    table = out.dated(table, at, code_at, stated=stated)
    codes = tickers_of(table, code_at)
    is_index = {code: bool(_INDEX_CODE.fullmatch(code)) for code in dict.fromkeys(codes)}
    if not is_index or not all(is_index.values()):
        _read_firms(table.where(not is_index[code] for code in codes), code_at, out)
    for index in filter(is_index.__getitem__, is_index):
        rows = table.where(code == index for code in codes)
        if index in _INDICES:
            _read_index(rows, _INDICES[index], out)
        else:
            out.warn_of_rows(rows.row_numbers, phrase("taiwan_warning.other_index", index=index))


def _read_index(table: Table, series: str, out: Collector) -> None:
    known = known_labels(dict.fromkeys((*_UNADJUSTED, *_EITHER, *_ADJUSTED), series))
    known |= _MARKET_RATIOS if series == "TAIEX" else {}
    # A user's mapping of 收盤價 to a firm's price says nothing about an index's rows.
    for_index = {
        label: mapping
        for label, mapping in out.mappings.items()
        if mapping.series not in out.settings.series or not out.settings.series[mapping.series].per_entity
    }
    fields = out.fields(table, known, for_index)
    out.take(table, fields)
    found, daily = {field.series for field in fields}, table.periods[0].frequency == "D"
    if series in found and not daily:
        out.warn(phrase("taiwan_warning.period_end", series=series))


def _read_firms(table: Table, code_at: int, out: Collector) -> None:
    known = _FIRMS | (_CONSTITUENTS if key(table.header[code_at]) in keys("成份股", "成分股") else {})
    # A mapping of 本益比 to the market's PER is for the index's rows.
    of_market = {
        label for label, one in out.mappings.items() if one.series in series_in(_MARKET_RATIOS) | {*_INDICES.values()}
    }
    mappings = {label: one for label, one in out.mappings.items() if label not in of_market}
    fields = out.fields(table, known, mappings)
    by_series = {field.series: field for field in fields}
    if "ASSETS" in by_series or "LIABILITIES" in by_series:
        table = _last_versions(_consolidated(table, code_at, by_series, out), code_at, out)
    tickers = tickers_of(table, code_at)
    for field in fields + _unlabelled_prices(table, tickers, set(by_series), out):
        rows = _traded(table, out) if field.series in ("CLOSE", "ADJ_CLOSE") else table
        out.take(rows, [field], tickers if rows is table else tickers_of(rows, code_at))
    ratio_at = table.find_named("負債比率")
    if "ASSETS" in by_series and "LIABILITIES" not in by_series and ratio_at is not None:
        assets = by_series["ASSETS"]
        ratios = out.values(table, Field(ratio_at, "LIABILITIES", Label("")), unit="%")
        pairs = zip(out.values(table, assets), ratios, strict=True)
        owed = [None if total is None or ratio is None else rounded(total * ratio / 100) for total, ratio in pairs]
        column = f"{table.header[assets.at]} × {table.header[ratio_at]}"
        out.add(table, replace(assets, series="LIABILITIES"), owed, tickers, column)
    refuse_parent_only(out.observations, out.settings)


def _traded(table: Table, out: Collector) -> Table:
    """On a day without trades TEJ repeats the last close, which would count as a return of zero."""
    if (at := table.find_named("volume", "vol", "成交量")) is None:
        return table
    out.used([table.header[at]])
    idle = [bool(re.fullmatch(r"0([.,]0*)?", key(cell))) for cell in table.columns[at]]
    out.warn_of_rows(table.where(idle).row_numbers, phrase("taiwan_warning.no_volume"))
    return table.where(not one for one in idle)


def _consolidated(table: Table, code_at: int, fields: Mapping[str, Field], out: Collector) -> Table:
    if (at := table.find(*_CURRENCY)) is not None:
        out.used([table.header[at]])
        for index, currency in enumerate(table.columns[at]):
            if key(currency) not in ("", "ntd", "twd", "新台幣", "台幣"):
                raise table.refusal(index, at, f"the amounts are in {quoted(currency)}. Export them in NT$.")
    if (at := table.find(*_CONSOLIDATED)) is None:
        return table
    out.used([table.header[at]])
    alone = [key(cell) == "n" for cell in table.columns[at]]
    if not any(alone):
        return table
    tickers = tickers_of(table, code_at)
    groups = {*out.settings.firms, *compress(tickers, map(not_, alone))}
    whole = [
        unconsolidated and ticker not in groups and indebted
        for unconsolidated, ticker, indebted in zip(alone, tickers, _owes_like_a_bank(table, fields, out), strict=True)
    ]
    partial = [unconsolidated and not kept for unconsolidated, kept in zip(alone, whole, strict=True)]
    if all(partial):
        raise table.refusal(0, at, UNCONSOLIDATED)
    out.warn_of_rows(table.where(partial).row_numbers, phrase("taiwan_warning.unconsolidated"))
    out.warn_of_rows(table.where(whole).row_numbers, phrase("taiwan_warning.lone_bank"))
    return table.where(map(not_, partial))


def _last_versions(table: Table, code_at: int, out: Collector) -> Table:
    """A restated quarter comes once for each version. The last is read, and revises any that is stored."""
    if (at := table.find(*_VERSION)) is None:
        return table
    out.used([table.header[at]])
    versions = [int(cell) if cell.strip().isdecimal() else 0 for cell in table.columns[at]]
    statements = list(zip(tickers_of(table, code_at), table.periods, strict=True))
    last = dict(sorted(zip(statements, versions, strict=True)))
    is_last = [last[statement] == version for statement, version in zip(statements, versions, strict=True)]
    out.warn_of_rows(table.where(map(not_, is_last)).row_numbers, phrase("taiwan_warning.restated"))
    return table.where(is_last)


def _owes_like_a_bank(table: Table, fields: Mapping[str, Field], out: Collector) -> list[bool]:
    """A bank without subsidiaries files no consolidated statements. Its debt tells it from a group's parent."""
    if not {"ASSETS", "LIABILITIES"} <= fields.keys():
        return [False] * len(table.row_numbers)
    pairs = zip(out.values(table, fields["LIABILITIES"]), out.values(table, fields["ASSETS"]), strict=True)
    return [bool(owed and total and owed >= LEAST_DEBT_OF_A_GROUP * total) for owed, total in pairs]


def _unlabelled_prices(table: Table, tickers: Sequence[str], found: Set[str], out: Collector) -> list[Field]:
    """TEJ heads both its adjusted and its unadjusted prices 收盤價(元), so the prices must tell which they are."""
    known = known_labels(dict.fromkeys(_EITHER, "CLOSE"))
    fields = [one for one in match_fields(table.header, known, {}) if key(table.header[one.at]) not in out.mappings]
    if not fields or {"CLOSE", "ADJ_CLOSE"} <= found:
        return []
    field, label = fields[0], quoted(table.header[fields[0].at])
    off_tick = share_off_tick(table, tickers, out.values(table, field))
    adjusted = "CLOSE" in found or ("ADJ_CLOSE" not in found and off_tick >= _ADJUSTED_FROM)
    remedy = "map it to CLOSE or ADJ_CLOSE under [[reading.columns]] in fsi.toml."
    if off_tick and not adjusted and "ADJ_CLOSE" not in found:
        problem = (
            f"it does not say whether it is adjusted, and {off_tick:.1%} of its prices are off the exchange's ticks"
        )
        raise table.refusal(None, field.at, f"{problem}. To settle it, {remedy}")
    series = "ADJ_CLOSE" if adjusted else "CLOSE"
    out.warn(phrase("taiwan_warning.maybe_adjusted", label=label, series=series, share=f"{off_tick:.0%}"))
    return [replace(field, series=series)]


def recognizes_macro(labels: Set[str], out: Collector) -> bool:
    return {"年月", "數值"} <= labels <= keys("年月", "數值", "預估(F)", "代碼", "名稱")


def read_macro(table: Table, out: Collector) -> None:
    """One series of TEJ's macroeconomic database, which only its title names."""
    if not (fields := out.fields(table, {})):
        title = quoted(table.notes[0]) if table.notes else "it"
        raise NotRecognizedError(
            f"it is one series of TEJ's macroeconomic database, and {title} is not known as a series of the catalog. "
            'If it is one, map the column "數值" to it, with its unit, under [[reading.columns]] in fsi.toml.'
        )
    if (code_at := table.find("代碼")) is not None and len(set(table.columns[code_at]) - {"", "代碼"}) > 1:
        raise UnreadableFileError("it holds several macroeconomic series in one column. Export each on its own.")
    out.take(out.dated(table, table.require("年月"), stated="months"), fields)
