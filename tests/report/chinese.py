"""Everything that the Chinese page says, and what in it is not Chinese."""

import json
import re
from html import unescape

from tests.report.pages import query

_PROPER_NAMES = (
    *("Adrian", "Amihud", "Boyarchenko", "Diebold", "Duca", "Giannone", "Holló", "Kremer", "Lo", "Stock", "Watson"),
    *("Yilmaz", "Youden", "CoVaR", "GaR", "Dagster", "FinMind", "JavaScript", "fsi-platform", "twAAA", "twBBB"),
)
_SWITCH = ("English", "語言 Language")
_LABELS = ("name", "text", "ticktext", "hovertext", "title")
_CHINESE = "[\u3000-\u9fff\uff00-\uffef]"
_CODE = re.compile(r"「(?:fsi [^」]*|[^」 ]+|\S+ = [^」]+)」|\b[\w.]+ = \S+|\b[0-9a-f]{8,}\b", re.ASCII)
"""A command, a setting or a digest."""
_WORD = re.compile(r"[A-Za-z][\w.ó-]*", re.ASCII)
_DATE = re.compile(r"(?<![\w.-])[12]\d{3}(?:-\d\d|Q\d)(?![\w.])", re.ASCII)


def chinese_of(page):
    """Each run of text in the page and in its figures. The words that scripts fill in are given without facts."""
    body = re.sub(r'<span class="en">.*?</span>|<(style|script)>.*?</\1>|</?time>', "", page.body, flags=re.DOTALL)
    runs = re.split(r"<[^>]+>", body) + re.findall(r'(?:aria-label|data-zh| title)="([^"]*)"', body)
    scripts = re.findall(r'<script type="application/json"[^>]*>(.*?)</script>', page.html, re.DOTALL)
    runs += [re.sub(r"{\w+}|%[-.,\w]+|<br>", "", label) for data in scripts for label in _labels(json.loads(data))]
    return list(dict.fromkeys(unescape(run).strip() for run in runs if run.strip()))


def _labels(value, is_label=False):
    if isinstance(value, dict) and value.keys() == {"en", "zh"}:
        yield from _labels(value["zh"], True)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _labels(inner, key in _LABELS)
    elif isinstance(value, list):
        for inner in value:
            yield from _labels(inner, is_label)
    elif is_label and isinstance(value, str):
        yield value


def faults_in(run, ids=()):
    """The English words, the spaces beside Chinese, the dates in digits, and any of these ids."""
    prose = _CODE.sub("・", run)
    words = [word for word in _WORD.findall(prose) if word not in _PROPER_NAMES]
    english = [word for word in words if re.search("[a-z]{2}", word) and not re.search(r"[_.\d]", word)]
    bare_ids = [word for word in words if word in ids and word != run]
    return [*english, *bare_ids, *_DATE.findall(prose), *re.findall(rf"{_CHINESE} +\S|\S +{_CHINESE}", prose)]


def faults_of(page, published):
    """Each run that has a fault, with its faults. The names and the labels in users' files are theirs."""
    theirs = 'SELECT file FROM files UNION SELECT part FROM observations UNION SELECT "column" FROM observations'
    labels = sorted((text for (text,) in query(published, theirs) if text), key=len, reverse=True)
    own = re.compile("|".join(re.escape(text if "." in text else f"「{text}」") for text in labels) + '|"[^"]*"')
    ids = {series for (series,) in query(published, "SELECT series FROM series WHERE NOT contains(name_zh, series)")}
    ids |= {"em_equal", "em_adaptive", "fsri98", "fsri08", "stock_return", "real_money"}
    found = {run: faults_in(own.sub("・", run), ids) for run in chinese_of(page) if run not in _SWITCH}
    return {run: faults for run, faults in found.items() if faults}
