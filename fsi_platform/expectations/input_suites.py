"""The checks on observations. Great Expectations judges their bounds, and the rest are the platform's own."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult, Severity
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Key, Ledger
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.expectations import bounds
from fsi_platform.expectations.engine import BETWEEN
from fsi_platform.expectations.screening import Oddity, disagreements, screen
from fsi_platform.expectations.table_suites import ROWS_SHOWN
from fsi_platform.sources.publisher import publishers_of

Group = TypeVar("Group", bound=Hashable)


@dataclass(frozen=True)
class InputCheck:
    """One of the checks on observations, as Dagster lists it."""

    check: str
    problem: str
    """What a failure means, as a short phrase."""
    severity: Severity = "warning"
    expectation: str = ""
    """How Great Expectations judges it. This is empty for a check of the platform's own."""

    def __str__(self) -> str:
        return self.expectation


SUITE = (
    InputCheck(bounds.CHECK, bounds.PROBLEM, "blocks", f"{BETWEEN}, with each series' bounds from the catalog"),
    InputCheck("unit_change", "the unit seems to change", "blocks"),
    InputCheck("unlinked_bases", "two index bases share no period", "blocks"),
    InputCheck("assets_below_liabilities", "liabilities exceed assets"),
    InputCheck("spike", "a value is far from both of its neighbours"),
    InputCheck("jump", "the level shifts"),
    InputCheck("price_limit", "a price moves beyond the daily limit"),
    InputCheck("repeated_price", "a firm's close is repeated, as in a halt"),
    InputCheck("replaced_adjustment", "one price adjustment has replaced another of the same day"),
    InputCheck("non_trading_day", "a price is dated on a day without trading"),
    InputCheck("sources_disagree", "two sources differ"),
    InputCheck("gap", "periods are missing"),
    InputCheck("staleness", "a series has stopped"),
)
_SEVERITIES = {input_check.check: input_check.severity for input_check in SUITE}


def check_inputs(index: Index, ledger: Ledger, editions: Sequence[Edition]) -> dict[Edition, list[CheckResult]]:
    """Return what is wrong with the observations that each of these editions of an index reads."""
    inputs = index.inputs(ledger.settings)
    impossible = bounds.impossible_values(ledger, ledger.keys(inputs.series, inputs.entities), editions)
    screened = {
        edition: list(screen(snapshot_for(index, ledger, edition), inputs.since, impossible=impossible))
        for edition in progress.tracked(f"{index.name}: screening inputs", editions)
    }
    return as_check_results(ledger, screened, in_use=True)


def check_by_source(ledger: Ledger, today: date) -> dict[str, list[CheckResult]]:
    """Return the warnings about each source's observations, whether or not an index reads them."""
    # This is the month in progress, so that a file is checked to its last row on the day it comes.
    everything = Snapshot(ledger, Edition.containing(today, "monthly"))
    source_of = ledger.undated["source"].array
    sources = (*ledger.settings.source_ranks, *publishers_of(ledger.settings))
    screened: dict[str, list[Oddity]] = {source: [] for source in sources}
    for oddity in (*screen(everything, fresh_for=Edition.current(today, "monthly")), *disagreements(everything)):
        if (source := source_of[oddity.position]) in screened:
            screened[source].append(oddity)
    return as_check_results(ledger, screened, in_use=False)


def as_check_results(
    ledger: Ledger, screened: Mapping[Group, Sequence[Oddity]], in_use: bool
) -> dict[Group, list[CheckResult]]:
    """Return the oddities of each edition or source with their cells. Only values `in_use` by an index can block."""
    positions = list({oddity.position for oddities in screened.values() for oddity in oddities})
    rows = dict(zip(positions, ledger.rows_at(positions).to_dict("records"), strict=True))

    def as_check_result(oddity: Oddity) -> CheckResult:
        row = rows[oddity.position]
        severity: Severity = "blocks" if in_use and _blocks(oddity, ledger.settings) else "warning"
        message = oddity.message.framed(f"{label_at(row['period'], row['frequency'])} ")
        return CheckResult(oddity.check, severity, subject_of(*oddity.key), message, row["period"].date(), cell_of(row))

    return {group: [as_check_result(oddity) for oddity in _shown(oddities)] for group, oddities in screened.items()}


def _shown(oddities: Iterable[Oddity]) -> Iterator[Oddity]:
    """Yield the last `ROWS_SHOWN` oddities of each check and series, with the checks in the suite's order."""
    by_series: dict[Key, dict[str, list[Oddity]]] = defaultdict(lambda: defaultdict(list))
    for oddity in oddities:
        by_series[oddity.key][oddity.check].append(oddity)
    for input_check in SUITE:
        for by_check in by_series.values():
            yield from by_check[input_check.check][-ROWS_SHOWN:]


def _blocks(oddity: Oddity, settings: Settings) -> bool:
    """Return whether the oddity stops an index that reads it. One firm's never does: that firm alone pays for it."""
    return _SEVERITIES[oddity.check] == "blocks" and not _is_firm(oddity.key[1], settings)


def _is_firm(entity: str, settings: Settings) -> bool:
    """Return whether the entity is a firm. Where the catalog lists no firms, every entity is one."""
    return entity in settings.firms if settings.firms else bool(entity)
