"""What moved since the last edition: news and revision, and the parts of the news.

Every difference is taken between rounded figures, so that what is printed adds up.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from math import isclose

from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.editions.edition import Edition

_PARTS_NAMED = 3


@dataclass(frozen=True)
class Movement:
    """How an index's reading has changed, and the sentences that explain it."""

    change: Text
    in_short: Text | None = None
    """How much of it is news and how much revision, where it is both."""
    reasons: tuple[Text, ...] = ()


def movement(subject: Subject) -> Movement | None:
    """Return the change since the last reading of the edition before, or else since this edition's period before."""
    *earlier, last = [reading for reading in subject.readings if subject.figure(reading) is not None]
    before = subject.computed[-2] if len(subject.computed) > 1 else None
    readings_before = (
        [reading for reading in subject.readings_of(before) if subject.figure(reading) is not None] if before else []
    )
    if not before or not readings_before:
        if not earlier:
            return None
        change = _change(subject, earlier[-1], last, say("brief.on_period", period=subject.label(earlier[-1].period)))
        return Movement(change, reasons=(*_why(subject, earlier[-1], last), say("brief.first_edition")))
    was, edition = readings_before[-1], subject.edition_label(before.edition)
    since = say(
        "brief.since", edition=edition, value=subject.shown(subject.figure(was)), period=_period_of(subject, was)
    )
    change = _change(subject, was, last, since)
    revised = next((reading for reading in (*earlier, last) if reading.period == was.period), None)
    if revised is None:
        return Movement(change, reasons=(say("brief.dropped", period=_period_of(subject, was)),))
    revision = sentences(_revision(subject, was, revised), *_rebuilt_otherwise(subject, before))
    if revised is last:
        no_news = say("brief.no_news")
        return Movement(change, no_news, (sentences(no_news, revision), *_last_move(subject, earlier, last)))
    sizes = {"news": _signed(subject, revised, last), "revision": _signed(subject, was, revised)}
    news = say("brief.news", size=sizes["news"], first=_period_of(subject, revised), last=_period_of(subject, last))
    in_short = say("brief.in_short", **sizes) if _difference(subject, was, revised) else None
    return Movement(change, in_short, (sentences(news, *_why(subject, revised, last)), revision))


def _change(subject: Subject, old: Row, new: Row, since: Text) -> Text:
    size = _difference(subject, old, new)
    direction = "up" if size > 0 else "down" if size < 0 else "unchanged"
    return say(f"brief.{direction}", size=subject.shown(abs(size)), since=since)


def _last_move(subject: Subject, earlier: list[Row], last: Row) -> Iterator[Text]:
    """Yield the sentences on the move between the edition's last two readings, if it has two."""
    if earlier:
        periods = {"first": _period_of(subject, earlier[-1]), "last": _period_of(subject, last)}
        move = say("brief.last_move", size=_signed(subject, earlier[-1], last), **periods)
        yield sentences(move, *_why(subject, earlier[-1], last))


def _revision(subject: Subject, was: Row, revised: Row) -> Text:
    if not _difference(subject, was, revised):
        return say("brief.unrevised", period=_period_of(subject, was))
    size, value = _signed(subject, was, revised), subject.shown(subject.figure(revised))
    coverage = _coverage(subject, was, revised)
    return sentences(say("brief.revision", size=size, period=_period_of(subject, was), value=value), coverage)


def _rebuilt_otherwise(subject: Subject, before: Row) -> Iterator[Text]:
    """Yield a sentence for each of the settings and the code, if it differs from that of the edition before."""
    if before.settings_fingerprint != subject.edition.settings_fingerprint:
        yield say("changes.settings")
    if before.code_version != subject.edition.code_version:
        yield say("changes.code")


def _coverage(subject: Subject, old: Row, new: Row) -> Text | None:
    counts = {"before": old.members, "now": new.members, "members": subject.word("members")}
    return None if old.members == new.members else say("brief.coverage", **counts)


def _why(subject: Subject, old: Row, new: Row) -> Iterator[Text]:
    """Yield the splits of a change into its parts, and any change of coverage.

    A split that does not add up to the change explains something else, and is left out.
    """
    change = (subject.figure(new) or 0) - (subject.figure(old) or 0)
    splits = subject.style.splits(subject, old.period, new.period) or {
        say("brief.parts"): _changes_of_contributions(subject, old.period, new.period)
    }
    for heading, parts in splits.items():
        adds_up = isclose(sum(parts.values()), change, rel_tol=1e-6, abs_tol=_last_digit(subject) / 100)
        if adds_up and (terms := _terms(subject, parts, _difference(subject, old, new))):
            yield say("brief.split", heading=heading, terms=listed(terms, "; ", "；"))
    if coverage := _coverage(subject, old, new):
        yield coverage


def _terms(subject: Subject, parts: Mapping[Text, float], total: float) -> list[Text]:
    """Return the largest parts, a change of membership however small it is beside them, and whatever is left."""
    ranked = sorted((name for name in parts if _rounded(subject, parts[name])), key=lambda name: -abs(parts[name]))
    if len(ranked) > _PARTS_NAMED + 1:
        ranked = [name for place, name in enumerate(ranked) if place < _PARTS_NAMED or name == say("brief.membership")]
    sizes = [(name, _rounded(subject, parts[name])) for name in ranked]
    if sizes and (rest := _rounded(subject, total - sum(size for _, size in sizes))):
        others = any(parts[name] for name in parts if name not in ranked)
        sizes.append((say("brief.others" if others else "brief.rounding"), rest))
    return [listed((name, subject.shown(size, signed=True)), "\u00a0", "\u00a0") for name, size in sizes]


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


def _signed(subject: Subject, old: Row, new: Row) -> str:
    return subject.shown(_difference(subject, old, new), signed=True)
