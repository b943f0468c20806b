"""The raw layer: taking files in, and checking each publisher's observations, used or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.compute import fingerprint
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations.input_suites import check_observations
from fsi_platform.expectations.screening import Oddity, disagreements, screen
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.arrivals import Arrival, Receipt
from fsi_platform.warehouse.checks import NO_BUILD, replace_check_results
from fsi_platform.warehouse.ingest import Terms, ingest
from fsi_platform.warehouse.observations import stored_files
from fsi_platform.warehouse.sql import append


@dataclass(frozen=True)
class SourceReport:
    files: int
    observations: int
    series: list[str]
    last_period: date | None
    version: str
    """Changes when the source's observations do."""
    check_results: list[CheckResult]


def take_in(pipeline: Pipeline, arrivals: Sequence[Arrival], terms: Terms | None = None) -> list[Receipt]:
    receipts = ingest(pipeline.workspace, pipeline.settings, arrivals, terms) if arrivals else []
    if any(receipt.status == "stored" for receipt in receipts):
        pipeline.observations_changed()
    return receipts


def new_refusals(pipeline: Pipeline, receipts: Sequence[Receipt]) -> list[Receipt]:
    """A refused file stays in the inbox and is refused by every run. These are the refusals that nobody was told of."""
    with pipeline.workspace.connect() as database:
        told = database.execute("SELECT name, message FROM told_refusals").fetchall()
    return [one for one in receipts if one.status == "refused" and (one.name, one.message) not in told]


def mark_refusals_told(pipeline: Pipeline, receipts: Sequence[Receipt]) -> None:
    """`receipts` are those of the whole inbox, so a file that was taken away and comes back is new again."""
    refused = [{"name": one.name, "message": one.message} for one in receipts if one.status == "refused"]
    with pipeline.workspace.transaction() as database:
        database.execute("DELETE FROM told_refusals")
        append(database, "told_refusals", refused)


def check_sources(pipeline: Pipeline) -> dict[str, SourceReport]:
    """These checks only warn. A value blocks where an index uses it, so that it stops that index alone."""
    ledger, today = pipeline.ledger, pipeline.settings.economy.today()
    # The month in progress, so that a file is checked to its last row on the day it comes.
    everything = Snapshot(ledger, Edition.containing(today, "monthly"))
    source_of = ledger.undated["source"].array
    screened: dict[str, list[Oddity]] = {source: [] for source in pipeline.settings.source_ranks}
    current = Edition.current(today, "monthly")
    for oddity in (*screen(everything, fresh_for=current), *disagreements(everything)):
        screened.get(source_of[oddity.position], []).append(oddity)
    check_results = check_observations(ledger, screened, in_use=False)

    with pipeline.workspace.transaction() as database:
        files = [file for file in stored_files(database) if not file.withdrawn]
        reports = {}
        for source in screened:
            own, own_files = source_of == source, [file for file in files if file.source == source]
            remarks = [
                CheckResult("file", "warning", file.name, warning) for file in own_files for warning in file.warnings
            ]
            reports[source] = SourceReport(
                files=len(own_files),
                observations=int(own.sum()),
                series=sorted(ledger.undated["series"][own].unique()),
                last_period=ledger.columns.period[own].max().item() if own.any() else None,
                version=fingerprint(np.sort(ledger.row_hashes[own]))[:16],
                check_results=[*remarks, *check_results[source]],
            )
            replace_check_results(database, f"raw_{source}", {NO_BUILD: reports[source].check_results})
    return reports
