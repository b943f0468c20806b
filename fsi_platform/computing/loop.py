"""The loop over an index's stages. Every edition that the platform stores, returns or verifies comes from here."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace

from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, phrase
from fsi_platform.computing.build import Build, StageResult
from fsi_platform.computing.stage import run_stage
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.inputs import is_expected, lacking_inputs, snapshot_for
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.expectations.input_suites import check_inputs
from fsi_platform.expectations.own_suites import check_stage
from fsi_platform.expectations.table_suites import check_table


class StageCrashError(Exception):
    """A stage's code raised an error that it did not mean to. The message names the stage and that error."""


def compute_stages(
    index: Index, ledger: Ledger, builds: Sequence[Build], compute: Compute, last: Stage
) -> Iterator[StageResult]:
    """Take the builds through each stage up to `last`, each under its own settings, and yield each stage's result.

    A build skips the stages whose tables it has already, and goes no further once a check has blocked it. All the
    builds take a stage together, because a suite of checks costs nearly the same for one edition as for sixty.
    """
    is_skipped = bool(lacking_inputs(index, ledger))
    going = {build.edition: build for build in builds}
    for stage in index.stages[: index.stages.index(last) + 1]:
        due = [build for build in going.values() if stage.name not in build.frames]
        if not due:
            continue
        with progress.unwatched() if is_skipped else nullcontext():
            if stage is index.stages[0]:
                due = _with_input_checks(index, ledger, due)
            # The newest edition goes first. It needs every month that the others share, so workers get those at once.
            computed = [
                _computed(index, stage, ledger, build, compute) for build in progress.tracked(stage.name, due[::-1])
            ]
        checked = _with_table_checks(stage, computed[::-1])
        yield StageResult(index, stage, checked)
        for build in checked:
            if build.blocked:
                del going[build.edition]
            else:
                going[build.edition] = replace(build, check_results=[], series_read=())


def _with_input_checks(index: Index, ledger: Ledger, builds: Sequence[Build]) -> list[Build]:
    check_results: dict[Edition, list[CheckResult]] = {}
    for in_force, editions in ledger.by_settings(build.edition for build in builds).items():
        check_results |= _input_checks(index, in_force, editions)
    return [build.with_check_results(check_results[build.edition]) for build in builds]


def _input_checks(index: Index, ledger: Ledger, editions: Sequence[Edition]) -> dict[Edition, list[CheckResult]]:
    # An edition that is merely too early lacks series too, but that is no fault, and it says so itself.
    if is_expected(index, ledger.settings) and (lacking := lacking_inputs(index, ledger)):
        problems = [phrase("build.missing_series", series=series) for series in lacking]
        missing = [CheckResult("missing_series", "blocks", index.name, problem) for problem in problems]
        return dict.fromkeys(editions, missing)
    return check_inputs(index, ledger, editions)


def _computed(index: Index, stage: Stage, ledger: Ledger, build: Build, compute: Compute) -> Build:
    """Return the build after the stage, and after the user's own expectations, which judge one edition at a time."""
    if build.blocked:
        return build
    try:
        build = run_stage(index, stage, snapshot_for(index, ledger, build.edition), build, compute)
    except FsiError as error:
        return build.with_check_results([CheckResult("estimate", "blocks", stage.name, Text.of(error))])
    except Exception as error:
        raise StageCrashError(f"{stage.name} failed: {error} ({type(error).__name__})") from error
    return build if build.reason else build.with_check_results(check_stage(ledger.settings, index, stage, build.frames))


def _with_table_checks(stage: Stage, builds: list[Build]) -> list[Build]:
    must_have_rows = [build.edition.timestamp for build in builds if build.reason is None and not build.blocked]
    for table in stage.tables:
        frames = {build.edition.timestamp: build.frames[table.name] for build in builds if table.name in build.frames}
        rows = table.stack(frames, "edition")
        found = check_table(table, rows, must_have_rows if table is stage.tables[0] else ())
        builds = [build.with_check_results(found.get(build.edition.timestamp, ())) for build in builds]
    return builds
