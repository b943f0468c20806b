"""Gives one spelling to text that people and programs write in many ways."""

import re
import unicodedata
from functools import lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−─"), "-")
_PLAINER = _INVISIBLE | _DASHES
_VARIANTS = str.maketrans("[]【】〔〕臺佔仟佰单単亿万币圆’", "()()()台占千百單單億萬幣圓'")
# Normalizing would make 122 of 12².
_FOOTNOTE_MARKS = re.compile("[⁰¹²³⁴-⁹①-⑳]+")
_KEPT_AS_TEXT = re.compile(r"""^(?:="(.*)"|'(.*))$""")
_GAPS = re.compile(r"[\s_\-]+")


def tidy(text: str) -> str:
    """Return the text half-width, unpadded, and without the wrappers that keep Excel from converting a cell."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", _FOOTNOTE_MARKS.sub("*", text)).translate(_PLAINER)
    text = text.strip()
    return _KEPT_AS_TEXT.sub(r"\1\2", text) if text.startswith(("=", "'")) else text


def folded(text: str) -> str:
    """Return the text tidied and in lower case, with one kind of bracket and one form of each Chinese variant."""
    # Only their case tells pence from pounds, and cents from rand.
    return tidy(text).replace("GBp", "GBX").replace("ZAc", "ZAX").casefold().translate(_VARIANTS)


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """Return the form in which labels are compared: `Adj Close`, `ADJ_CLOSE` and `ａｄｊ－ｃｌｏｓｅ` have one key."""
    return _GAPS.sub("", folded(text))


def bare(text: str) -> str:
    """Return the text folded, and without the brackets around it."""
    return folded(text).removeprefix("(").removesuffix(")")


def keys(*labels: str) -> frozenset[str]:
    """Return the set of these labels' keys."""
    return frozenset(map(key, labels))


def quoted(text: str) -> str:
    """Return a cell's text in quotes for a message: on one line, printable and short."""
    shown = "".join(letter for letter in " ".join(text.split()) if letter.isprintable())
    return f'"{shown if len(shown) <= 70 else shown[:67] + "..."}"'
