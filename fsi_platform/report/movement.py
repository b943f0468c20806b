"""What moved since the last edition: news and revision, and the parts of the news.

Every difference is taken between rounded figures, so that what is printed adds up.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from math import isclose
from statistics import fmean

from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import counted, dated, say, sentences
from fsi_platform.editions.edition import Edition, add_months

_PARTS_NAMED = 3
_RECENT_MONTHS = 3
"""If the edition before ends further back than this, the brief gives only the move of the last period."""
_Splits = Mapping[Text, Mapping[Text, float]]


@dataclass(frozen=True)
class Movement:
    """How an index's reading has changed, and the sentences that explain it."""

    latest: Text | None
    """The move to the newest period and its largest causes."""
    times_average: float | None
    """That move as a multiple of the index's average move over as many periods, by which indices can be compared."""
    in_short: Text
    """For the brief: the same, without the causes if the index has only a line, and with any revision."""
    in_full: Text
    """The change since the edition before as news and revision, with every split, for the index's section."""


def movement(subject: Subject) -> Movement | None:
    """Return the change since the last reading of the edition before, or else since this edition's period before."""
    *earlier, last = readings = _with_figures(subject, subject.readings)
    before = subject.computed[-2] if len(subject.computed) > 1 else None
    readings_before = _with_figures(subject, subject.readings_of(before)) if before else []
    was = readings_before[-1] if readings_before else None
    revised = next((reading for reading in readings if was and reading.period == was.period), None)
    if not earlier and not was:
        return None
    has_news = revised is not None and revised is not last
    previous = earlier[-1] if earlier else None
    start = revised if has_news else previous
    move = sentences(*_in_full(subject, start, last)) if start else None
    if not before or not was:
        revision, in_full = None, [move, say("brief.first_edition")]
    elif not revised:
        revision = say("brief.dropped", period=_period_of(subject, was))
        in_full = [_since(subject, before, was, last), revision, move]
    else:
        account = _revision(subject, was, revised)
        revision = account if _difference(subject, was, revised) else None
        in_full = [
            _since(subject, before, was, last),
            sentences(say("brief.news" if has_news else "brief.no_news"), move),
            sentences(account, _coverage(subject, was, revised), *_rebuilt_otherwise(subject, before)),
        ]
    if was and was.period < add_months(last.period, -_RECENT_MONTHS):
        start, revision = previous, None
    if not start:
        return Movement(None, None, sentences(revision), sentences(*in_full))
    latest = _in_short(subject, start, last, _splits(subject, start, last))
    on_card = latest if subject.style.place == "main" else _in_short(subject, start, last, {})
    return Movement(latest, _times_average(subject, readings, start), sentences(on_card, revision), sentences(*in_full))


def _with_figures(subject: Subject, readings: list[Row]) -> list[Row]:
    return [reading for reading in readings if subject.figure(reading) is not None]


def _times_average(subject: Subject, readings: list[Row], start: Row) -> float | None:
    """Return the move from `start` to the last reading over the mean size of the earlier moves of that length."""
    figures, lag = [subject.figure(reading) or 0 for reading in readings], len(readings) - 1 - readings.index(start)
    *earlier, latest = (abs(new - old) for old, new in zip(figures, figures[lag:], strict=False))
    return latest / fmean(earlier) if any(earlier) and _difference(subject, start, readings[-1]) else None


def _direction(subject: Subject, size: float) -> Text:
    """Return a change in words. Chinese says that money increases, and that an index rises."""
    wording = "unchanged" if not size else ("up" if size > 0 else "down") + _of_money(subject)
    return say(f"brief.{wording}", size=subject.step(size))


def _of_money(subject: Subject) -> str:
    return "_money" if subject.style.measure == "money" else ""


def _move(subject: Subject, old: Row, new: Row) -> Text:
    change = _direction(subject, _difference(subject, old, new))
    first = dated(_period_of(subject, old))
    first = Text(first.en, first.zh.removeprefix(f"{new.period.year}年"))
    return say("brief.move", change=change, first=first, last=_period_of(subject, new))


def _since(subject: Subject, before: Row, was: Row, last: Row) -> Text:
    return say(
        "brief.since",
        change=_direction(subject, _difference(subject, was, last)),
        edition=subject.edition_label(before.edition),
        value=subject.amount(subject.figure(was)),
        period=_period_of(subject, was),
    )


def _in_short(subject: Subject, old: Row, new: Row, splits: _Splits) -> Text:
    """Return the move with the part that did most to cause it, and the part that did most to offset it."""
    size, move = _difference(subject, old, new), _move(subject, old, new)
    # The parts of the first split, from the one that goes furthest with the move to the one furthest against it.
    parts = sorted(next(iter(splits.values()), {}).items(), key=lambda part: -part[1] * size)
    parts = [(name, _rounded(subject, part)) for name, part in parts]
    clauses = [move]
    if parts and parts[0][1] * size > 0:
        clauses.append(say("brief.led_by", part=_part(subject, *parts[0])))
        name, against = parts[-1]
        if against * size < 0:
            clauses.append(say("brief.offset_by", name=name, size=_size_of_part(subject, against)))
    return sentences(say("brief.sentence", clauses=listed(clauses, "", "")), _coverage(subject, old, new))


def _in_full(subject: Subject, old: Row, new: Row) -> Iterator[Text | None]:
    """Yield the move, each of its splits, and any change of coverage."""
    yield say("brief.sentence", clauses=_move(subject, old, new))
    for heading, parts in _splits(subject, old, new).items():
        if terms := _terms(subject, parts, _difference(subject, old, new)):
            yield say("brief.split", heading=heading, terms=listed(terms, "; ", "，"))
    yield _coverage(subject, old, new)


def _part(subject: Subject, name: Text, size: float) -> Text:
    wording = ("raised" if size > 0 else "lowered") + _of_money(subject)
    return say(f"brief.{wording}", name=name, size=_size_of_part(subject, size))


def _size_of_part(subject: Subject, size: float) -> Text:
    """Return the size with its sign in English. In Chinese a sign would read as a change in the part itself."""
    return Text(subject.shown(size, signed=True), subject.step(size).zh)


def _revision(subject: Subject, was: Row, revised: Row) -> Text:
    size = _difference(subject, was, revised)
    return say(
        "brief.revised_up" if size > 0 else "brief.revised_down" if size < 0 else "brief.unrevised",
        size=subject.step(size),
        period=_period_of(subject, was),
        value=subject.amount(subject.figure(revised)),
    )


def _rebuilt_otherwise(subject: Subject, before: Row) -> Iterator[Text]:
    """Yield a sentence for each of the settings and the code, if it differs from that of the edition before."""
    if before.settings_fingerprint != subject.edition.settings_fingerprint:
        yield say("changes.settings")
    if before.code_version != subject.edition.code_version:
        yield say("changes.code")


def _coverage(subject: Subject, old: Row, new: Row) -> Text | None:
    members = subject.word("members")
    counts = {"before": old.members, "now": counted(new.members, members), "members": members}
    return None if old.members == new.members else say("brief.coverage", **counts)


def _splits(subject: Subject, old: Row, new: Row) -> _Splits:
    """Return the splits of a change into parts. One that does not add up explains something else, and is left out."""
    change = (subject.figure(new) or 0) - (subject.figure(old) or 0)
    splits = subject.style.splits(subject, old.period, new.period) or {
        say("brief.parts"): _changes_of_contributions(subject, old.period, new.period)
    }
    return {
        heading: parts
        for heading, parts in splits.items()
        if isclose(sum(parts.values()), change, rel_tol=1e-6, abs_tol=_last_digit(subject) / 100)
    }


def _terms(subject: Subject, parts: Mapping[Text, float], total: float) -> list[Text]:
    """Return the largest parts, a change of membership however small it is beside them, and whatever is left."""
    ranked = sorted((name for name in parts if _rounded(subject, parts[name])), key=lambda name: -abs(parts[name]))
    if len(ranked) > _PARTS_NAMED + 1:
        ranked = [name for place, name in enumerate(ranked) if place < _PARTS_NAMED or name == say("brief.membership")]
    sizes = [(name, _rounded(subject, parts[name])) for name in ranked]
    if sizes and (rest := _rounded(subject, total - sum(size for _, size in sizes))):
        others = any(parts[name] for name in parts if name not in ranked)
        sizes.append((say("brief.others" if others else "brief.rounding"), rest))
    return [_part(subject, name, size) for name, size in sizes]


def _changes_of_contributions(subject: Subject, first: date, last: date) -> dict[Text, float]:
    """Return how much each part's contribution changed between two periods.

    A part that counts in some of the periods compared and not in others goes under the change of membership.
    """
    if not subject.database.rows("FROM duckdb_tables() WHERE table_name = ?", f"{subject.name}_contributions"):
        return {}
    span = subject.averaged_over
    weights = Counter[date]()
    for period, sign in ((first, -1), (last, 1)):
        weights.update({Edition(period, subject.cadence).shifted(-back).start: sign for back in range(span)})
    compared = [period for period, weight in weights.items() if weight]
    query = f"""
        SELECT {subject.style.drivers} AS name, category, part, period, contribution AS value
        FROM {subject.name}_contributions WHERE edition = $1 AND list_contains($2, period) ORDER BY ALL
    """
    rows = subject.rows(query, compared)
    periods_held, parts = Counter((row.category, row.part) for row in rows), dict[Text, float]()
    for row in rows:
        if row.category == "constant":
            name = say("brief.constant")
        elif periods_held[row.category, row.part] < len(compared):
            name = say("brief.membership")
        else:
            name = subject.style.driver_name(subject.names, row.name)
        parts[name] = parts.get(name, 0) + weights[row.period] * row.value / span
    return parts


def _period_of(subject: Subject, reading: Row) -> str:
    return subject.label(reading.period)


def _last_digit(subject: Subject) -> float:
    """Return what one step of the last printed digit is worth in the stored unit."""
    return subject.style.divisor / 10.0**subject.style.decimals


def _rounded(subject: Subject, value: float | None) -> float:
    """Return the value rounded as it is printed, but in the stored unit."""
    return round(subject.scaled(value) or 0, subject.style.decimals) * subject.style.divisor


def _difference(subject: Subject, old: Row, new: Row) -> float:
    return _rounded(subject, subject.figure(new)) - _rounded(subject, subject.figure(old))
