"""The moves that a user names, checked against the data that a scenario starts from."""

from dataclasses import dataclass
from difflib import get_close_matches
from math import log1p

from fsi_platform.catalog.scenarios import Scenario, Size
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.ledger import Key
from fsi_platform.experiments.stress.start import Start

SHARE_PRICE = "ADJ_CLOSE"


@dataclass(frozen=True)
class Move:
    """The total by which one series, or one firm's shares, is to move."""

    key: Key
    """The series. For a firm, it is one of its prices."""
    total: float
    """A log change for a price, and a difference for a rate."""
    written: str
    """The move as the user wrote it, for messages."""


def mover_of(key: Key, start: Start) -> Key:
    """Return the key of the path that a series takes. A firm's closes and its market value all take the same one."""
    return (SHARE_PRICE, key[1]) if key[1] and start.is_traded(key) else key


def moves_of(scenario: Scenario, start: Start) -> dict[Key, Move]:
    """Return the scenario's moves by the key of their path, or raise an `FsiError` for one that cannot be made."""
    moves: dict[Key, Move] = {}
    for name, size in scenario.sizes().items():
        key, written = _key_named(name.strip(), start), f"{name}={scenario.moves[name]}"
        if mover_of(key, start) in moves:
            raise FsiError(f"{name} is moved twice. Give it one move.")
        moves[mover_of(key, start)] = Move(key, _total(size, key, start, written), written)
    return moves


def _key_named(name: str, start: Start) -> Key:
    """Return the series with this id, or a price of the firm with this ticker, provided that it goes on."""
    settings, continuations = start.settings, start.continuations
    tickers = {*settings.firms, *(key[1] for key in continuations if key[1] and start.is_traded(key))}
    spellings = {known.casefold(): known for known in (*tickers, *settings.series)}
    if name not in spellings.values() and name.casefold() not in spellings:
        guesses = [spellings[guess] for guess in get_close_matches(name.casefold(), spellings, n=1)]
        hint = f"Did you mean {guesses[0]}?" if guesses else f"Name one such as {settings.economy.market}."
        raise FsiError(f"There is no series or firm {name!r}. {hint}")
    name = name if name in spellings.values() else spellings[name.casefold()]
    if name in settings.series and settings.series[name].per_entity:
        raise FsiError(f"Each firm has its own {name}. To move a firm's shares, name the firm by its ticker.")
    if name in settings.series:
        keys = [key for key in [(name, "")] if key in continuations]
    else:
        keys = [key for key in continuations if key[1] == name and start.is_traded(key)]
    if not keys:
        raise FsiError(f"{name} cannot be moved, because the edition has no data of it up to {start.month}.")
    if going_on := [key for key in keys if continuations[key] in ("D", "M")]:
        return going_on[0]
    if continuations[keys[0]] == "standing":
        raise FsiError(f"{name} cannot be moved: a scenario adds months, and it has no daily or monthly values.")
    raise FsiError(f"{name} cannot be moved, because its data stop before the scenario starts, after {start.month}.")


def _total(size: Size, key: Key, start: Start, written: str) -> float:
    """Return a move as a log change or a difference, provided that its unit suits the series."""
    unit = start.settings.series[key[0]].unit
    if size.amount == 0:
        return 0.0
    if start.is_rate(key):
        suffix = "pp" if unit in ("%", "percentage points") else ""
        if size.unit not in ("", suffix):
            example = f"{key[0]}={size.amount:+g}{suffix}"
            raise FsiError(f"{written} is unclear, because {key[0]} is in {unit}. Write a difference, as in {example}.")
        return size.amount
    if size.unit != "%":
        raise FsiError(f"{written} is unclear. Write the move of a price or an amount in percent, as in -30%.")
    if size.amount <= -100:
        raise FsiError(f"{written} is impossible: it cannot fall by 100% or more.")
    return log1p(size.amount / 100)
