"""Builds: one index's tables for one edition, from one set of inputs, settings, code and libraries.

A build's stages are written one by one, and nothing reads them until the last is written and the build is
released, in the same transaction. An edition is its latest release; the earlier ones stay on record.
"""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform import clock
from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.edition import Edition
from fsi_platform.findings import Finding
from fsi_platform.indices.recipe import Frames, Recipe, Stage
from fsi_platform.tables import Table
from fsi_platform.versions import libraries
from fsi_platform.warehouse.findings import replace_findings
from fsi_platform.warehouse.observations import last_ingest
from fsi_platform.warehouse.settings_log import record_settings
from fsi_platform.warehouse.sql import (
    among,
    append,
    ensure_table,
    records,
    scalar,
    select_list,
    stored_columns,
    stored_name,
)

CURRENT_RELEASES = """
    SELECT * FROM releases JOIN builds USING (build_id)
    QUALIFY release_id = max(release_id) OVER (PARTITION BY index_name, edition)
"""


@dataclass(frozen=True)
class Identity:
    """What an edition is a pure function of."""

    inputs: str
    settings: str
    code: str


@dataclass(frozen=True)
class Release:
    build_id: int
    edition: Edition
    identity: Identity
    reason: str | None
    """Why it has no rows, if it has none."""
    last_ingest: int
    settings_id: str
    run_id: str
    released_at: datetime

    @property
    def closed(self) -> bool:
        """Built after its cut-off, so that no later release of data can belong in it."""
        return self.released_at.date() > self.edition.cutoff


@dataclass(frozen=True)
class StageOutcome:
    """One stage of one build."""

    build_id: int
    edition: Edition
    frames: Frames
    reason: str | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def blocked(self) -> bool:
        return any(finding.blocks for finding in self.findings)


def releases(database: DuckDBPyConnection, recipe: Recipe) -> dict[Edition, Release]:
    """The stored editions, oldest first."""
    rows = records(database, f"FROM ({CURRENT_RELEASES}) WHERE index_name = ? ORDER BY edition", recipe.name)
    return {one.edition: one for one in (_release_of(row, recipe) for row in rows)}


def release_history(database: DuckDBPyConnection, recipe: Recipe, edition: Edition) -> list[Release]:
    query = "FROM releases JOIN builds USING (build_id) WHERE index_name = ? AND edition = ? ORDER BY release_id"
    return [_release_of(row, recipe) for row in records(database, query, recipe.name, edition.start)]


def _release_of(row: dict[str, Any], recipe: Recipe) -> Release:
    identity = Identity(row["inputs_fingerprint"], row["settings_fingerprint"], row["code_version"])
    rest = (row[name] for name in ("reason", "last_ingest", "settings_id", "run_id", "released_at"))
    return Release(row["build_id"], Edition(row["edition"], recipe.cadence), identity, *rest)


def register(database: DuckDBPyConnection, recipe: Recipe, identities: dict[Edition, Identity]) -> dict[Edition, int]:
    """Each edition's build, which is a new one unless the same was begun before with the same libraries."""
    shared = {"index_name": recipe.name, "libraries": json.dumps(libraries())}
    query = f"""
        SELECT edition, inputs_fingerprint, settings_fingerprint, code_version, build_id FROM builds
        WHERE {" AND ".join(f"{name} = ?" for name in shared)}
    """
    begun = {row[:-1]: row[-1] for row in database.execute(query, list(shared.values())).fetchall()}
    next_id = scalar(database, "SELECT count(*) + 1 FROM builds")
    builds: dict[Edition, int] = {}
    new: list[dict[str, object]] = []
    for edition, identity in identities.items():
        builds[edition] = begun.get((edition.start, *astuple(identity)), next_id + len(new))
        if builds[edition] >= next_id:
            digests = zip(
                ("inputs_fingerprint", "settings_fingerprint", "code_version"), astuple(identity), strict=True
            )
            new.append({"build_id": builds[edition], "edition": edition.start, "seeds": recipe.seeds, **dict(digests)})
    append(database, "builds", [row | shared for row in new])
    return builds


def passed_stages(database: DuckDBPyConnection, stage: Stage, build_ids: Sequence[int]) -> dict[int, str | None]:
    """The builds in which this stage is written, each with its reason for having no rows."""
    query = "SELECT build_id, reason FROM stages WHERE stage = ? AND NOT blocked AND list_contains(?, build_id)"
    return dict(database.execute(query, [stage.name, list(build_ids)]).fetchall())


def write_stage(
    database: DuckDBPyConnection,
    stage: Stage,
    outcomes: Sequence[StageOutcome],
    stacked: Frames,
    run_id: str,
) -> None:
    """Replace exactly these builds' rows. `stacked` has them all, by `build_id`; a blocked build's are left out."""
    passed = [outcome.build_id for outcome in outcomes if not outcome.blocked]
    for table in stage.tables if passed else ():
        ensure_table(database, table)
        database.execute(f"DELETE FROM {stored_name(table)} WHERE {among(passed)}")
        rows = stacked[table.name]
        rows = rows if len(passed) == len(outcomes) else rows[rows["build_id"].isin(passed)]
        append(database, stored_name(table), rows, ["build_id", *table.column_names])
    everyone = [outcome.build_id for outcome in outcomes]
    database.execute(f"DELETE FROM stages WHERE stage = ? AND {among(everyone)}", [stage.name])
    done = {"stage": stage.name, "run_id": run_id, "finished_at": clock.now()}
    statuses = [{"build_id": one.build_id, "reason": one.reason, "blocked": one.blocked, **done} for one in outcomes]
    append(database, "stages", statuses)
    replace_findings(database, stage.name, {outcome.build_id: outcome.findings for outcome in outcomes})


def release(database: DuckDBPyConnection, outcomes: Sequence[StageOutcome], settings: Settings, run_id: str) -> None:
    shared = {
        "run_id": run_id,
        "released_at": clock.now(),
        "last_ingest": last_ingest(database),
        "settings_id": record_settings(database, settings),
    }
    rows = [
        {"release_id": release_id, "build_id": outcome.build_id, "reason": outcome.reason, **shared}
        for release_id, outcome in enumerate(outcomes, start=scalar(database, "SELECT count(*) + 1 FROM releases"))
    ]
    append(database, "releases", rows)


def read_table(database: DuckDBPyConnection, table: Table, build_ids: Sequence[int]) -> dict[int, pd.DataFrame]:
    """Each build's rows, in the order in which they were written."""
    present = stored_columns(database, table)
    if not present or not build_ids:
        return {build_id: table.empty() for build_id in build_ids}
    rows = database.execute(
        f"SELECT build_id, {select_list(table, present)} FROM {stored_name(table)} t "
        f"WHERE {among(build_ids)} ORDER BY build_id, t.rowid"
    ).df()
    starts, stops = (np.searchsorted(rows["build_id"], build_ids, side) for side in ("left", "right"))
    return {
        build_id: table.conform(rows.iloc[start:stop])
        for build_id, start, stop in zip(build_ids, starts, stops, strict=True)
    }


def read_frames(database: DuckDBPyConnection, recipe: Recipe, build_id: int) -> dict[str, pd.DataFrame]:
    return {table.name: read_table(database, table, [build_id])[build_id] for table in recipe.tables}


def blocked_builds(database: DuckDBPyConnection, recipe: Recipe) -> dict[Edition, int]:
    """The editions whose latest attempt was blocked."""
    query = """
        SELECT edition, build_id FROM stages JOIN builds USING (build_id) WHERE index_name = ?
        QUALIFY blocked AND finished_at = max(finished_at) OVER (PARTITION BY edition) ORDER BY edition
    """
    found: list[tuple[date, int]] = database.execute(query, [recipe.name]).fetchall()
    return {Edition(start, recipe.cadence): build_id for start, build_id in found}
