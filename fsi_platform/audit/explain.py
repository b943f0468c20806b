"""Tracing a published reading down to the cells of its source files."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import pandas as pd

from fsi_platform.audit.cells import Input, trace
from fsi_platform.audit.stored import StoredEdition
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.explanation import Part, Use, default_explanation
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import upstream_edition
from fsi_platform.contract.registry import index_tables
from fsi_platform.editions.cells import cell_of, subject_of
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.warehouse.approvals import Approval, read_approvals
from fsi_platform.warehouse.builds import releases
from fsi_platform.warehouse.checks import read_check_results
from fsi_platform.warehouse.observations import is_synthetic


@dataclass(frozen=True)
class TracedPart:
    """A `Part` of an explanation, with the source cells behind each series that it uses."""

    name: str
    how: str
    contribution: float | None
    value: float | None
    parts: list["TracedPart"]
    inputs: list[Input]


@dataclass(frozen=True)
class TracedReading:
    """Everything that `fsi explain` says about one reading."""

    index: str
    period: str
    edition: str
    kind: str
    """The edition's kind, which is `real time` or `pseudo real time`."""
    headline: str
    unit: str
    value: float
    synthetic: bool
    run_id: str
    build_id: int
    status: str
    """The build's status, which is `official`, `draft` or `superseded`."""
    approvals: list[Approval]
    """The approvals of this build, including any that have since been restated."""
    contributions: list[TracedPart]
    """The parts that add up to the value."""
    asides: list[TracedPart]
    """What bears on the value without being a share of it, such as a member that left or another index's table."""
    samples: list[str]
    """Which sample each fitted parameter came from."""
    warnings: list[str]
    """What the checks found in the cells behind it, or in its period."""


def explain(edition: StoredEdition, period: date) -> TracedReading:
    """Return the stored edition's reading for a period, split into its parts and traced to their source cells."""
    index, release, periods = edition.index, edition.release, edition.readings.index
    if index.period_cadence == "daily" and periods.min() < pd.Timestamp(period) <= release.edition.timestamp:
        # A day without trading has the reading of the last day with it.
        period = periods[periods <= pd.Timestamp(period)].max().date()
    if pd.Timestamp(period) not in periods:
        first, last, asked = (period_label(day, index.period_cadence) for day in (periods.min(), periods.max(), period))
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
        used = trace(edition, use)
        touched.update((subject_of(use.series, use.entity), cell_of(vars(cell))) for cell in used.cells)
        return used

    def traced(part: Part) -> TracedPart:
        inputs = [used for used in map(traced_input, part.uses) if used.cells]
        return TracedPart(part.name, part.how, part.contribution, part.value, list(map(traced, part.parts)), inputs)

    parts = [traced(part) for part in (*explanation.parts, *_tables_read(index, release.edition, edition.settings))]
    with edition.workspace.connect() as database:
        check_results, synthetic = read_check_results(database, release.build_id), is_synthetic(database)
        approvals = [approval for approval in read_approvals(database) if approval.build_id == release.build_id]
        is_published = release.build_id in {published.build_id for published in releases(database, index).values()}
    warnings = [
        str(result)
        for result in check_results
        if result.check != "staleness"
        and ((result.subject, result.cell) in touched if result.cell else result.period == period)
    ]
    is_official = any(not approval.superseded_at for approval in approvals)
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
        "official" if is_official else "draft" if is_published else "superseded",
        approvals,
        [part for part in parts if part.contribution is not None],
        [part for part in parts if part.contribution is None],
        list(explanation.samples),
        warnings,
    )


def _tables_read(index: Index, edition: Edition, settings: Settings) -> Iterator[Part]:
    """Yield a part for each table of another index that this edition reads, which says whose edition it is from."""
    for table in index.inputs(settings).tables:
        if table in index_tables():
            upstream, _ = index_tables()[table]
            yield Part(
                table, f"a table of {upstream.name}, read from its edition {upstream_edition(upstream, edition)}"
            )
        else:
            yield Part(table, "a table of an index that is not installed")
