"""Takes a column's header apart into its name, its unit and its index base."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from fsi_platform.sources.decoding.periods import ROC_OFFSET
from fsi_platform.sources.decoding.spelling import bare, folded, key
from fsi_platform.sources.decoding.units import is_multiplier, magnitudes, parse_unit, unit_under
from fsi_platform.sources.decoding.words import pattern

_LONGEST_LABEL = 300
_BRACKETS = re.compile(r"\(([^()]*)\)")
_LIST = re.compile(r"[_;、]|,(?!000)")
_BASE = re.compile(
    r"(?<!\d)(\d{2,4})(?:年?(?:第?(\d)季|q(\d)|[m/.]?(?<!\d)(\d\d?)月?)?(?:平均)?=100(?:\.0+)?(?!\d)|年?為參考年)"
)
_NOTE = re.compile(r"[註注][\d一二三四五六]*|note\d*|[prf*]")
# 單位 also means an agency, as in 發布單位：中央銀行.
_AGENCY = re.compile(r"(?:發[布佈行]|製表|編製|提供|來源|[主承]辦|[填申]報|權責)單位")
_NEXT_ITEM = re.compile(r"[\s,;]+[^\s,;]+:.*", re.DOTALL)
_CHINESE_AMOUNT = re.compile(
    r"(?<![\d.,十百千萬一二三四五六七八九兩數])(?:新?台幣|美金|人民幣|[日港]幣)?(?:10|[十百千萬])?[千萬億兆]"
    r"(?:[美歐日韓港澳加]?[元圓幣円]|人民幣|英鎊|披索|股)(?![大銀金證])"
)
_CURRENCY_WORD = re.compile(rf"\b{pattern('currency_word').pattern}s? ")
_STATED_UNIT = re.compile(rf"{pattern('unit_label').pattern}\s*[:=\t]\s*([^()。]+)|單位為?([^()。\t]*[元股])")
_LAST_WORD = re.compile(r"(.+?)(?:[\s_\-/,]+([^\s_\-/,]+)|(%))")


class Label(NamedTuple):
    """A label holds the parts of a column's header. A part that the header does not state is empty."""

    name: str
    """The key of what is left when the unit, the base and footnote marks are taken out."""
    unit: str = ""
    base: str = ""


@lru_cache(maxsize=8192)
def parse_label(text: str) -> Label:
    """Return the name, unit and index base in a header such as `CPI(2021=100)` or `M2 (US$ million)`."""
    if len(text) > _LONGEST_LABEL:
        return Label(key(text))
    units: list[str] = []
    bases: list[str] = []

    def take_out(brackets: re.Match[str]) -> str:
        pieces = [piece for piece in _LIST.split(brackets[1]) if not _NOTE.fullmatch(key(piece))]
        if not all(parse_unit(piece) or base_in(piece) for piece in pieces):
            return brackets[0]
        units.extend(piece.strip() for piece in pieces if parse_unit(piece))
        bases.extend(filter(None, map(base_in, pieces)))
        return ""

    name = _BRACKETS.sub(take_out, folded(text)).strip(" *")
    if not units and (words := _LAST_WORD.fullmatch(name)):
        unit = parse_unit(words[2] or words[3])
        if unit and (unit.power or unit.kind == "%"):
            name, units = words[1], [words[2] or words[3]]
    return Label(key(name), " ".join(dict.fromkeys(units)), bases[0] if bases else "")


def base_in(text: str) -> str:
    """Return the index base that `text` states, as `2021=100`, `2016Q1=100` or `2016-03=100`, or an empty string."""
    match = _BASE.search("".join(folded(text).split()))
    if not match:
        return ""
    year, quarter, month = int(match[1]), match[2] or match[3], match[4]
    within = f"Q{quarter}" if quarter else f"-{int(month):02}" if month else ""
    return f"{year + ROC_OFFSET if year < 1000 else year}{within}=100"


def without_last_brackets(name: str) -> tuple[str, str]:
    """Return a name without its last brackets, and what they hold: `m2(bags)` gives `m2` and `bags`."""
    match = re.fullmatch(r"(.+)\(([^()]+)\)", name)
    return (match[1], match[2]) if match else (name, "")


def units_in_note(note: str) -> list[str]:
    """Return the units that a title or a footnote gives for its whole table, known or not."""
    text = _AGENCY.sub("", folded(note))
    label, *cells = re.split(r"\s*[:=\t]\s*", text)
    if is_multiplier(label):
        return [unit_under(label, cell) for cell in cells if cell]
    if stated := _STATED_UNIT.search(text):
        listed = re.split(r"[;、\t]|,(?!000)|\s{2,}", _NEXT_ITEM.sub("", stated[1] or stated[2]))
        pieces = [piece.strip(" .") for piece in listed if piece.strip(" .") and not base_in(piece)]
        units: list[str] = []
        for piece in pieces:
            units += [piece] if parse_unit(piece) else _words_as_units(piece) or [piece]
        return units
    asides = [*_BRACKETS.findall(text), *re.findall(r"\bin ([^(),;\t]+)", text), *([] if "\t" in text else [text])]
    known = [aside for aside in asides if (unit := parse_unit(aside)) and unit.power and not aside.isdigit()]
    return known or _magnitudes_in(text)


def _magnitudes_in(text: str) -> list[str]:
    """Return the units that a text mentions in passing, as in `Money, billions of pesos`.

    `A loss of 5 billion` is an amount, and no unit.
    """
    units = [unit[0] for unit in _CHINESE_AMOUNT.finditer(text)]
    for words in _amount_in_words().finditer(text):
        before, phrase = words["before"] or "", words["phrase"]
        if parse_unit(words[0]) or _CURRENCY_WORD.search(before):
            units.append(words[0])
        elif not re.search(r"\d", before):
            units.append(phrase.rstrip("."))
    return units


@cache
def _amount_in_words() -> re.Pattern[str]:
    """Return a pattern for a magnitude in any language that has spaces, with the word before it and those after."""
    words = {word for word in magnitudes() if len(word) > 2 and word[0].isalpha()} | {"mn", "bn"}
    magnitude = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return re.compile(
        r"(?P<before>(?!100? |ten |hundred |mil |miles |lakh )[^\s(,;:]{1,20} )?(?<![\d.,])\b"
        rf"(?P<phrase>(?:(?:tens|hundreds) of |100? |ten |hundred )?(?:{magnitude})s?\b\.?"
        r"(?: (?:[^\W\d]|[$€£¥₹.']){1,20}){0,4})"
    )


def units_in_cell(text: str) -> list[str]:
    """Return the units in a header cell, which may be a unit itself or have one in a description."""
    if parse_unit(bare(text)):
        return [bare(text)]
    return units_in_note(text) or [*filter(None, [parse_label(text).unit])]


def _words_as_units(text: str) -> list[str]:
    """Return the text's words if each is a known unit: `千元 %` is two units, but `tens of millions` is none."""
    words = text.split()
    return words if all(map(parse_unit, words)) else []
