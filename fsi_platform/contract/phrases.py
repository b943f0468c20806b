"""Wording a finding from its kind and its facts."""

import re
from functools import cache
from importlib.resources import files
from string import Formatter

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fsi_platform.common.checks import Message
from fsi_platform.contract.charts.text import Text, listed, term, words, words_in
from fsi_platform.editions.edition import Cadence, period_label

_RUNS_NAMED = 4


def phrase(kind: str, /, **facts: object) -> Message:
    """The entry `kind` of a `words.toml` or `notes.toml`, with the facts in its braces.

    A fact may itself be a phrase, a `Text`, an error, or a list of facts.
    """
    pattern = _own_words().get(kind) or words()[kind]
    texts = {name: in_both(fact) for name, fact in facts.items()}
    english = {name: text.en for name, text in texts.items()}
    chinese = {name: text.zh for name, text in texts.items()}
    return Message(pattern.en.format_map(english), pattern.zh.format_map(chinese), kind, english)


def because(kind: str, reason: str | Exception, /, **facts: object) -> Message:
    """A phrase with a `{reason}`. Each kind of reason makes a kind of its own, and so a finding of its own."""
    why = recognized(reason)
    said = phrase(kind, reason=why, **facts)
    return Message(said, said.zh, f"{kind}:{why.kind}" if why.kind else kind, said.facts)


def recognized(reason: str | Exception) -> Message:
    """The phrase behind a reason that is only in English, as it is in a stored table or in an error from `methods`.

    It is looked for in the tables whose names end in `reason`. One that none of them has stays as it is.
    """
    given = reason.args[0] if isinstance(reason, Exception) and reason.args else reason
    if isinstance(given, Message):
        return given
    english = str(reason)
    for kind, pattern in _reasons():
        if found := pattern.fullmatch(english):
            clauses = {name: map(recognized, fact.split("; ")) for name, fact in found.groupdict().items()}
            return phrase(kind, **{name: listed(map(in_both, some), "; ", "；") for name, some in clauses.items()})
    return Message(english)


def translated(english: str) -> Text:
    """A rule's problem or a stored reason, with the Chinese of the entry that has the same English."""
    return _by_english().get(english) or in_both(recognized(english))


def in_both(value: object) -> Text:
    if isinstance(value, list | tuple):
        return listed(map(in_both, value))
    said = recognized(value) if isinstance(value, Exception) else value
    return Text(str(said), said.zh or str(said)) if isinstance(said, Message) else Text.of(said)


def glossed(table: str, name: str) -> Text:
    """The id of a sector or component in English, and its name in Chinese."""
    return Text(name, term(table, name).zh)


def in_words(periods: ArrayLike, cadence: Cadence = "monthly") -> Message:
    """Sorted periods, as dates or as months from 1970, in runs: `2008-01 to 2008-03, 2009-07`."""
    months, quarterly = np.asarray(periods).astype("datetime64[M]"), cadence == "quarterly"
    runs = np.split(months, np.flatnonzero(np.diff(months).astype(np.int64) > (3 if quarterly else 1)) + 1)

    def ends(run: np.ndarray) -> dict[str, str]:
        return {end: period_label(pd.Timestamp(run[at]), cadence) for end, at in (("first", 0), ("last", -1))}

    if len(runs) > _RUNS_NAMED:
        return phrase("span.quarters" if quarterly else "span.months", n=len(months), **ends(months))
    named = in_both([phrase("span.run", **ends(run)) if len(run) > 1 else ends(run)["first"] for run in runs])
    return Message(named.en, named.zh)


@cache
def _own_words() -> dict[str, Text]:
    return words_in(files(__package__).joinpath("phrases.toml").read_text(encoding="utf-8"))


@cache
def _by_english() -> dict[str, Text]:
    return {text.en: text for text in (*words().values(), *_own_words().values())}


@cache
def _reasons() -> list[tuple[str, re.Pattern[str]]]:
    """Those with the most fixed words first. A fact at the start stops at a colon, where another reason begins."""
    found = []
    for kind, text in (words() | _own_words()).items():
        if kind.partition(".")[0].endswith("reason"):
            pattern, fixed = "", 0
            for literal, fact, _, _ in Formatter().parse(text.en):
                pattern, fixed = pattern + re.escape(literal), fixed + len(literal)
                pattern += f"(?P<{fact}>{'.' if pattern else '[^:]'}+?)" if fact else ""
            if fixed:
                found.append((-fixed, kind, pattern))
    return [(kind, re.compile(pattern)) for _, kind, pattern in sorted(found)]
