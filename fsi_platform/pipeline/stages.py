"""Building one stage of an index for a range of editions: compute each, check all at once, write all at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fsi_platform import progress
from fsi_platform.editions.edition import Edition
from fsi_platform.errors import FsiError
from fsi_platform.expectations.input_suites import check_observations
from fsi_platform.expectations.screening import screen
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.findings import Finding
from fsi_platform.indices.evaluate import run_stage, snapshot_for
from fsi_platform.indices.recipe import Frames, Recipe, Stage, StageInput
from fsi_platform.indices.registry import OPTIONAL
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import lacking_inputs
from fsi_platform.tables import Table
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.builds import Identity, StageOutcome


@dataclass(frozen=True)
class StageReport:
    stage: Stage
    outcomes: list[StageOutcome]

    @property
    def passed(self) -> list[StageOutcome]:
        return [outcome for outcome in self.outcomes if not outcome.blocked]


class RangeBuild:
    """The builds of one index's editions. They are pure functions, so the range changes the cost and nothing else."""

    def __init__(self, pipeline: Pipeline, recipe: Recipe, editions: Sequence[Edition], run_id: str) -> None:
        self._pipeline, self._recipe, self._run_id = pipeline, recipe, run_id
        self.identities: dict[Edition, Identity] = pipeline.identities(recipe, editions)
        self._build_ids = pipeline.build_ids(recipe, editions)

    def build(self, stage: Stage, editions: Sequence[Edition]) -> Iterator[StageReport]:
        """Build `stage`, and before it whichever earlier stages these builds lack. A blocked edition drops out."""
        position = self._recipe.stages.index(stage)
        reasons: Mapping[int, str | None] = {}
        if position > 0:
            previous = self._recipe.stages[position - 1]
            reasons = self._passed(previous, editions)
            if behind := [edition for edition in editions if self._build_ids[edition] not in reasons]:
                yield from self.build(previous, behind)
                reasons = self._passed(previous, editions)
            editions = [edition for edition in editions if self._build_ids[edition] in reasons]
        if editions:
            yield self._build_stage(stage, editions, reasons)

    def _passed(self, stage: Stage, editions: Sequence[Edition]) -> dict[int, str | None]:
        with self._pipeline.workspace.connect() as database:
            return builds.passed_stages(database, stage, [self._build_ids[edition] for edition in editions])

    def _build_stage(self, stage: Stage, editions: Sequence[Edition], reasons: Mapping[int, str | None]) -> StageReport:
        pipeline, last = self._pipeline, stage is self._recipe.stages[-1]
        earlier = self._earlier_tables(stage, [self._build_ids[edition] for edition in editions])
        screened = self._check_inputs(editions) if stage is self._recipe.stages[0] else {}
        outcomes = []
        # Newest first: it needs every month that the others share, so the workers get those all at once.
        for edition in progress.tracked(stage.name, editions[::-1]):
            build_id = self._build_ids[edition]
            begun = StageOutcome(build_id, edition, {}, reasons.get(build_id), screened.get(edition, []))
            outcomes.append(begun if begun.blocked else self._compute(stage, begun, earlier[build_id]))
        outcomes.reverse()
        pipeline.save_caches()

        stacked = {table.name: _stacked(table, outcomes) for table in stage.tables}
        report = StageReport(stage, _checked(stage, outcomes, stacked))
        with pipeline.workspace.transaction() as database:
            builds.write_stage(database, stage, report.outcomes, stacked, self._run_id)
            if last:
                builds.release(database, report.passed, pipeline.settings, self._run_id)
        for outcome in report.outcomes:
            pipeline.unfinished.pop(outcome.build_id, None)
            if not last and not outcome.blocked:
                pipeline.unfinished[outcome.build_id] = {**earlier[outcome.build_id], **outcome.frames}
        return report

    def _compute(self, stage: Stage, begun: StageOutcome, earlier: Frames) -> StageOutcome:
        pipeline, recipe = self._pipeline, self._recipe
        data = snapshot_for(recipe, pipeline.ledger, begun.edition)
        try:
            given = StageInput(data, pipeline.settings, earlier, pipeline.compute(recipe))
            result = run_stage(recipe, stage, given, begun.reason)
        except FsiError as error:
            return replace(begun, findings=[*begun.findings, Finding("estimate", "blocks", stage.name, str(error))])
        notes = [Finding("note", note.level, note.subject, note.message) for note in result.notes]
        return replace(begun, frames=result.frames, reason=result.reason, findings=[*notes, *begun.findings])

    def _check_inputs(self, editions: Sequence[Edition]) -> dict[Edition, list[Finding]]:
        recipe, ledger = self._recipe, self._pipeline.ledger
        # An edition that is merely too early lacks series too, but that is no fault, and it says so itself.
        if recipe.name not in OPTIONAL and (lacking := lacking_inputs(recipe, ledger)):
            missing = [Finding("missing_series", "blocks", recipe.name, f"it lacks {one}") for one in lacking]
            return dict.fromkeys(editions, missing)
        since = recipe.inputs(ledger.settings).since
        screened = {
            edition: list(screen(snapshot_for(recipe, ledger, edition), since))
            for edition in progress.tracked(f"{recipe.name}: screening inputs", editions)
        }
        return check_observations(ledger, screened, in_use=True)

    def _earlier_tables(self, stage: Stage, build_ids: list[int]) -> dict[int, Frames]:
        stages = self._recipe.stages
        tables = [table for earlier in stages[: stages.index(stage)] for table in earlier.tables]
        names = {table.name for table in tables}
        found = {b: frames for b in build_ids if set(frames := self._pipeline.unfinished.get(b, {})) == names}
        if lacking := [build_id for build_id in build_ids if build_id not in found]:
            with self._pipeline.workspace.connect() as database:
                read = {table.name: builds.read_table(database, table, lacking) for table in tables}
            found |= {build_id: {name: rows[build_id] for name, rows in read.items()} for build_id in lacking}
        return found


def _stacked(table: Table, outcomes: Sequence[StageOutcome]) -> pd.DataFrame:
    filled = [outcome for outcome in outcomes if len(outcome.frames.get(table.name, ()))]
    frames = [outcome.frames[table.name] for outcome in filled]
    lengths = [len(frame) for frame in frames]
    rows = pd.concat(frames, ignore_index=True) if frames else table.empty()
    rows["build_id"] = np.repeat(np.array([outcome.build_id for outcome in filled], np.int64), lengths)
    rows["edition"] = np.repeat(np.array([outcome.edition.start for outcome in filled], "datetime64[ns]"), lengths)
    return rows


def _checked(stage: Stage, outcomes: list[StageOutcome], stacked: Frames) -> list[StageOutcome]:
    computed = [outcome.edition.timestamp for outcome in outcomes if outcome.reason is None and not outcome.blocked]
    found = [
        check_table(table, stacked[table.name], must_have_rows=computed if table is stage.tables[0] else ())
        for table in stage.tables
    ]
    return [
        replace(one, findings=[*one.findings, *(f for some in found for f in some.get(one.edition.timestamp, ()))])
        for one in outcomes
    ]
