"""A published number, down to source cells."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import pandas as pd

from fsi_platform.audit.cells import Input, trace
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.explanation import Part, Use, default_explanation
from fsi_platform.editions.cells import cell_of, subject_of
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.warehouse.approvals import Approval, read_approvals
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.checks import read_check_results
from fsi_platform.warehouse.observations import is_synthetic


@dataclass(frozen=True)
class TracedPart:
    name: str
    how: str
    contribution: float | None
    value: float | None
    parts: list["TracedPart"]
    inputs: list[Input]


@dataclass(frozen=True)
class TracedReading:
    index: str
    period: str
    edition: str
    kind: str
    """real time or pseudo real time."""
    headline: str
    unit: str
    value: float
    synthetic: bool
    run_id: str
    build_id: int
    status: str
    """official, draft or superseded."""
    approvals: list[Approval]
    """Of this build, those that were restated since included."""
    contributions: list[TracedPart]
    """They add up to the value."""
    asides: list[TracedPart]
    """What bears on the value without being a share of it, such as members entering or leaving."""
    samples: list[str]
    """Which sample each fitted parameter came from."""
    warnings: list[str]
    """What the checks found in the cells behind it, or in its period."""


def explain(edition: StoredEdition, period: date) -> TracedReading:
    index, release, periods = edition.index, edition.release, edition.readings.index
    if index.period_cadence == "daily" and periods.min() < pd.Timestamp(period) <= release.edition.timestamp:
        # A day without trading has the reading of the last day with it.
        period = periods[periods <= pd.Timestamp(period)].max().date()
    if pd.Timestamp(period) not in periods:
        first, last, asked = (period_label(one, index.period_cadence) for one in (periods.min(), periods.max(), period))
        raise FsiError(f"Edition {release.edition} of {index.name} runs from {first} to {last}, and has no {asked}.")
    if index.explain:
        explanation = index.explain(edition.frames, edition.settings, pd.Timestamp(period))
    else:
        explanation = default_explanation(
            index.name, edition.frames, edition.data.keys(), Edition(period, index.period_cadence)
        )
    touched: set[tuple[str, str]] = set()

    @cache
    def traced_input(use: Use) -> Input:
        found = trace(edition, use)
        touched.update((subject_of(use.series, use.entity), cell_of(vars(cell))) for cell in found.cells)
        return found

    def traced(part: Part) -> TracedPart:
        inputs = [found for found in map(traced_input, part.uses) if found.cells]
        return TracedPart(part.name, part.how, part.contribution, part.value, list(map(traced, part.parts)), inputs)

    parts = [traced(part) for part in explanation.parts]
    with edition.workspace.connect() as database:
        check_results, synthetic = read_check_results(database, release.build_id), is_synthetic(database)
        approvals = [one for one in read_approvals(database) if one.build_id == release.build_id]
        is_published = any(one.build_id == release.build_id for one in releases(database, index).values())
    warnings = [
        str(one)
        for one in check_results
        if one.check != "staleness" and ((one.subject, one.cell) in touched if one.cell else one.period == period)
    ]
    return TracedReading(
        index.name,
        period_label(period, index.period_cadence),
        str(release.edition),
        release.edition.kind(edition.data.ledger.live_since),
        index.worded(index.headline, edition.settings),
        index.worded(index.unit, edition.settings),
        explanation.value,
        synthetic,
        release.run_id,
        release.build_id,
        "official" if any(not one.superseded_at for one in approvals) else "draft" if is_published else "superseded",
        approvals,
        [part for part in parts if part.contribution is not None],
        [part for part in parts if part.contribution is None],
        list(explanation.samples),
        warnings,
    )
