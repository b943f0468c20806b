"""The path of each series through a scenario's months, and through its baseline's."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.ledger import Key
from fsi_platform.experiments.stress.calendar import AddedMonth, Calendar, days_in
from fsi_platform.experiments.stress.history import beta_of, daily_changes, monthly_changes
from fsi_platform.experiments.stress.moves import Move, mover_of
from fsi_platform.experiments.stress.start import Start


@dataclass(frozen=True)
class Path:
    """How far a series is from its last real value on each added day, or in each added month if it is monthly.

    That is a log change for a price, and a difference for a rate.
    """

    baseline: Floats
    scenario: Floats
    shocked: bool
    """Whether the scenario acts on the series: it is named, replayed, or follows a market that is."""


@dataclass(frozen=True)
class Shock:
    """A scenario's moves and months, which together decide every path."""

    start: Start
    calendar: Calendar
    moves: Mapping[Key, Move]

    @cached_property
    def paths(self) -> dict[Key, Path]:
        """Return the path of each series that goes on."""
        start = self.start
        going_on = [key for key, continuation in start.continuations.items() if continuation in ("D", "M")]
        by_day = [key for key in going_on if start.continuations[key] == "D" or start.is_traded(key)]
        daily = {mover: self._daily_path(mover) for mover in {mover_of(key, start) for key in by_day}}
        paths = {}
        for key in going_on:
            if key not in by_day:
                paths[key] = self._monthly_path(key)
            elif start.continuations[key] == "D":
                paths[key] = daily[mover_of(key, start)]
            else:
                path, kind = daily[mover_of(key, start)], start.settings.series[key[0]].kind
                by_month = (self.calendar.by_month(side, kind) for side in (path.baseline, path.scenario))
                paths[key] = Path(next(by_month), next(by_month), path.shocked)
        return paths

    @cached_property
    def _market_changes(self) -> pd.Series:
        return daily_changes(self.start.market, self.start).fillna(0)

    @cached_property
    def _market_drift(self) -> Floats:
        market = self.start.market
        return self._drift(market, self._replayed(market, self._market_changes))

    def _daily_path(self, mover: Key) -> Path:
        changes, is_share = daily_changes(mover, self.start), self.start.is_traded(mover)
        beta = beta_of(changes, self._market_changes) if is_share else 0.0
        if is_share:
            changes = changes.fillna(beta * self._market_changes)
        ordinary = np.concatenate([self._ordinary_days(changes, added) for added in self.calendar.months])
        replayed = self._replayed(mover, changes)
        drift = self._drift(mover, replayed) if mover in self.moves else beta * self._market_drift
        baseline, scenario = ordinary.cumsum(), ((ordinary if replayed is None else replayed) + drift).cumsum()
        if is_share:
            baseline, scenario = self._within_limits(baseline), self._within_limits(scenario)
        follows = is_share and self.start.market in self.moves
        return Path(baseline, scenario, mover in self.moves or follows or replayed is not None)

    def _ordinary_days(self, changes: pd.Series, added: AddedMonth) -> Floats:
        """Return the last real month's changes less their mean, begun again if the added month has more days."""
        last_month = changes[days_in(self.start.month, self.start)].fillna(0)
        repeated = np.resize(last_month.to_numpy(), len(added.days))
        ordinary: Floats = repeated - repeated.mean()
        return ordinary

    def _replayed(self, mover: Key, changes: pd.Series) -> Floats | None:
        """Return the replayed daily changes, or None if nothing is replayed or the series had no data then.

        A month for which it has only a monthly value gets ordinary days, with that month's change spread over them.
        """
        months, has_data = [], False
        for added in self.calendar.months:
            if added.replayed is None:
                return None
            if changes[added.replayed].notna().any():
                months.append(changes[added.replayed].fillna(0).to_numpy())
                has_data = True
            else:
                change = _change_in(added.replayed, monthly_changes(mover, self.start))
                months.append(self._ordinary_days(changes, added) + np.nan_to_num(change) / len(added.days))
                has_data |= not np.isnan(change)
        return np.concatenate(months) if has_data else None

    def _drift(self, mover: Key, replayed: Floats | None) -> Floats:
        """Return the daily drift that brings a series to its stated total, which is none if it is not named."""
        if (move := self.moves.get(mover)) is None:
            return np.zeros(len(self.calendar.days))
        drift = (move.total - (0 if replayed is None else replayed.sum())) * self.calendar.drift
        if self.start.is_traded(mover) and abs(np.expm1(drift[0])) > self._price_limit:
            raise FsiError(
                f"{move.written} is impossible in {np.count_nonzero(drift)} trading days, "
                f"because a share may move by {self._price_limit:.0%} a day at most."
            )
        return drift

    def _monthly_path(self, key: Key) -> Path:
        entry, calendar = self.start.settings.series[key[0]], self.calendar
        still = np.zeros(len(calendar.months))
        scenario, is_replayed = still, False
        if calendar.replays and entry.is_quoted:
            past = monthly_changes(key, self.start)
            changes = [_change_in(added.replayed, past) for added in calendar.months if added.replayed is not None]
            scenario, is_replayed = np.nancumsum(changes), not np.isnan(changes).all()
        if move := self.moves.get(key):
            # A mean of the first month's days shows half of the move, as it would if the series were daily.
            reached = calendar.by_month(calendar.drift.cumsum(), "stock" if calendar.replays else entry.kind)
            scenario = scenario + (move.total - scenario[-1]) * reached
        return Path(still, scenario, is_replayed or move is not None)

    @cached_property
    def _price_limit(self) -> float:
        """Return the daily limit that holds when the scenario starts, or infinity if the exchange has none."""
        limits = sorted(self.start.settings.economy.price_limits, key=lambda limit: limit.since)
        in_force = [limit.limit for limit in limits if limit.since <= self.start.month.end]
        return in_force[-1] if in_force else np.inf

    def _within_limits(self, path: Floats) -> Floats:
        """Return a share's path under the price limit. What a day cannot take is left for the next ones."""
        if np.isinf(self._price_limit):
            return path
        lowest, highest = np.log1p([-self._price_limit, self._price_limit])
        limited, reached = [], 0.0
        for wanted in path:
            reached = min(max(wanted, reached + lowest), reached + highest)
            limited.append(reached)
        return np.array(limited)


def _change_in(days: pd.DatetimeIndex, by_month: pd.Series) -> float:
    """Return the change of the month that holds these days, or NaN if there is none."""
    return float(by_month.get(days[0].replace(day=1), np.nan))
