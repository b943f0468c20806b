"""A file's bytes to its observations, whatever its publisher and layout."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from fsi_platform.catalog.entries import Frequency, Source
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.observation import Observation, Reading, UnreadableFileError
from fsi_platform.sources.synthetic import MARK


class NothingInFileError(UnreadableFileError):
    """A well-formed reply or table that has no rows."""


_LABELS: dict[str, tuple[str, float]] = {
    "BP01:新台幣NTD/USD": ("FX_USD", 1),
    "BPP2:其他投資-資產": ("BOP_OIA", 1),
    "BPP2:其他投資-負債": ("BOP_OIL", 1),
    "EG21:合計-餘額-原始值": ("BILLS_OUTSTANDING", 1),
    "EG41:Interbank call loans": ("IOR", 1),
    "EG41:Commercial paper-Secondary market-31-90 days": ("CP", 1),
    "A018102060:當期價格(新臺幣百萬元)-8.GDP": ("GDP_N", 1),
    "A018102060:連鎖實質值(2016為參考年_新臺幣百萬元)-3.1固定資本形成": ("INVESTMENT", 1),
    "A030601010:消費者物價總指數_未經季節調整": ("CPI", 1),
    "A050104010:總指數": ("IPI", 1),
    "A090501010:日平均數-貨幣總計數-M1B": ("M1B", 1),
    "A090501010:日平均數-貨幣總計數-M2": ("M2", 1),
    "A091701010:合計": ("DEPOSITS", 1),
    "A091801010:合計": ("LOANS", 1),
    "A091901010:消費者貸款-購置住宅貸款": ("LA_HOME", 1),
    "A091901010:消費者貸款-房屋修繕貸款": ("LA_REPAIR", 1),
    "A091901010:建築貸款": ("LA_S", 1),
    "A092701010:合計-買入": ("BILLS_TRADED", 1),
    "A092802010:餘額-合計": ("GOV_BONDS", 1),
    "A092803010:餘額-合計": ("CORP_BONDS", 1),
    "A093004020:金額(新臺幣百萬元)-合計": ("NLA", 1),
    "A093004020:金額(新臺幣百萬元)-購屋貸款": ("NLA_H", 1),
    "A093004020:利率(年息百分比率)-購屋貸款": ("NLR_H", 1),
    "A093007010:公司債-5年期": ("CORP_5Y", 1),
    "A093102020:外匯存底(期底數)": ("FR", 1),
    "A093102020:合計": ("FX_TRADED", 1),
    "A110101010:上市公司-上市公司市值(十億元)": ("STOCK_CAP", 1e3),
    "A110201010:成交金額(十億元)-股票": ("STOCK_TRADED", 1e3),
    "A110401010:本益比(倍)": ("PER", 1),
    "A110401010:成交值週轉率(%)": ("TR", 1),
    "ndc:工業生產指數(Index2021=100)": ("IPI", 1),
    "ndc:全體金融機構放款與投資(10億元)": ("LOANS_INVESTMENTS", 1e3),
    "ndc:領先指標綜合指數": ("LEADING", 1),
    "ndc:領先指標不含趨勢指數": ("LEADING_DETRENDED", 1),
    "ndc:同時指標綜合指數": ("COINCIDENT", 1),
    "ndc:同時指標不含趨勢指數": ("COINCIDENT_DETRENDED", 1),
    "ndc:景氣對策信號綜合分數": ("MONITOR_SCORE", 1),
    "fred:DGS10": ("US_10Y", 1),
    "cbc:定存利率-三個月-機動": ("DEPOSIT_3M", 1),
    "mops:資產總額": ("ASSETS", 1e-3),
    "mops:資產總計": ("ASSETS", 1e-3),
    "mops:負債總額": ("LIABILITIES", 1e-3),
    "mops:負債總計": ("LIABILITIES", 1e-3),
    "tej:資產總額": ("ASSETS", 1e-3),
    "tej:負債比率": ("LIABILITIES", 1e-5),
}
_SOURCES: dict[str, Source] = {
    **dict.fromkeys(("年季", "出表日期", "年"), "mops"),
    **dict.fromkeys(("銀行", "民國年月"), "cbc"),
    **dict.fromkeys(("period", "entity"), "plain"),
    "Date": "ndc",
    "observation_date": "fred",
    "證券代碼": "tej",
}


def read_file(path: Path, settings: Settings) -> Reading:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"{path.name}: {error.strerror}. Check the path and its permissions.") from None
    return read_bytes(content, path.name, settings)


def read_bytes(content: bytes, name: str, settings: Settings) -> Reading:
    try:
        text = _decode(content)
        source, found = _reply(json.loads(text)) if text[:2] in ('"{', '{"', "{\n", "{\r") else _table(text, settings)
    except (ValueError, LookupError, TypeError, csv.Error) as error:
        raise UnreadableFileError(f"{name}: not a known layout ({error}). Save it as a plain table.") from None
    if not found:
        raise NothingInFileError(f"{name}: it holds no value of any series in the catalog.")
    return Reading(source, source, found, synthetic=MARK in text[:2048])


def _decode(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp950")


def _period(text: str) -> tuple[Frequency, date]:
    if day := re.fullmatch(r"(\d{4})-?(\d\d)-?(\d\d)", text):
        return "D", date(*map(int, day.groups()))
    if not (
        parts := re.fullmatch(
            r"(\d{2,4})[-/]?(Q|M|)(\d\d?)",
            text if len(text) != 5 or "Q" in text or "/" in text else f"{text[:3]}/{text[3:]}",
        )
    ):
        raise ValueError(f"{text} is not a period")
    year, number = int(parts[1]) + (1911 if len(parts[1]) < 4 else 0), int(parts[3])
    return ("Q", date(year, 3 * number - 2, 1)) if parts[2] == "Q" else ("M", date(year, number, 1))


def _reply(reply: Any) -> tuple[Source, list[Observation]]:
    if isinstance(reply, str):
        page = json.loads(reply)
        return "cbc", list(_cbc(page["filename"], page["headerSet"], page["data"]))
    if "filename" in reply["meta"]:
        return "cbc", list(_cbc(reply["meta"]["filename"], reply["data"]["structure"], reply["data"]["dataSets"]))
    return "dgbas", list(_dgbas(reply["data"]))


def _cbc(code: str, dimensions: Any, rows: Any) -> Iterator[Observation]:
    labels = itertools.product(*([item["data"] for item in items] for items in dimensions.values()))
    for at, label in enumerate(map("-".join, labels), start=1):
        if known := _LABELS.get(f"{code[:4]}:{label}"):
            for number, row in enumerate(rows, start=1):
                if row[at] != "-":
                    yield Observation(known[0], "", *_period(row[0]), float(row[at]), "", "", number, label)


def _dgbas(data: Any) -> Iterator[Observation]:
    code, dimensions = data["structure"]["links"][0]["href"].split("/")[-2], data["structure"]["dimensions"]
    for key, series in data["dataSets"][0]["series"].items():
        label = "-".join(d["values"][int(i)]["name"] for d, i in zip(dimensions["series"], key.split(":"), strict=True))
        if known := _LABELS.get(f"{code}:{label}"):
            for at, period in enumerate(dimensions["observation"][0]["values"]):
                value = series["observations"][str(at)][0] * known[1] or None
                if "-" in period["id"] and (value or known[0] == "CORP_5Y"):
                    yield Observation(known[0], "", *_period(period["id"]), value, "", "", at + 1, label)


def _table(text: str, settings: Settings) -> tuple[Source, list[Observation]]:
    rows = list(csv.reader(io.StringIO(text.replace("\0", "")), delimiter="\t" if "\t" in text[:200] else ","))
    header = [label.strip() for label in rows[0]]
    source = "mops" if "公司代號" in header else _SOURCES[header[0]]
    known = {label.partition(":")[2]: found for label, found in _LABELS.items() if label.startswith(f"{source}:")}
    known |= {f"{one.name_zh[5:]}(比率)": (key, 1) for key, one in settings.indicators.items() if one.sector == "life"}
    known |= {label: (key, 1) for label in header if (key := label.split("(")[0]) in settings.series}
    wanted = [(at, label, *known[label]) for at, label in enumerate(header) if label in known]
    found = []
    for number, row in enumerate(rows[1:], start=2):
        if not row or (header[0] == "銀行" and row[0] != "臺灣銀行"):
            continue
        entity, (frequency, period) = _key(source, header, row)
        for at, label, series, scale in wanted:
            if row[at].strip() not in ("", "-", "--", "."):
                value = float(row[at]) * scale * (float(row[at - 1]) if label == "負債比率" else 1)
                base = "2021=100" if "2021=100" in label else ""
                found.append(Observation(series, entity, frequency, period, value, base, "", number, label))
    return source, found


def _key(source: Source, header: list[str], row: list[str]) -> tuple[str, tuple[Frequency, date]]:
    if source == "mops":
        at = header.index("公司代號")
        return row[at], _period(row[0].replace("/0", "Q") if at == 1 else f"{row[at - 2]}Q{int(row[at - 1])}")
    if source == "tej":
        return row[0].split()[0], _period(f"{row[1][:4]}Q{row[2]}")
    if header[0] == "民國年月":
        return "", _period(f"{row[0][:3]}Q{int(row[0][3:]) // 3}")
    return row[0] if header[0] == "entity" else "", _period(row[header[0] in ("entity", "銀行")])
