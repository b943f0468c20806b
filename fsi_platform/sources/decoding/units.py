"""Parses units as headers and the catalog write them. Any two of one kind differ by a power of ten."""

import re
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from fsi_platform.sources.decoding import cldr
from fsi_platform.sources.decoding.spelling import key, keys
from fsi_platform.sources.decoding.words import WORDS, labels
from fsi_platform.sources.notation import installed_currencies


class Unit(NamedTuple):
    """A unit is a kind, such as a currency or `%`, times ten to a power."""

    kind: str
    """What is measured. It is empty for a bare magnitude such as `thousands`."""
    power: int = 0

    @property
    def is_amount(self) -> bool:
        """Whether it measures money, shares or persons, or is a bare magnitude, unlike a rate, a ratio or an index."""
        return self.kind not in _MEASURES

    @property
    def is_money(self) -> bool:
        return self.is_amount and self.kind not in _COUNTS


_CURRENCIES = {kind: re.compile(spellings) for kind, spellings in WORDS["currencies"].items()}
_COUNTS = {"shares": re.compile(r"股|shares?"), "persons": re.compile(r"人|persons?|people")}
_NAMED = {
    key(name): Unit(entry["kind"], entry.get("power", 0))
    for entry in WORDS["units"]["named"]
    for name in entry["names"]
}
_HUNDREDTHS = {key(name): Unit(kind, -2) for kind, names in WORDS["units"]["hundredths"].items() for name in names}
_MEASURES = {unit.kind for unit in _NAMED.values()} - _COUNTS.keys()
# A publisher may head every indicator 比率.
_ANY_RATIO = ("%", "times", "points", "ratio")
_LONGEST_NAME = 40
_POWER_OF_TEN = re.compile(r"10\^(\d\d?)")
# As in "in millions of euros" and "en milliards d'euros".
_BEFORE_MAGNITUDE, _AFTER_MAGNITUDE = re.compile(r"^(?:in|en|em)"), ("", "s", "of", "sof", "d", "sd", "de", "sde", "di")

NO_MULTIPLIER = "10^0"
"""This is the unit that a multiplier of 1 states."""


@lru_cache(maxsize=4096)
def parse_unit(text: str, catalog: str = "") -> Unit | None:
    """Return the unit that the text names, in the reader's own words or another language's, or None.

    A `catalog` unit such as `kr million` makes its own currency known.
    """
    name = re.sub(r"^(?:單位|units?):?|[.,']", "", key(text))
    if unit := _parse(name, catalog):
        return unit
    # A currency's name stands before or after the magnitude. The longest name wins.
    splits = [(name[:cut], name[cut:]) for cut in range(min(len(name), _LONGEST_NAME), 0, -1)]
    splits += [(name[cut:], name[:cut]) for cut in range(max(1, len(name) - _LONGEST_NAME), len(name))]
    spellings = [code + rest for currency, rest in splits if (code := cldr.currency_names().get(currency))]
    return next(filter(None, (_parse(spelling, catalog) for spelling in spellings)), None)


@cache
def magnitudes() -> dict[str, int]:
    """Return the power of ten of every word for one, by its folded spelling. The reader's own words win."""
    return cldr.magnitudes() | {word: int(power) for power, words in WORDS["magnitudes"].items() for word in words}


@cache
def _magnitudes_by_key() -> dict[str, int]:
    return {key(word): power for word, power in magnitudes().items()}


def _parse(name: str, catalog: str) -> Unit | None:
    local = installed_currencies()
    if unit := _NAMED.get(name) or _HUNDREDTHS.get(name):
        return unit
    if power := _POWER_OF_TEN.fullmatch(name):
        return Unit("", int(power[1]))
    if any(name in keys(*currency.rates) for currency in local.values()):
        return Unit("rate")
    for kind, words in (_CURRENCIES | {kind: currency.spellings for kind, currency in local.items()} | _COUNTS).items():
        if words.search(name):
            return _amount(kind, words.sub("", name).removesuffix("元"))
    is_known = not catalog.strip() or parse_unit(catalog)
    catalog_currency = [] if is_known else [key(catalog.split()[0]).replace(".", "")]
    codes = [code for code in (*catalog_currency, *WORDS["units"]["signs"], *cldr.currency_codes()) if code in name]
    amounts = (_amount(code.upper(), name.replace(code, "", 1)) for code in ("", *codes))
    return next(filter(None, amounts), None)


def _amount(kind: str, rest: str) -> Unit | None:
    """Return the unit of this kind whose magnitude is `rest`, or None where `rest` is something else."""
    powers = _magnitudes_by_key()
    for magnitude in map(_BEFORE_MAGNITUDE.sub("", rest).removesuffix, _AFTER_MAGNITUDE):
        if magnitude in powers and (kind or len(magnitude) > 1 or not magnitude.isascii()):
            return Unit(kind, powers[magnitude])
    return Unit(kind) if kind and rest in ("", "in", "s", "ins", "en") else None


def is_multiplier(label: str) -> bool:
    """Return whether a label, such as `Multiplier:` or `UNIT_MULT`, heads numbers that scale the values."""
    return key(label).rstrip(":") in keys(*labels("factors"), *labels("exponents"))


def is_currency_label(label: str) -> bool:
    """Return whether a label heads the currency of the values."""
    return key(label).rstrip(":") in keys(*labels("currencies"))


def unit_under(label: str, cell: str) -> str:
    """Return the unit that a cell states under its label: `6` under `UNIT_MULT` is `10^6`. Other cells are kept."""
    if not is_multiplier(label) or not re.fullmatch(r"[\d,]+(?:\.0+)?(?:e\+?\d\d?)?", digits := key(cell).lstrip(",")):
        return cell
    number = Decimal(digits.replace(",", "")).normalize()
    if key(label).rstrip(":") in keys(*labels("exponents")):
        return f"10^{number:f}"
    return f"10^{number.adjusted()}" if number.as_tuple().digits == (1,) else cell


def power_between(stated: str, catalog: str) -> int | None:
    """Return the power of ten that takes a value in the `stated` unit to the catalog's, or None if none does."""
    if key(stated) == key(catalog):
        return 0
    have, want = parse_unit(stated, catalog), parse_unit(catalog, catalog)
    if have is None or want is None:
        return None
    if have.kind == want.kind or (not have.kind and want.is_amount):
        return have.power - want.power
    if (have.kind, want.kind) == ("times", "%"):
        return 2 - want.power
    currency = installed_currencies().get(have.kind)
    also_means = currency.also_heads if currency else _ANY_RATIO if have.kind == "any ratio" else ()
    return 0 if not have.power and not want.power and want.kind in also_means else None
