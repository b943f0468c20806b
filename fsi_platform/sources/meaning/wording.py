"""The words by which a table says that its figures are a series' level, or something else."""

from fsi_platform.catalog.entries import Series
from fsi_platform.sources.decoding.labels import parse_label
from fsi_platform.sources.decoding.spelling import bare, folded, key
from fsi_platform.sources.decoding.words import pattern

_LEVEL, _NOT_ADJUSTED, _ADJUSTED = pattern("level"), pattern("not_adjusted"), pattern("adjusted")
_TRANSFORMED, _CUMULATIVE, _OTHER_MEASURE = pattern("transformed"), pattern("cumulative"), pattern("other_measure")
_AVERAGE, _PERIOD_END = pattern("average"), pattern("period_end")


def is_level(text: str) -> bool:
    """Return whether the cell says no more than that the figures are the series itself."""
    return bool(_LEVEL.fullmatch(parse_label(bare(text)).name) or _NOT_ADJUSTED.fullmatch(bare(text)))


def transformation_in(text: str, series: Series | None = None) -> str:
    """Return the words, such as 年增率, by which the text speaks of something derived, or an empty string.

    Words that are in the series' own name do not count. Nor does "cumulative" over a firm's balance sheet, for it is
    about the income statement beside it.
    """
    mentions = (words[0] for words in _TRANSFORMED.finditer(_NOT_ADJUSTED.sub("", folded(text).replace("_", " "))))
    if series and series.per_entity and series.kind == "stock":
        mentions = (words for words in mentions if not _CUMULATIVE.fullmatch(words))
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
