"""What the checks found, grouped by kind so that a hundred findings take a few lines."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text, phrase, term
from fsi_platform.contract.charts.blocks import ROWS_IN_A_FOLD, Fold, Passage, Row, Tables, left_out
from fsi_platform.contract.charts.checks import in_other_variants, in_the_sources
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.plots import grouped
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import few, say
from fsi_platform.editions.verdicts import DOUBTS
from fsi_platform.report.cards import edition_spans

_NOTES = ("note", *DOUBTS)
_NOTES_SHOWN = 4
_SUBJECTS_NAMED = 3


def cautions(subject: Subject) -> list[Passage]:
    """What blocked an edition, the index's own notes, and the warnings that can affect its headline."""
    if not (checks := subject.checks):
        return []
    notes = list(grouped([one for one in subject.warnings if one.check_name in _NOTES], "cause").values())
    # Why it has no verdict matters most, and then where it ends.
    notes.sort(key=lambda some: (some[0].check_name == "note", "stop" not in some[0].message))
    shown = [some[0] for some in notes[:_NOTES_SHOWN]]
    blocking = [one for one in checks if one.severity == "blocks"]
    rest = [one for one in checks if one.severity != "blocks" and one not in shown]
    folds = [*_blocking(subject, blocking), *_by_kind(rest, subject.names)]
    points = [_message(one) for one in shown]
    return [Passage(say("findings.title"), say("findings.lead"), points, folds, f"{subject.name}-checks")]


def of_the_sources(database: Tables, names: Names) -> Iterator[Passage]:
    if checks := in_the_sources(database):
        yield Passage(say("sources.checks"), say("sources.checks_lead"), folds=_by_kind(checks, names))


def asides(database: Tables, names: Names) -> Iterator[Passage]:
    if checks := in_other_variants(database):
        by_index = sorted(grouped(checks, "index_name").items())
        folds = [_fold(Text.of(index.upper()), some, names) for index, some in by_index]
        yield Passage(phrase("cause.aside"), folds=folds)


def _by_kind(checks: Sequence[Row], names: Names) -> list[Fold]:
    """The gravest and commonest first, and last what has been acknowledged."""
    kinds = grouped([one for one in checks if not one.acknowledged], "check_name")
    ordered = sorted(kinds.items(), key=lambda kind: (kind[0] != "note", -len(kind[1])))
    folds = [_fold(term("check", kind), some, names) for kind, some in ordered]
    if accepted := [one for one in checks if one.acknowledged]:
        folds.append(_fold(phrase("cause.acknowledged"), accepted, names))
    return sorted(folds, key=lambda fold: not fold.severe)


def _blocking(subject: Subject, checks: Sequence[Row]) -> Iterator[Fold]:
    for kind, some in grouped(checks, "check_name").items():
        summary = say("findings.blocking", kind=term("check", kind), editions=edition_spans(subject, some))
        yield _fold(summary, some, subject.names)


def _fold(summary: Text, checks: Sequence[Row], names: Names) -> Fold:
    """A row for each finding. Notes keep a row each, because each says something of its own."""
    alike: dict[tuple[str, str], list[Row]] = {}
    for one in checks:
        alike.setdefault((one.cause, one.message if one.check_name in (*_NOTES, "file") else ""), []).append(one)
    about = list(dict.fromkeys(_series_or_whole(one.subject, names) for one in checks))
    return Fold(
        summary,
        len(alike),
        preview=few(about, _SUBJECTS_NAMED),
        headings=[*(say(f"findings.{name}") for name in ("subject", "message", "cell")), phrase("cause.id")],
        rows=[
            (_subjects(some, names), _message(some[0]), some[0].cell or "", some[0].finding_id or "")
            for some in list(alike.values())[:ROWS_IN_A_FOLD]
        ],
        left_out=left_out(len(alike), "checks"),
        severe=any(one.severity == "blocks" for one in checks),
    )


def _subjects(checks: Sequence[Row], names: Names) -> Text:
    first, *others = map(names.subject, dict.fromkeys(one.subject for one in checks))
    return phrase("cause.likewise", first=first, others=few(others, _SUBJECTS_NAMED)) if others else first


def _message(check: Row) -> Text:
    message = Text(check.message, check.message_zh or check.message)
    if not check.acknowledged:
        return message
    record = {"user": check.acknowledged_by, "day": check.acknowledged_at.date(), "reason": check.reason}
    return phrase("cause.accepted_by", message=message, **record)


def _series_or_whole(subject: str, names: Names) -> Text:
    first = subject.partition(" ")[0]
    name = names.series(first)
    return names.subject(subject) if name.en == name.zh == first else name
