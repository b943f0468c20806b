"""Takes the names of magnitudes, currencies and countries from the Unicode CLDR, which Babel carries."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar

from babel import localedata
from babel.core import get_global

from fsi_platform.sources.decoding.spelling import folded, key, tidy
from fsi_platform.sources.decoding.words import WORDS

Meaning = TypeVar("Meaning")

_LANGUAGES = ("en", "en_IN", "zh_Hant", "zh", "ja", "ko", "de", "fr", "es", "pt", "it", "nl", "ru", "id")
_FALSE_FRIENDS = frozenset(WORDS["units"]["false_friends"])
_ONE_DIGIT_AND_WORD = re.compile(r"0\s*([^0]+)")


def _in_each_language(table: str) -> list[Any]:
    # Without merging, which is slow. What a language would inherit is in another of the list, or is no word.
    return [localedata.load(language, merge_inherited=False).get(table, {}) for language in _LANGUAGES]


def _unambiguous(pairs: Iterable[tuple[str, Meaning]]) -> dict[str, Meaning]:
    """Return each word with its meaning, leaving out the words that have several."""
    meanings: dict[str, set[Meaning]] = {}
    for word, meaning in pairs:
        meanings.setdefault(word, set()).add(meaning)
    return {word: its.pop() for word, its in meanings.items() if len(its) == 1 and word not in _FALSE_FRIENDS}


@cache
def magnitudes() -> dict[str, int]:
    """Return the power of ten of each word such as `mrd` or `crore`, by its folded spelling."""
    pairs = []
    for formats in _in_each_language("compact_decimal_formats"):
        by_plural = [patterns for width in formats.values() if isinstance(width, dict) for patterns in width.values()]
        for number, compact in (entry for patterns in by_plural for entry in patterns.items()):
            if word := _ONE_DIGIT_AND_WORD.fullmatch(re.sub(r"['.]", "", folded(compact.pattern))):
                pairs.append((word[1], len(number) - 1))
    return _unambiguous((word, power) for word, power in pairs if len(word) > 1 or not word.isascii())


@cache
def currency_codes() -> tuple[str, ...]:
    """Return the ISO 4217 codes of the currencies that are legal tender today, in lower case."""
    histories = get_global("territory_currencies").values()
    codes = {code.lower() for history in histories for code, _, until, is_tender in history if is_tender and not until}
    return tuple(sorted(codes - _FALSE_FRIENDS))


@cache
def currency_names() -> dict[str, str]:
    """Return the lower-case code of each currency by the key of its name, such as `japaneseyen` or `日圓`."""
    pairs = [(name, code) for names in _in_each_language("currency_names") for code, name in names.items()]
    for plurals in _in_each_language("currency_names_plural"):
        pairs += [(name, code) for code, forms in plurals.items() for name in forms.values()]
    in_use = set(currency_codes())
    return _unambiguous((key(name), code.lower()) for name, code in pairs if code.lower() in in_use)


def country_of(cell: str) -> str:
    """Return the ISO 3166 code of the country that a cell names, as `JP`, `JPN` and `日本` do, or an empty string."""
    return _country_codes().get(tidy(cell)) or _country_names().get(key(cell), "")


@cache
def _country_codes() -> dict[str, str]:
    aliases = get_global("territory_aliases").items()
    long_codes = {alias: codes[0] for alias, codes in aliases if alias.isalpha() and len(alias) == 3 and not codes[1:]}
    return long_codes | {code: code for code in long_codes.values()}


@cache
def _country_names() -> dict[str, str]:
    pairs = [(name, code) for names in _in_each_language("territories") for code, name in names.items()]
    pairs += [(name, code) for code, names in WORDS["countries"].items() for name in names]
    return _unambiguous((key(name), code) for name, code in pairs if code in _country_codes())
