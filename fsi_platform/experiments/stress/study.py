"""Running the scenarios that `fsi.toml` names, as a study."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from fsi_platform.catalog.scenarios import Scenario
from fsi_platform.common.checks import CheckResult
from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, listed, phrase
from fsi_platform.editions.edition import parse_month
from fsi_platform.experiments.sandbox import Sandbox
from fsi_platform.experiments.stress.running import StressResult, newest_edition, run_scenario
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.studies import StudyOutcome, record_study
from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.warehouse.studies import StudyRecord


def run_named_scenarios(pipeline: Pipeline, as_of: date | None, run_id: str) -> StudyOutcome:
    """Compute and store the table of scenarios. One that cannot be run has no rows, and a warning says why."""
    sandbox, rows, warnings = Sandbox(pipeline), [], []
    month = as_of or newest_edition(sandbox).start
    for name, scenario in pipeline.settings.scenarios.items():
        try:
            rows += list(_rows(name, scenario, run_scenario(sandbox, scenario, month)))
        except FsiError as error:
            message = phrase("study_reason.scenario", name=name, reason=error)
            warnings.append(CheckResult("not_computed", "warning", SCENARIOS.name, message))
    reason = None if rows else "; ".join(warning.message for warning in warnings) or "fsi.toml names no scenario"
    table = SCENARIOS.conform(pd.DataFrame(rows)) if rows else SCENARIOS.empty()
    record = StudyRecord(SCENARIOS.name, "", month, None, reason)
    return record_study(pipeline, SCENARIOS, table, record, warnings, run_id)


def _rows(name: str, scenario: Scenario, result: StressResult) -> Iterator[dict[str, object]]:
    notes = listed([*result.assumptions, *result.remarks], "\n", "\n")
    of_scenario = {
        "scenario": name,
        "start": pd.Timestamp(parse_month(result.start)),
        "title": scenario.name or name,
        "title_zh": scenario.name_zh or scenario.name or name,
        "notes": notes.en,
        "notes_zh": notes.zh,
    }
    for headline in result.readings:
        for reading in headline.with_second:
            yield {
                **vars(reading),
                **of_scenario,
                "index_name": reading.index,
                "variant": reading.variant or "",
                "in_words_zh": Text.of(reading.in_words).zh_if_any,
                "baseline_in_words_zh": Text.of(reading.baseline_in_words).zh_if_any,
            }
