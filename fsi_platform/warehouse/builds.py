"""Builds: one index's tables for one edition, from one set of inputs, settings, code and libraries.

A build's stages are written one by one, and nothing reads them until the last is written and the build is
released, in the same transaction. An edition is its latest release. A released build's rows never change.

"Latest" always means last in sequence, because a clock can be wrong and a time zone can change. An edition that a wrong
clock built ahead of its time stays on the record, but does not count as stored while it lies in the future.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date, datetime

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import clock
from fsi_platform.common.versions import libraries
from fsi_platform.computing.build import Build, StageResult
from fsi_platform.contract.index import Index, Stage
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.audit_log import current_user
from fsi_platform.warehouse.chain import chain_length
from fsi_platform.warehouse.checks import replace_check_results
from fsi_platform.warehouse.confirming import confirm
from fsi_platform.warehouse.observations import last_ingest
from fsi_platform.warehouse.settings_log import record_settings
from fsi_platform.warehouse.sql import among, append, ensure_table, literal, read_table, records, scalar, stored_name
from fsi_platform.warehouse.stored_text import stored_text, text_columns

# A build that a rebuild has confirmed takes on that rebuild's fingerprints, and so is no longer stale.
RELEASES = """
    SELECT r.*, b.* EXCLUDE (build_id) FROM releases r JOIN builds b ON b.build_id = coalesce(confirmed_by, r.build_id)
"""
_UNREFUSED = f"FROM ({RELEASES}) WHERE build_id NOT IN (SELECT build_id FROM user_checks WHERE NOT passed)"


@dataclass(frozen=True)
class Identity:
    """The digests of the inputs and settings, and the version of the code, that fully determine an edition."""

    inputs: str
    settings: str
    code: str


@dataclass(frozen=True)
class Release:
    """The record that made a build its edition's build."""

    build_id: int
    edition: Edition
    identity: Identity
    reason: str | None
    """This says why the edition has no rows, and is None if it has some."""
    last_ingest: int
    settings_id: str
    run_id: str
    released_at: datetime

    @property
    def closed(self) -> bool:
        """Return whether the edition was built after its cut-off, so that no later data can belong in it."""
        return is_closed(self.edition, self.released_at)


def is_closed(edition: Edition, released_at: datetime) -> bool:
    """Return whether a release came after its edition's cut-off. A clock that ran ahead closes no edition early."""
    return min(released_at.date(), clock.latest_day()) > edition.cutoff


def _in_the_future(index: Index) -> str:
    """Return an SQL condition that `index_name` and `edition` name one of this index's editions after the current."""
    current = Edition.current(clock.latest_day(), index.cadence)
    return f"(index_name = {literal(index.name)} AND edition > DATE '{current.start}')"


def current_releases() -> str:
    """Return the query for the latest release of each stored edition of every index."""
    not_future = "".join(f" AND NOT {_in_the_future(index)}" for index in installed_indices().values())
    return f"{_UNREFUSED}{not_future} QUALIFY release_id = max(release_id) OVER (PARTITION BY index_name, edition)"


def future_editions(database: DuckDBPyConnection, index: Index) -> list[Edition]:
    """Return the editions that were released, and that lie in the future by today's clock."""
    query = f"SELECT DISTINCT edition FROM ({RELEASES}) WHERE {_in_the_future(index)} ORDER BY edition"
    return [Edition(row["edition"], index.cadence) for row in records(database, query)]


def releases(database: DuckDBPyConnection, index: Index) -> dict[Edition, Release]:
    """Return the latest release of each stored edition, oldest edition first, leaving out refused builds."""
    # An edition's last release replaces its others in the dictionary, which is quicker than `current_releases`.
    rows = f"{_UNREFUSED} AND index_name = ? AND NOT {_in_the_future(index)} ORDER BY edition, release_id"
    return {stored.edition: stored for stored in _read_releases(database, index, rows)}


def release_history(database: DuckDBPyConnection, index: Index) -> list[Release]:
    """Return every release of every edition, in the order in which they were made."""
    return _read_releases(database, index, f"FROM ({RELEASES}) WHERE index_name = ? ORDER BY release_id")


def _read_releases(database: DuckDBPyConnection, index: Index, rows: str) -> list[Release]:
    """Return the releases that follow `FROM` in the SQL `rows`, whose one parameter is the index's name."""
    query = f"""
        SELECT build_id, edition, inputs_fingerprint, settings_fingerprint, code_version,
               reason, last_ingest, settings_id, run_id, released_at {rows}
    """
    return [
        Release(build_id, Edition(start, index.cadence), Identity(inputs, settings, code), *rest)
        for build_id, start, inputs, settings, code, *rest in database.execute(query, [index.name]).fetchall()
    ]


def register(database: DuckDBPyConnection, index: Index, identities: dict[Edition, Identity]) -> dict[Edition, int]:
    """Return the id of each edition's build, and register the builds that are new.

    An earlier build is taken up again if it has the same identity and libraries, and was never released.
    """
    shared = {"index_name": index.name, "libraries": json.dumps(libraries())}
    query = f"""
        SELECT edition, inputs_fingerprint, settings_fingerprint, code_version, build_id FROM builds
        WHERE {" AND ".join(f"{name} = ?" for name in shared)}
          AND build_id NOT IN (SELECT coalesce(confirmed_by, build_id) FROM releases)
    """
    begun = {row[:-1]: row[-1] for row in database.execute(query, list(shared.values())).fetchall()}
    next_id = scalar(database, "SELECT count(*) + 1 FROM builds")
    build_ids: dict[Edition, int] = {}
    new_rows: list[dict[str, object]] = []
    for edition, identity in identities.items():
        build_ids[edition] = begun.get((edition.start, *astuple(identity)), next_id + len(new_rows))
        if build_ids[edition] >= next_id:
            digests = zip(
                ("inputs_fingerprint", "settings_fingerprint", "code_version"), astuple(identity), strict=True
            )
            new_rows.append(
                {"build_id": build_ids[edition], "edition": edition.start, "seeds": index.seeds, **dict(digests)}
            )
    append(database, "builds", [row | shared for row in new_rows])
    return build_ids


def read_stages(database: DuckDBPyConnection, stages: Sequence[Stage], build_ids: Mapping[Edition, int]) -> list[Build]:
    """Return these builds with the tables of the `stages` that they have passed, up to the first that they have not."""
    builds = {build_id: Build(edition) for edition, build_id in build_ids.items()}
    query = "FROM stages WHERE stage = ? AND NOT blocked AND list_contains(?, build_id)"
    reasons: dict[int, str | None] = dict.fromkeys(builds)
    for stage in stages:
        passed = records(database, query, stage.name, list(reasons)) if reasons else []
        reasons = {row["build_id"]: None if row["reason"] is None else stored_text("reason", row) for row in passed}
        tables = {table.name: read_table(database, table, sorted(reasons)) for table in stage.tables}
        for build_id, reason in reasons.items():
            frames = {**builds[build_id].frames, **{name: rows[build_id] for name, rows in tables.items()}}
            builds[build_id] = replace(builds[build_id], frames=frames, reason=reason)
    return list(builds.values())


def write_stage(
    database: DuckDBPyConnection, result: StageResult, build_ids: Mapping[Edition, int], run_id: str, now: datetime
) -> None:
    """Replace these builds' rows, status and check results for one stage. A blocked build stores no rows."""
    stage = result.stage
    attempted = {build_ids[build.edition]: build for build in result.builds}
    passed = {build_id: build for build_id, build in attempted.items() if not build.blocked}
    for table in stage.tables if passed else ():
        ensure_table(database, table)
        database.execute(f"DELETE FROM {stored_name(table)} WHERE {among(passed)}")
        rows = table.stack({build_id: build.frames[table.name] for build_id, build in passed.items()}, "build_id")
        append(database, stored_name(table), rows, ["build_id", *table.column_names])
    for log in ("stages", "series_read"):
        database.execute(f"DELETE FROM {log} WHERE stage = ? AND {among(attempted)}", [stage.name])
    spans = [
        {"build_id": build_id, "stage": stage.name, **span._asdict()}
        for build_id, build in passed.items()
        for span in build.series_read
    ]
    append(database, "series_read", spans)
    done = {"stage": stage.name, "run_id": run_id, "finished_at": now}
    statuses = [
        {"build_id": build_id, **text_columns("reason", build.reason), "blocked": build.blocked, **done}
        for build_id, build in attempted.items()
    ]
    append(database, "stages", statuses)
    replace_check_results(
        database, stage.name, {build_id: build.check_results for build_id, build in attempted.items()}
    )


def release(database: DuckDBPyConnection, builds: Mapping[int, Build], settings: Settings, run_id: str) -> None:
    """Make each of these builds, which are keyed by id, its edition's build.

    A build that repeats the numbers of a stored build releases that stored build again.
    """
    confirmed = confirm(database, list(builds))
    shared = {
        "built_by": current_user(),
        "run_id": run_id,
        "released_at": settings.economy.now(),
        "last_ingest": last_ingest(database),
        "last_entry": chain_length(database),
        "settings_id": record_settings(database, settings),
    }
    first_id = scalar(database, "SELECT count(*) + 1 FROM releases")
    rows = [
        {
            "release_id": release_id,
            "build_id": confirmed.get(build_id, build_id),
            "confirmed_by": build_id if build_id in confirmed else None,
            "reason": build.reason,
            **shared,
        }
        for release_id, (build_id, build) in enumerate(builds.items(), start=first_id)
    ]
    append(database, "releases", rows)


def drop_later_editions(database: DuckDBPyConnection, month: date) -> None:
    """Take out the editions after this month's, with their approvals and studies. Never do it to the real record."""
    later = "SELECT build_id FROM builds WHERE index_name = ? AND edition > ?"
    for name, index in installed_indices().items():
        edition = Edition.complete_at(month, index.cadence)
        for log in ("releases", "stages", "approvals", "studies"):
            database.execute(f"DELETE FROM {log} WHERE build_id IN ({later})", [name, edition.start])


def read_frames(database: DuckDBPyConnection, index: Index, build_id: int) -> dict[str, pd.DataFrame]:
    """Return every table of one build, by the table's name."""
    return {table.name: read_table(database, table, [build_id])[build_id] for table in index.tables}


def blocked_builds(database: DuckDBPyConnection, index: Index) -> dict[Edition, int]:
    """Return the editions whose latest attempt was blocked at any stage, each with the id of its build."""
    query = f"""
        SELECT edition, build_id FROM stages JOIN builds USING (build_id)
        WHERE index_name = ? AND NOT {_in_the_future(index)}
        QUALIFY bool_or(blocked) OVER (PARTITION BY build_id)
            AND stages.rowid = max(stages.rowid) OVER (PARTITION BY edition)
        ORDER BY edition
    """
    blocked: list[tuple[date, int]] = database.execute(query, [index.name]).fetchall()
    return {Edition(start, index.cadence): build_id for start, build_id in blocked}
