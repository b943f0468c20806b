"""How a `Text` is kept in a row: in a column of English, and in four more for its Chinese, its kind and its facts."""

import json
from collections.abc import Mapping
from typing import Any

from fsi_platform.common.text import Text


def text_columns(column: str, written: str | None) -> dict[str, str | None]:
    """Return the columns that hold a text whose English goes in `column`. A plain string leaves the others null."""
    text = Text.of(written or "")
    chinese_facts = {name: fact.zh for name, fact in text.facts.items()}
    return {
        column: None if written is None else text.en,
        f"{column}_zh": text.zh_if_any,
        "kind": text.kind or None,
        "facts": json.dumps(text.facts, ensure_ascii=False) if text.kind else None,
        "facts_zh": json.dumps(chinese_facts, ensure_ascii=False) if text.kind else None,
    }


def stored_text(column: str, row: Mapping[str, Any]) -> Text:
    """Return the text that `text_columns` stored. Whatever an earlier format did not store falls back to English."""
    english_facts, chinese_facts = (json.loads(row[name] or "{}") for name in ("facts", "facts_zh"))
    facts = {name: Text(english, chinese_facts.get(name)) for name, english in english_facts.items()}
    return Text(row[column], row[f"{column}_zh"], row["kind"] or "", facts)
