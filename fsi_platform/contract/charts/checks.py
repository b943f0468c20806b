"""The published rows of `checks` that each part of the report shows."""

from datetime import date

from fsi_platform.contract.charts.blocks import Row, Tables

_CHECKS = """
    SELECT c.*, coalesce(finding_id, c.subject || c.message) AS cause, acknowledged_by, acknowledged_at, a.reason
    FROM checks c LEFT JOIN (
        FROM acknowledgements QUALIFY rowid = max(rowid) OVER (PARTITION BY finding_id)
    ) a USING (finding_id)
    WHERE {} ORDER BY edition DESC, subject, period, c.message
"""


def beside_the_readings(database: Tables, index: str, edition: date | None) -> list[Row]:
    """Return the results that blocked any edition, and those that can affect the headline of the one shown."""
    condition = "index_name = ? AND (severity = 'blocks' OR (edition = ?::DATE AND affects_headline IS NOT false))"
    return database.rows(_CHECKS.format(condition), index, edition)


def in_the_sources(database: Tables) -> list[Row]:
    """Return the results that belong to no index: those of the publishers' observations and of the studies."""
    return database.rows(_CHECKS.format("index_name IS NULL"))


def in_other_variants(database: Tables) -> list[Row]:
    """Return the results in each index's newest edition that cannot affect its headline.

    Those about an input's cell are left out, because they stand with the sources.
    """
    newest = "SELECT index_name, max(edition) FROM editions WHERE is_published AND reason IS NULL GROUP BY index_name"
    return database.rows(_CHECKS.format(f"NOT affects_headline AND cell = '' AND (index_name, edition) IN ({newest})"))
