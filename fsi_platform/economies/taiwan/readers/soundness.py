"""The central bank's financial soundness indicators (金融健全參考指標): one `FSI-<sector>.csv` for each sector.

Sectors share labels such as 資產/GDP, so a file is placed by its name and its set of columns. Labels are matched
whatever their punctuation, word order and synonyms, but never by likeness: a near miss is reported, not guessed at.
"""

import re
from collections.abc import Set
from dataclasses import replace

from fsi_platform.catalog.economy import base_catalog
from fsi_platform.common.text import phrase
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.spelling import key, keys, quoted
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.fields import Field
from fsi_platform.sources.observation import UnreadableFileError

_SECTORS = {
    "banks": "本國銀行|銀行|bank",
    "life": "壽險|人壽|life",
    "bills": "票券|票金|bills",
    "corporate": "企業|上市|上櫃|corporate",
    "household": "家庭|家計|household",
    "property": "不動產|房地產|property|realestate",
}
_OWN_PERIODS = ("民國年月", "民國年", "民國年季")
_PERIODS = (*_OWN_PERIODS, "年月", "年季", "期間", "年度", "年", "日期")
_SECTOR_PREFIX = re.compile(r"^(?:本國銀行|壽險公司|票券金融公司|企業部門|家庭部門|不動產市場)")
_QUALIFIERS = re.compile(r"上市|上櫃|稅前(?!息前)|稅後")
_SYNONYMS = {
    r"\((?:roa|roe|lcr|nsfr)\)|公司|總額|金額|百分點|[()（）:、,]|之": "",
    r"^roa$": "資產報酬率",
    r"^roe$": "權益報酬率",
    r"股東權益|業主權益|淨值": "權益",
    r"第一類": "第1類",
    r"國內生產毛額": "gdp",
    r"曝險": "暴險",
    r"純益": "淨利",
    r"與": "及",
    r"[~至]": "",
    r"相對|占|對": "/",
    r"員工福利費用|用人費用": "員工福利",
    r"^(?:逾放|逾期放款)比率?$": "逾期放款/放款",
    r"^自有資本/風險性資產(?:比率?)?$": "資本適足率",
    r"^存放款利差$": "放款及存款利差",
    r"^利息保障倍數$": "稅前息前淨利/利息費用",
    r"^(?:不動產|房地產)價格指數$|^房價指數$": "住宅價格指數",
    r"(?:比率|比重|比|率)$": "",
}
# Published too, but not among the indicators of the FVI.
_NOT_INDICATORS = re.compile(r"對.+債權占債權總額|都市地價總指數")
_PUBLISHED_IN_TIMES = ("HOUSEHOLD_DEBT_TO_INCOME",)
# Households owe neither ten years' income nor a tenth of one, so a larger figure was already turned into percent.
_MOST_TIMES = 10

Signature = tuple[str, frozenset[str]]

SERIES = frozenset(base_catalog("taiwan")["indicators"])


def _signature(label: str) -> Signature:
    name = _SECTOR_PREFIX.sub("", parse_label(label).name)
    qualifiers = frozenset(_QUALIFIERS.findall(name))
    name = _QUALIFIERS.sub("", name)
    for pattern, replacement in _SYNONYMS.items():
        name = re.sub(pattern, replacement, name)
    return name, qualifiers


def recognizes(labels: Set[str], out: Collector) -> bool:
    if len(labels) < 2 or labels.isdisjoint(keys(*_PERIODS)):
        return False
    if re.search(r"(?<![a-z])fsi(?![a-z])", out.name.casefold()) and _named_sectors(out.name):
        return True
    ours = {_signature(one.name_zh) for one in out.settings.indicators.values()} if labels & keys(*_OWN_PERIODS) else ()
    # Labels with their sector in front are the catalog's own names, as a plain table has them.
    return any(_signature(label) in ours and not _SECTOR_PREFIX.match(label) for label in labels if ours)


def _named_sectors(text: str) -> list[str]:
    return [sector for sector, words in _SECTORS.items() if re.search(words, key(text))]


def read(table: Table, out: Collector) -> None:
    at = table.require(*_PERIODS)
    table = out.dated(table, at, stated="months" if key(table.header[at]).endswith("年月") else None)
    sectors = dict.fromkeys(indicator.sector for indicator in out.settings.indicators.values())
    matches = {sector: _match(table, sector, out) for sector in sectors}
    sector = _sector(table, matches, out)
    fields = [*out.fields(table, {}), *(_in_its_unit(field, table, out) for field in matches[sector])]
    out.take(table, fields)
    taken, found = {at, *(field.at for field in fields)}, {field.series for field in fields}
    others = (label for column, label in enumerate(table.header) if label and column not in taken)
    strange = [quoted(label) for label in others if not _NOT_INDICATORS.match(key(label))]
    lacking = [
        f"{series} ({indicator.name_zh})"
        for series, indicator in out.settings.indicators.items()
        if indicator.sector == sector and indicator.enabled and series not in found
    ]
    if strange:
        out.warn(phrase("taiwan_warning.strange_columns", sector=sector, columns=", ".join(strange)))
    if lacking:
        out.warn(phrase("taiwan_warning.lacks", series=", ".join(lacking)))


def _in_its_unit(field: Field, table: Table, out: Collector) -> Field:
    """The central bank heads every column 比率, whether it is in percent or in times."""
    if field.series not in _PUBLISHED_IN_TIMES or field.label.unit not in ("", "比率"):
        return field
    in_times = max(filter(None, out.values(table, field)), default=0) <= _MOST_TIMES
    return replace(field, label=field.label._replace(unit="times")) if in_times else field


def _match(table: Table, sector: str, out: Collector) -> list[Field]:
    known = {
        _signature(name): series
        for series, indicator in out.settings.indicators.items()
        if indicator.sector == sector
        for name in (series, indicator.name_zh, *out.settings.series[series].aliases)
        if name
    }
    # A file of the listed companies alone may say so only in its name.
    markets = frozenset(re.findall("上市|上櫃", out.name.replace("上市櫃", "")))
    fields = []
    for at, label in enumerate(table.header):
        name, qualifiers = _signature(label)
        series = known.get((name, qualifiers)) or known.get((name, qualifiers | markets))
        if series and key(label) not in out.mappings:
            fields.append(Field(at, series, parse_label(label)))
    return fields


def _sector(table: Table, matches: dict[str, list[Field]], out: Collector) -> str:
    most = max(map(len, matches.values()))
    best = [sector for sector, fields in matches.items() if len(fields) == most]
    hints = (_named_sectors(text) for text in (table.sheet, out.name, " ".join(table.notes)))
    named = next((sectors[0] for sectors in hints if len(sectors) == 1 and sectors[0] in matches), None)
    if named in best:
        return named
    if named:
        raise UnreadableFileError(
            f"its name says that it is of the sector {named}, but its columns are those of {' or '.join(best)}. "
            "Check the file, and name it after its sector."
        )
    if len(best) > 1:
        raise UnreadableFileError(
            f"its columns fit the sectors {' and '.join(best)} alike. Name it after its sector, as in FSI-壽險公司.csv."
        )
    return best[0]
