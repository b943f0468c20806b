"""Works out whose figures a cell speaks of: one firm's, or the whole economy's."""

import re
from collections.abc import Collection
from functools import cached_property

from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.decoding.cldr import country_of
from fsi_platform.sources.decoding.spelling import key, keys, quoted, tidy
from fsi_platform.sources.notation import notation_of

_TOTALS = ("全體", "合計", "總計", "total")
# Only under a label that says so is 2.881 a ticker that a spreadsheet has reformatted.
_FIGURE = re.compile(r"\s*\d+[., ]\d*[1-9]|\s*\d[., ]\d{3}")
_YEAR = re.compile(r"(?:19|20)\d\d|\d{3}")


class Entities:
    """This class recognizes firms and totals in cells, by the catalog's firms and the economy's notation."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.notation = notation_of(settings.economy.base)

    @cached_property
    def _by_name(self) -> dict[str, str]:
        firms = self.settings.firms.items()
        names = [(ticker, named) for ticker, firm in firms for named in (*firm.earlier_names, firm)]
        others = {name: ticker for ticker, firm in firms for name in firm.former_names}
        return others | {name: ticker for ticker, named in names for name in (named.name_zh, named.name) if name}

    def named(self, cell: str) -> str:
        """Return the ticker of a firm that is given by its name, and otherwise the entity as it is written."""
        return self._by_name.get(tidy(cell)) or self.notation.entity_in(cell)

    def without_their_zeros(self, entities: Collection[str]) -> dict[str, str]:
        """Return each of these entities that is another of them, or a firm of the catalog, without its leading zeros.

        A spreadsheet makes 50 of 0050. Each is returned with the ticker that it was.
        """
        padded = {
            ticker.lstrip("0"): ticker for ticker in sorted({*entities, *self.settings.firms}) if ticker[:1] == "0"
        }
        shortest = self.notation.shortest_ticker
        return {
            entity: padded[entity]
            for entity in sorted(entities)
            if entity in padded
            and entity.isdecimal()
            and entity not in self.settings.firms
            and not (shortest and len(entity) >= shortest)
        }

    def is_firm(self, cell: str) -> bool:
        """Return whether the cell names one of the catalog's firms."""
        return self.named(cell) in self.settings.firms and not _FIGURE.match(cell)

    def has_ticker(self, cell: str) -> bool:
        """Return whether the cell gives a ticker, even of a firm outside the catalog.

        `2330 台積電` and `2330.TW` do, and `2021年` does not.
        """
        ticker = "" if _FIGURE.match(cell) else self.named(cell)
        is_code = bool(self.notation.ticker and re.fullmatch(self.notation.ticker, ticker))
        return ticker in self.settings.firms or (is_code and not _YEAR.fullmatch(ticker) and not self.is_total(ticker))

    def firm_in(self, title: str) -> str:
        """Return the name or ticker of a firm that a title mentions, or an empty string."""
        words = re.split(r"[\s,;:()_]+", tidy(title))
        codes = (word for word in words if (len(word) > 1 and not word[-1:].isalpha()) or word in self.settings.firms)
        coded = (
            code for code in codes if self.is_firm(code) or (len(code.partition(".")[0]) == 4 and self.has_ticker(code))
        )
        return next((name for name in self._by_name if name in title), "") or next(coded, "")

    def is_total(self, entity: str) -> bool:
        """Return whether the entity is the whole economy.

        `ALL` in capitals is a ticker, unless the economy says not.
        """
        economy = self.settings.economy
        totals = keys(*_TOTALS, *self.notation.whole_economy, economy.name, economy.name_zh)
        is_all = key(entity) == "all" and entity != "ALL"
        return entity not in self.settings.firms and (key(entity) in totals or is_all)

    def fault(self, series_id: str, entity: str) -> str:
        """Return why the series cannot be this entity's, or an empty string if it can.

        A total is no bank, and a firm is not the market.
        """
        series = self.settings.series[series_id]
        if series.per_entity:
            problem = f"{series_id} is a series of each firm or bank, and {quoted(entity)} is none. Remove the row."
            return problem if self.is_total(entity) else ""
        if self.is_total(entity) or entity in (series_id, series.name_zh, *series.name.split()[:1]):
            return ""
        if (country := country_of(entity)) and country == country_of(self.settings.economy.name):
            return ""
        return (
            f"{series_id} is a series of the whole economy, and these figures are those of {quoted(entity)}, which "
            'cannot stand in for it. Remove them, or map the column to "ignore" under [[reading.columns]] in fsi.toml.'
        )


def lost_zeros(short: str, ticker: str) -> str:
    """Return the cause and the remedy for a file that has a ticker without its leading zeros."""
    return (
        f"the entity {quoted(short)} seems to be {quoted(ticker)} without its zeros, and would become a second firm. "
        "Write the ticker in full, in a column that is formatted as text."
    )
