"""The tables that follow a trial's readings, which the terminal and the page both show."""

from collections.abc import Sequence

from fsi_platform.common.text import Text, phrase, term
from fsi_platform.contract.charts.blocks import Cell, Listing
from fsi_platform.contract.charts.text import sentences
from fsi_platform.experiments.comparison import figure_cells
from fsi_platform.experiments.history import ComparedHistory, Flip
from fsi_platform.experiments.skill import Skill
from fsi_platform.experiments.trial import Trial

_FLIPS_SHOWN = 12
"""A daily index may have hundreds of runs, so only the latest of each history are listed."""
_SIDES = {True: "above", False: "below", None: "unjudged"}


def describe_history(history: ComparedHistory) -> Text:
    """Return sentences that count a history's changed periods and flipped signals, and any periods lost or gained."""
    flipped = sum(flip.periods for flip in history.flips)
    counts = {"changed": history.changed, "shared": history.shared, "flipped": flipped}
    counted = phrase("trial.counts", index=history.name, **{name: f"{count:,}" for name, count in counts.items()})
    reach = phrase("trial.reach", lost=f"{history.lost:,}", gained=f"{history.gained:,}")
    return sentences(counted, reach if history.lost or history.gained else None)


def largest_table(trial: Trial) -> Listing:
    """Return the periods of each history that change most."""
    rows = [
        [history.name, history.edition, period.period, *figure_cells(period.baseline, period.value)]
        for history in trial.histories
        for period in history.largest
    ]
    return _listing("largest", ("index", "edition", "period", "baseline", "trial", "change"), rows, (3, 4, 5))


def flips_table(trial: Trial) -> Listing:
    """Return the runs of periods in each history that change sides of their threshold."""
    rows: list[Sequence[Cell]] = []
    for history in trial.histories:
        if earlier := history.flips[:-_FLIPS_SHOWN]:
            span = phrase("trial.earlier_flips", runs=len(earlier), period=earlier[-1].last_period)
            rows.append([history.name, history.edition, span, "", ""])
        rows += [[history.name, history.edition, *_flip_cells(flip)] for flip in history.flips[-_FLIPS_SHOWN:]]
    return _listing("flips", ("index", "edition", "period", "baseline", "trial"), rows)


def official_table(trial: Trial) -> Listing:
    """Return the approved readings that the trial would not repeat."""
    rows = [
        [
            difference.index.upper(),
            difference.edition,
            difference.period,
            *figure_cells(difference.official, difference.value),
            difference.approved_by,
        ]
        for difference in trial.official
    ]
    columns = ("index", "edition", "period", "official", "trial", "change", "approved_by")
    return _listing("official", columns, rows, (3, 4, 5))


def skill_table(trial: Trial) -> Listing:
    """Return the real-time skill of both methods."""
    rows = [
        [compared.study, term("trial_column", compared.measure), *map(_skill_cell, (compared.baseline, compared.trial))]
        for compared in trial.skill
    ]
    return _listing("skill", ("study", "measure", "baseline", "trial"), rows)


def _flip_cells(flip: Flip) -> list[Cell]:
    span = phrase("trial.span", first=flip.first_period, last=flip.last_period)
    sides = [term("state", _SIDES[signal]) for signal in (flip.baseline_signal, flip.signal)]
    return [span if flip.periods > 1 else flip.first_period, *sides]


def _skill_cell(skill: Skill) -> str:
    if skill.estimate is None:
        return skill.reason or ""
    interval = "" if skill.low is None else f" [{skill.low:.2f}, {skill.high:.2f}]"
    return f"{skill.estimate:.2f}{interval}, n = {skill.periods}"


def _listing(key: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]], numeric: Sequence[int] = ()) -> Listing:
    headings = [term("trial_column", column) for column in columns]
    title, caption = phrase(f"trial.{key}"), phrase(f"trial.{key}_caption")
    return Listing(title, caption, headings, rows, numeric, stamps=[phrase("trial.stamp")])
