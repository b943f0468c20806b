"""Screening the observations that a snapshot sees, series by series."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fsi_platform.catalog.entries import SAME_ORDER, Merger
from fsi_platform.common.checks import figure
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, phrase
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Key, Positions
from fsi_platform.editions.release_calendar import Days
from fsi_platform.editions.repeats import CLOSES
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations import oddities
from fsi_platform.expectations.bounds import ImpossibleValues, impossible_values
from fsi_platform.expectations.oddities import History

SOURCES_MAY_DIFFER_BY = 0.05

_SIZES = ("LIABILITIES", "ASSETS", "SHARES", "MARKET_CAP")
# A value that fails a check on the left is not reported by those on the right as well.
_EXPLAINS = {
    "impossible_value": ("unit_change", "spike", "jump"),
    "unit_change": ("spike", "jump"),
    "price_limit": ("spike", "jump"),
    "non_trading_day": ("spike", "jump"),
    "replaced_adjustment": ("spike", "jump"),
}

Suspect = tuple[str, int, Text]
"""A check, a position in a history, and what is odd there."""


@dataclass(frozen=True)
class Oddity:
    """An observation that fails a check. Outside this package, it is seen only as a `CheckResult`."""

    check: str
    key: Key
    position: int
    """The observation's row in the ledger."""
    message: Text


def screen(
    data: Snapshot,
    since: date | None = None,
    fresh_for: Edition | None = None,
    impossible: ImpossibleValues | None = None,
) -> Iterator[Oddity]:
    """Yield what is odd in the values that win over their sources, from `since` on.

    Staleness is judged for the edition `fresh_for`, by default the snapshot's own. A caller that screens many
    editions has the bounds judged once for them all, and passes the `impossible` values.
    """
    if impossible is None:
        impossible = impossible_values(data.ledger, data.keys(), [data.edition])
    edition = fresh_for or data.edition
    histories: dict[Key, History] = {}
    ledger_rows: dict[Key, Positions] = {}
    for key in data.keys():  # noqa: SIM118 (not a mapping)
        try:
            history, rows = history_of(data, key, since)
        except FsiError as error:
            last_row = data.ledger.known(key, data.edition)[-1]
            yield Oddity("unlinked_bases", key, last_row, phrase("input.unlinked_bases", why=error))
            continue
        if len(rows):
            histories[key], ledger_rows[key] = history, rows
    economy = data.ledger.settings.economy
    market = histories.get((economy.market, ""))
    market_days = market.start[market.daily] if market else np.empty(0, "datetime64[D]")
    mergers = data.ledger.settings.mergers(edition.end)
    last_days = _last_days(histories)
    for key, history in histories.items():
        series, entity = key
        is_price = series == "ADJ_CLOSE" or (series == "CLOSE" and ("ADJ_CLOSE", entity) not in histories)
        suspects = [
            *_under("impossible_value", oddities.beyond_bounds(history, impossible.get(series, {}))),
            *_of_series(edition, history, market_days if series in economy.traded else None, is_price),
            *_beside_others(key, histories, last_days[series]),
        ]
        if series in CLOSES:
            suspects += _under("repeated_price", oddities.repeated_closes(history))
        if series == "PRICE_ADJUSTMENT":
            suspects += _under("replaced_adjustment", _replaced_adjustments(data, key, ledger_rows[key]))
        for check, position, message in _gravest(suspects):
            if not _due_to_a_merger(check, key, history, position, mergers):
                yield Oddity(check, key, ledger_rows[key][position], message)


def disagreements(data: Snapshot) -> Iterator[Oddity]:
    """Yield the value of each series that differs most from the higher-ranked source's, if it differs too much."""
    columns = data.ledger.columns
    for key in data.keys():  # noqa: SIM118 (not a mapping)
        known = data.ledger.known(key, data.edition)
        known = known[~np.isnan(columns.value[known])]
        # Rows run by period, each source's versions together, so a change of rank within a period joins two sources.
        new_period = (np.diff(columns.period[known]) != 0) | (np.diff(columns.frequency[known]) != 0)
        lower = np.flatnonzero(~new_period & (np.diff(columns.source_rank[known]) != 0))
        last_of_period = np.append(np.flatnonzero(new_period), len(known) - 1)
        losers, winners = known[lower], known[last_of_period[np.searchsorted(last_of_period, lower)]]
        alike = columns.base[losers] == columns.base[winners]
        losers, winners = losers[alike], winners[alike]
        if not len(losers):
            continue
        ours, theirs = columns.value[losers], columns.value[winners]
        size = np.abs(theirs) if data.ledger.settings.series[key[0]].positive else np.abs(theirs).mean()
        apart = np.abs(ours - theirs) / np.maximum(size, np.finfo(float).tiny)
        if count := int((apart > SOURCES_MAY_DIFFER_BY).sum()):
            worst = int(apart.argmax())
            source = data.ledger.undated["source"].iloc[winners[worst]]
            message = phrase(
                "input.sources_disagree",
                value=figure(ours[worst]),
                apart=f"{apart[worst]:.0%}",
                used=figure(theirs[worst]),
                source=source,
                allowed=f"{SOURCES_MAY_DIFFER_BY:.0%}",
                differing=count,
                compared=len(losers),
            )
            yield Oddity("sources_disagree", key, losers[worst], message)


def history_of(data: Snapshot, key: Key, since: date | None) -> tuple[History, Positions]:
    """Return a series' history from `since` on, and the ledger's row for each of its values."""
    merged, columns = data.merged(*key), data.ledger.columns
    ends = columns.period_end[merged.positions]
    # Dates are compared and sorted as integers, which is several times faster.
    days, first_day = ends.view(np.int64), np.datetime64(since or date.min).astype(np.int64)
    chosen = np.flatnonzero(~np.isnan(merged.value) & (days >= first_day))
    chosen = chosen[np.argsort(days[chosen], kind="stable")]
    rows = merged.positions[chosen]
    entry, economy = data.ledger.settings.series[key[0]], data.ledger.settings.economy
    daily = columns.frequency[rows] == 0
    return History(entry, economy, columns.period[rows], ends[chosen], merged.value[chosen], daily), rows


def _last_days(histories: Mapping[Key, History]) -> dict[str, Days]:
    """Return, for each series, the day on which each entity's last period ends."""
    last_days = defaultdict(list)
    for (series, _), history in histories.items():
        last_days[series].append(history.end[-1])
    return {series: np.array(days) for series, days in last_days.items()}


def _under(check: str, faults: oddities.Oddities) -> list[Suspect]:
    """Return the faults under the name of their check."""
    return [(check, position, message) for position, message in faults]


def _of_series(edition: Edition, history: History, market_days: Days | None, is_price: bool) -> Iterator[Suspect]:
    """Yield what is odd in a series by itself. There are `market_days` only for a series that is traded."""
    yield from _under("unit_change", oddities.unit_changes(history))
    yield from _under("gap", oddities.gaps(history))
    yield from _under("staleness", oddities.staleness(history, edition.end, edition.cutoff))
    if market_days is not None:
        yield from _under("non_trading_day", oddities.non_trading_days(history, market_days))
        if is_price:
            yield from _under("price_limit", oddities.beyond_price_limit(history, market_days))
    yield from oddities.spikes_and_jumps(history)


def _beside_others(key: Key, histories: Mapping[Key, History], peers_last_days: Days) -> Iterator[Suspect]:
    """Yield what is odd in a firm's series only beside its other series, or beside the other firms'."""
    (series, entity), history = key, histories[key]
    if entity:
        yield from _under("staleness", oddities.behind_peers(history, peers_last_days))
    if series == "LIABILITIES" and (assets := histories.get(("ASSETS", entity))):
        yield from _under("assets_below_liabilities", _above_assets(history, assets))
    if series == "LIABILITIES" and (shares := histories.get(("SHARES", entity))):
        yield from _under("jump", oddities.acquisitions(history, shares))


def _replaced_adjustments(data: Snapshot, key: Key, winners: Positions) -> oddities.Oddities:
    """Yield each price adjustment that took the place of a quite different one from the same source.

    A firm has one factor for a day, so a split that falls on an ex-dividend day passes for a revision of the dividend.
    Only a person can tell whether either factor already holds both.
    """
    columns, known = data.ledger.columns, data.ledger.known(key, data.edition)
    replaced = np.setdiff1d(known, winners)
    for position in np.flatnonzero(np.isin(columns.slot[winners], columns.slot[replaced])).tolist():
        row = winners[position]
        alike = (columns.slot[replaced] == columns.slot[row]) & (
            columns.source_rank[replaced] == columns.source_rank[row]
        )
        value, earlier = columns.value[row], columns.value[replaced[alike]]
        another = (np.abs(earlier - value) > SOURCES_MAY_DIFFER_BY * value) | ((earlier - 1) * (value - 1) < 0)
        if another.any() and data.ledger.undated["kind"].iloc[row] != "correction":
            yield (
                position,
                phrase("input.replaced_adjustment", value=figure(value), before=figure(earlier[another][-1])),
            )


def _gravest(suspects: Sequence[Suspect]) -> Iterator[Suspect]:
    """Yield each value once for each check that it fails, leaving out the checks that a graver one explains."""
    covered = {(lesser, position) for check, position, _ in suspects for lesser in _EXPLAINS.get(check, ())}
    for check, position, message in suspects:
        if (check, position) not in covered:
            covered.add((check, position))
            yield check, position, message


def _due_to_a_merger(check: str, key: Key, history: History, position: int, mergers: Mapping[str, Merger]) -> bool:
    """Return whether a merger explains the fault: an absorbed firm's series stop, and the survivor's size jumps."""
    if check == "jump" and key[0] in _SIZES:
        days = (np.datetime64(merger.on) for merger in mergers.values() if merger.into == key[1])
        return any(history.end[position - 1] < day <= history.end[position] for day in days)
    return check == "staleness" and key[1] in mergers


def _above_assets(liabilities: History, assets: History) -> oddities.Oddities:
    """Yield each statement in which liabilities exceed assets.

    It is worded as insolvency, unless the figures are of another order than each other or than the firm's earlier ones.
    """
    _, ours, theirs = np.intersect1d(liabilities.end, assets.end, return_indices=True)
    above = liabilities.value[ours] > assets.value[theirs]
    for position, other in zip(ours[above], theirs[above], strict=True):
        debt, total = liabilities.value[position], assets.value[other]
        nearby = np.median(liabilities.value[max(position - 3, 0) : position] if position else liabilities.value[:5])
        believable = debt < SAME_ORDER * min(total, nearby) and nearby < SAME_ORDER * debt
        kind = "input.insolvent" if believable else "input.above_assets"
        yield position, phrase(kind, value=figure(debt), assets=figure(total))
