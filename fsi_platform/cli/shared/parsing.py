"""Turning the text of a command's arguments into months, editions and indices."""

from collections.abc import Sequence
from datetime import date

from fsi_platform.cli.shared.terminal import say
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import broken_plugins, indices_named
from fsi_platform.editions.edition import Cadence, Edition
from fsi_platform.editions.edition import edition_month as edition_month


def period_of(index: Index, written: str) -> Edition:
    """Return the period of an index's readings that the user wrote."""
    return _parsed(index.name, written, index.period_cadence)


def edition_of(index: Index, written: str) -> Edition:
    """Return the edition of an index that the user wrote."""
    return _parsed(index.name, written, index.cadence)


def _parsed(name: str, written: str, cadence: Cadence) -> Edition:
    if cadence != "quarterly" and "q" in written.lower():
        raise FsiError(f"{name} is {cadence}, and {written} is a quarter. Write a month, as in 2008-09.")
    return Edition.parse(written, cadence)


def chosen_indices(only: Sequence[str] | None) -> list[Index]:
    """Return the indices that `--only` names, or else all, and tell the user of each broken plug-in."""
    for problem in broken_plugins().values():
        say(f"Error: {problem}")
    return indices_named([name for listed in only for name in listed.split(",")] if only else None)


def pairs(flag: str, written: Sequence[str]) -> dict[str, str]:
    """Return the values of a repeated KEY=VALUE flag as a dictionary."""
    values: dict[str, str] = {}
    for pair in written:
        key, sign, value = (part.strip() for part in pair.rpartition("="))
        if not (key and sign and value):
            raise FsiError(f"{flag} takes KEY=VALUE, not {pair!r}.")
        if key in values:
            raise FsiError(f"{flag} names {key} twice. Give it once.")
        values[key] = value
    return values


def day(written: str) -> date:
    """Return the day that the user wrote as YYYY-MM-DD."""
    try:
        return date.fromisoformat(written.strip())
    except ValueError:
        raise FsiError(f"{written!r} is not a day. Write it as 2024-03-25.") from None
