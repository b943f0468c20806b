"""Acquisitions that a statement shows only after an edition's cut-off.

The edition stays a function of its own snapshot, so it is the workspace that sets the check result beside it.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import LATER_ACQUISITION
from fsi_platform.common.text import phrase
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.checks import NO_BUILD, check_result_of, row_of
from fsi_platform.warehouse.sql import among, records


def later_acquisitions(
    database: DuckDBPyConnection, settings: Settings, current: Collection[int], earlier: Collection[int] = ()
) -> list[dict[str, Any]]:
    """Return, as rows of `checks`, each acquisition with the builds that reach its quarter and did not see it.

    Such a build may hold the buyer's new shares or price, and its debt from before.
    """
    query = f"""
        SELECT source.* EXCLUDE (build_id), index_name, list(DISTINCT edition) AS editions,
               bool_or(is_current) AS is_current
        FROM (FROM checks WHERE build_id = {NO_BUILD} AND kind = 'input.acquisition') source
        JOIN (SELECT *, {among(current)} AS is_current FROM builds WHERE {among([*current, *earlier])}) build
          ON build.edition >= source.period
        WHERE NOT EXISTS (
            FROM checks own
            WHERE own.build_id = build.build_id AND own.subject = source.subject AND own.period = source.period
        )
        GROUP BY ALL ORDER BY index_name, subject, period
    """
    rows = []
    for row in records(database, query):
        check_result, index = check_result_of(row), installed_indices().get(row["index_name"])
        series, _, firm = check_result.subject.partition(" ")
        inputs = index.inputs(settings.for_edition(Edition(max(row["editions"]), index.cadence))) if index else None
        if not inputs or series not in inputs.series or (inputs.entities is not None and firm not in inputs.entities):
            continue
        if inputs.since is None or row["period"] >= inputs.since:
            rows.append(
                row | row_of(replace(check_result, message=phrase(LATER_ACQUISITION, found=check_result.message)))
            )
    return rows
