"""Loads `words.toml`, which holds the words that the reader knows."""

import re
import tomllib
from importlib.resources import files
from typing import Any

WORDS: dict[str, Any] = tomllib.loads(files("fsi_platform.sources").joinpath("words.toml").read_text(encoding="utf-8"))


def labels(role: str) -> tuple[str, ...]:
    """Return the labels that may head a column or a row with this role, such as `periods`."""
    return tuple(WORDS["labels"][role])


def pattern(name: str) -> re.Pattern[str]:
    """Return a regular expression that matches any of the alternatives listed under this name."""
    return re.compile(f"(?:{'|'.join(WORDS['patterns'][name])})")
