"""A rebuild that gives the numbers of a stored build confirms that build, and takes no place beside it."""

from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from fsi_platform.common.tables import described_table
from fsi_platform.contract.registry import installed_indices
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.sql import among, read_table, stored_columns, stored_name

EARLIER_CHECKS = described_table(
    "earlier_checks",
    "What the checks found in a published build before a rebuild confirmed it or took its place",
    ("index_name", "VARCHAR", "The index, as in the table `indices`"),
    ("edition", "DATE", "The first day of the edition's period"),
    ("build_id", "BIGINT", "The build, as in the table `editions`"),
    ("confirmed_at", "TIMESTAMP", "When a confirming rebuild replaced this result. Null if none has"),
    ("asset", "VARCHAR", "The Dagster asset that was checked"),
    ("check_name", "VARCHAR", "The kind of problem; `note` is the index's own remark"),
    ("severity", "VARCHAR", "blocks, warning or info"),
    ("subject", "VARCHAR", "The series, firm, variant or table"),
    ("period", "DATE", "The period at fault, where there is one"),
    ("message", "VARCHAR", "What was found"),
    ("cell", "VARCHAR", "The file, row and column, where one observation is at fault"),
    ("message_zh", "VARCHAR", "In Chinese. Null where there is only the English"),
)
EARLIER_CHECKS_QUERY = """
    WITH earlier (kept_under, build_id, confirmed_at) AS (
        SELECT confirmed_by, build_id, released_at FROM releases WHERE confirmed_by IS NOT NULL
        UNION SELECT build_id, build_id, NULL FROM releases ANTI JOIN current_releases USING (build_id)
    )
    SELECT index_name, edition, earlier.build_id, confirmed_at, stage AS asset, "check" AS check_name,
           severity, subject, period, message, cell, message_zh
    FROM earlier JOIN builds USING (build_id) JOIN checks ON checks.build_id = kept_under ORDER BY checks.rowid
"""


def confirm(database: DuckDBPyConnection, build_ids: Sequence[int]) -> dict[int, int]:
    """Return the id of the released build that each of these builds repeats in every table, where there is one.

    The rows of a build that repeats another are removed, and its check results pass to the build that it confirms.
    """
    query = """
        SELECT new.index_name, new.build_id, old.build_id
        FROM builds new JOIN builds old USING (index_name, edition) JOIN releases r ON r.build_id = old.build_id
        WHERE list_contains(?, new.build_id) AND new.build_id NOT IN (SELECT build_id FROM releases)
        GROUP BY ALL ORDER BY max(release_id)
    """
    candidates = database.execute(query, [list(build_ids)]).fetchall()
    confirmed: dict[int, int] = {}
    for name in {name for name, _, _ in candidates}:
        index = installed_indices()[name]
        pairs = [(new, old) for index_name, new, old in candidates if index_name == name]
        # The readings are small, and rule out nearly every pair that differs.
        for table in (index.readings, *(other for other in index.tables if other is not index.readings)):
            rows = read_table(database, table, sorted({build_id for pair in pairs for build_id in pair}))
            pairs = [(new, old) for new, old in pairs if not first_difference(table, rows[new], rows[old], "stored")]
        repeats = dict(pairs)  # Of several equal builds, the one that was released last.
        for table in index.tables if repeats else ():
            if stored_columns(database, table):
                database.execute(f"DELETE FROM {stored_name(table)} WHERE {among(repeats)}")
        confirmed |= repeats
    if confirmed:
        _hand_over_checks(database, confirmed)
    return confirmed


def _hand_over_checks(database: DuckDBPyConnection, confirmed: Mapping[int, int]) -> None:
    """Give each confirmed build the stages and check results of its rebuild, which are what holds now.

    The two builds exchange their check results, so the earlier ones are kept under the rebuild's id.
    """
    database.execute(f"DELETE FROM stages WHERE {among(confirmed.values())}")
    exchanged = {**confirmed, **{old: new for new, old in confirmed.items()}}
    for log in ("stages", "checks", "user_checks"):
        database.execute(
            f"UPDATE {log} SET build_id = taker FROM (SELECT unnest(?) AS giver, unnest(?) AS taker) "
            "WHERE build_id = giver",
            [list(exchanged), list(exchanged.values())],
        )
