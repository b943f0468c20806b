"""DGBAS: SDMX-JSON replies of its statistical database, its workbook exports, and its open-data XML."""

import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector, Values
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.spelling import key, quoted, tidy
from fsi_platform.sources.decoding.table import Table, table_of_records
from fsi_platform.sources.fields import Field, Known, known_labels, match_fields, preferred, series_in
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.refusals import NothingInFileError

_CONSUMER_PRICES = known_labels({"總指數": "CPI", "消費者物價總指數": "CPI", "房租": "CPI_H", "房租類": "CPI_H"})
_EXPENDITURE = known_labels(
    {
        "當期價格-GDP": "GDP_N",
        "連鎖實質值-GDP": "GDP_R",
        "連鎖實質值-資本形成": "GROSS_INVESTMENT",
        "連鎖實質值-固定資本形成": "INVESTMENT",
    }
)
# By the start of the table's code: its last digit changes with each new base year. Amounts are in catalog units
# unless their label says otherwise.
_TABLES: dict[str, Known] = {
    "A01810206": _EXPENDITURE,
    "A0301010": _CONSUMER_PRICES,
    "A03060101": known_labels({"消費者物價總指數_未經季節調整": "CPI", "消費者物價總指數": "CPI"}),
    "A05010401": known_labels({"總指數": "IPI"}),
    "A09050101": known_labels({"日平均數-貨幣總計數-M1B": "M1B", "日平均數-貨幣總計數-M2": "M2"}),
    "A09170101": known_labels({"合計": "DEPOSITS"}),
    "A09180101": known_labels({"合計": "LOANS"}),
    "A09190101": known_labels(
        {"消費者貸款-購置住宅貸款": "LA_HOME", "消費者貸款-房屋修繕貸款": "LA_REPAIR", "建築貸款": "LA_S"}
    ),
    "A09270101": known_labels({"合計-買入": "BILLS_TRADED"}),
    "A09280201": known_labels({"餘額-合計": "GOV_BONDS"}),
    "A09280301": known_labels({"餘額-合計": "CORP_BONDS"}),
    "A09300402": known_labels({"金額-合計": "NLA", "金額-購屋貸款": "NLA_H", "利率-購屋貸款": "NLR_H"}),
    "A09300701": known_labels({"公司債-5年期": "CORP_5Y"}),
    "A09310202": known_labels({"外匯存底(期底數)": "FR", "合計": "FX_TRADED"}),
    "A11010101": known_labels({"上市公司-上市公司市值": "STOCK_CAP"}, unit="十億元"),
    "A11020101": known_labels({"成交金額-股票": "STOCK_TRADED"}, unit="十億元"),
    "A11040101": known_labels({"本益比": "PER", "成交值週轉率": "TR"}),
}
_NATIONAL_INCOME = known_labels({"國內生產毛額GDP(名目值,百萬元)": "GDP_N"}, unit="百萬元")
SERIES = series_in(*_TABLES.values())
_NUMBERING = re.compile(r"(?:^|(?<=[-、]))\s*(?:\d+\.\d*|[一二三四五六七八九十]+[.、]|\(\d+\))\s*")
# A subtotal's label ends with the numbers of its parts, as in `資本形成 : 3.1--3.2合計`.
_PARTS = re.compile(r"\s*:\s*[\d.]+-+[\d.]+合計")
# Months are published to two decimals, so their mean in the base year is this close to 100.
_BASE_YEAR_TOLERANCE = 0.006


def read_reply(reply: Mapping[str, Any], out: Collector) -> None:
    structure = reply["data"]["structure"]
    dimensions = structure["dimensions"]
    periods = [str(period["id"]) for period in dimensions["observation"][0]["values"]]
    if not periods:
        raise NothingInFileError("DGBAS's reply covers no period; the zeros in it are not data. Ask for other dates.")
    series = reply["data"]["dataSets"][0]["series"]
    header = ["period", *(_label(position, dimensions["series"]) for position in series)]
    cells: list[Mapping[str, Any]] = [{}, *(one["observations"] for one in series.values())]
    links = [*structure.get("links", ()), *reply.get("meta", {}).get("links", ())]
    code = re.search(r"A\d{9}", f"{links} {out.name}")
    known = next((known for start, known in _TABLES.items() if code and code[0].startswith(start)), {})
    fields = _fields(header, known, out)
    columns: list[Sequence[str]] = [periods, *[[""] * len(periods)] * len(series)]
    positions = list(map(str, range(len(periods))))
    for field in fields:
        if cells[field.at].keys() - positions:
            raise UnreadableFileError(f"{quoted(header[field.at])} has more values than periods. Download it again.")
        columns[field.at] = [_text(cells[field.at].get(position)) for position in positions]
    table = _published(Table(header, columns, range(1, len(periods) + 1)), cells)
    table = _without_years(out.dated(table, 0))
    for field in fields:
        values = _without_false_zeros(table, field, out)
        out.add(table, _with_base(table, field, values), values)


def _text(observation: Sequence[Any] | None) -> str:
    return "" if not observation or observation[0] is None else str(observation[0])


def _label(position: str, dimensions: Sequence[Mapping[str, Any]]) -> str:
    """The names at the zero-based positions in a key such as `0:13`."""
    places = [int(place) for place in position.split(":")]
    if len(places) != len(dimensions) or any(
        not 0 <= place < len(one["values"]) for place, one in zip(places, dimensions, strict=True)
    ):
        raise UnreadableFileError(
            f"its series {quoted(position)} is not in its list of names, as happens when several ids are chosen in two "
            "dimensions at once. Download the whole table."
        )
    return "-".join(one["values"][place]["name"].strip() for place, one in zip(places, dimensions, strict=True))


def _fields(header: Sequence[str], known: Known, out: Collector) -> list[Field]:
    """The user's mappings go by the whole label, and ours by the label without its numbering, which changes."""
    own = match_fields(header, {}, out.mappings)
    bare = ["" if out.is_mapped(label) else _without_numbering(label) for label in header]
    return own + preferred(match_fields(bare, known, {}), known)


def _without_numbering(label: str) -> str:
    return _NUMBERING.sub("", _PARTS.sub("", tidy(label))).replace("、", "-")


def _published(table: Table, cells: Sequence[Mapping[str, Any]]) -> Table:
    """Periods that are not yet published come back as 0 in every series."""
    end = len(table.row_numbers)
    while end and not any(float(_text(one.get(str(end - 1))) or 0) for one in cells):
        end -= 1
    return table.where(row <= end for row in table.row_numbers)


def _without_years(table: Table) -> Table:
    finer = table.where(period.frequency != "A" for period in table.periods)
    if table.periods and not finer.periods:
        raise UnreadableFileError("it holds only yearly figures. Download the monthly or quarterly table.")
    return finer


def _without_false_zeros(table: Table, field: Field, out: Collector) -> Values:
    """DGBAS writes 0 for no value. Only a flow that can be nil has true zeros, and only between other values."""
    values, series = out.values(table, field), out.settings.series[field.series]
    filled = [index for index, value in enumerate(values) if value]
    inner = {index for index in range(filled[0], filled[-1]) if values[index] == 0} if filled else set()
    can_be_nil = series.kind == "flow" and not series.positive
    if not series.sparse:
        meaning = "true_zero" if can_be_nil else "false_zero"
        rows = [table.row_numbers[index] for index in sorted(inner)]
        out.warn_of_rows(rows, phrase(f"taiwan_warning.{meaning}", series=field.series))
    return [value if value or (can_be_nil and index in inner) else None for index, value in enumerate(values)]


def _with_base(table: Table, field: Field, values: Values) -> Field:
    """DGBAS rebases without saying so in a reply, but the base year is the one whose months average 100."""
    years = defaultdict(list)
    for period, value in zip(table.periods, values, strict=True):
        if value is not None:
            years[period.start.year].append(value)
    bases = [
        year for year, some in years.items() if len(some) == 12 and abs(sum(some) / 12 - 100) < _BASE_YEAR_TOLERANCE
    ]
    if field.label.base or len(bases) != 1:
        return field
    return replace(field, label=field.label._replace(base=f"{bases[0]}=100"))


def recognizes_export(labels: Set[str], out: Collector) -> bool:
    names = {parse_label(_without_numbering(label)).name for label in labels}
    return "統計期" in labels and not names.isdisjoint(_CONSUMER_PRICES | _NATIONAL_INCOME)


def read_export(table: Table, out: Collector) -> None:
    """Many tables have a 總指數, so only the title can say that it is of consumer prices."""
    table = _without_years(out.dated(table, table.require("統計期")))
    is_of_prices = "消費者物價" in key(" ".join((*table.notes, *table.header)))
    out.take(table, _fields(table.header, _NATIONAL_INCOME | (_CONSUMER_PRICES if is_of_prices else {}), out))


def recognizes_xml(text: str) -> bool:
    return "<Obs>" in text


def read_xml(text: str, out: Collector) -> None:
    """The long layout: an `Obs` for each item, period and type. Rows are numbered by `Obs`."""
    records = []
    for _, element in ElementTree.iterparse(io.StringIO(text)):
        if element.tag == "Obs":
            records.append({child.tag: child.text for child in element})
            element.clear()
    table = table_of_records(records)
    item_at, type_at, value_at = (table.require(label) for label in ("Item", "TYPE", "Item_VALUE"))
    items = list(dict.fromkeys(table.columns[item_at]))
    fields = _fields(items, {**_EXPENDITURE, **_CONSUMER_PRICES}, out)
    # Producer and import prices have a 總指數 too; only consumer prices have a rent.
    if not any(field.series == "CPI_H" for field in fields):
        fields = [field for field in fields if field.series != "CPI" or out.is_mapped(items[field.at])]
    out.saw(items)
    for field in fields:
        pairs = zip(table.columns[item_at], table.columns[type_at], strict=True)
        rows = table.where(item == items[field.at] and kind.strip() == "原始值" for item, kind in pairs)
        rows = rows.with_column(value_at, rows.columns[value_at], items[field.at])
        rows = _without_years(out.dated(rows, table.require("TIME_PERIOD"), item_at, type_at))
        out.take(rows, [replace(field, at=value_at)])
