"""What the month's brief says around its cards: its heading, its opening and its footnote."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.report.approval import Standing, standing
from fsi_platform.report.cards import Card
from fsi_platform.report.opening import Point, opening


@dataclass(frozen=True)
class Brief:
    """The parts of the brief that are about all the indices together."""

    month: str | None
    """The newest monthly edition that it shows, if it shows any."""
    published: Text
    standing: Standing
    opening: Sequence[Point]
    footnote: Text


def brief(publication: Row, subjects: Sequence[Subject], cards: Mapping[str, Card]) -> Brief:
    """Return the brief on these indices, whose cards are given by their names."""
    shown = [subject for subject in subjects if subject.readings]
    months = [subject.edition.edition for subject in shown if subject.described.cadence == "monthly"]
    footnote = sentences(
        say("rank.meaning") if any(card.percentile for card in cards.values()) else None,
        say("range.meaning") if any(card.range_of_methods for card in cards.values()) else None,
        say("page.pseudo_real_time") if any(subject.edition.kind == "pseudo real time" for subject in shown) else None,
    )
    return Brief(
        month=f"{max(months):%Y-%m}" if months else None,
        published=when_published(publication),
        standing=standing(subjects, cards),
        opening=opening(subjects, cards),
        footnote=footnote,
    )


def when_published(publication: Row) -> Text:
    zone = words().get(f"zone.{publication.time_zone}") or Text(publication.time_zone, say("brief.local_time").zh)
    return say("page.published", time=f"{publication.published_at:%Y-%m-%d %H:%M}", zone=zone)
