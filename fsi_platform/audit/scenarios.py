"""An index's scenario beside a stored reading."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fsi_platform.audit.stored import StoredEdition
from fsi_platform.catalog.entries import Section
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.registry import installed_indices
from fsi_platform.contract.what_if import Outcome, WhatIf, WhatIfInput
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.pipeline.acquisitions import later_acquisitions
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.checks import check_result_of
from fsi_platform.warehouse.observations import is_synthetic, last_ingest, read_ledger
from fsi_platform.warehouse.settings_log import settings_id
from fsi_platform.warehouse.workspace import Workspace


@dataclass(frozen=True)
class WhatIfResult:
    """A scenario's outcome beside the stored baseline, with what it assumes and warns of."""

    index: str
    period: str
    edition: str
    unit: str
    synthetic: bool
    baseline: Outcome
    scenario: Outcome
    assumptions: list[str]
    warnings: list[str]


def with_scenarios() -> list[str]:
    """Return the names of the installed indices that have scenarios."""
    return [name for name, index in installed_indices().items() if index.what_if]


def scenarios_of(index: Index) -> WhatIf:
    """Return how an index runs its scenarios, and refuse an index that has none."""
    if index.what_if is None:
        raise FsiError(f"{index.name} has no scenarios. These have: {', '.join(with_scenarios()) or 'none'}.")
    return index.what_if


def try_scenario(
    workspace: Workspace,
    index: Index,
    period: Edition,
    edition: Edition | None,
    options: Mapping[str, object],
    spelt: Callable[[str], str] = str,
) -> WhatIfResult:
    """Return a scenario for one period of a stored edition, which is the newest if `edition` is None.

    `spelt` turns an option's name into the way the user writes it, for error messages.
    """
    what_if = scenarios_of(index)
    chosen = _validated(what_if.options, options, spelt)
    stored = StoredEdition.find(workspace, index, edition)
    periods, release = stored.readings.index, stored.release
    if period.timestamp not in periods:
        first, last = (period_label(end, index.period_cadence) for end in (periods.min(), periods.max()))
        raise FsiError(f"Edition {release.edition} of {index.name} runs from {first} to {last}, and has no {period}.")
    scenario_input = WhatIfInput(
        period.timestamp, stored.frames, stored.settings, lambda: stored.data, Compute(), partial(_other_series, stored)
    )
    answer = what_if.run(scenario_input, chosen)
    with workspace.connect() as database:
        synthetic = is_synthetic(database)
        later = map(check_result_of, later_acquisitions(database, stored.settings, [release.build_id]))
    acquisitions = [
        str(check_result) for check_result in later if check_result.period and check_result.period <= period.end
    ]
    return WhatIfResult(
        index.name,
        str(period),
        str(release.edition),
        index.worded(index.unit, stored.settings),
        synthetic,
        _plain(answer.baseline),
        _plain(answer.scenario),
        list(answer.assumptions),
        [*answer.warnings, *acquisitions, *_staleness(stored)],
    )


def _validated(model: type[Section], options: Mapping[str, object], spelt: Callable[[str], str]) -> Section:
    """Return the options as the index's own class, or raise a sentence about the first that is wrong."""
    fields = model.model_fields
    if unknown := sorted(options.keys() - fields.keys()):
        near = get_close_matches(unknown[0], fields) or fields
        raise FsiError(f"There is no option {spelt(unknown[0])}. Try {', '.join(map(spelt, near))}.")
    try:
        return model.model_validate(options)
    except ValidationError as error:
        problem = error.errors()[0]
        message = problem["msg"].removeprefix("Value error, ").rstrip(".")
        if not problem["loc"]:
            raise FsiError(f"These options do not go together: {message}.") from None
        name = str(problem["loc"][0])
        meaning = fields[name].description or ""
        raise FsiError(f"{spelt(name)} cannot be {problem['input']!r}. {message}. {meaning}".strip()) from None


def _other_series(stored: StoredEdition, series: str) -> Snapshot:
    """Return a series that the index does not read, as known at the edition's cut-off.

    It comes from today's ledger: no edition goes stale for such a series, so none is built again to see it.
    """
    settings = stored.workspace.settings()
    with stored.workspace.connect() as database:
        ledger = read_ledger(database, settings, last_ingest(database), {series})
    return Snapshot(ledger, stored.release.edition, [series])


def _staleness(stored: StoredEdition) -> list[str]:
    """Return a warning if the edition is stale, and else nothing."""
    release, settings = stored.release, stored.workspace.settings()
    with stored.workspace.connect() as database:
        now = last_ingest(database), settings_id(settings), str(stored.index.version)
    # Reading every observation takes longer than all the rest.
    if now == (release.last_ingest, release.settings_id, release.identity.code):
        return []
    return [
        f"Edition {edition} is stale: its {changed} changed after it was built. `fsi backfill` builds it again."
        for edition, changed in Pipeline(stored.workspace, settings).stale(stored.index, [release]).items()
    ]


def _plain(outcome: Outcome) -> Outcome:
    """Return the outcome in Python's own types, with None for a missing value, as JSON needs."""

    def cell(value: object) -> object:
        value = value.item() if isinstance(value, np.generic) else value
        return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value

    return Outcome(float(outcome.total), [{name: cell(value) for name, value in row.items()} for row in outcome.rows])
