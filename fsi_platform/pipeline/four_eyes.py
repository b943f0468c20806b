"""Four eyes: whoever corrected an input or changed a method of an edition cannot approve it.

People are told apart by their names and their accounts. Neither is a login, so this guards against oversight and not
against deceit.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.changes import Change
from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import series_behind, series_read
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.approvals import APPROVALS
from fsi_platform.warehouse.audit_log import current_account, current_user
from fsi_platform.warehouse.builds import Release
from fsi_platform.warehouse.settings_changes import ACTION
from fsi_platform.warehouse.sql import records

_SHARED_BY_ALL_INDICES = ("economy", "events", "source_ranks")

# An entry names its file by name and digest. A file that two people corrected with therefore counts for both.
_CORRECTIONS = """
    WITH touched AS (SELECT file_id, ingest_id FROM files UNION ALL SELECT file_id, ingest_id FROM withdrawals)
    SELECT sequence, "user", account, entry.action, subject, touched.ingest_id, max(period) AS last_period
    FROM touched JOIN files USING (file_id) JOIN ingests ON ingests.ingest_id = touched.ingest_id
    JOIN audit_log entry ON entry.action = ingests.action AND subject = name || ' (' || left(sha256, 12) || ')'
    JOIN observations o USING (file_id)
    WHERE ingests.action IN ('correction', 'withdrawal') AND list_contains(?, o.series) AND period <= ?
    GROUP BY ALL ORDER BY sequence
"""
_REACH_OF_BUILDS = """
    SELECT build_id, max(last_ingest) AS last_ingest, coalesce(max(last_entry), 0) AS last_entry
    FROM releases GROUP BY build_id
"""


@dataclass(frozen=True)
class _Intervention:
    """A correction, a withdrawal or a change of method, and who made it."""

    entry: Mapping[str, Any]
    """This is its entry in the audit log."""
    description: str
    applies_from: date
    """An edition that ends before this day does not show all of it."""

    def is_in(self, build: Mapping[str, Any]) -> bool:
        """Return whether it had been made when this build was last computed."""
        if "ingest_id" in self.entry:
            return bool(self.entry["ingest_id"] <= build["last_ingest"])
        return bool(self.entry["sequence"] <= build["last_entry"])

    def is_by(self, *names: str | None) -> bool:
        """Return whether any of these names is its maker's name or account."""
        return not _comparable(*names).isdisjoint(_comparable(self.entry["user"], self.entry["account"]))


def own_work(database: DuckDBPyConnection, settings: Settings, index: Index, release: Release, by: str) -> list[str]:
    """Return in words each correction and change of method in a build that is the approver's own.

    One that somebody else has approved in an earlier edition has had its four eyes, and no longer counts.
    """
    [build] = records(database, f"FROM ({_REACH_OF_BUILDS}) WHERE build_id = ?", release.build_id)
    query = f"FROM ({APPROVALS}) JOIN ({_REACH_OF_BUILDS}) USING (build_id) WHERE index_name = ? AND edition < ?"
    earlier_approvals = records(database, query, index.name, release.edition.start)

    def is_reviewed(intervention: _Intervention) -> bool:
        return any(
            intervention.is_in(approval)
            and intervention.applies_from <= Edition(approval["edition"], index.cadence).end
            and not intervention.is_by(approval["approved_by"], approval["entered_by"])
            for approval in earlier_approvals
        )

    interventions = [
        *_corrections(database, settings, index, release.edition),
        *_method_changes(database, settings, index, release.edition),
    ]
    descriptions = (
        f"{intervention.description} by {intervention.entry['user']} (account {intervention.entry['account'] or '?'})"
        for intervention in interventions
        if intervention.is_in(build)
        and intervention.is_by(by, current_user(), current_account())
        and not is_reviewed(intervention)
    )
    return list(dict.fromkeys(descriptions))


def _corrections(
    database: DuckDBPyConnection, settings: Settings, index: Index, edition: Edition
) -> Iterator[_Intervention]:
    """Yield the corrections and withdrawals of the series that an index reads, in the periods of this edition."""
    for entry in records(database, _CORRECTIONS, sorted(series_behind(index, settings)), edition.end):
        yield _Intervention(entry, f"the {entry['action']} {entry['subject']}", entry["last_period"])


def _method_changes(
    database: DuckDBPyConnection, settings: Settings, index: Index, edition: Edition
) -> Iterator[_Intervention]:
    """Yield the changes of `fsi.toml` that can bear on this edition."""
    # An entry with a reason holds the settings that a migration found, and nobody knows who chose those.
    for entry in records(database, "FROM audit_log WHERE action = ? AND reason IS NULL ORDER BY sequence", ACTION):
        for key, applies_from in _changed_keys(json.loads(entry["details"])):
            if applies_from <= edition.end and _bears_on(key, index, settings):
                yield _Intervention(entry, f"the change of {key}", applies_from)


def _changed_keys(details: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, date]]:
    """Yield each key that an entry changed, with the day from which that applies.

    The key `changes` stands for the keys in each dated change that was added, edited or removed.
    """
    for key, values in details.items():
        if key != "changes":
            yield key, date.min
            continue
        old, new = values["old"] or [], values["new"] or []
        for change in (*old, *new):
            if (change in old) != (change in new):
                dated = Change.model_validate(change)
                yield from ((inner_key, dated.first_month) for inner_key in dated.values)


def _bears_on(key: str, index: Index, settings: Settings) -> bool:
    """Return whether a setting can change an index, either itself or through another index that it reads."""
    table, _, within = key.partition(".")
    read = series_read(index, settings)
    if table == "series":
        is_read = within.partition(".")[0] in read
    elif table == "indicators":  # An indicator that was switched off is no longer among the inputs.
        is_read = any(series in settings.indicators for series in read)
    elif table == "firms":
        is_read = index.inputs(settings).entities is not None or any(
            settings.series[series].per_entity for series in read if series in settings.series
        )
    else:
        is_read = table in (index.name, *_SHARED_BY_ALL_INDICES)
    return is_read or any(_bears_on(key, upstream, settings) for upstream in upstream_of(index, settings))


def _comparable(*names: str | None) -> set[str]:
    """Return the names without differences of case or spacing."""
    return {" ".join(name.casefold().split()) for name in names if name}
