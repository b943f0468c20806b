"""The report of a past month, as it would have read at its cut-off.

It is drawn from a temporary publication that holds nothing later, so no part of the report needs to leave anything out.
"""

from datetime import date

import duckdb
from duckdb import DuckDBPyConnection

from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.editions.ledger import Ledger
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.coverage import series_coverage
from fsi_platform.pipeline.publishing import publish_database
from fsi_platform.pipeline.raw import check_sources
from fsi_platform.report.html import render_report
from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.studies.sensitivity import SENSITIVITY
from fsi_platform.warehouse.builds import drop_later_editions
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.workspace import Workspace


def past_report(workspace: Workspace, month: date) -> str:
    """Return the report of a stored month. The workspace is only read."""
    with workspace.copied() as copy, copy.kept_open():
        pipeline = Pipeline(copy, workspace.settings())
        _require_stored(pipeline, month)
        day = min(Edition(month, "monthly").cutoff, pipeline.settings.economy.today())
        # The ledger is read before any release is dropped, because the first one says when the workspace went live.
        known = pipeline.ledger.known_on(day)
        check_sources(pipeline.knowing(known), day)
        with copy.transaction() as database:
            _drop_later_work(database, month, day)
        publish_database(pipeline)
        with duckdb.connect(copy.published) as published:
            _drop_later_data(published, known, month, day)
        return render_report(copy.published)


def _require_stored(pipeline: Pipeline, month: date) -> None:
    """Raise an error unless an index has readings in this month's edition.

    An earlier quarter's edition does not make the month a stored one, unless the workspace has only quarters.
    """
    stored = {
        edition
        for index in installed_indices().values()
        for edition, release in pipeline.releases(index).items()
        if release.reason is None
    }
    months = {Edition.containing(edition.end, "monthly") for edition in stored if edition.shifted(1).start.day == 1}
    only_quarters = all(edition.cadence == "quarterly" for edition in stored)
    if Edition(month, "monthly") in months or (only_quarters and Edition.complete_at(month, "quarterly") in stored):
        return
    others = f" The stored months are {spans_label(months)}." if months else ""
    raise FsiError(
        f"No edition of {month:%Y-%m} is stored with readings. Make it with `fsi run --as-of {month:%Y-%m}`.{others}"
    )


def _drop_later_work(database: DuckDBPyConnection, month: date, day: date) -> None:
    """Delete from a copy of the pipeline's database the later editions, and the later studies and acknowledgements."""
    drop_later_editions(database, month)
    # The rows of the sensitivity name their own builds, and the report shows only those of the build that it shows.
    database.execute(
        "DELETE FROM studies WHERE build_id IS NULL AND study <> ? AND (study, edition) IS DISTINCT FROM (?, ?)",
        [SENSITIVITY.name, SCENARIOS.name, month],
    )
    database.execute(
        f"""
        DELETE FROM checks WHERE build_id = {NO_BUILD} AND CASE
            WHEN "check" = 'file'
                THEN subject NOT IN (SELECT name FROM files JOIN ingests USING (ingest_id) WHERE known_on <= ?)
            ELSE NOT starts_with(stage, 'raw_') AND stage NOT IN (SELECT study FROM studies WHERE edition IS NOT NULL)
        END
        """,
        [day],
    )
    database.execute("DELETE FROM acknowledgements WHERE acknowledged_at::DATE > ?", [day])


def _drop_later_data(published: DuckDBPyConnection, known: Ledger, month: date, day: date) -> None:
    """Leave in a publication only the files, series and episodes of this month, and mark it as a past month's."""
    known_from = "arrived_on" if Edition(day, "daily").kind(known.live_since) == "real time" else "available_on"
    published.execute(
        f"""
        UPDATE files SET observations = (
            SELECT count(*) FROM observations o WHERE o.sha256 = files.sha256 AND {known_from} <= ?
        ) WHERE withdrawn IS NULL
        """,
        [day],
    )
    published.execute("DELETE FROM files WHERE known_on > ? AND (observations = 0 OR withdrawn IS NOT NULL)", [day])
    # A quarterly edition has a later cut-off than its month, and what it read is part of the report.
    last_cutoff = max(day, Edition.complete_at(month, "quarterly").cutoff)
    published.execute("DELETE FROM observations WHERE available_on > ?", [last_cutoff])
    published.register("known_series", series_coverage(known, day))
    published.execute("DELETE FROM series")
    published.execute("INSERT INTO series BY NAME FROM known_series")
    published.execute("DELETE FROM events WHERE first_period > ?", [month])
    published.execute("UPDATE events SET last_period = ? WHERE last_period > ?", [month, month])
    published.execute("ALTER TABLE publication ADD COLUMN past_month DATE")
    published.execute("UPDATE publication SET past_month = ?", [month])
