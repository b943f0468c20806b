"""The report's section on the stress scenarios that `fsi.toml` names."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.blocks import Block, Cell, Listing, Passage, Row
from fsi_platform.contract.charts.plots import grouped
from fsi_platform.contract.charts.retelling import retold
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import dated, say, sentences
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report.cards import amount_unit
from fsi_platform.report.published import Published
from fsi_platform.report.states import STATES
from fsi_platform.studies.scenarios import SCENARIOS

_HEADINGS = ("index", "unit", "period", "baseline", "scenario", "baseline_state", "state")


def scenario_blocks(database: Published, subjects: Sequence[Subject]) -> Iterator[Block]:
    """Yield a table of readings for each stored scenario, followed by what that scenario assumes."""
    if SCENARIOS.name not in database.tables():
        return
    for rows in grouped(database.rows(f"FROM {SCENARIOS.name} ORDER BY scenario, variant"), "scenario").values():
        readings = [(subject, row) for subject in subjects for row in rows if row.index_name == subject.name]
        absent = [subject.word("code") for subject, row in readings if row.value is None and not row.variant]
        first = rows[0]
        yield Listing(
            Text(first.title, first.title_zh),
            sentences(say("stress.caption"), say("stress.absent", indices=absent) if absent else None),
            [say(f"stress_heading.{heading}") for heading in _HEADINGS],
            [_cells(subject, row) for subject, row in readings if row.value is not None],
            numeric=[3, 4],
            stamps=[say("stress.stamp"), *([say("stamp.synthetic")] if subjects[0].synthetic else [])],
        )
        lines = zip(first.notes.split("\n"), first.notes_zh.split("\n"), strict=False)
        notes = [retold(english, chinese, subjects[0].names) for english, chinese in lines]
        yield Passage(say("stress.assumptions"), points=notes)


def _cells(subject: Subject, row: Row) -> list[Cell]:
    name, second = subject.word("code"), installed_indices()[subject.name].second
    if row.variant and second:
        name = say("card.second", index=name, label=Text(*second.label))
    figures = [_hypothetical(subject, figure) for figure in (row.baseline_figure, row.figure)]
    states = [_state(subject, row, side) for side in ("baseline_", "")]
    return [name, amount_unit(subject), dated(row.period), *figures, *states]


def _hypothetical(subject: Subject, figure: float | None) -> Cell:
    """Return a figure with a mark in its own cell, so that a copied row cannot pass for a published one."""
    return subject.shown(None) if figure is None else say("stress.figure", figure=subject.amount(figure))


def _state(subject: Subject, row: Row, side: str) -> Text:
    """Return the state in the columns that start with `side`. One with no verdict comes with its reason."""
    state, in_words, in_chinese = (vars(row).get(side + column) for column in ("state", "in_words", "in_words_zh"))
    if state == "no verdict" and in_words:
        return retold(in_words[0].upper() + in_words[1:], in_chinese, subject.names, subject.style.driver_name)
    return say(f"state.{STATES[str(state)]}")
