"""Findings as Dagster asset checks: one that blocks, and one that warns."""

from collections import Counter
from collections.abc import Iterable, Iterator

import dagster as dg

from fsi_platform.assets.metadata import as_table
from fsi_platform.common.checks import CheckResult, Severity
from fsi_platform.expectations.engine import Expectation

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]
"""What the body of an asset with checks yields."""

CHECK_NAMES: dict[Severity, str] = {"warning": "no_warnings", "blocks": "meaningful"}

_MEANING = {
    "blocks": "Fails when the result would be meaningless. What depends on it stops, and the last good edition stays "
    "published. Mend the cell that it names with `fsi ingest FILE --correction REASON`.",
    "warning": "Fails when a person should look. Nothing stops, and no value is altered.",
}
_ROWS_SHOWN = 200


def check_spec(
    asset: dg.AssetKey,
    severity: Severity,
    suite: Iterable[Expectation],
    partitions: dg.TimeWindowPartitionsDefinition | None = None,
    data_docs: str = "",
) -> dg.AssetCheckSpec:
    listed = [{"fails when": one.problem, "expectation": str(one)} for one in suite if one.severity == severity]
    return dg.AssetCheckSpec(
        CHECK_NAMES[severity],
        asset=asset,
        description=f"{_MEANING[severity]} {data_docs}".strip(),
        blocking=severity == "blocks",
        metadata={"Great Expectations suite": as_table(listed, ["fails when", "expectation"])} if listed else None,
        partitions_def=partitions,
    )


def as_asset_check(
    asset: dg.AssetKey, severity: Severity, check_results: Iterable[CheckResult], name: str = ""
) -> dg.AssetCheckResult:
    found = [one for one in dict.fromkeys(check_results) if one.severity == severity]
    rows = [{**vars(one), "problem": one.message} for one in found[:_ROWS_SHOWN]]
    shown = {"offending rows": as_table(rows, ["check", "subject", "problem", "cell"])} if rows else {}
    counts = ", ".join(f"{count} {check}" for check, count in Counter(one.check for one in found).most_common())
    return dg.AssetCheckResult(
        passed=not found,
        asset_key=asset,
        check_name=name or CHECK_NAMES[severity],
        severity=dg.AssetCheckSeverity.ERROR if severity == "blocks" else dg.AssetCheckSeverity.WARN,
        description=(str(found[0]) if len(found) == 1 else counts) or "Every expectation holds.",
        metadata={"findings": len(found), **shown},
    )
