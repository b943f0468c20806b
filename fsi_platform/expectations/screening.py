"""Screening the observations that a snapshot sees, series by series."""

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
from fsi_platform.editions.repeats import CLOSES
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations import oddities
from fsi_platform.expectations.oddities import Days, History

SOURCES_MAY_DIFFER_BY = 0.05

_SIZES = ("LIABILITIES", "ASSETS", "SHARES", "MARKET_CAP")
_EXPLAINS = {
    "impossible_value": ("unit_change", "spike", "jump"),
    "unit_change": ("spike", "jump"),
    "price_limit": ("spike", "jump"),
    "non_trading_day": ("spike", "jump"),
}

Suspect = tuple[str, int, Text]
"""A check, a position in a history, and what is odd there."""


@dataclass(frozen=True)
class Oddity:
    check: str
    key: Key
    position: int
    """The observation's row in the ledger."""
    message: Text


def screen(data: Snapshot, since: date | None = None, fresh_for: Edition | None = None) -> Iterator[Oddity]:
    """What is odd in the values that win over their sources, from `since` on.

    Staleness is judged for the edition `fresh_for`, by default the snapshot's own.
    """
    edition = fresh_for or data.edition
    histories: dict[Key, tuple[History, Positions]] = {}
    for key in data.keys():  # noqa: SIM118 (not a mapping)
        try:
            history, positions = _history(data, key, since)
        except FsiError as error:
            yield Oddity(
                "unlinked_bases",
                key,
                data.ledger.known(key, data.edition)[-1],
                phrase("input.unlinked_bases", why=error),
            )
            continue
        if len(positions):
            histories[key] = history, positions
    economy = data.ledger.settings.economy
    market = histories[economy.market, ""][0] if (economy.market, "") in histories else None
    market_days = market.start[market.daily] if market else np.empty(0, "datetime64[D]")
    mergers = data.ledger.settings.mergers(edition.end)
    for key, (history, positions) in histories.items():
        price = key[0] == "ADJ_CLOSE" or (key[0] == "CLOSE" and ("ADJ_CLOSE", key[1]) not in histories)
        found = [
            *_of_series(edition, history, market_days if key[0] in economy.traded else None, price),
            *_beside_others(key, histories),
        ]
        if key[0] in CLOSES:
            found += [("repeated_price", at, message) for at, message in oddities.repeated_closes(history)]
        for check, at, message in _first_causes(found):
            if not _due_to_a_merger(check, key, history, at, mergers):
                yield Oddity(check, key, positions[at], message)


def disagreements(data: Snapshot) -> Iterator[Oddity]:
    """For each series, the value furthest from that of the higher-ranked source that displaces it."""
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


def _history(data: Snapshot, key: Key, since: date | None) -> tuple[History, Positions]:
    merged, columns = data.merged(*key), data.ledger.columns
    ends = columns.period_end[merged.positions]
    chosen = np.flatnonzero(~np.isnan(merged.value) & (ends >= np.datetime64(since or date.min)))
    chosen = chosen[np.argsort(ends[chosen], kind="stable")]
    at = merged.positions[chosen]
    entry, economy = data.ledger.settings.series[key[0]], data.ledger.settings.economy
    return History(
        entry, economy, columns.period[at], ends[chosen], merged.value[chosen], columns.frequency[at] == 0
    ), at


def _of_series(edition: Edition, history: History, market_days: Days | None, price: bool) -> Iterator[Suspect]:
    found = {
        "impossible_value": oddities.impossible_values(history),
        "unit_change": oddities.unit_changes(history),
        "gap": oddities.gaps(history),
        "staleness": oddities.staleness(history, edition.end, edition.cutoff),
    }
    if market_days is not None:
        found["non_trading_day"] = oddities.non_trading_days(history, market_days)
        if price:
            found["price_limit"] = oddities.beyond_price_limit(history, market_days)
    yield from ((check, at, message) for check, some in found.items() for at, message in some)
    yield from oddities.spikes_and_jumps(history)


def _beside_others(key: Key, histories: Mapping[Key, tuple[History, Positions]]) -> Iterator[Suspect]:
    """What shows only beside the firm's other series, or the other firms'."""
    (series, entity), history = key, histories[key][0]
    if entity:
        last_days = np.array([other.end[-1] for (name, _), (other, _) in histories.items() if name == series])
        yield from (("staleness", *one) for one in oddities.behind_peers(history, last_days))
    if series == "LIABILITIES" and (assets := histories.get(("ASSETS", entity))):
        yield from (("assets_below_liabilities", *one) for one in _above_assets(history, assets[0]))
    if series == "LIABILITIES" and (shares := histories.get(("SHARES", entity))):
        yield from (("jump", *one) for one in oddities.acquisitions(history, shares[0]))


def _first_causes(found: Sequence[Suspect]) -> Iterator[Suspect]:
    """One value is named once by each check, and not at all where a graver check explains it."""
    said = {(lesser, at) for check, at, _ in found for lesser in _EXPLAINS.get(check, ())}
    for check, at, message in found:
        if (check, at) not in said:
            said.add((check, at))
            yield check, at, message


def _due_to_a_merger(check: str, key: Key, history: History, at: int, mergers: Mapping[str, Merger]) -> bool:
    """An absorbed firm's series stop, and the survivor's size jumps."""
    if check == "jump" and key[0] in _SIZES:
        days = (np.datetime64(merger.on) for merger in mergers.values() if merger.into == key[1])
        return any(history.end[at - 1] < day <= history.end[at] for day in days)
    return check == "staleness" and key[1] in mergers


def _above_assets(liabilities: History, assets: History) -> oddities.Oddities:
    """Insolvency is a result. Only figures of another order than each other, or than the firm's rest, are suspect."""
    _, ours, theirs = np.intersect1d(liabilities.end, assets.end, return_indices=True)
    above = liabilities.value[ours] > assets.value[theirs]
    for at, other in zip(ours[above], theirs[above], strict=True):
        debt, total = liabilities.value[at], assets.value[other]
        nearby = np.median(liabilities.value[max(at - 3, 0) : at] if at else liabilities.value[:5])
        believable = debt < SAME_ORDER * min(total, nearby) and nearby < SAME_ORDER * debt
        kind = "input.insolvent" if believable else "input.above_assets"
        yield at, phrase(kind, value=figure(debt), assets=figure(total))
