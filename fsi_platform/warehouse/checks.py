"""What the checks found, by asset and build, and what people have acknowledged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.common.checks import CheckResult
from fsi_platform.common.tables import described_table
from fsi_platform.warehouse.sql import among, append, records
from fsi_platform.warehouse.stored_text import stored_text, text_columns

NO_BUILD = 0
"""The build id of an asset that has no editions: a publisher's observations, or a study."""

CHECKS = described_table(
    "checks",
    "What the checks found in published editions, in blocked attempts, in the sources and in the studies",
    ("index_name", "VARCHAR", "Null for a publisher's observations or a study"),
    ("edition", "DATE", "The first day of the edition's period"),
    ("asset", "VARCHAR", "The Dagster asset that was checked"),
    ("check_name", "VARCHAR", "The kind of problem; `note` is the index's own remark"),
    ("severity", "VARCHAR", "blocks, warning or info"),
    ("subject", "VARCHAR", "The series, firm, variant or table"),
    ("period", "DATE", "The period at fault, where there is one"),
    ("message", "VARCHAR", "What was found"),
    ("cell", "VARCHAR", "The file, row and column, where one observation is at fault"),
    ("finding_id", "VARCHAR", "Its cause, in the table `findings`"),
    ("message_zh", "VARCHAR", "In Chinese. Null where there is only the English"),
    ("kind", "VARCHAR", "The wording that the message was made from"),
    ("facts", "VARCHAR", "What was put into that wording, as JSON"),
    ("affects_headline", "BOOLEAN", "Whether it can affect the index's headline, and not only a variant"),
    ("acknowledged", "BOOLEAN", "Whether a person has accepted these facts"),
    ("facts_zh", "VARCHAR", "The same facts in Chinese, as JSON"),
)
FINDINGS = described_table(
    "findings",
    "One row for each cause, however many rows of `checks` it has. The worst come first",
    ("finding_id", "VARCHAR", "The same in every run and edition"),
    ("check_name", "VARCHAR", "The kind of problem"),
    ("severity", "VARCHAR", "blocks, warning or info"),
    ("message", "VARCHAR", "What was found, and where else"),
    ("message_zh", "VARCHAR", "In Chinese, as far as it has a Chinese wording"),
    ("period", "DATE", "The period at fault, where there is one"),
    ("subjects", "VARCHAR", "The series, firms, variants or tables, separated by semicolons"),
    ("indices", "VARCHAR", "The indices whose current headline it can affect, or which it blocks"),
    ("remedy", "VARCHAR", "What to do about it"),
    ("is_current", "BOOLEAN", "False where only earlier editions have it"),
    ("acknowledged", "BOOLEAN", "Whether a person has accepted it, and its facts have not changed since"),
)
ACKNOWLEDGEMENTS = described_table(
    "acknowledgements",
    "Every time that a person accepted a finding",
    ("finding_id", "VARCHAR", "As in the table `findings`, which drops a finding once it is mended"),
    ("acknowledged_at", "TIMESTAMP", "In the economy's time zone"),
    ("acknowledged_by", "VARCHAR", "A record, and not a login"),
    ("reason", "VARCHAR", "As it was given"),
    ("message", "VARCHAR", "What the finding said then"),
)
FINDING_TABLES = (CHECKS, FINDINGS, ACKNOWLEDGEMENTS)


@dataclass(frozen=True)
class Acknowledgement:
    """A person's acceptance of a finding, with the facts as they stood then."""

    finding_id: str
    acknowledged_at: datetime
    acknowledged_by: str
    reason: str
    message: str
    evidence: list[str]
    """A digest of the facts of each check result that it accepts."""


def replace_check_results(
    database: DuckDBPyConnection, asset: str, by_build: Mapping[int, Sequence[CheckResult]]
) -> None:
    """Store what one asset's checks found in each of these builds, in place of what they found before."""
    database.execute(f"DELETE FROM checks WHERE stage = ? AND {among(by_build)}", [asset])
    rows = [
        {"build_id": build_id, "stage": asset, **row_of(check_result)}
        for build_id, check_results in by_build.items()
        for check_result in check_results
    ]
    append(database, "checks", rows)


def read_check_results(database: DuckDBPyConnection, build_id: int, asset: str | None = None) -> list[CheckResult]:
    """Return what the checks found in one build, or in one asset of it, in the order in which it was stored."""
    query = "FROM checks WHERE build_id = ? AND stage = coalesce(?, stage) ORDER BY rowid"
    return [check_result_of(row) for row in records(database, query, build_id, asset)]


def row_of(check_result: CheckResult) -> dict[str, Any]:
    """Return the columns of the table `checks` that hold this result."""
    return vars(check_result) | text_columns("message", check_result.message)


def check_result_of(row: Mapping[str, Any]) -> CheckResult:
    """Return the result that a row of the table `checks` holds."""
    message = stored_text("message", row)
    return CheckResult(row["check"], row["severity"], row["subject"], message, row["period"], row["cell"])


def read_acknowledgements(database: DuckDBPyConnection) -> list[Acknowledgement]:
    """Return every acknowledgement, oldest first."""
    return [Acknowledgement(**row) for row in records(database, "FROM acknowledgements ORDER BY rowid")]
