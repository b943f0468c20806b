"""The brief's opening: any warning, where each reading stands in its history, what moved most, and the data's age."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import in_prose, number, say, sentences
from fsi_platform.editions.edition import Edition
from fsi_platform.report.cards import Card, age, blocked_editions, why_withheld
from fsi_platform.report.rank import extreme, percentile
from fsi_platform.report.restatement import restatement
from fsi_platform.report.second import with_second_readings


@dataclass(frozen=True)
class Point:
    """One line of the opening."""

    topic: str
    """A key of `[opening]` in words/brief.toml, which is also the class in the page's style."""
    text: Text


def opening(subjects: Sequence[Subject], cards: Mapping[str, Card]) -> list[Point]:
    """Return the opening's lines, gravest first. An index that cannot warn is never counted as calm."""
    headlines = [subject for subject in subjects if subject.readings]
    readings = with_second_readings(headlines)
    leading = [subject for subject in headlines if subject.style.place == "main"] or headlines
    absent = [subject for subject in subjects if not subject.readings]
    texts = {
        "warning": sentences(*_in_state("warning", "above", readings), *_shocks(headlines)),
        "blocked": sentences(*_blocked(subjects)),
        "restated": _about("restated", [subject for subject in readings if restatement(subject)]),
        "state": sentences(*_in_state("no warning", "below", readings), _withheld(readings)),
        "history": _in_history(with_second_readings(leading)),
        "move": _largest_move(leading, cards),
        "data": sentences(*_ages(readings), _about("absent", absent)) if readings else say("verdict.nothing"),
    }
    return [Point(topic, text) for topic, text in texts.items() if text]


def _about(wording: str, subjects: Sequence[Subject], **facts: object) -> Text | None:
    """Return a sentence about these indices, or None if there are none."""
    names = in_prose([_name(subject) for subject in subjects])
    return say(f"verdict.{wording}", n=len(subjects), indices=names, **facts) if subjects else None


def _name(subject: Subject) -> Text:
    """Return the index's code in English, and in Chinese its title if it has one there."""
    code = subject.word("code")
    title = subject.word("title")
    return Text(code.en, code.zh if title.zh == title.en else title.zh)


def _in_state(outcome: str, wording: str, readings: Sequence[Subject]) -> Iterator[Text | None]:
    """Yield the sentences on the readings that are in this state today, and on those that were at their cut-off."""
    yield _about(wording, [subject for subject in readings if subject.verdict.outcome == outcome])
    aged = [
        subject for subject in readings if subject.verdict.withheld and subject.verdict_at_cutoff.outcome == outcome
    ]
    yield _about(f"was_{wording}", aged, cutoffs=sorted({subject.edition.cutoff for subject in aged}))


def _shocks(subjects: Sequence[Subject]) -> Iterator[Text | None]:
    for subject in subjects:
        if getattr(subject.readings[-1], "shock", None):
            yield _about("shock", [subject], day=subject.label(subject.readings[-1].period))


def _blocked(subjects: Sequence[Subject]) -> Iterator[Text | None]:
    """Yield the sentences on the indices that a block has left at an earlier edition, and on any other block."""
    blocked = [subject for subject in subjects if blocked_editions(subject)]
    behind = {
        subject.name
        for subject in blocked
        if subject.readings and any(check.edition > subject.edition.edition for check in blocked_editions(subject))
    }
    yield _about("behind", [subject for subject in blocked if subject.name in behind])
    yield _about("blocked", [subject for subject in blocked if subject.name not in behind])


def _withheld(readings: Sequence[Subject]) -> Text | None:
    """Return the sentence on the readings that had no verdict even at their cut-off, each with its reasons."""
    withheld = [
        say("verdict.because", index=_name(subject), reasons=why_withheld(subject))
        for subject in readings
        if subject.verdict_at_cutoff.withheld
    ]
    return say("verdict.withheld", indices=in_prose(withheld)) if withheld else None


def _in_history(subjects: Sequence[Subject]) -> Text | None:
    """Return each reading's percentile, highest first. One without a verdict says so, lest a low one pass for calm."""
    ranked = [subject for subject in subjects if subject.percentile is not None]
    clauses: list[Text] = []
    for subject in sorted(ranked, key=lambda subject: -(subject.percentile or 0)):
        asides = [extreme(subject), say("rank.withheld") if subject.verdict_at_cutoff.withheld else None]
        aside = listed(filter(None, asides), ", ", "，")
        clause = say("rank.later" if clauses else "rank.first", index=_name(subject), percentile=percentile(subject))
        clauses.append(say("verdict.because", index=clause, reasons=aside) if aside else clause)
    return say("brief.sentence", clauses=listed(clauses, ", ", "，")) if clauses else None


def _largest_move(subjects: Sequence[Subject], cards: Mapping[str, Card]) -> Text | None:
    """Return the move that is the largest multiple of its index's average move, with its causes."""
    moves = [
        (movement.times_average, subject, movement.latest)
        for subject in subjects
        if (movement := cards[subject.name].movement) and movement.times_average and not subject.verdict.shortfalls
    ]
    if not moves:
        return None
    times, subject, latest = max(moves, key=lambda move: move[0])
    return sentences(say("verdict.moved", index=_name(subject), times=number(times, 1)), latest)


def _ages(readings: Sequence[Subject]) -> Iterator[Text | None]:
    """Yield the sentences on how old the readings are, and on those that are too old for a verdict."""
    by_end = sorted(readings, key=lambda subject: Edition(subject.readings[-1].period, subject.cadence).end)
    oldest, newest = by_end[0], by_end[-1]
    first, last = (subject.label(subject.readings[-1].period) for subject in (oldest, newest))
    if age(oldest) == age(newest):
        yield say("verdict.one_age", last=last, age=age(newest))
    else:
        yield say("verdict.ages", first=first, last=last, oldest=age(oldest), newest=age(newest))
    old = [subject for subject in readings if subject.verdict.out_of_date]
    yield say("verdict.all_old") if len(old) == len(readings) else _about("old", old)
