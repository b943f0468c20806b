"""What a scenario assumes, in words."""

import re
from collections.abc import Collection, Iterator

from fsi_platform.common.text import Text, phrase, translated
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Key
from fsi_platform.experiments.stress.history import BETA_DAYS
from fsi_platform.experiments.stress.ledgers import values_along
from fsi_platform.experiments.stress.paths import Shock
from fsi_platform.experiments.stress.start import Continuation

_CURRENCY = r"(\w*[$€£¥]|[A-Z]{3})"
_EXCHANGE_RATE = re.compile(rf"{_CURRENCY} per {_CURRENCY}")


def assumptions(shock: Shock, read: Collection[str]) -> list[Text]:
    """Return sentences on what the scenario moves, and on what it holds still among the series that are `read`."""
    return [*_what_moves(shock, read), *_what_stands_still(shock, read)]


def _what_moves(shock: Shock, read: Collection[str]) -> Iterator[Text]:
    start, months = shock.start, shock.calendar.months
    added = _span([added.month for added in months])
    yield phrase("stress.start", month=start.month, added=added)
    if shock.calendar.replays:
        past = [Edition.containing(added.replayed[0], "monthly") for added in months if added.replayed is not None]
        yield phrase("stress.replay", months=_span(past))
        exchange_rates = [
            key
            for key, path in shock.paths.items()
            if path.shocked and key[0] in read and _EXCHANGE_RATE.fullmatch(start.settings.series[key[0]].unit)
        ]
        for key in (start.market, *exchange_rates):
            if key not in shock.moves:
                yield from _move_in_words(key, shock)
    else:
        yield phrase("stress.drift", first=months[0].month, second=months[-1].month)
    for move in shock.moves.values():
        yield from _move_in_words(move.key, shock)
    if start.market in shock.moves:
        yield phrase("stress.betas", market=start.market[0], days=BETA_DAYS)


def _span(months: list[Edition]) -> Text:
    return phrase("span.run", first=months[0], last=months[-1]) if len(months) > 1 else Text.of(months[0])


def _move_in_words(key: Key, shock: Shock) -> Iterator[Text]:
    """Yield where a series begins and ends, and for an exchange rate which of its two currencies rises."""
    start, (series, firm) = shock.start, key
    first = float(start.values(key).iloc[-1])
    last = values_along(shock.paths[key].scenario, key, start)[-1]
    unit = start.settings.series[series].unit
    if firm:
        yield phrase("stress.firm_moves", firm=firm, change=_change(f"{last / first - 1:+z.1%}"))
        return
    change = _change(f"{last - first:+z.3g}", unit) if start.is_rate(key) else _change(f"{last / first - 1:+z.1%}")
    yield phrase(
        "stress.moves", series=series, first=f"{first:,.2f}", last=f"{last:,.2f}", unit=translated(unit), change=change
    )
    if (currencies := _EXCHANGE_RATE.fullmatch(unit)) and abs(last / first - 1) > 1e-9:
        rising, falling = currencies.groups() if last < first else currencies.groups()[::-1]
        rise = max(last / first, first / last) - 1
        yield phrase("stress.currency", rising=translated(rising), falling=translated(falling), rise=f"{rise:.1%}")
    if start.continuations[key] == "M" and start.settings.series[series].frequency == "D":
        yield phrase("stress.monthly_only", series=series)


def _change(signed: str, unit: str = "") -> Text:
    """Return a signed change, whose Chinese gives the direction in words. A change in a percentage is in points."""
    size = signed[1:] + ("個百分點" if unit == "%" else translated(unit).zh if unit else "")
    return Text(signed, ("下降" if signed.startswith("-") else "上升") + size)


def _what_stands_still(shock: Shock, read: Collection[str]) -> Iterator[Text]:
    start = shock.start
    still: dict[Continuation, set[str]] = {"D": set(), "M": set(), "standing": set(), "stopped": set()}
    trading = {key[1] for key in shock.paths if start.is_traded(key)}
    for key, continuation in start.continuations.items():
        series, entity = key
        if series not in read or (key in shock.paths and shock.paths[key].shocked):
            continue
        if continuation != "stopped" or not entity:
            still[continuation].add(series)
        elif entity not in trading and entity not in start.settings.mergers():
            still[continuation].add(entity)
    kinds = {"D": "ordinary", "M": "held", "standing": "standing", "stopped": "stopped"}
    for continuation, names in still.items():
        if names:
            yield phrase(f"stress.{kinds[continuation]}", series=sorted(names))
