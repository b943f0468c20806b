"""A setting that differs between two editions, and how that is said."""

import json
from dataclasses import dataclass
from typing import Any

from fsi_platform.common.text import Text, listed, phrase

_LONGEST_LIST_SHOWN = 80
"""Of two lists that are longer than this many characters, the items that both have are left out."""


@dataclass(frozen=True)
class ChangedSetting:
    """A setting's old and new value, as JSON has them, with the dated change that made the difference, if one did."""

    setting: str
    """The key with its tables, parted by dots."""
    old: Any
    new: Any
    applies_from: str | None = None
    """The month in the dated change's `from`."""
    reason: str | None = None
    reason_zh: str | None = None

    @property
    def in_words(self) -> Text:
        """The key with its old and new value."""
        return phrase(
            "method.setting", key=self.setting, old=_shown(self.old, self.new), new=_shown(self.new, self.old)
        )


def described(changed: list[ChangedSetting]) -> Text:
    """Return a sentence for each dated change, with its settings and its reason, and one for the other settings."""
    by_cause: dict[tuple[str | None, ...], list[Text]] = {}
    for setting in changed:
        by_cause.setdefault((setting.applies_from, setting.reason, setting.reason_zh), []).append(setting.in_words)
    sentences = []
    for (month, reason, reason_zh), in_words in by_cause.items():
        settings = listed(in_words, "; ", "；")
        if month and reason:
            year, number = map(int, month.split("-"))
            since, why = Text(month, f"{year}年{number}月"), Text(reason, reason_zh or reason)
            sentences.append(phrase("method.dated", settings=settings, month=since, reason=why))
        else:
            sentences.append(phrase("method.undated", settings=settings))
    return listed(sentences, " ", "")


def _shown(value: object, other: object) -> Text:
    """Return a value as text. A long list is cut down to the items that the other value lacks."""
    if value is None:
        return phrase("method.unset")
    if isinstance(value, list) and isinstance(other, list):
        differing = [_as_json(item) for item in value if item not in other]
        is_long = max(len(_as_json(value)), len(_as_json(other))) > _LONGEST_LIST_SHOWN
        is_reordered = not differing and all(item in value for item in other)
        if is_long and not is_reordered and len(differing) < len(value):
            return Text(f"[{', '.join(['…', *differing])}]")
    return Text(_as_json(value))


def _as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
