"""Check results as two Dagster checks on each asset: one that blocks, and one that warns."""

from collections import Counter
from collections.abc import Iterable, Iterator

import dagster as dg

from fsi_platform.assets.metadata import as_table
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult, Severity
from fsi_platform.expectations.engine import Expectation
from fsi_platform.expectations.input_suites import InputCheck
from fsi_platform.pipeline.remedies import IN_THE_UI, remedy_for

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]
"""The body of an asset that has checks yields these events."""

CHECK_NAMES: dict[Severity, str] = {"warning": "no_warnings", "blocks": "meaningful"}

STOPPED_AT = "stopped at"
"""This metadata entry names the stage whose check blocked an edition, on that edition's later stages."""

_MEANING = {
    "blocks": "Fails when the result would be meaningless. What depends on it stops, and the last good edition stays "
    "published. Mend the cell that it names with the job `correct`.",
    "warning": "Fails when a person should look. Nothing stops, and no value is altered.",
}
_ROWS_SHOWN = 200


def check_spec(
    asset: dg.AssetKey,
    severity: Severity,
    suite: Iterable[Expectation | InputCheck],
    partitions: dg.TimeWindowPartitionsDefinition | None = None,
    data_docs: str = "",
) -> dg.AssetCheckSpec:
    """Return the check of this severity on an asset, which says what Great Expectations judges and what it does not."""
    checks = [check for check in suite if check.severity == severity]
    ours = [check for check in checks if isinstance(check, InputCheck) and not check.expectation]
    listed = [{"fails when": check.problem, "expectation": str(check)} for check in checks if check not in ours]
    who_judges = f"Great Expectations judges {'only the suite in the metadata' if listed else 'none of it'}"
    if ours:
        who_judges += f". The platform's own checks fail when {'; '.join(check.problem for check in ours)}"
    return dg.AssetCheckSpec(
        CHECK_NAMES[severity],
        asset=asset,
        description=f"{_MEANING[severity]} {who_judges}. {data_docs}".strip(),
        blocking=severity == "blocks",
        metadata={"Great Expectations suite": as_table(listed, ["fails when", "expectation"])} if listed else None,
        partitions_def=partitions,
    )


def as_asset_check(
    asset: dg.AssetKey,
    severity: Severity,
    check_results: Iterable[CheckResult],
    name: str = "",
    settings: Settings | None = None,
) -> dg.AssetCheckResult:
    """Return the result of one Dagster check, which fails if any of the `check_results` has this severity.

    Given the settings, a blocking check that fails also names its first cause and the remedy.
    """
    failures = [result for result in dict.fromkeys(check_results) if result.severity == severity]
    rows = [{**vars(result), "problem": result.message} for result in failures[:_ROWS_SHOWN]]
    offending = {"offending rows": as_table(rows, ["check", "subject", "problem", "cell"])} if rows else {}
    counts = ", ".join(
        f"{count} {check}" for check, count in Counter(result.check for result in failures).most_common()
    )
    description = (str(failures[0]) if len(failures) == 1 else counts) or "Every expectation holds."
    advice = {}
    if failures and severity == "blocks" and settings:
        others = f", and {len(failures) - 1} more" if len(failures) > 1 else ""
        remedies = dict.fromkeys(remedy_for(failure, settings, IN_THE_UI) for failure in failures)
        advice = {"cause": f"{str(failures[0]).rstrip('.')}{others}.", "remedy": " ".join(remedies)}
        description = " ".join(advice.values())
    return dg.AssetCheckResult(
        passed=not failures,
        asset_key=asset,
        check_name=name or CHECK_NAMES[severity],
        severity=dg.AssetCheckSeverity.ERROR if severity == "blocks" else dg.AssetCheckSeverity.WARN,
        description=description,
        metadata={**advice, "findings": len(failures), **offending},
    )
