"""Where a scenario starts: what an edition knew, up to its last complete month of market data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.catalog.entries import Chronology, Events
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.harmonize import harmonize
from fsi_platform.editions.ledger import FREQUENCIES, Key, Ledger
from fsi_platform.editions.merge import Merged
from fsi_platform.editions.repeats import Trades
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.editions.verdicts import CURRENT_FOR_MONTHS

Continuation = Literal["D", "M", "stopped", "standing"]
"""How a series goes on in a scenario's months.

It gets daily or monthly values, or none: either it has `stopped`, or it is `standing` because it is quarterly, yearly
or a list of events. To repeat a quarter's figure would make up a growth rate, so none is added.
"""

_LAST_TRADING_DAYS = 5
"""A daily series goes on by day only if it has a value on one of this many last days."""
_RATE_UNITS = ("%", "percentage points", "basis points")


@dataclass(frozen=True)
class Start:
    """The observations from which a scenario and its baseline both go on."""

    month: Edition
    """The last month of real data."""
    ledger: Ledger
    """One version of each observation up to that month's end, on the base on which the edition had it."""

    @property
    def settings(self) -> Settings:
        return self.ledger.settings

    @property
    def market(self) -> Key:
        return self.settings.economy.market, ""

    @cached_property
    def data(self) -> Snapshot:
        """Return the observations, with a halted firm's repeated closes left out."""
        return Trades(Snapshot(self.ledger, self.month))

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        """Return the days on which the market has traded."""
        return pd.DatetimeIndex(self.data.daily(*self.market).index)

    @cached_property
    def continuations(self) -> dict[Key, Continuation]:
        """Return how each series goes on."""
        return {key: self._continuation(key) for key in self.data.keys()}  # noqa: SIM118 (not a mapping)

    def values(self, key: Key) -> pd.Series:
        """Return the history of a series that goes on, at the frequency at which it does."""
        return self.data.daily(*key) if self.continuations[key] == "D" else self.data.monthly(*key)

    def is_traded(self, key: Key) -> bool:
        """Return whether the series is a share price, a market value or an index of shares."""
        return key[0] in self.settings.economy.traded

    def is_rate(self, key: Key) -> bool:
        """Return whether the series moves by differences. Any other moves in proportion, as a price does."""
        entry = self.settings.series[key[0]]
        if entry.kind == "level" and entry.unit in _RATE_UNITS:
            return True
        return not (entry.positive or self.is_traded(key)) and bool((self.data.merged(*key).value <= 0).any())

    def _continuation(self, key: Key) -> Continuation:
        entry = self.settings.series[key[0]]
        if entry.frequency in ("Q", "A") or (entry.sparse and entry.frequency == "D"):
            return "standing"
        if key[1] in self.settings.mergers() or (entry.discontinued and entry.discontinued <= self.month.end):
            return "stopped"
        try:
            days, months = self.data.daily(*key).index, self.data.harmonized(*key, "M")
        except FsiError:  # Its bases cannot be linked, which blocks the indices that read it and no others.
            return "stopped"
        if len(days) and days[-1] >= self.days[-_LAST_TRADING_DAYS:][0]:
            return "D"
        # A share that was quoted by day, and is no longer, is halted or delisted.
        if not len(months.value) or (self.is_traded(key) and months.flags[-1] != "observed"):
            return "stopped"
        covered_to = self.data.native(*key)["period_end"].iloc[-1] if entry.sparse else months.periods[-1]
        return "M" if covered_to >= self.month.shifted(-CURRENT_FOR_MONTHS["monthly"]).timestamp else "stopped"


def start_of(ledger: Ledger, edition: Edition) -> Start:
    """Return what a monthly edition knew up to its last complete month of market data, and nothing after it.

    The scenario's months take the settings that are in force for that edition.
    """
    ledger = ledger.for_edition(edition)
    known = Snapshot(ledger, edition)
    month = _last_complete_month(known)
    positions, values, unlinked = [], [], list[int]()
    for key in known.keys():  # noqa: SIM118 (not a mapping)
        try:
            merged = known.merged(*key)
        except FsiError:
            every_version = ledger.known(key, edition)
            merged = Merged(every_version, np.ones(len(every_version)), ledger.columns.value[every_version])
            unlinked.extend(every_version)
        in_time = ledger.columns.period_end[merged.positions] <= np.datetime64(month.end)
        positions.append(merged.positions[in_time])
        values.append(merged.value[in_time])
    kept = np.concatenate(positions)
    rows = ledger.rows_at(kept).reset_index(drop=True)
    # The values are those of the edition to the last bit, so that its cached months are found again.
    rows = rows.assign(
        value=np.concatenate(values),
        base=rows["base"].astype(object).where(np.isin(kept, unlinked), ""),
        available_on=rows["period_end"],
        arrived_on=rows["period_end"],
    )
    return Start(month, Ledger(rows, _without_the_future(ledger.settings, month)))


def _last_complete_month(known: Snapshot) -> Edition:
    """Return the last month for which the edition has the market's closes to the end."""
    settings = known.ledger.settings
    merged = known.merged(settings.economy.market)
    by_day = known.ledger.columns.frequency[merged.positions] == FREQUENCIES.index("D")
    days = Merged(merged.positions[by_day], merged.scale[by_day], merged.value[by_day])
    months = harmonize(known.ledger, days, "level", "M")
    complete = months.periods[months.flags != "partial"]
    if len(complete) < 2:
        raise FsiError(
            f"A scenario goes on from the daily closes of {settings.where_to_get(settings.economy.market)}, "
            f"and the edition {known.edition} has fewer than two months of them."
        )
    return Edition(complete[-1].date(), "monthly")


def _without_the_future(settings: Settings, month: Edition) -> Settings:
    """Return the settings without the mergers and the labels of months after this one.

    They belong to the months that really came. A crash in a month that is labelled calm would raise the thresholds.
    """
    firms = {
        ticker: firm.model_copy(update={"merger": None}) if firm.merger and firm.merger.on > month.end else firm
        for ticker, firm in settings.firms.items()
    }
    events = Events(**{name: _labelled_to(chronology, month) for name, chronology in settings.events})
    return settings.model_copy(update={"firms": firms, "events": events})


def _labelled_to(chronology: Chronology, month: Edition) -> Chronology:
    episodes = tuple(
        episode.model_copy(update={"last": min(episode.last, month.start)})
        for episode in chronology.episodes
        if episode.first <= month.start
    )
    return Chronology(episodes=episodes, labelled_to=min(chronology.last_labelled, month.start))
