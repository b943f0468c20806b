"""The raw layer: taking files in, and checking each publisher's observations, used or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.compute import fingerprint
from fsi_platform.expectations.input_suites import check_by_source
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.arrivals import Arrival, Receipt
from fsi_platform.warehouse.checks import NO_BUILD, replace_check_results
from fsi_platform.warehouse.ingest import Terms, ingest
from fsi_platform.warehouse.observations import stored_files
from fsi_platform.warehouse.sql import append


@dataclass(frozen=True)
class SourceReport:
    """What the workspace holds from one source, and what the checks say of it."""

    files: int
    observations: int
    series: list[str]
    last_period: date | None
    version: str
    """A fingerprint that changes when the source's observations do."""
    check_results: list[CheckResult]


def take_in(pipeline: Pipeline, arrivals: Sequence[Arrival], terms: Terms | None = None) -> list[Receipt]:
    """Ingest the files, and return a receipt for each."""
    receipts = ingest(pipeline.workspace, pipeline.settings, arrivals, terms) if arrivals else []
    if any(receipt.status == "stored" for receipt in receipts):
        pipeline.observations_changed()
    return receipts


def new_refusals(pipeline: Pipeline, receipts: Sequence[Receipt]) -> list[Receipt]:
    """Return the refusals that nobody has been told of. A refused file stays in the inbox, and every run refuses it."""
    with pipeline.workspace.connect() as database:
        told = database.execute("SELECT name, message FROM told_refusals").fetchall()
    return [
        receipt for receipt in receipts if receipt.status == "refused" and (receipt.name, receipt.message) not in told
    ]


def mark_refusals_told(pipeline: Pipeline, receipts: Sequence[Receipt]) -> None:
    """Record the refusals among `receipts` as told, and forget all others.

    The receipts are those of the whole inbox, so a file that was taken away and comes back is new again.
    """
    refused = [
        {"name": receipt.name, "message": receipt.message} for receipt in receipts if receipt.status == "refused"
    ]
    with pipeline.workspace.transaction() as database:
        database.execute("DELETE FROM told_refusals")
        append(database, "told_refusals", refused)


def check_sources(pipeline: Pipeline, day: date | None = None) -> dict[str, SourceReport]:
    """Check each source's observations as of today or another day, record the results, and return a report on each.

    These checks only warn. A value blocks where an index uses it, so that it stops that index alone.
    """
    ledger = pipeline.ledger
    check_results = check_by_source(ledger, day or pipeline.settings.economy.today())
    source_of = ledger.undated["source"].array

    with pipeline.workspace.transaction() as database:
        files = [file for file in stored_files(database) if not file.withdrawn]
        reports = {}
        for source in check_results:
            is_its_row, its_files = source_of == source, [file for file in files if file.source == source]
            remarks = [
                CheckResult("file", "warning", file.name, warning) for file in its_files for warning in file.warnings
            ]
            reports[source] = SourceReport(
                files=len(its_files),
                observations=int(is_its_row.sum()),
                series=sorted(ledger.undated["series"][is_its_row].unique()),
                last_period=ledger.columns.period[is_its_row].max().item() if is_its_row.any() else None,
                version=fingerprint(np.sort(ledger.row_hashes[is_its_row]))[:16],
                check_results=[*remarks, *check_results[source]],
            )
            replace_check_results(database, f"raw_{source}", {NO_BUILD: reports[source].check_results})
    return reports
