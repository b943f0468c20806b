"""The result of an experiment: each index's last reading beside its baseline's."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.text import phrase
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Index
from fsi_platform.editions.verdicts import Outcome
from fsi_platform.pipeline.readings import Reading, headline_in, shown

State = Outcome | Literal["not computed"]

NOTICE = "HYPOTHETICAL: these figures are not published, and nothing was stored."


@dataclass(frozen=True)
class JudgedReading:
    """The last reading of one build with its state, or the reason why the build has no reading."""

    reading: Reading | None
    state: State
    in_words: str
    """The reading's side of its threshold, or why it has no verdict, or why there is no reading."""


@dataclass(frozen=True)
class ComparedReading:
    """An edition's last reading in an experiment, beside the baseline's. A side that has no reading holds None."""

    index: str
    variant: str | None
    """This names the variant of a second reading. It is None for a headline."""
    edition: str
    period: str | None
    baseline: float | None
    value: float | None
    unit: str
    baseline_period: str | None
    """This differs from `period` where the experiment changes how far the index reaches."""
    baseline_figure: float | None
    figure: float | None
    """The number that is compared with the threshold. It differs from `value` where the index smooths it."""
    baseline_threshold: float | None
    threshold: float | None
    baseline_state: State
    state: State
    baseline_in_words: str
    in_words: str
    caveat: str | None = None
    second: "ComparedReading | None" = None
    """The index's second reading, compared in the same way."""

    @property
    def name(self) -> str:
        return f"{self.index.upper()} {self.variant or ''}".strip()

    @property
    def with_second(self) -> list["ComparedReading"]:
        """Return this reading, followed by its second reading if it has one."""
        return [self, self.second] if self.second else [self]


@dataclass(frozen=True)
class Comparison:
    """What a trial and a stress scenario both give. `dataclasses.asdict` makes its JSON."""

    readings: Sequence[ComparedReading]
    """One for each index and edition. A second reading is inside its headline's."""
    synthetic: bool
    remarks: Sequence[str]
    """Sentences that a reader must see with the figures."""
    notice: str = field(default=NOTICE, kw_only=True)


def plain_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a frame's rows in the types that JSON can hold, with None for a null."""
    rows = frame.to_dict("records")
    return [{str(name): None if pd.isna(cell) else cell for name, cell in row.items()} for row in rows]


def signed(change: float) -> str:
    """Return a change as text with its sign, or `0` if there is none at all."""
    return f"{'+' if change > 0 else ''}{shown(change)}" if change else "0"


def figure_cells(baseline: float | None, value: float | None) -> list[str]:
    """Return the baseline, the other figure and the change as text, which is empty for one that is missing."""
    figures = ["" if figure is None else shown(figure) for figure in (baseline, value)]
    return [*figures, "" if baseline is None or value is None else signed(value - baseline)]


def judged_readings(index: Index, build: Build, settings: Settings, synthetic: bool) -> list[JudgedReading]:
    """Return a build's last headline, and then its second reading if it has one, as judged at the edition's cut-off."""
    if build.blocked:
        return [JudgedReading(None, "not computed", phrase("withheld.blocked", reason=build.blocks[0].message))]
    if (headline := headline_in(index, build.frames)) is None:
        return [JudgedReading(None, "not computed", phrase("withheld.not_computed", reason=build.reason))]
    day = min(build.edition.cutoff, settings.economy.today())
    verdicts = [(reading, reading.verdict(settings, day, synthetic)) for reading in headline.with_second]
    return [JudgedReading(reading, verdict.outcome, reading.in_words(verdict)) for reading, verdict in verdicts]


def compare_builds(
    index: Index,
    baseline: Build,
    changed: Build,
    settings: Settings,
    synthetic: bool,
    changed_settings: Settings | None = None,
) -> ComparedReading:
    """Return the last readings of two builds of one edition, side by side.

    `changed_settings` are those of the changed build, where they are not the baseline's.
    """
    changed_settings = (changed_settings or settings).for_edition(changed.edition)
    before = judged_readings(index, baseline, settings, synthetic)
    after = judged_readings(index, changed, changed_settings, synthetic)
    edition, unit = str(changed.edition), index.worded(index.unit, changed_settings)
    second = None
    if len(before) > 1 or len(after) > 1:
        second = _side_by_side(index, edition, unit, _second_of(before), _second_of(after))
    return _side_by_side(index, edition, unit, before[0], after[0], second)


def _second_of(judged: Sequence[JudgedReading]) -> JudgedReading:
    """Return a build's second reading, which is its headline where a setting has made the two the same."""
    last = judged[-1]
    if last.reading is None or last.reading.caveat:
        return last
    return JudgedReading(None, "not computed", "not computed: the edition has no second reading")


def _side_by_side(
    index: Index,
    edition: str,
    unit: str,
    before: JudgedReading,
    after: JudgedReading,
    second: ComparedReading | None = None,
) -> ComparedReading:
    old, new = before.reading, after.reading
    present = [reading for reading in (new, old) if reading]
    return ComparedReading(
        index=index.name,
        variant=next((reading.variant for reading in present if reading.variant), None),
        edition=edition,
        period=present[0].period_label if present else None,
        baseline=old.value if old else None,
        value=new.value if new else None,
        unit=unit,
        baseline_period=old.period_label if old else None,
        baseline_figure=old.figure if old else None,
        figure=new.figure if new else None,
        baseline_threshold=old.threshold if old else None,
        threshold=new.threshold if new else None,
        baseline_state=before.state,
        state=after.state,
        baseline_in_words=before.in_words,
        in_words=after.in_words,
        caveat=present[0].caveat if present else None,
        second=second,
    )
