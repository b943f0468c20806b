"""Each headline's range of methods: a line in the brief, and a table of the alternatives in the index's section."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.blocks import Cell, Listing, Row
from fsi_platform.contract.charts.retelling import retold
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.report.states import STATES
from fsi_platform.studies.sensitivity import SENSITIVITY

_VERDICTS = ("warning", "no warning")


def range_of_methods(subject: Subject) -> Text | None:
    """Return the range of the figure that leads the card and whether its state holds, or None if there is no range."""
    alternatives = _alternatives(subject)
    computed = [row for row in alternatives if row.figure is not None]
    if not computed:
        return None
    figures = [computed[0].baseline_figure, *(row.figure for row in computed)]
    lowest, highest = subject.amount(min(figures)), subject.amount(max(figures))
    failed = len(alternatives) - len(computed)
    return sentences(
        say("range.point", figure=lowest) if lowest == highest else say("range.span", lowest=lowest, highest=highest),
        _whether_state_holds(computed, len(alternatives)) if _has_state(subject, alternatives) else None,
        say("range.failed", n=failed) if failed else None,
    )


def alternatives_table(subject: Subject, unit: Text | None) -> Iterator[Listing]:
    """Yield the table of the method in force and each alternative, if the edition that is shown was studied."""
    alternatives = _alternatives(subject)
    if not alternatives:
        return
    last, has_state = subject.readings[-1], _has_state(subject, alternatives)
    in_force = Row(figure=subject.figure(last), threshold=last.threshold, state=subject.verdict.outcome)
    headings = ["choice", "figure", *(["threshold", "state"] if has_state else [])]
    rows = [[say("range.in_force"), *_outcome(subject, in_force, has_state)]]
    rows += [[_choice(row.choice), *_outcome(subject, row, has_state)] for row in alternatives]
    if any(row.reason for row in alternatives):
        headings.append("reason")
        for cells, row in zip(rows, [None, *alternatives], strict=True):
            cells.append(_reason(subject, row) if row and row.reason else "")
    yield Listing(
        say("range.title", period=subject.label(last.period)),
        sentences(say("range.caption", unit=unit), say("range.meaning"), say("range.limits")),
        [say(f"range_heading.{heading}") for heading in headings],
        rows,
        numeric=[1, 2] if has_state else [1],
        stamps=[say("stamp.synthetic")] if subject.synthetic else [],
    )


def _choice(assignment: str) -> Text:
    """Return an alternative such as `index.key = 63` in its index's words, with the setting itself in the English."""
    key, _, written = assignment.partition(" = ")
    entry, value = key.replace(".", "_setting.", 1), written.strip('"')
    for kind in (f"{entry}_{value}", entry):
        if kind in words():
            worded = say(kind, value=value)
            return Text(f"{worded} ({assignment})", worded.zh)
    return Text(assignment)


def _reason(subject: Subject, row: Row) -> Text:
    return retold(row.reason, getattr(row, "reason_zh", None), subject.names, subject.style.driver_name)


def _alternatives(subject: Subject) -> list[Row]:
    """Return the study's rows for the build that the report shows. A study of any other build says nothing of it."""
    if not subject.database.rows("FROM duckdb_tables() WHERE table_name = ?", SENSITIVITY.name):
        return []
    query = f"FROM {SENSITIVITY.name} WHERE edition = $1 AND index_name = $2 AND baseline_build = $3 ORDER BY choice"
    return subject.rows(query, subject.name, subject.edition.build_id)


def _has_state(subject: Subject, alternatives: Sequence[Row]) -> bool:
    """Return whether the card has a verdict, and it is the one that the study compared the alternatives with.

    The study judges at the edition's cut-off, and the card on the day of publication.
    """
    outcome = subject.verdict.outcome
    return outcome in _VERDICTS and outcome == alternatives[0].baseline_state


def _whether_state_holds(computed: Sequence[Row], total: int) -> Text:
    """Return how many alternatives give the other verdict or the same one, and how many give none."""
    judged = [row for row in computed if row.state in _VERDICTS]
    unjudged = say("range.unjudged", n=len(computed) - len(judged)) if len(judged) < len(computed) else None
    if differing := sum(not row.state_holds for row in judged):
        return sentences(say("range.differs", n=total, count=differing), unjudged)
    holds = say("range.holds" if len(judged) == total else "range.holds_so_far", n=len(judged)) if judged else None
    return sentences(holds, unjudged)


def _outcome(subject: Subject, row: Row, has_state: bool) -> list[Cell]:
    state = say(f"state.{STATES[row.state or 'not computed']}")
    return [subject.amount(row.figure), *([subject.amount(row.threshold), state] if has_state else [])]
