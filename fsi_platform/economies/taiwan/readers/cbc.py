"""The central bank's statistics: DataAPI replies, the web page's JSON, open-data CSV and workbook exports."""

import re
from collections.abc import Mapping, Set
from dataclasses import dataclass
from itertools import product
from typing import Any

from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.numbers import rounded
from fsi_platform.sources.decoding.periods import parse_period
from fsi_platform.sources.decoding.spelling import key, keys, quoted
from fsi_platform.sources.decoding.table import Table, table_of_lists
from fsi_platform.sources.fields import MUST_BE_STATED, Known, known_labels
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.refusals import BadCellError, NothingInFileError, NotRecognizedError


@dataclass(frozen=True)
class _Table:
    labels: Mapping[str, str]
    money: str = ""
    """The unit of its amounts, where a file states none."""
    signature: tuple[str, ...] = ()
    """Labels that together identify it in a file that is not named after it."""

    def known(self, out: Collector) -> Known:
        """A level's label may end in 原始值 or 期底餘額, to tell it from its growth rate."""
        known: dict[str, tuple[str, str]] = {}
        for label, series in self.labels.items():
            unit = self.money if out.settings.series[series].unit.endswith("million") else ""
            known |= known_labels({label + ending: series for ending in ("", "原始值", "期底餘額")}, unit)
        return known


_TABLES = {
    "BP01": _Table({"新台幣NTD/USD": "FX_USD", "NTD/USD": "FX_USD"}, signature=("日圓JPY/USD",)),
    "BPP2": _Table({"其他投資-資產": "BOP_OIA", "其他投資-負債": "BOP_OIL"}, "百萬美元", ("經常帳-淨額",)),
    "EF01": _Table(
        {"貨幣總計數-M1B-日平均-金額": "M1B", "貨幣總計數-M2-日平均-金額": "M2"}, "億元", ("貨幣總計數-M2-日平均-金額",)
    ),
    "EF07": _Table({"外匯存底": "FR", "本國銀行逾放比率": "NPL"}, MUST_BE_STATED, ("本國銀行逾放比率", "外匯存底")),
    # No signature: month-end levels (EF17) and monthly changes (EF19) have the same labels.
    "EF15": _Table({"貨幣總計數-M1B": "M1B", "貨幣總計數-M2": "M2"}, "百萬元"),
    "EF99": _Table(
        {"消費者貸款-購置住宅貸款": "LA_HOME", "消費者貸款-房屋修繕貸款": "LA_REPAIR", "建築貸款": "LA_S"},
        "百萬元",
        ("消費者貸款-購置住宅貸款",),
    ),
    "EFA4": _Table(
        {"主要金融機構放款與投資對象別-對民間部門債權": "CREDIT"},
        MUST_BE_STATED,
        ("主要金融機構放款與投資對象別-對民間部門債權",),
    ),
    "EG21": _Table({"合計-餘額": "BILLS_OUTSTANDING"}, "百萬元", ("合計-餘額", "商業本票-餘額")),
    "EG27": _Table(
        {"上市股票-總市值": "STOCK_CAP", "上市股票-總成交值": "STOCK_TRADED"}, "百萬元", ("上市股票-總市值",)
    ),
    "EG2W": _Table({"台灣銀行-定期存款-三個月-機動": "DEPOSIT_3M"}, signature=("台灣銀行-定期存款-三個月-機動",)),
    "EG41": _Table(
        {
            **dict.fromkeys(("金融業拆款", "Interbank call loans"), "IOR"),
            **dict.fromkeys(("商業本票-次級市場-31-90天", "Commercial paper-Secondary market-31-90 days"), "CP"),
        },
        signature=("金融業拆款",),
    ),
    "EG43": _Table({"十年期政府公債次級市場利率": "GB_10Y", "公司債-5年期": "CORP_5Y"}, signature=("公司債-5年期",)),
    "EG47": _Table({"合計": "FX_TRADED"}, "百萬美元"),
    "EGA4": _Table({"合計-餘額": "GOV_BONDS"}, MUST_BE_STATED),
    "EGB4": _Table({"合計-餘額": "CORP_BONDS"}, MUST_BE_STATED),
    "EH45": _Table(
        {"合計-金額": "NLA", "購屋貸款-金額": "NLA_H", "購屋貸款-利率": "NLR_H"}, "百萬元", ("購屋貸款", "週轉金貸款")
    ),
}
_CODE = re.compile(r"(?<![A-Z0-9])([BE][A-Z][A-Z0-9]{2})[YQMD]\d\d")
PERIODS = ("期間", "月", "季", "年", "日期", "年月", "月底")
_MEASURE = re.compile(r"(原始值|期底餘額|年增率)$")
_UNIT_ENTRY = 10
# No loan rate reaches this, and no month's new loans in NT$ million fall below it.
_HIGHEST_RATE = 100

SERIES = frozenset(series for table in _TABLES.values() for series in table.labels.values())


def read_api_reply(reply: Mapping[str, Any], out: Collector) -> None:
    meta, data = reply["meta"], reply["data"]
    _read_reply(meta.get("filename") or out.name, data["structure"], data["dataSets"], meta.get("units"), out)


def read_page_reply(reply: Mapping[str, Any], out: Collector) -> None:
    unit = next((entry["Value"] for entry in reply.get("META", ()) if entry["Key"] == _UNIT_ENTRY), None)
    _read_reply(reply["filename"], reply["headerSet"], reply["data"], unit, out)


def _read_reply(name: str, dimensions: Mapping[str, Any], rows: list[Any], unit: str | None, out: Collector) -> None:
    if not rows:
        raise NothingInFileError(f"the central bank's reply for {quoted(name)} has no rows. Download it again later.")
    # The columns are the cross product of Table1, Table2 and so on, the last one changing fastest.
    items = ([item["data"].strip() for item in dimensions[table]] for table in sorted(dimensions))
    header = ["期間", *map("-".join, product(*items))]
    _read(table_of_lists(header, rows, [f"單位:{unit}"] if unit else []), _code_in(name), out)


def _code_in(name: str) -> str:
    return found[1] if (found := _CODE.search(name.upper())) else ""


def _code_by_labels(labels: Set[str]) -> str:
    names = {_MEASURE.sub("", parse_label(label).name) for label in labels}
    names |= {name.removesuffix("金額").removesuffix("利率") for name in names if "貸款" in name}
    return next((code for code, one in _TABLES.items() if one.signature and keys(*one.signature) <= names), "")


def recognizes(labels: Set[str], out: Collector) -> bool:
    if len(labels) < 2 or labels.isdisjoint(keys(*PERIODS)):
        return False
    if _code_in(out.name) or _code_by_labels(labels):
        return True
    # A user's own table may have M2年增率 too, beside the catalog's M2.
    is_users = any(parse_label(label).name in keys(*out.settings.series) for label in labels)
    return not is_users and any(_MEASURE.search(label) and not _MEASURE.fullmatch(label) for label in labels)


def read(table: Table, out: Collector) -> None:
    code = _code_in(out.name) or _code_by_labels(keys(*table.header))
    if not code and not out.fields(table, {}):
        raise NotRecognizedError(
            "it is a table of the central bank, but its columns do not say which: daily averages, month-end levels "
            "and changes share their labels. Name the file after its table, as in EF15M01.csv."
        )
    _read(table, code, out)


def _read(table: Table, code: str, out: Collector) -> None:
    at = table.require(*PERIODS)
    table = out.dated(_without_impossible_days(table, at, out), at, stated="days")
    # A year's figure is its average or its total, which the harmonizing would take for December's.
    if table.periods and all(period.frequency == "A" for period in table.periods):
        raise UnreadableFileError("it holds only yearly figures. Download the monthly or quarterly table.")
    table = table.where(period.frequency != "A" for period in table.periods)
    known = _TABLES[code].known(out) if code in _TABLES else {}
    fields = out.fields(table, known)
    out.take(table, fields)
    found = {field.series for field in fields}
    if not found and code == "EH45":
        _read_one_measure(table, out)
    elif not found and code == "EGB4":
        _read_sum_of_bonds(table, out)
    elif found and (lacking := sorted({series for series, _ in known.values()} - found)):
        out.warn(phrase("taiwan_warning.table_lacks", series=", ".join(lacking), table=code))


def _without_impossible_days(table: Table, at: int, out: Collector) -> Table:
    """The daily tables have rows such as 20131100 and 20260431."""

    def is_impossible(cell: str) -> bool:
        try:
            return bool(re.fullmatch(r"\d{6}(00|29|30|31)", cell)) and not parse_period(cell)
        except BadCellError:
            return True

    impossible = [is_impossible(cell.strip()) for cell in table.columns[at]]
    if any(impossible):
        out.warn_of_rows(table.where(impossible).row_numbers, phrase("taiwan_warning.no_such_day"))
    return table.where(not one for one in impossible)


def _read_one_measure(table: Table, out: Collector) -> None:
    """An export of the five banks' new loans has either the amounts or the rates, and does not say which."""
    rates = out.fields(table, known_labels({"購屋貸款": "NLR_H"}))
    values = [value for field in rates for value in out.values(table, field) if value]
    if all(value < _HIGHEST_RATE for value in values):
        out.take(table, rates)
    elif all(value > _HIGHEST_RATE for value in values):
        out.take(table, out.fields(table, known_labels({"購屋貸款": "NLA_H", "合計": "NLA"}, "百萬元")))
    else:
        raise table.refusal(None, rates[0].at, "it mixes rates and amounts. Export the table with both measures.")
    out.warn(phrase("taiwan_warning.amounts_or_rates"))


def _read_sum_of_bonds(table: Table, out: Collector) -> None:
    kinds = [_Table({f"{kind}-餘額": "CORP_BONDS"}, MUST_BE_STATED).known(out) for kind in ("公司債", "金融債券")]
    fields = [field for known in kinds for field in out.fields(table, known)]
    if len(fields) == len(kinds):
        pairs = zip(*(out.values(table, field) for field in fields), strict=True)
        sums = [None if one is None or other is None else rounded(one + other) for one, other in pairs]
        out.add(table, fields[0], sums, column=" + ".join(table.header[field.at] for field in fields))


def recognizes_posted_rates(labels: Set[str], out: Collector) -> bool:
    return {"銀行", "年月"} <= labels and any(label.startswith("定存利率") for label in labels)


def read_posted_rates(table: Table, out: Collector) -> None:
    """A13Rate.csv: every large bank's posted rates, of which the Bank of Taiwan's are used."""
    bank_at = table.require("銀行")
    table = out.dated(table, table.require("年月"), bank_at, stated="months")
    table = table.where(key(bank) == "台灣銀行" for bank in table.columns[bank_at])
    out.take(table, out.fields(table, known_labels({"定存利率-三個月-機動": "DEPOSIT_3M"})))
