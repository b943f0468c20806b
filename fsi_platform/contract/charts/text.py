"""The report's prose: counts, lists, sentences and numbers, in both languages."""

from collections.abc import Sequence

from fsi_platform.common.text import Text, listed, phrase, words


def say(key: str, **values: object) -> Text:
    """Return a phrase in which `n` is a count. It gets commas, and a count of 1 takes the entry `<key>_one` if any."""
    if "n" not in values:
        return phrase(key, **values)
    is_singular = values["n"] == 1 and f"{key}_one" in words()
    return phrase(f"{key}_one" if is_singular else key, **(values | {"n": f"{values['n']:,}"}))


def few(items: Sequence[object], most: int) -> Text:
    """Return the first `most` items, parted by semicolons because the names of series have commas of their own."""
    return listed(items if len(items) <= most else [*items[:most], "…"], "; ", "、")


def in_prose(items: Sequence[object]) -> Text:
    """Return the items as a list with "and" before the last."""
    return listed([listed(items[:-1]), items[-1]], " and ", " 及 ") if len(items) > 1 else listed(items)


def sentences(*items: Text | None) -> Text:
    """Return the sentences as one paragraph, without those that are missing or empty."""
    return listed((item for item in items if item), " ", "")


def number(value: float | None, decimals: int, signed: bool = False) -> str:
    """Return a number as the report prints it: with a true minus sign, no sign on a zero, and a dash if missing."""
    if value is None:
        return "–"
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")
