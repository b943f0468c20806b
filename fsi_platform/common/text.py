"""Text in English and Chinese, made from an entry of a `words.toml` and the facts that fill its braces."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Self

from markupsafe import Markup, escape

from fsi_platform.common import plugins

_DATE = re.compile(r"\d{4}-\d\d(?:-\d\d)?")
_NESTED = ("reason", "warning", "problem")
"""The facts that are themselves phrases."""


class Text(str):
    """Plain text in both languages. As a string it is the English, and string operations keep only the English.

    It is never markup. The report escapes it, and holds both languages for its switch to choose from.
    """

    zh: str
    """The Chinese, or the English again where there is no Chinese."""
    kind: str
    """The key of the entry that it was made from, as `table.key`. It is empty if there was no entry."""
    facts: Mapping[str, "Text"]
    """What was put into the entry's braces, by name."""

    def __new__(cls, en: str, zh: str | None = None, kind: str = "", facts: Mapping[str, "Text"] | None = None) -> Self:
        text = super().__new__(cls, en)
        text.zh, text.kind, text.facts = str(en if zh is None else zh), kind, facts or {}
        return text

    @classmethod
    def of(cls, value: object) -> "Text":
        """Return any value as text. An error gives the text that it was raised with, and a list gives its items."""
        if isinstance(value, Text):
            return value
        if isinstance(value, Exception) and value.args and isinstance(value.args[0], Text):
            return value.args[0]
        return listed(value) if isinstance(value, list | tuple) else cls(str(value))

    @property
    def en(self) -> str:
        return str(self)

    @property
    def zh_if_any(self) -> str | None:
        """The Chinese, or None for a plain string that was never given any."""
        return self.zh if self.kind or self.zh != self.en else None

    def framed(self, before: str, after: str = "") -> "Text":
        """Return the text between words that are the same in both languages."""
        return Text(f"{before}{self.en}{after}", f"{before}{self.zh}{after}", self.kind, self.facts)

    def __html__(self) -> Markup:
        if self.en == self.zh:
            return _escaped(self.en)
        both = Markup('<span class="en">{}</span><span class="zh">{}</span>')
        return both.format(_escaped(self.en), _escaped(self.zh))


def phrase(kind: str, /, **facts: object) -> Text:
    """Return the entry `kind` of a `words.toml`, with the facts in its braces.

    A fact may itself be a phrase, an error, or a list of facts.
    """
    # The platform's own entries come first, so that wording an error of `methods` imports no plug-in.
    entry = _platform_words()[kind] if kind in _platform_words() else words()[kind]
    texts = {name: Text.of(fact) for name, fact in facts.items()}
    chinese = {name: text.zh for name, text in texts.items()}
    return Text(entry.en.format_map(texts), entry.zh.format_map(chinese), kind, texts)


def because(kind: str, reason: str | Exception, /, **facts: object) -> Text:
    """Return a phrase that has a `{reason}`. Each kind of reason makes a kind of its own, and so its own finding."""
    why = Text.of(reason)
    text = phrase(kind, reason=why, **facts)
    return Text(text.en, text.zh, f"{kind}:{why.kind}" if why.kind else kind, text.facts)


def term(table: str, name: str) -> Text:
    """Return the name of a sector, variant or check in both languages. One that a user added keeps its own."""
    return words().get(f"{table}.{name}", Text(name))


def translated(english: str) -> Text:
    """Return a text that was kept in English only as the phrase that it was made from, or else as it is.

    A fixed wording, such as a rule's problem, is found by its exact English. An entry with braces is found too, if
    the name of its table ends in `reason` or `warning`.
    """
    if isinstance(english, Text) and english.zh_if_any:
        return english
    if english in _by_english():
        return _by_english()[english]
    for kind, pattern in _patterns():
        if found := pattern.fullmatch(english):
            facts = found.groupdict()
            return phrase(kind, **facts | {name: translated(facts[name]) for name in facts.keys() & _NESTED})
    return Text(english)


def listed(items: Iterable[object], en: str = ", ", zh: str = "、") -> Text:
    """Return the items joined by each language's separator."""
    texts = [Text.of(item) for item in items]
    return Text(en.join(text.en for text in texts), zh.join(text.zh for text in texts))


@cache
def words() -> dict[str, Text]:
    """Return the entries of the platform and of every plug-in, by `table.key`. None can reword an earlier one's."""
    entries: dict[str, Text] = {}
    for group in (plugins.ECONOMIES, plugins.INDICES):
        for plugin in plugins.load(group).working.values():
            with suppress(ValueError, TypeError):  # The registry names such a plug-in as broken.
                # A plug-in may keep some of its entries in a `notes.toml` of the same form.
                entries = words_in(plugin.text("words.toml")) | words_in(plugin.text("notes.toml")) | entries
    return entries | _platform_words()


def words_in(written: str) -> dict[str, Text]:
    """Return the entries of one `words.toml`. Each is a pair, in English and Chinese, or one text for both."""
    entries = {}
    for table, in_table in tomllib.loads(written).items():
        if not isinstance(in_table, dict):
            raise ValueError(f"{table} in words.toml must be in a table")
        for key, entry in in_table.items():
            kind = f"{table}.{key}"
            match [entry, entry] if isinstance(entry, str) else entry:
                case [str(en), str(zh)]:
                    entries[kind] = Text(en, zh, kind)
                case _:
                    raise ValueError(f"{kind} in words.toml must be one text, or two: English and Chinese")
    return entries


@cache
def _platform_words() -> dict[str, Text]:
    """Return the entries of every file in `words/`. Each of those has the form of a `words.toml`."""
    folder = files(__package__).joinpath("words")
    return words_in("\n".join(file.read_text("utf-8") for file in folder.iterdir() if file.name.endswith(".toml")))


@cache
def _by_english() -> dict[str, Text]:
    return {entry.en: entry for entry in words().values()}


@cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    """Return a pattern for each reason and warning. Those that begin with words come first, and then the longest."""
    entries = [entry for kind, entry in words().items() if kind.partition(".")[0].endswith(("reason", "warning"))]
    entries.sort(key=lambda entry: (entry.startswith("{"), -len(entry)))
    return [(entry.kind, _pattern(entry)) for entry in entries]


def _pattern(entry: str) -> re.Pattern[str]:
    pattern = ""
    for literal, fact, *_ in Formatter().parse(entry):
        pattern += re.escape(literal)
        if fact:
            pattern += f"(?P={fact})" if f"(?P<{fact}>" in pattern else f"(?P<{fact}>.+?)"
    return re.compile(pattern)


def _escaped(text: str) -> Markup:
    """Return the text as HTML, with each date marked so that a browser does not break it at its hyphens."""
    return Markup(_DATE.sub(r"<time>\g<0></time>", str(escape(text))))
