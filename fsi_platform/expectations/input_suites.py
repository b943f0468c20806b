"""The suite on observations. It judges a profile of each series, and a failure names the source cells."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.checks import CheckResult, Severity
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import snapshot_for
from fsi_platform.editions.cells import cell_of, label_at, subject_of
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.ledger import Ledger
from fsi_platform.expectations.engine import Expectation, validate, within
from fsi_platform.expectations.screening import Oddity, screen
from fsi_platform.expectations.table_suites import ROWS_SHOWN

Group = TypeVar("Group", bound=Hashable)

_MEANINGLESS = {
    "impossible_value": "a value is outside the catalog's bounds",
    "unit_change": "the unit seems to change",
    "unlinked_bases": "two index bases share no period",
}
_WORTH_A_LOOK = {
    "assets_below_liabilities": "liabilities exceed assets",
    "spike": "a value is far from both of its neighbours",
    "jump": "the level shifts",
    "price_limit": "a price moves beyond the daily limit",
    "repeated_price": "a firm's close is repeated, as in a halt",
    "non_trading_day": "a price is dated on a day without trading",
    "sources_disagree": "two sources differ",
    "gap": "periods are missing",
    "staleness": "a series has stopped",
}

SUITE: tuple[Expectation, ...] = (
    *(within(check, problem, check, 0, 0) for check, problem in _MEANINGLESS.items()),
    *(within(check, problem, check, 0, 0, "warning") for check, problem in _WORTH_A_LOOK.items()),
)


def check_inputs(index: Index, ledger: Ledger, editions: Sequence[Edition]) -> dict[Edition, list[CheckResult]]:
    """Return what is wrong with the observations that each of these editions of an index reads."""
    since = index.inputs(ledger.settings).since
    screened = {
        edition: list(screen(snapshot_for(index, ledger, edition), since))
        for edition in progress.tracked(f"{index.name}: screening inputs", editions)
    }
    return check_observations(ledger, screened, in_use=True)


def check_observations(
    ledger: Ledger, screened: Mapping[Group, Sequence[Oddity]], in_use: bool
) -> dict[Group, list[CheckResult]]:
    """Validate many editions, or many sources, at once. Only values `in_use` by an index can block it."""
    listed: dict[tuple[Group, tuple[str, str]], list[Oddity]] = defaultdict(list)
    for group, some in screened.items():
        listed[group, ("", "")] = []
        for oddity in some:
            listed[group, oddity.key].append(oddity)
    subjects = list(listed)
    counts = [Counter(oddity.check for oddity in listed[subject]) for subject in subjects]
    profile = pd.DataFrame({one.check: [count[one.check] for count in counts] for one in SUITE})

    positions = list({oddity.position for some in screened.values() for oddity in some})
    rows = dict(zip(positions, ledger.rows_at(positions).to_dict("records"), strict=True))
    check_results: dict[Group, list[CheckResult]] = {group: [] for group in screened}
    for failure in validate(profile, SUITE) if screened else ():
        expected = failure.expectation
        for at in (profile if failure.rows is None else failure.rows).index:
            group, key = subjects[at]
            for oddity in [one for one in listed[group, key] if one.check == expected.check][-ROWS_SHOWN:]:
                row = rows[oddity.position]
                severity: Severity = "blocks" if in_use and _blocks(oddity, ledger.settings) else "warning"
                message = oddity.message.framed(f"{label_at(row['period'], row['frequency'])} ")
                check_results[group].append(
                    CheckResult(expected.check, severity, subject_of(*key), message, row["period"].date(), cell_of(row))
                )
    return check_results


def _blocks(oddity: Oddity, settings: Settings) -> bool:
    """Return whether the oddity stops an index that reads it. One firm's never does: that firm alone pays for it."""
    return oddity.check in _MEANINGLESS and not _is_firm(oddity.key[1], settings)


def _is_firm(entity: str, settings: Settings) -> bool:
    """Where the catalog lists no firms, every entity is one."""
    return entity in settings.firms if settings.firms else bool(entity)
