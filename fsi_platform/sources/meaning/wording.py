"""The words by which a table says that its figures are a series' level, or something else."""

import re

from fsi_platform.catalog.entries import Series
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.spelling import bare, folded, key

_LEVEL = re.compile(
    r"(?:px|obs)?(?:values?|level|amount|balance|outstanding|total|actual|original|raw|nsa|rate|yield|price|last|"
    r"lastprice|clos(?:e|ing)(?:price)?)|原始?(?:值|數列?)|數?值|金額|餘額|水準值?|合計|總[額計]|實際值|利率|收盤(?:價|指數)?"
)
_NOT_ADJUSTED = re.compile(r"(?:not|non)[ -]seasonally[ -]adjusted|[未不]經?季節?性?調整?|before seasonal adjustment")
# These tell wherever they stand, in a sentence too.
_TRANSFORMED = re.compile(
    r"[年月季日週]增(?:率|額|減|數)?|增[減加長](?:率|額|數)|增減|成長率|變[動化](?:率|額|數|量)|[漲跌]幅|漲跌率|報酬率|[同環]比|"
    r"較[上去前](?:年|月|季|期)|季節性?調整|季調|對數|累計|平均每人|人均|標準化|貢獻|占gdp|"
    r"\b(?:growth|y[-/o]{1,3}y|m[-/]?o[-/]?m|m/m|q[-/]?o[-/]?q|q/q|(?:year|month|quarter)[ -](?:on|over)[ -]\w+|"
    r"(?:annual|monthly|quarterly|daily|net|percent(?:age)?|pct|\d+-month)[ _](?:changes?|returns?)|rates? of change|"
    r"changes? (?:from|on|over)|inflation|seasonally|saar|logs?|logarithms?|cumulative|year[ -]to[ -]date|ytd|"
    r"per capita|standardi[sz]ed|z-scores?|first differences?|moving average|of gdp)\b|^changes? in\b|% ?(?:change|chg)"
)
# These tell only where they are the whole cell.
_OTHER_MEASURE = re.compile(
    r"(?:px)?(?:open(?:ing)?|high(?:est)?|low(?:est)?|max(?:imum)?|min(?:imum)?|bid|ask|volume|turnover|changes?|chg|"
    r"diff(?:erence)?|returns?|share|weights?|rank|real|nominal|sa|trend|forecasts?|projections?|target|previous|prior)"
    r"(?:price|value|rate)?|(?:開盤|最高|最低|買[入進]|賣出)(?:價|指數|值|匯率|利率)?|成交(?:量|值|金額|股數|筆數)|漲跌.*|變[動化]|"
    r"比重|占比|結構比|權[數重]|排名|實質值?|名目值?|預[測估][值數]?|目標值?|趨勢值?|[上去前](?:年同)?[年月季期]"
)
_AVERAGE = re.compile(r"[日月季年]?平均[數值]?(?:餘額)?|(?:daily|monthly|period)?(?:average|avg|mean)")
_PERIOD_END = re.compile(r"[期月季年][底末]數?(?:餘額)?|endof(?:period|month|quarter)|(?:period|month)end|eop")
_ADJUSTED = re.compile(r"adj.*|還原.*|調整後.*|除權息.*")


def is_level(text: str) -> bool:
    """Return whether the cell says no more than that the figures are the series itself."""
    return bool(_LEVEL.fullmatch(parse_label(bare(text)).name) or _NOT_ADJUSTED.fullmatch(bare(text)))


def transformation_in(text: str, series: Series | None = None) -> str:
    """Return the words, such as 年增率, by which the text speaks of something derived, or an empty string.

    Words that are in the series' own name do not count.
    """
    mentions = (words[0] for words in _TRANSFORMED.finditer(_NOT_ADJUSTED.sub("", folded(text).replace("_", " "))))
    return next((words for words in mentions if series is None or key(words) not in _names(series)), "")


def is_measure(text: str) -> bool:
    """Return whether the cell names a measure, such as an average or a high, that sets figures of one series apart."""
    name = parse_label(bare(text)).name
    patterns = (_OTHER_MEASURE, _AVERAGE, _PERIOD_END, _ADJUSTED)
    return bool(transformation_in(text)) or any(pattern.fullmatch(name) for pattern in patterns)


def is_other_measure(text: str, series_id: str, series: Series) -> bool:
    """Return whether a header cell, or one beside a value, says that the figures are not the series as defined."""
    name, series_names = parse_label(bare(text)).name, _names(series)
    is_average = "average" in series_names or "平均" in series_names
    if transformation_in(text, series):
        return True
    if _AVERAGE.fullmatch(name):
        return series.kind in ("stock", "flow") and not is_average
    if _PERIOD_END.fullmatch(name):
        return is_average
    if name.startswith(("unadj", "未調整")) or _ADJUSTED.fullmatch(name):
        return series_id == ("CLOSE" if _ADJUSTED.fullmatch(name) else "ADJ_CLOSE")
    return bool(_OTHER_MEASURE.fullmatch(name)) and name.removesuffix("值") not in series_names


def _names(series: Series) -> str:
    """Return all of a series' names as one key, in which to look for a word."""
    return key("|".join((series.name, series.name_zh, *series.aliases)))
