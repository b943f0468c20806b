"""Each index in the month's brief: its reading and state, what moved, and how far it can be trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fsi_platform.common.text import Text, listed, term, translated
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import in_prose, number, say, sentences
from fsi_platform.editions.edition import Edition, spans
from fsi_platform.report.method import new_method
from fsi_platform.report.movement import Movement, movement
from fsi_platform.report.second import SecondSubject, second_of, with_second_readings
from fsi_platform.report.sensitivity import range_of_methods
from fsi_platform.report.states import STATES

_SPANS_NAMED = 3


@dataclass(frozen=True)
class Fact:
    """One line of a card, with how much it should stand out."""

    text: Text
    level: Literal["routine", "plain", "caution", "severe"] = "plain"
    """An index with only a line in the brief leaves out what is routine."""


@dataclass(frozen=True)
class Beside:
    """An index's second reading, on a line of the headline's card."""

    name: Text
    state: str
    value: str
    period: str
    remarks: Text


@dataclass(frozen=True)
class Card:
    """What the brief says about one index."""

    state: str
    """A key of `[state]` in words/brief.toml."""
    facts: Sequence[Fact]
    value: str = ""
    unit: Text | None = None
    period: str = ""
    yardstick: Text | None = None
    movement: Movement | None = None
    open_findings: int = 0
    beside: Beside | None = None
    range_of_methods: Text | None = None


def card(subject: Subject) -> Card:
    """Return the index's card. If it has no readings, the card says why."""
    open_findings = len({warning.cause for warning in subject.warnings})
    if not subject.readings:
        return Card("absent", [*_blocked(subject), *_why_absent(subject)], open_findings=open_findings)
    last, second = subject.readings[-1], second_of(subject)
    topics = (_blocked, _method, _doubt, _freshness, _coverage, _staleness, _restated)
    facts, beside = [fact for topic in topics for fact in topic(subject)], None
    if second and second.repeats(subject):
        facts.insert(0, Fact(second.caveat))
    elif second:
        beside = _beside(second)
    unit = subject.word("unit")
    return Card(
        state=STATES[subject.verdict.outcome],
        facts=facts,
        value=subject.shown(subject.figure(last)),
        unit=listed([unit, say("history.average")], ", ", "，") if subject.is_smoothed else unit,
        period=subject.label(last.period),
        yardstick=_yardstick(subject),
        movement=movement(subject),
        open_findings=open_findings,
        beside=beside,
        range_of_methods=range_of_methods(subject),
    )


def _beside(second: SecondSubject) -> Beside:
    last = second.readings[-1]
    threshold = None if last.threshold is None else say("card.second_threshold", threshold=second.shown(last.threshold))
    state, value = STATES[second.verdict.outcome], second.shown(second.figure(last))
    return Beside(second.word("code"), state, value, second.label(last.period), sentences(threshold, second.caveat))


def month_of(subjects: Sequence[Subject]) -> str | None:
    """Return the newest monthly edition that the brief shows, if it shows any."""
    months = [
        subject.edition.edition for subject in subjects if subject.readings and subject.described.cadence == "monthly"
    ]
    return f"{max(months):%Y-%m}" if months else None


def verdict(subjects: Sequence[Subject]) -> Text:
    """Return the brief in a few sentences. An index that cannot warn is never counted as calm."""
    with_readings = with_second_readings([subject for subject in subjects if subject.readings])
    if not with_readings:
        return say("verdict.nothing")
    judged = {
        state: [subject for subject in with_readings if STATES[subject.verdict.outcome] == state]
        for state in STATES.values()
    }

    def about(state: str, indices: Sequence[Subject]) -> Text | None:
        codes = [subject.word("code") for subject in indices]
        return say(f"verdict.{state}", n=len(codes), indices=in_prose(codes)) if codes else None

    return sentences(
        about("above", judged["above"]),
        *(_no_verdict(subject) for subject in judged["withheld"]),
        about("below", judged["below"]),
        about("unjudged", judged["unjudged"]),
        about("absent", [subject for subject in subjects if not subject.readings]),
        about("blocked", [subject for subject in subjects if _blocked_editions(subject)]),
    )


def _no_verdict(subject: Subject) -> Text:
    """Return the sentence that gives every reason why the index has no verdict."""
    reasons = [say("verdict.thin", counts=_shortfalls(subject))] if subject.verdict.shortfalls else []
    if subject.verdict.out_of_date:
        reasons.append(say("verdict.old", age=_age(subject)))
    if subject.verdict.doubt:
        reasons.append(say(f"verdict.{subject.verdict.doubt}"))
    return say("verdict.withheld", index=subject.word("code"), reasons=listed(reasons, ", and ", "，且"))


def _shortfalls(subject: Subject) -> Text:
    names = {"members": subject.word("members"), "sectors": say("verdict.sectors")}
    counts = subject.verdict.shortfalls
    return listed((say("verdict.count", count=n, total=total, members=names[of]) for of, n, total in counts), " and ")


def _age(subject: Subject) -> Text:
    months = subject.verdict.months_old
    return say("age.years", years=number(months / 12, 1)) if months >= 24 else say("age.months", n=months)


def _yardstick(subject: Subject) -> Text:
    """Return what stands beside the reading: its threshold, its unsmoothed value and the index's own remark."""
    last = subject.readings[-1]
    remarks = (
        None if last.threshold is None else say("card.threshold", threshold=subject.shown(last.threshold)),
        say("card.unsmoothed", value=subject.shown(last.value)) if subject.is_smoothed else None,
        subject.style.remark(subject),
    )
    return listed(filter(None, remarks), "; ", "；")


def _method(subject: Subject) -> Iterator[Fact]:
    return (Fact(change, "caution") for change in new_method(subject))


def _doubt(subject: Subject) -> Iterator[Fact]:
    if subject.verdict.doubt:
        yield Fact(term("check", subject.verdict.doubt), "caution")


def _freshness(subject: Subject) -> Iterator[Fact]:
    old = subject.verdict.out_of_date
    wording = "card.old" if old else "card.age" if subject.verdict.months_old else "card.new"
    yield Fact(say(wording, age=_age(subject)), "caution" if old else "routine")
    wording = "card.open_edition" if subject.published_on <= subject.edition.cutoff else "card.edition"
    edition, kind = subject.edition_label(subject.edition.edition), term("kind", subject.edition.kind)
    yield Fact(say(wording, edition=edition, kind=kind, cutoff=subject.edition.cutoff))
    if subject.editions[-1].reason is not None:
        yield _no_rows(subject)


def _coverage(subject: Subject) -> Iterator[Fact]:
    last = subject.readings[-1]
    partial = last.members < last.members_total
    counts = {"count": last.members, "total": last.members_total, "members": subject.word("members")}
    yield Fact(say("stamp.partial" if partial else "card.complete", **counts), "caution" if partial else "routine")
    if subject.verdict.shortfalls:
        yield Fact(say("card.thin", floor=f"{100 * subject.min_coverage:g}%"), "caution")


def _staleness(subject: Subject) -> Iterator[Fact]:
    if subject.edition.stale:
        causes = listed((term("cause", cause) for cause in subject.edition.stale.split(" and ")), " and ")
        yield Fact(say("card.stale", causes=causes), "caution")
    if others := [edition for edition in subject.editions if edition.stale and edition is not subject.edition]:
        yield Fact(say("card.others_stale", n=len(others), editions=edition_spans(subject, others)), "caution")


def _restated(subject: Subject) -> Iterator[Fact]:
    """Yield a caution for the published builds that differ from the official ones, which stand until a new approval."""
    drafts = [
        edition for edition in subject.editions if edition.status == "draft" and edition.official_build_id is not None
    ]
    if subject.edition in drafts:
        query = """
            SELECT avg(value) AS value, max(period) AS period
            FROM (FROM official_readings WHERE edition = $1 AND index_name = $2 ORDER BY period DESC LIMIT $3)
            HAVING count(*) > 0
        """
        for official in subject.rows(query, subject.name, subject.averaged_over):
            figure = {"value": subject.shown(official.value), "period": subject.label(official.period)}
            yield Fact(say("card.restates", **figure), "caution")
    if others := [edition for edition in drafts if edition is not subject.edition]:
        yield Fact(say("card.others_restated", editions=edition_spans(subject, others)), "caution")


def _blocked_editions(subject: Subject) -> list[Row]:
    """Return one blocking check result for each edition that is blocked."""
    return list({check.edition: check for check in subject.checks if check.severity == "blocks"}.values())


def _blocked(subject: Subject) -> Iterator[Fact]:
    if blocked := _blocked_editions(subject):
        yield Fact(say("card.blocked", n=len(blocked), editions=edition_spans(subject, blocked)), "severe")


def _why_absent(subject: Subject) -> Iterator[Fact]:
    if subject.editions:
        yield _no_rows(subject)
    elif subject.described.lacks:
        yield Fact(say("card.lacks", series=subject.described.lacks))
    elif not subject.checks:
        yield Fact(say("card.not_run"))


def _no_rows(subject: Subject) -> Fact:
    """Return the caution that the newest edition has no rows, with its reason."""
    newest = subject.editions[-1]
    edition = subject.edition_label(newest.edition)
    reason = Text(newest.reason, newest.reason_zh) if newest.reason_zh else translated(newest.reason)
    return Fact(say("card.no_rows", edition=edition, reason=reason), "caution")


def edition_spans(subject: Subject, rows: Sequence[Row]) -> Text:
    """Return the editions of these rows as runs, of which only the last few are named."""
    runs = spans({Edition(row.edition, subject.described.cadence) for row in rows})
    labels = [say("card.span", first=run[0], last=run[-1]) if len(run) > 1 else run[0] for run in runs]
    return listed(labels if len(labels) <= _SPANS_NAMED else ["…", *labels[-_SPANS_NAMED:]])
