"""A rebuild that gives the numbers of a stored build confirms that build, and takes no place beside it."""

from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from fsi_platform.contract.registry import installed_indices
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.sql import among, read_table, stored_columns, stored_name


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
    """Give each confirmed build the stages and check results of its rebuild, which are what holds now."""
    for log in ("stages", "checks", "user_checks"):
        database.execute(f"DELETE FROM {log} WHERE {among(confirmed.values())}")
        database.execute(
            f"UPDATE {log} SET build_id = old FROM (SELECT unnest(?) AS new, unnest(?) AS old) WHERE build_id = new",
            [list(confirmed), list(confirmed.values())],
        )
