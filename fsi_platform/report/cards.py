"""Each index in the month's brief: its reading and state, what moved, and how far it can be trusted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fsi_platform.common.text import Text, listed, term
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.retelling import retold
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import counted, dated, few, in_prose, number, say, sentences
from fsi_platform.editions.edition import Edition, spans
from fsi_platform.editions.verdicts import Shortfall
from fsi_platform.report.method import new_method
from fsi_platform.report.movement import Movement, movement
from fsi_platform.report.rank import percentile
from fsi_platform.report.restatement import restatement
from fsi_platform.report.second import SecondSubject, second_of
from fsi_platform.report.sensitivity import range_of_methods
from fsi_platform.report.states import STATES

_SPANS_NAMED = 3
_SERIES_NAMED = 4


@dataclass(frozen=True)
class Fact:
    """One line of a card, with how much it should stand out."""

    text: Text
    level: Literal["routine", "plain", "caution", "severe"] = "plain"
    """What is routine is left out of the brief, and is only in the index's section."""


@dataclass(frozen=True)
class Beside:
    """An index's second reading, on a line of the headline's card."""

    name: Text
    state: str
    state_at_cutoff: str | None
    value: Text
    period: Text | None
    """Its period, where that is not the headline's."""
    remarks: Text
    restatement: Text | None


@dataclass(frozen=True)
class Card:
    """What the brief says about one index."""

    state: str
    """A key of `[state]` in words/brief.toml."""
    facts: Sequence[Fact]
    state_at_cutoff: str | None = None
    """The same at the edition's cut-off, if only the reading's age has taken its verdict away since."""
    value: Text | None = None
    unit: Text | None = None
    period: Text | None = None
    percentile: Text | None = None
    restatement: Text | None = None
    yardstick: Text | None = None
    movement: Movement | None = None
    open_findings: int = 0
    beside: Beside | None = None
    range_of_methods: Text | None = None

    @property
    def restates(self) -> bool:
        """Whether its headline or its second reading differs from the official one."""
        return bool(self.restatement or (self.beside and self.beside.restatement))


def card(subject: Subject) -> Card:
    """Return the index's card. If it has no readings, the card says why."""
    open_findings = len({warning.cause for warning in subject.warnings})
    if not subject.readings:
        return Card("absent", [*_blocked(subject), *_why_absent(subject)], open_findings=open_findings)
    last, second = subject.readings[-1], second_of(subject)
    topics = (_blocked, _method, _doubt, _freshness, _coverage, _staleness, _others_restated)
    facts, beside = [fact for topic in topics for fact in topic(subject)], None
    if second and second.repeats(subject):
        facts.insert(0, Fact(second.caveat))
    elif second:
        beside = _beside(second, subject)
    return Card(
        state=STATES[subject.verdict.outcome],
        facts=facts,
        state_at_cutoff=_state_at_cutoff(subject),
        value=subject.amount(subject.figure(last)),
        unit=figure_unit(subject),
        period=dated(subject.label(last.period)),
        percentile=percentile(subject),
        restatement=restatement(subject),
        yardstick=_yardstick(subject),
        movement=movement(subject),
        open_findings=open_findings,
        beside=beside,
        range_of_methods=range_of_methods(subject),
    )


def _beside(second: SecondSubject, headline: Subject) -> Beside:
    last = second.readings[-1]
    threshold = (
        None if last.threshold is None else say("card.second_threshold", threshold=second.amount(last.threshold))
    )
    return Beside(
        name=second.word("code"),
        state=STATES[second.verdict.outcome],
        state_at_cutoff=_state_at_cutoff(second),
        value=second.amount(second.figure(last)),
        period=None if last.period == headline.readings[-1].period else dated(second.label(last.period)),
        remarks=sentences(threshold, second.caveat),
        restatement=restatement(second),
    )


def _state_at_cutoff(subject: Subject) -> str | None:
    outcome = subject.verdict_at_cutoff.outcome
    return STATES[outcome] if subject.verdict.withheld and outcome in ("warning", "no warning") else None


def codes_of(subjects: Sequence[Subject]) -> Text:
    """Return the indices' codes as a list within a sentence."""
    return in_prose([subject.word("code") for subject in subjects])


def amount_unit(subject: Subject) -> Text:
    """Return the unit beside an amount. Money in Chinese ends in 億元 or 兆元, and needs only its currency."""
    unit = subject.word("unit")
    return Text(unit.en, subject.currency.zh) if subject.style.measure == "money" else unit


def figure_unit(subject: Subject) -> Text:
    """Return the unit of the card's figure."""
    return with_averaging(subject, amount_unit(subject))


def with_averaging(subject: Subject, unit: Text) -> Text:
    """Return the unit, followed by the name of the average if the index's figure is one."""
    return listed([unit, say("history.average")], ", ", "，") if subject.is_smoothed else unit


def why_withheld(subject: Subject) -> Text:
    """Return in a few words why the reading had no verdict even at its cut-off."""
    verdict = subject.verdict_at_cutoff
    reasons = [_only("verdict.count", subject, shortfall) for shortfall in verdict.shortfalls[:1]]
    if verdict.doubt:
        reasons.append(say(f"verdict.{verdict.doubt}"))
    if verdict.out_of_date:
        reasons.append(say("verdict.late"))
    return listed(reasons, ", ", "，")


def _only(wording: str, subject: Subject, shortfall: Shortfall) -> Text:
    members = subject.word("members") if shortfall.of == "members" else say("verdict.sectors")
    return say(wording, count=counted(shortfall.held, members), total=shortfall.total, members=members)


def age(subject: Subject) -> Text:
    """Return the time from the end of the last reading's period to the publication."""
    months = subject.verdict.months_old
    if months >= 24:
        return say("age.years", years=number(months / 12, 1))
    return say("age.months", n=months) if months else say("age.new")


def _yardstick(subject: Subject) -> Text:
    """Return what stands beside the reading: its threshold, its unsmoothed value and the index's own remark."""
    last = subject.readings[-1]
    remarks = (
        None if last.threshold is None else say("card.threshold", threshold=subject.amount(last.threshold)),
        say("card.unsmoothed", value=subject.amount(last.value)) if subject.is_smoothed else None,
        subject.style.remark(subject),
    )
    return listed(filter(None, remarks), "; ", "；")


def _method(subject: Subject) -> Iterator[Fact]:
    return (Fact(change, "caution") for change in new_method(subject))


def _doubt(subject: Subject) -> Iterator[Fact]:
    if subject.verdict.doubt:
        yield Fact(term("check", subject.verdict.doubt), "caution")


def _freshness(subject: Subject) -> Iterator[Fact]:
    yield Fact(say("card.old" if subject.verdict.out_of_date else "card.age", age=age(subject)), "routine")
    wording = "card.open_edition" if subject.published_on <= subject.edition.cutoff else "card.edition"
    edition, kind = subject.edition_label(subject.edition.edition), term("kind", subject.edition.kind)
    yield Fact(say(wording, edition=edition, kind=kind, cutoff=subject.edition.cutoff), "routine")
    if subject.editions[-1].reason is not None:
        yield _no_rows(subject)


def _coverage(subject: Subject) -> Iterator[Fact]:
    last = subject.readings[-1]
    if last.members < last.members_total:
        yield Fact(_only("card.partial", subject, Shortfall("members", last.members, last.members_total)), "caution")
    else:
        yield Fact(say("card.complete", total=last.members_total, members=subject.word("members")), "routine")
    for shortfall in subject.verdict.shortfalls:
        if shortfall.of == "sectors":
            yield Fact(_only("card.partial", subject, shortfall), "caution")
    if subject.verdict.shortfalls:
        yield Fact(say("card.thin", floor=f"{100 * subject.min_coverage:g}%"), "routine")


def _staleness(subject: Subject) -> Iterator[Fact]:
    if subject.edition.stale:
        causes = listed((term("cause", cause) for cause in subject.edition.stale.split(" and ")), " and ")
        yield Fact(say("card.stale", causes=causes), "caution")
    if others := [edition for edition in subject.editions if edition.stale and edition is not subject.edition]:
        yield Fact(say("card.others_stale", n=len(others), editions=edition_spans(subject, others)), "routine")


def _others_restated(subject: Subject) -> Iterator[Fact]:
    """Yield a caution for the other editions whose published builds are not the official ones."""
    drafts = [
        edition for edition in subject.editions if edition.status == "draft" and edition.official_build_id is not None
    ]
    if others := [edition for edition in drafts if edition is not subject.edition]:
        yield Fact(say("card.others_restated", editions=edition_spans(subject, others)), "caution")


def blocked_editions(subject: Subject) -> list[Row]:
    """Return one blocking check result for each edition that is blocked."""
    return list({check.edition: check for check in subject.checks if check.severity == "blocks"}.values())


def _blocked(subject: Subject) -> Iterator[Fact]:
    if blocked := blocked_editions(subject):
        yield Fact(say("card.blocked", n=len(blocked), editions=edition_spans(subject, blocked)), "severe")


def _why_absent(subject: Subject) -> Iterator[Fact]:
    if subject.editions:
        yield _no_rows(subject)
    elif subject.described.lacks:
        yield Fact(say("card.lacks", series=_lacking(subject)))
    elif not subject.checks:
        yield Fact(say("card.not_run"))


def _lacking(subject: Subject) -> Text:
    """Return the missing series: in English as they were published, and in Chinese by their names."""
    unheld = {row.series for row in subject.database.rows("SELECT series FROM series WHERE observations = 0")}
    named = [word for word in dict.fromkeys(re.findall(r"(\w+) \(", subject.described.lacks)) if word in unheld]
    names = few([subject.names.series(series) for series in named], _SERIES_NAMED)
    return Text(subject.described.lacks, (names if named else say("card.undeclared")).zh)


def _no_rows(subject: Subject) -> Fact:
    """Return the caution that the newest edition has no rows, with its reason."""
    newest = subject.editions[-1]
    edition = subject.edition_label(newest.edition)
    reason = retold(newest.reason or say("table.no_rows"), newest.reason_zh, subject.names, subject.style.driver_name)
    return Fact(say("card.no_rows", edition=edition, reason=reason), "caution")


def edition_spans(subject: Subject, rows: Sequence[Row]) -> Text:
    """Return the editions of these rows as runs, of which only the last few are named."""
    runs = spans({Edition(row.edition, subject.described.cadence) for row in rows})
    labels = [say("card.span", first=run[0], last=run[-1]) if len(run) > 1 else dated(run[0]) for run in runs]
    return listed(labels if len(labels) <= _SPANS_NAMED else ["…", *labels[-_SPANS_NAMED:]])
