"""Printing the readings of a trial or a stress scenario, so that nobody can take them for published figures."""

from collections.abc import Iterator

from fsi_platform.cli.shared.terminal import SYNTHETIC, print_table
from fsi_platform.experiments.comparison import ComparedReading, Comparison, figure_cells


def print_comparison(comparison: Comparison, label: str) -> None:
    """Print each reading beside its baseline, and beneath the table what a reader must know about them.

    `label`, such as `Trial`, heads the experiment's columns and begins every row, so that a row which is copied by
    itself is still marked.
    """
    print(comparison.notice, *([SYNTHETIC] if comparison.synthetic else []), "", sep="\n")
    readings = [reading for headline in comparison.readings for reading in headline.with_second]
    figures = ["Baseline", label, "Change"]
    header = ["", "Index", "Edition", "Period", *figures, "Unit", "Baseline's state", f"{label}'s state"]
    print_table(header, ([label.upper(), *_cells(reading)] for reading in readings), right=figures)
    remarks = [remark for reading in readings for remark in _remarks(reading, label.lower())]
    if remarks := list(dict.fromkeys([*remarks, *comparison.remarks])):
        print("", *remarks, sep="\n")


def _cells(reading: ComparedReading) -> list[object]:
    figures = figure_cells(reading.baseline_figure, reading.figure)
    states = [
        state if _needs_a_reason(state) else in_words
        for state, in_words in ((reading.baseline_state, reading.baseline_in_words), (reading.state, reading.in_words))
    ]
    return [reading.name, reading.edition, reading.period, *figures, reading.unit, *states]


def _needs_a_reason(state: str) -> bool:
    return state in ("no verdict", "not computed")


def _remarks(reading: ComparedReading, label: str) -> Iterator[str]:
    """Yield why a side has no verdict or no reading, and whatever else the reading's row cannot show."""
    subject = f"{reading.name} {reading.edition}"
    if _needs_a_reason(reading.state) and reading.in_words == reading.baseline_in_words:
        yield f"{subject}, baseline and {label}: {reading.in_words.removesuffix('.')}."
    else:
        if _needs_a_reason(reading.baseline_state):
            yield f"{subject}, baseline: {reading.baseline_in_words.removesuffix('.')}."
        if _needs_a_reason(reading.state):
            yield f"{subject}, {label}: {reading.in_words.removesuffix('.')}."
    if reading.baseline_period not in (None, reading.period):
        yield f"{subject}: the baseline is for {reading.baseline_period}, and the {label} for {reading.period}."
    if reading.figure != reading.value:
        yield f"{reading.name} is shown smoothed, as it is compared with its threshold."
    if reading.caveat:
        yield f"{reading.name}: {reading.caveat}"
