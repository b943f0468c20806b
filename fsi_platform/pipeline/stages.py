"""Building an index's stages for a range of editions, in four steps: load, compute, check and write."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.common.findings import Finding
from fsi_platform.common.tables import Table
from fsi_platform.contract.evaluate import Result, run_stage, snapshot_for, upstream_editions
from fsi_platform.contract.index import Frames, Index, Stage, StageInput
from fsi_platform.contract.phrases import phrase
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.expectations.input_suites import check_observations
from fsi_platform.expectations.own_suites import check_stage
from fsi_platform.expectations.table_suites import check_table
from fsi_platform.pipeline.ahead import oddities_in
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import is_expected, lacking_inputs
from fsi_platform.pipeline.handing_out import hand_out, look_ahead
from fsi_platform.pipeline.holds import release_or_hold
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.builds import Build
from fsi_platform.warehouse.findings import NO_BUILD
from fsi_platform.warehouse.user_checks import latest_results


class StageCrashError(Exception):
    """Names the stage whose code raised its cause."""


@dataclass(frozen=True)
class StageReport:
    index: Index
    stage: Stage
    outcomes: list[Build]

    @property
    def passed(self) -> list[Build]:
        return [outcome for outcome in self.outcomes if not outcome.blocked]


def build_through(
    pipeline: Pipeline, index: Index, stage: Stage, editions: Sequence[Edition], run_id: str, first: Stage | None = None
) -> Iterator[StageReport]:
    """Build the stages from `first` to `stage`, and before them whatever these editions need and do not have.

    That includes the editions of other indices that they read. A blocked edition drops out.
    """
    for other, missing in _unbuilt_upstream(pipeline, index, editions):
        yield from build_through(pipeline, other, other.stages[-1], missing, run_id)
    going = _load(pipeline, index, index.stages[: index.stages.index(first or stage)], editions)
    for report, stacked in _checked_stages(pipeline, index, stage, going):
        _write(pipeline, index, report.stage, report.outcomes, stacked, run_id)
        yield report


def _checked_stages(
    pipeline: Pipeline, index: Index, last: Stage, going: list[Build]
) -> Iterator[tuple[StageReport, Frames]]:
    """Each stage that is due, computed and checked but not written, with the rows of all its editions."""
    going = _with_upstream(pipeline, index, going)
    editions = [build.edition for build in going]
    if last is index.stages[-1] and not lacking_inputs(index, pipeline.ledger):
        unbegun = [build for build in going if not build.blocked and index.stages[0].name not in build.frames]
        hand_out(pipeline, index, {build.edition: build.frames for build in unbegun})
        look_ahead(pipeline, partial(_borrowed_early, pipeline, (index, editions)))
    for stage in index.stages[: index.stages.index(last) + 1]:
        if due := [build for build in going if stage.name not in build.frames]:
            outcomes = _compute(pipeline, index, stage, due)
            stacked = {table.name: _stacked(table, outcomes) for table in stage.tables}
            outcomes = _check(stage, outcomes, stacked)
            yield StageReport(index, stage, outcomes), stacked
            built = {build.edition: build for build in going}
            built |= {build.edition: replace(build, findings=[]) for build in outcomes}
            blocked = {build.edition for build in outcomes if build.blocked}
            going = [build for edition, build in built.items() if edition not in blocked]
    pipeline.plan.forget(index, editions)


def _load(pipeline: Pipeline, index: Index, earlier: Sequence[Stage], editions: Sequence[Edition]) -> list[Build]:
    """Each edition's build with those of the earlier stages that it has, and that no other build has tried since."""
    begun = [Build(build_id, edition) for edition, build_id in pipeline.build_ids(index, editions).items()]
    if not earlier:
        return begun
    by_count: dict[int, list[Build]] = {}
    with pipeline.workspace.connect() as database:
        attempts = [latest_attempts(database, index, stage.name) for stage in earlier]
        for build in begun:
            own = [build.edition in some and some[build.edition].build_id == build.build_id for some in attempts]
            by_count.setdefault([*own, False].index(False), []).append(build)
        found = [one for count, some in by_count.items() for one in builds.read_stages(database, earlier[:count], some)]
    return sorted(found, key=lambda build: build.edition)


def _fresh(pipeline: Pipeline, index: Index, editions: Sequence[Edition]) -> dict[Edition, builds.Release]:
    stored = pipeline.releases(index)
    wanted = pipeline.identities(index, editions)
    return {one: stored[one] for one in editions if one in stored and stored[one].identity == wanted[one]}


def _read_by(pipeline: Pipeline, index: Index, editions: Sequence[Edition]) -> Iterator[tuple[Index, list[Edition]]]:
    """Each other index that it reads, with that index's edition for each of these."""
    found = [upstream_editions(index, pipeline.settings, edition) for edition in editions]
    for at, other in enumerate(upstream_of(index, pipeline.settings)):
        yield other, [theirs[at][1] for theirs in found]


def _unbuilt_upstream(
    pipeline: Pipeline, index: Index, editions: Sequence[Edition]
) -> list[tuple[Index, list[Edition]]]:
    """A closed edition is never among them: restating one is a decision, and no side effect of another index."""
    unbuilt = []
    for other, theirs in _read_by(pipeline, index, editions):
        closed = {edition for edition, release in pipeline.releases(other).items() if release.closed}
        missing = sorted(set(theirs) - closed - _fresh(pipeline, other, theirs).keys())
        if missing and not lacking_inputs(other, pipeline.ledger) and not lacking_inputs(index, pipeline.ledger):
            unbuilt.append((other, missing))
    return unbuilt


def _with_upstream(pipeline: Pipeline, index: Index, going: list[Build]) -> list[Build]:
    """Add the other indices' tables. Where one of their editions is blocked, so is the edition that reads it."""
    named, going = index.inputs(pipeline.settings).tables, list(going)
    for other, theirs in _read_by(pipeline, index, [build.edition for build in going]):
        found = _tables_of(pipeline, other, theirs, [table for table in other.tables if table.name in named])
        for at, (build, edition) in enumerate(zip(going, theirs, strict=True)):
            if edition in found:
                going[at] = replace(build, frames={**build.frames, **found[edition]})
            else:
                problem = phrase("build.upstream", index=other.name.upper(), edition=edition)
                going[at] = replace(build, findings=[Finding("upstream", "blocks", index.name, problem)])
    return going


def _borrowed_early(
    pipeline: Pipeline, building: tuple[Index, list[Edition]], index: Index, editions: Sequence[Edition]
) -> dict[Edition, Frames] | None:
    """None until all that they read is stored for good, and so is sure to be the same when their turn comes."""
    for other, theirs in _read_by(pipeline, index, editions):
        due = {edition for one, some in (building, *pipeline.plan.to_build) if one is other for edition in some}
        if not _fresh(pipeline, other, theirs).keys() - due >= set(theirs):
            return None
    return {one.edition: one.frames for one in _with_upstream(pipeline, index, [Build(NO_BUILD, e) for e in editions])}


def _tables_of(
    pipeline: Pipeline, index: Index, editions: Sequence[Edition], tables: Sequence[Table]
) -> dict[Edition, Frames]:
    """From today's inputs. An edition that is closed and stale is computed and checked again, and not stored."""
    if lacking_inputs(index, pipeline.ledger):
        return {edition: {table.name: table.empty() for table in tables} for edition in editions}
    fresh = _fresh(pipeline, index, editions)
    with pipeline.workspace.connect() as database:
        build_ids = sorted(release.build_id for release in fresh.values())
        read = {table.name: builds.read_table(database, table, build_ids) for table in tables}
        held = {one.edition for one in latest_results(database, index) if not one.passed}
    found: dict[Edition, Frames] = {
        edition: {name: by_build[release.build_id] for name, by_build in read.items()}
        for edition, release in fresh.items()
    }
    closed = {edition for edition, release in pipeline.releases(index).items() if release.closed}
    if stale := sorted(closed & set(editions) - fresh.keys() - held):
        *_, (last, _) = _checked_stages(pipeline, index, index.stages[-1], [Build(NO_BUILD, one) for one in stale])
        found |= {one.edition: {name: one.frames[name] for name in read} for one in last.passed}
    return found


def _compute(pipeline: Pipeline, index: Index, stage: Stage, due: list[Build]) -> list[Build]:
    if stage is index.stages[0]:
        screened = _screened_inputs(pipeline, index, [build.edition for build in due])
        due = [replace(build, findings=[*build.findings, *screened[build.edition]]) for build in due]
    # Newest first: it needs every month that the others share, so the workers get those all at once.
    computed = [
        build if build.blocked else _with_stage(pipeline, index, stage, build)
        for build in progress.tracked(stage.name, due[::-1])
    ]
    pipeline.save_caches()
    return computed[::-1]


def _screened_inputs(pipeline: Pipeline, index: Index, editions: Sequence[Edition]) -> dict[Edition, list[Finding]]:
    ledger = pipeline.ledger
    # An edition that is merely too early lacks series too, but that is no fault, and it says so itself.
    if is_expected(index, ledger.settings) and (lacking := lacking_inputs(index, ledger)):
        missing = [
            Finding("missing_series", "blocks", index.name, phrase("build.missing_series", series=one))
            for one in lacking
        ]
        return dict.fromkeys(editions, missing)
    screened = {}
    for edition in progress.tracked(f"{index.name}: screening inputs", editions):
        computed = pipeline.plan.computed(index, edition)
        screened[edition] = computed.oddities if computed else oddities_in(index, snapshot_for(index, ledger, edition))
    return check_observations(ledger, screened, in_use=True)


def _with_stage(pipeline: Pipeline, index: Index, stage: Stage, build: Build) -> Build:
    try:
        result = _result_of(pipeline, index, stage, build)
    except FsiError as error:
        return replace(build, findings=[*build.findings, Finding("estimate", "blocks", stage.name, str(error))])
    except Exception as error:
        raise StageCrashError(stage.name) from error
    notes = [Finding(note.check, note.level, note.subject, note.message) for note in result.notes]
    frames = {**build.frames, **result.frames}
    unmet = [] if result.reason else check_stage(pipeline.settings, index, stage, frames)
    return replace(build, frames=frames, reason=result.reason, findings=[*notes, *build.findings, *unmet])


def _result_of(pipeline: Pipeline, index: Index, stage: Stage, build: Build) -> Result:
    computed = pipeline.plan.computed(index, build.edition)
    if computed and stage.name in computed.stages:
        return computed.stages[stage.name]
    data = snapshot_for(index, pipeline.ledger, build.edition)
    given = StageInput(data, pipeline.settings, build.frames, pipeline.compute(index))
    return run_stage(index, stage, given, build.reason)


def _stacked(table: Table, outcomes: Sequence[Build]) -> pd.DataFrame:
    """All the editions' rows, because a suite and an insert cost nearly the same for one edition as for sixty."""
    filled = [outcome for outcome in outcomes if len(outcome.frames.get(table.name, ()))]
    frames = [outcome.frames[table.name] for outcome in filled]
    lengths = [len(frame) for frame in frames]
    rows = frames[0].copy(deep=False) if len(frames) == 1 else pd.concat(frames or [table.empty()], ignore_index=True)
    rows["build_id"] = np.repeat(np.array([outcome.build_id for outcome in filled], np.int64), lengths)
    rows["edition"] = np.repeat(np.array([outcome.edition.start for outcome in filled], "datetime64[ns]"), lengths)
    return rows


def _check(stage: Stage, outcomes: list[Build], stacked: Frames) -> list[Build]:
    computed = [outcome.edition.timestamp for outcome in outcomes if outcome.reason is None and not outcome.blocked]
    found = [
        check_table(table, stacked[table.name], must_have_rows=computed if table is stage.tables[0] else ())
        for table in stage.tables
    ]
    return [
        replace(one, findings=[*one.findings, *(f for some in found for f in some.get(one.edition.timestamp, ()))])
        for one in outcomes
    ]


def _write(pipeline: Pipeline, index: Index, stage: Stage, outcomes: list[Build], stacked: Frames, run_id: str) -> None:
    with pipeline.workspace.transaction() as database:
        builds.write_stage(database, stage, outcomes, stacked, run_id, pipeline.settings.economy.now())
        if stage is index.stages[-1]:
            release_or_hold(database, pipeline, index, [one for one in outcomes if not one.blocked], run_id)
