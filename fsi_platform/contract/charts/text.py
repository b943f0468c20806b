"""The report's prose: counts, lists, sentences, dates and numbers, in both languages."""

import re
from collections.abc import Sequence

from fsi_platform.common.text import Text, listed, phrase, words

_DATED = re.compile(r"([12]\d{3})(?:Q([1-4])|-(0[1-9]|1[0-2])(?:-(\d\d)(?: (\d\d:\d\d))?)?)")
_MILLIONS_IN_YI = 100
_YI_IN_ZHAO = 10_000


def say(key: str, **values: object) -> Text:
    """Return a phrase in which each date or period is written as `dated` writes it, and `n` is a count.

    A count gets commas, and a count of 1 takes the entry `<key>_one` if there is one.
    """
    facts = {name: dated(value) for name, value in values.items()}
    if "n" not in values:
        return phrase(key, **facts)
    is_singular = values["n"] == 1 and f"{key}_one" in words()
    return phrase(f"{key}_one" if is_singular else key, **(facts | {"n": f"{values['n']:,}"}))


def dated(value: object) -> Text:
    """Return a day, an edition or a period's label as each language writes it, such as 2026Q1 and 2026年第1季.

    A day may have a time, as in `2026-08-31 09:30`, and a list is written item by item. Anything else stays as it is.
    """
    if isinstance(value, list | tuple):
        return listed(map(dated, value))
    text = Text.of(value)
    if not (found := _DATED.fullmatch(text.zh)):
        return text
    year, quarter, month, day, time = found.groups()
    within = f"第{quarter}季" if quarter else f"{int(month)}月" + (f"{int(day)}日" if day else "")
    return Text(text.en, f"{year}年{within}{time or ''}")


def money(millions: float, currency: Text | None = None, signed: bool = False) -> Text:
    """Return an amount of millions: in billions in English, and in Chinese in 億元, or 兆元 from 10,000 of them."""
    yi = millions / _MILLIONS_IN_YI
    is_large = abs(round(yi)) >= _YI_IN_ZHAO
    size = f"{number(yi / _YI_IN_ZHAO, 2, signed)}兆" if is_large else f"{number(yi, 0, signed)}億"
    billions = f"{number(millions / 1000, 1, signed)} billion"
    if not currency:
        return Text(billions, f"{size}元")
    # A name that ends in 元 takes its place, as in 202億美元. Any other leads, as in 新臺幣202億元.
    chinese = f"{size}{currency.zh}" if currency.zh.endswith("元") else f"{currency.zh}{size}元"
    return Text(f"{currency.en} {billions}", chinese)


def counted(count: int, members: Text) -> Text:
    """Return a count of members that a sentence has named already. Chinese repeats their measure word, as in 16項."""
    return Text(str(count), f"{count}{members.zh[:1] if members.zh[:1] in '項個家' else members.zh}")


def few(items: Sequence[object], most: int) -> Text:
    """Return the first `most` items, parted by semicolons because the names of series have commas of their own."""
    first = listed(items[:most], "; ", "、")
    return first if len(items) <= most else Text(f"{first.en}; …", f"{first.zh}等")


def in_prose(items: Sequence[object]) -> Text:
    """Return the items as a list with "and" before the last."""
    return listed([listed(items[:-1]), items[-1]], " and ", "及") if len(items) > 1 else listed(items)


def sentences(*items: Text | None) -> Text:
    """Return the sentences as one paragraph, without those that are missing or empty."""
    return listed((item for item in items if item), " ", "")


def shifted(value: float, decimals: int, places: int) -> Text:
    """Return a number whose Chinese is in a smaller unit, and so has its decimal point further to the right."""
    return Text(number(value, decimals), number(value * 10**places, max(0, decimals - places)))


def number(value: float | None, decimals: int, signed: bool = False) -> str:
    """Return a number as the report prints it: with a true minus sign, no sign on a zero, and a dash if missing."""
    if value is None:
        return "–"
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")
