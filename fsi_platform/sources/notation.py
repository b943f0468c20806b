"""Loads an economy's `notation.toml`: how its files write tickers, totals and money, and its blank tables."""

import re
from contextlib import suppress
from functools import cache

from pydantic import Field, ValidationError

from fsi_platform.catalog.economy import economy_table
from fsi_platform.catalog.entries import Section
from fsi_platform.common import plugins
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.decoding.spelling import tidy

_CODE_AS_NUMBER = re.compile(r"(\d)(?:[,. ](\d{3})(?:[.,]0+)?|(?:\.(\d{1,3}?)0*)?e\+0?3)", re.IGNORECASE)
_NO_ENTITY = re.compile(r"-*|nan|n/a|null|none|#[a-z/0]+[!?]?", re.IGNORECASE)


class Template(Section):
    """A template describes one blank table for the user to fill in."""

    series: tuple[str, ...]
    """The ids of its series, in which `*` stands for anything."""
    rows: str
    """What each row is for."""


class Currency(Section):
    """A currency holds the ways in which an economy's files write its money."""

    spellings: re.Pattern[str]
    """A pattern for the currency's names, in lower case and without spaces."""
    rates: tuple[str, ...] = ()
    """The units of its exchange rate."""
    also_heads: tuple[str, ...] = ()
    """Other kinds of unit, such as `points`, that publishers head with it."""


class Notation(Section):
    """A notation holds an economy's `notation.toml`. An economy without that file gets the defaults."""

    ticker: str = ""
    """A pattern for a security's code. Without one, an entity is read as it is written."""
    after_ticker: str = ""
    """A pattern for what may follow the code in a cell."""
    shortest_ticker: int = 0
    """A code of so many digits is a security of its own, even where another is the same with zeros before it."""
    whole_economy: tuple[str, ...] = ()
    """Entities that are a total, and no firm."""
    also_daily: tuple[str, ...] = ()
    """Slower series that may be given by the day."""
    of_firms_too: tuple[str, ...] = ()
    """Series of the whole economy of which a firm has its own figure, so that a firm in a title matters."""
    not_only_plain: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """For a label, the series whose ids also head columns in a publisher's table that has that label."""
    currencies: dict[str, Currency] = Field(default_factory=dict)
    templates: dict[str, Template] = Field(default_factory=dict)

    def entity_in(self, cell: str) -> str:
        """Return the ticker in a cell, even where a spreadsheet has made `2,887.0` of it.

        A placeholder such as `n/a` gives an empty string, and other text is only tidied.
        """
        text = tidy(cell)
        if _NO_ENTITY.fullmatch(text):
            return ""
        if parts := _CODE_AS_NUMBER.fullmatch(text):
            return parts[1] + (parts[2] or (parts[3] or "").ljust(3, "0"))
        code = self.ticker and re.fullmatch(f"({self.ticker})(?:{self.after_ticker})", text, re.IGNORECASE | re.DOTALL)
        return code[1].upper() if code else text


@cache
def notation_of(base: str) -> Notation:
    """Return the notation of the economy named `base`."""
    try:
        return Notation.model_validate(economy_table(base, "notation.toml"))
    except ValidationError as error:
        raise FsiError(plugins.failure(base, "notation.toml", error)) from None


@cache
def installed_currencies() -> dict[str, Currency]:
    """Return the currencies of every installed economy, so that another economy's money is refused as such.

    An economy whose notation is broken is passed over, so that it stops only its own users.
    """
    currencies: dict[str, Currency] = {}
    for base in plugins.load(plugins.ECONOMIES).working:
        with suppress(FsiError):
            currencies |= {
                name: currency for name, currency in notation_of(base).currencies.items() if name not in currencies
            }
    return currencies
