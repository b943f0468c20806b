"""The sensitivity study: a trial of each alternative that an index declares, one at a time."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.text import Text, listed, phrase
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition
from fsi_platform.experiments.comparison import ComparedReading, compare_builds, judged_readings
from fsi_platform.experiments.overrides import as_assignments, overrides_from, settings_under
from fsi_platform.experiments.reusing import ReusingComputation
from fsi_platform.experiments.sandbox import Sandbox
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.studies import ChosenEdition, StudyOutcome, record_study
from fsi_platform.studies.sensitivity import SENSITIVITY
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.sql import read_table
from fsi_platform.warehouse.studies import StudyRecord

Row = dict[str, object]


def run_sensitivity(pipeline: Pipeline, indices: Sequence[Index], as_of: date | None, run_id: str) -> StudyOutcome:
    """Replace these indices' rows of `sensitivity`, from their editions at `as_of` or their newest, and store it.

    The other indices keep their rows, so that studying one index costs no other its range.
    """
    # The alternatives' months stay out of the stored cache, which every later run would have to read.
    sandbox = Sandbox(pipeline)
    with pipeline.workspace.connect() as database:
        stored = read_table(database, SENSITIVITY, [NO_BUILD])[NO_BUILD]
    kept = stored[~stored["index_name"].isin([index.name for index in indices])]
    rows, reasons = list[Row](), []
    for index in indices:
        try:
            if index.alternatives:
                edition = ChosenEdition(pipeline, index, as_of).release(index).edition
                rows += sensitivity_rows(sandbox, index, edition)
        except NotComputedError as error:
            reasons.append(error)
    computed = SENSITIVITY.conform(pd.DataFrame(rows, columns=SENSITIVITY.column_names))
    table = computed if kept.empty else pd.concat([kept, computed] if rows else [kept], ignore_index=True)
    reason = listed(reasons, "; ", "；") or "none of these indices declares an alternative" if table.empty else None
    remarks = [CheckResult("not_computed", "warning", SENSITIVITY.name, reason)] if reason and reasons else []
    record = StudyRecord(SENSITIVITY.name, "", None, None, reason)
    return record_study(pipeline, SENSITIVITY, table, record, remarks, run_id)


def sensitivity_rows(sandbox: Sandbox, index: Index, edition: Edition) -> list[Row]:
    """Return a row for each of the index's alternatives that is not in force in this edition."""
    baseline = ReusingComputation(sandbox, sandbox.settings)
    build = baseline.builds(index, [edition])[edition]
    judged = judged_readings(index, build, sandbox.settings, sandbox.synthetic)[0]
    if judged.reading is None:
        raise NotComputedError(phrase("study_reason.now", index=index.name, edition=edition, state=judged.in_words))
    release = baseline.fresh_releases(index, [edition]).get(edition)
    shared = {
        "index_name": index.name,
        "edition": edition.start,
        "period": judged.reading.period,
        "baseline": judged.reading.value,
        "baseline_figure": judged.reading.figure,
        "baseline_state": judged.state,
        "baseline_build": release.build_id if release else None,
    }
    return [shared | row for row in _alternatives(sandbox, baseline, index, build)]


def _alternatives(sandbox: Sandbox, baseline: ReusingComputation, index: Index, build: Build) -> Iterator[Row]:
    """Yield the columns that differ from one alternative to the next."""
    edition = build.edition
    choices = [{f"{index.name}.{key}": value} for key, values in index.alternatives.items() for value in values]
    for choice in progress.tracked(f"{SENSITIVITY.name} of {index.name}", choices):
        overrides = overrides_from(choice)
        row: Row = {"choice": "; ".join(as_assignments(overrides))}
        try:
            settings = settings_under(overrides, sandbox.written_settings, "This choice")
        except FsiError as error:  # It may contradict another of the workspace's settings.
            yield row | _no_value(" ".join(str(error).split()))
            continue
        alternative = ReusingComputation(sandbox, settings)
        if alternative.identity(index, edition) != baseline.identity(index, edition):
            changed = alternative.builds(index, [edition])[edition]
            yield row | _outcome(compare_builds(index, build, changed, sandbox.settings, sandbox.synthetic, settings))


def _no_value(reason: str) -> Row:
    return {"reason": str(reason), "reason_zh": Text.of(reason).zh_if_any}


def _outcome(compared: ComparedReading) -> Row:
    if compared.value is None:
        return _no_value(compared.in_words)
    if compared.period != compared.baseline_period:
        return _no_value(phrase("range.other_period", period=compared.period))
    second = compared.second if compared.second and compared.second.period == compared.second.baseline_period else None
    return {
        "value": compared.value,
        "figure": compared.figure,
        "threshold": compared.threshold,
        "state": compared.state,
        "state_holds": compared.state == compared.baseline_state,
        "second_baseline": second.baseline if second else None,
        "second_value": second.value if second else None,
    }
