"""Running one stage of one edition."""

from dataclasses import replace

import pandas as pd

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.tables import Table
from fsi_platform.common.text import Text, listed, phrase
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Frames, Index, Stage, StageInput
from fsi_platform.contract.inputs import lacking_series
from fsi_platform.editions.reads import source_spans
from fsi_platform.editions.snapshot import Snapshot


def run_stage(index: Index, stage: Stage, data: Snapshot, build: Build, compute: Compute) -> Build:
    """Return the build with this stage's tables and notes added.

    Once a stage has found the edition too early or too thin, it and every later stage have tables with no rows.
    """
    reason = build.reason or (_missing_inputs(index, data) if stage is index.stages[0] else None)
    if reason is None:
        try:
            output = stage.run(StageInput(data, data.ledger.settings, build.frames, compute))
        except NotComputedError as error:
            reason = Text.of(error)
        else:
            tables = {table.name: _declared_rows(table, output.frames) for table in stage.tables}
            notes = [CheckResult(note.check, note.level, note.subject, note.message) for note in output.notes]
            return replace(
                build,
                frames={**build.frames, **tables},
                check_results=[*notes, *build.check_results],
                series_read=source_spans(data.ledger, data.winners_read),
            )
    empty = {table.name: table.empty() for table in stage.tables}
    return replace(build, frames={**build.frames, **empty}, reason=reason)


def _missing_inputs(index: Index, data: Snapshot) -> str | None:
    settings = data.ledger.settings
    present = {series for series, _ in data.keys()}  # noqa: SIM118 (not a mapping)
    if lacking := lacking_series(index.inputs(settings), present, settings):
        return phrase("reason.no_data", day=data.edition.cutoff, series=listed(lacking, "; ", "；"))
    return None


def _declared_rows(table: Table, frames: Frames) -> pd.DataFrame:
    try:
        return table.conform(frames[table.name])
    except (KeyError, TypeError, ValueError) as error:
        problem = phrase("build.missing", name=error) if isinstance(error, KeyError) else error
        raise FsiError(phrase("build.misfit", table=table.name, problem=problem)) from error
