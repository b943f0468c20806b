"""What the checks found, grouped by kind so that a hundred findings take a few lines."""

import json
import re
from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text, phrase, term, words
from fsi_platform.contract.charts.blocks import ROWS_IN_A_FOLD, Fold, Passage, Row, Tables, left_out
from fsi_platform.contract.charts.checks import in_other_variants, in_the_sources
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.plots import grouped
from fsi_platform.contract.charts.retelling import PartName, chinese_name, retold
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import few, say
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.verdicts import DOUBTS
from fsi_platform.report.cards import edition_spans

_NOTES = ("note", *DOUBTS)
_NOTES_SHOWN = 4
_SUBJECTS_NAMED = 3
_FACTS_OF_FIRMS = ("firm", "firms", "key_firm", "into", "absorbed", "buyers")
_CELL = re.compile(r"(?:(?P<file>.*?)(?: / (?P<part>.*))?, )?row (?P<row>\d+), column (?P<column>.*)", re.DOTALL)


def cautions(subject: Subject) -> list[Passage]:
    """Return the passage on what blocked an edition, the index's notes, and the warnings that bear on its headline."""
    if not (checks := subject.checks):
        return []
    notes = list(grouped([check for check in subject.warnings if check.check_name in _NOTES], "cause").values())
    # Why it has no verdict matters most, and then where it ends.
    notes.sort(key=lambda rows: (rows[0].check_name == "note", "stop" not in rows[0].message))
    shown = [rows[0] for rows in notes[:_NOTES_SHOWN]]
    blocking = [check for check in checks if check.severity == "blocks"]
    rest = [check for check in checks if check.severity != "blocks" and check not in shown]
    folds = [*_blocking(subject, blocking), *_by_kind(rest, subject.names)]
    points = [_note(check, subject.names) for check in shown]
    return [Passage(say("findings.title"), say("findings.lead"), points, folds, f"{subject.name}-checks")]


def of_the_sources(database: Tables, names: Names) -> Iterator[Passage]:
    """Yield the passage on what the checks found in the sources, if they found anything."""
    if checks := in_the_sources(database):
        yield Passage(say("sources.checks"), say("sources.checks_lead"), folds=_by_kind(checks, names))


def asides(database: Tables, names: Names) -> Iterator[Passage]:
    """Yield the passage on the findings that affect no headline, if there are any."""
    if checks := in_other_variants(database):
        by_index = sorted(grouped(checks, "index_name").items())
        folds = [_fold(names.indices(index), of_index, names) for index, of_index in by_index]
        yield Passage(phrase("cause.aside"), folds=folds)


def _by_kind(checks: Sequence[Row], names: Names) -> list[Fold]:
    """Return a fold for each kind of check: the gravest and commonest first, and last what has been acknowledged."""
    kinds = grouped([check for check in checks if not check.acknowledged], "check_name")
    ordered = sorted(kinds.items(), key=lambda kind: (kind[0] != "note", -len(kind[1])))
    folds = [_fold(_kind(kind), of_kind, names) for kind, of_kind in ordered]
    if accepted := [check for check in checks if check.acknowledged]:
        folds.append(_fold(phrase("cause.acknowledged"), accepted, names))
    return sorted(folds, key=lambda fold: not fold.severe)


def _blocking(subject: Subject, checks: Sequence[Row]) -> Iterator[Fold]:
    for kind, of_kind in grouped(checks, "check_name").items():
        summary = say("findings.blocking", kind=_kind(kind), editions=edition_spans(subject, of_kind))
        yield _fold(summary, of_kind, subject.names)


def _fold(summary: Text, checks: Sequence[Row], names: Names) -> Fold:
    """Return a fold with a row for each finding. Notes keep a row each, because each says something of its own."""
    alike: dict[tuple[str, str], list[Row]] = {}
    for check in checks:
        alike.setdefault((check.cause, check.message if check.check_name in (*_NOTES, "file") else ""), []).append(
            check
        )
    about = list(dict.fromkeys(_series_or_whole(check, names) for check in checks))
    return Fold(
        summary,
        len(alike),
        preview=few(about, _SUBJECTS_NAMED),
        headings=[*(say(f"findings.{name}") for name in ("subject", "message", "cell")), phrase("cause.id")],
        rows=[
            (
                _subjects(of_finding, names),
                _message(of_finding[0], names),
                _cell(of_finding[0].cell or ""),
                of_finding[0].finding_id or "",
            )
            for of_finding in list(alike.values())[:ROWS_IN_A_FOLD]
        ],
        left_out=left_out(len(alike), "checks"),
        severe=any(check.severity == "blocks" for check in checks),
    )


def _kind(check_name: str) -> Text:
    """Return the name of a kind of check. Most rules on an index's tables have none, and go by their ids in English."""
    name = term("check", check_name)
    unnamed = "check.user_check" if check_name.startswith("expectation_") else "check.other"
    return name if name.kind else Text(check_name, say(unnamed).zh)


def _subjects(checks: Sequence[Row], names: Names) -> Text:
    first, *others = {check.subject: _subject(check, names) for check in checks}.values()
    return phrase("cause.likewise", first=first, others=few(others, _SUBJECTS_NAMED)) if others else first


def _subject(check: Row, names: Names) -> Text:
    """Return the name of what a result is about. Only the Chinese names more than series and firms."""
    for name in (names.subject(check.subject), term("subject", check.subject)):
        if name.zh != check.subject:
            return name
    index, _, rest = check.subject.partition("_")
    if rest and index in installed_indices():
        study = words().get(f"study.{rest}") or words().get(f"{index}_study.{rest}")
        named = say("study.of_index", index=names.indices(index), study=study or say("study.table", name=check.subject))
        return Text(check.subject, named.zh)
    return Text(check.subject, chinese_name(check.subject, names, _part_name(check)))


def _series_or_whole(check: Row, names: Names) -> Text:
    """Return the name of the subject's series without its firm, or of the whole subject if it names no series."""
    first = check.subject.partition(" ")[0]
    name = names.series(first)
    return _subject(check, names) if name.en == name.zh == first else name


def _part_name(check: Row) -> PartName:
    """Return what names the parts of the result's index. A study's name begins with that of its index."""
    index = installed_indices().get(check.index_name or check.subject.partition("_")[0])
    return index.presentation.driver_name if index else Names.series


def _note(check: Row, names: Names) -> Text:
    """Return a note's message, after the name of the series or part that it is about if it does not say which."""
    message, about = _message(check, names), _subject(check, names)
    of_the_whole = check.subject == check.index_name or term("subject", check.subject).kind
    if of_the_whole or check.subject.lower() in message.lower():
        return message
    return phrase("findings.about", subject=about, message=message)


def _message(check: Row, names: Names) -> Text:
    """Return a result's message, with who acknowledged it, when and why."""
    facts = json.loads(check.facts or "{}")
    firms = [firm for name in _FACTS_OF_FIRMS for firm in re.findall(r"[\w.-]+", facts.get(name, ""))]
    # A message about a cell begins with its period, and a year alone looks like any other number.
    chinese = re.sub(r"^(\d{4}) ", r"\1年", check.message_zh) if check.cell and check.message_zh else check.message_zh
    message = retold(check.message, chinese, names, _part_name(check), firms)
    if not check.acknowledged:
        return message
    record = {"user": check.acknowledged_by, "day": check.acknowledged_at.date(), "reason": check.reason}
    return say("cause.accepted_by", message=message, **record)


def _cell(stored: str) -> Text:
    """Return a cell in both languages, from the English in which `cell_of` wrote it."""
    if not (found := _CELL.fullmatch(stored)):
        return Text(stored)
    wording = "findings.cell_in_part" if found["part"] else "findings.cell_in_file"
    return Text(stored, phrase(wording, **found.groupdict("")).zh)
