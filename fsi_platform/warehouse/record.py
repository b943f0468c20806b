"""The published record: every build's headline, the official figures, and who did what."""

from collections.abc import Collection, Mapping

from duckdb import DuckDBPyConnection

from fsi_platform.common.tables import SqlType, described_table
from fsi_platform.warehouse.approvals import APPROVALS, IN_FORCE, stored_readings
from fsi_platform.warehouse.builds import RELEASES
from fsi_platform.warehouse.sql import among, records, scalar

LOGS = ("releases", "approvals", "audit_log")
"""The record is made from these tables of the pipeline's database. Rows are only ever added to them."""

_Columns = tuple[tuple[str, SqlType, str], ...]

_BUILD: _Columns = (
    ("index_name", "VARCHAR", "The index, as in the table `indices`"),
    ("edition", "DATE", "The first day of the edition's period"),
)
_READING: _Columns = (
    *_BUILD,
    ("period", "DATE", "The first day of the reading's period"),
    ("value", "DOUBLE", "The headline reading"),
    ("build_id", "BIGINT", "The build, as `fsi explain --build` takes it"),
)
_APPROVAL: _Columns = (
    ("approved_by", "VARCHAR", "The name that was given. It is a record and not a login"),
    ("approved_at", "TIMESTAMP", "In the economy's time zone"),
    ("reason", "VARCHAR", "As it was given. A restatement always has one"),
)

RECORD_TABLES = (
    described_table(
        "published_readings",
        "The headline of every build that was ever published. Rows are only ever added",
        *_READING,
        ("published_at", "TIMESTAMP", "When the build became its edition's published one"),
        ("superseded_at", "TIMESTAMP", "When another took its place. Null until then"),
    ),
    described_table("official_readings", "The headline of each approved build that is in force", *_READING, *_APPROVAL),
    described_table(
        "approvals",
        "Every build that was ever approved",
        ("approval_id", "BIGINT", "Shared by the builds that were approved together"),
        ("month", "DATE", "The first day of the month that was approved"),
        *_BUILD,
        ("build_id", "BIGINT", "Its readings are in `published_readings`"),
        *_APPROVAL,
        ("entered_by", "VARCHAR", "The user who ran the command or the job"),
        ("superseded_at", "TIMESTAMP", "When a restatement was approved. Null while it is in force"),
        ("report", "VARCHAR", "The report as approved, as a path in the workspace"),
        ("report_sha256", "VARCHAR", "That report's digest, and its name in the raw store"),
    ),
    described_table(
        "audit_log",
        "Who did what, and when, as a hash chain",
        ("logged_at", "TIMESTAMP", "In the economy's time zone"),
        ("user", "VARCHAR", "A record and not a login. Null for what was done before users were recorded"),
        ("action", "VARCHAR", "ingest, correction, withdrawal, settings, acknowledge, approval, restatement or chain"),
        ("subject", "VARCHAR", "The file, settings, finding or build"),
        ("reason", "VARCHAR", "As it was given"),
        ("sequence", "BIGINT", "Its place in the record, from 1. This gives the order, and the clock does not"),
        ("details", "VARCHAR", "As JSON. For settings, each key's old and new value, with null for the default"),
        ("covers", "VARCHAR", "The number of rows that each of the record's tables had by then, as JSON"),
        ("covered_sha256", "VARCHAR", "A digest of the rows that those tables had gained since the entry before"),
        ("entry_hash", "VARCHAR", "A digest of this entry and of the hash before it, for `fsi verify --record`"),
        ("account", "VARCHAR", "The operating system's account, which is no login either. Null in older entries"),
    ),
)

# A release that confirms the build before it begins no new spell.
_SPELLS = f"""
    SELECT index_name, edition, build_id, release_id, released_at AS published_at,
           lead(released_at) OVER later AS superseded_at, lead(release_id) OVER later AS superseded_by
    FROM (
        FROM ({RELEASES})
        QUALIFY build_id IS DISTINCT FROM lag(build_id) OVER (PARTITION BY index_name, edition ORDER BY release_id)
    )
    WINDOW later AS (PARTITION BY index_name, edition ORDER BY release_id)
"""

READINGS_PARTS = {
    "published_readings": f"SELECT build_id, release_id, superseded_by FROM ({_SPELLS}) ORDER BY release_id",
    "official_readings": f"SELECT build_id, approval_id FROM ({IN_FORCE}) ORDER BY build_id",
}
"""Each query lists the builds whose readings a table holds, in its order, with what decides the other columns."""


def log_lengths(database: DuckDBPyConnection) -> dict[str, int]:
    """Return the number of rows in each of `LOGS`."""
    return {log: scalar(database, f"SELECT count(*) FROM {log}") for log in LOGS}


def record_queries(
    database: DuckDBPyConnection, lengths: Mapping[str, int], build_ids: Collection[int] | None = None
) -> dict[str, str]:
    """Return the query behind each of `RECORD_TABLES`, on the database as it stood with logs of these lengths.

    With `build_ids`, the tables of readings have those of these builds alone.
    """
    built = records(database, f"SELECT DISTINCT index_name FROM ({RELEASES}) WHERE reason IS NULL")
    chosen = "true" if build_ids is None else among(build_ids)
    readings = " UNION ALL ".join(
        [
            "SELECT 0 AS build_id, NULL::DATE AS period, NULL::DOUBLE AS value WHERE false",
            *(
                f"SELECT build_id, period, value FROM {stored_readings(row['index_name'])} WHERE {chosen}"
                for row in built
            ),
        ]
    )
    queries = {
        "published_readings": f"FROM ({_SPELLS}) JOIN ({readings}) USING (build_id) ORDER BY release_id, period",
        "official_readings": f"FROM ({IN_FORCE}) JOIN ({readings}) USING (build_id) ORDER BY build_id, period",
        "approvals": f"{APPROVALS} ORDER BY approval_id, build_id",
        "audit_log": "FROM audit_log ORDER BY entry",
    }
    logs = ", ".join(
        f"{log} AS (SELECT *, rowid AS entry FROM main.{log} ORDER BY rowid LIMIT {lengths[log]:d})" for log in LOGS
    )
    return {name: f"WITH {logs} {query}" for name, query in queries.items()}
