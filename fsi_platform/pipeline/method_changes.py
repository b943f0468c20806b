"""Which settings of an index's method differ between two editions, and why."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from fsi_platform.catalog.changed_setting import ChangedSetting
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import upstream_edition
from fsi_platform.contract.registry import installed_indices, upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.warehouse.builds import Release, releases
from fsi_platform.warehouse.settings_changes import changed_keys
from fsi_platform.warehouse.settings_log import NOT_RECORDED, recorded_settings


@dataclass(frozen=True)
class Method:
    """The settings that make one edition of an index, among them those of the editions that it reads."""

    index: Index
    edition: Edition
    settings: Settings
    """The workspace's settings, with their dated changes."""

    @cached_property
    def in_force(self) -> Settings:
        return self.settings.for_edition(self.edition)

    def of_upstream(self, upstream: Index) -> "Method":
        """Return the method of the edition of another index that this edition reads."""
        return Method(upstream, upstream_edition(upstream, self.edition), self.settings)

    def for_any_edition(self) -> Settings:
        """Return settings without dated changes, under which any edition is computed by this method."""
        return self.in_force.model_copy(update=self._tables_of_indices())

    def _tables_of_indices(self) -> dict[str, object]:
        tables: dict[str, object] = {self.index.name: self.in_force.indices[self.index.name]}
        for upstream in upstream_of(self.index, self.in_force):
            tables |= self.of_upstream(upstream)._tables_of_indices()
        return tables


def changed_settings(before: Method, after: Method) -> list[ChangedSetting]:
    """Return the settings that differ between two methods of an index, and that can change its results."""
    since = [
        change
        for change in after.settings.changes_for(after.edition)
        if change not in before.settings.changes_for(before.edition)
    ]
    changed = {}
    for key, old, new in _differences(after.index, before.in_force, after.in_force):
        if cause := next((change for change in reversed(since) if change.sets(key)), None):
            month = f"{cause.first_month:%Y-%m}"
            changed[key] = ChangedSetting(key, old, new, month, cause.reason, cause.reason_zh or None)
        else:
            changed[key] = ChangedSetting(key, old, new)
    for upstream in upstream_of(after.index, after.in_force):
        for setting in changed_settings(before.of_upstream(upstream), after.of_upstream(upstream)):
            changed.setdefault(setting.setting, setting)
    return list(changed.values())


@dataclass
class StoredMethods:
    """The methods of a workspace's stored builds. Each recorded version of the settings is read once."""

    database: DuckDBPyConnection
    _settings: dict[str, Settings | None] = field(default_factory=dict)

    def of(self, index: Index, release: Release) -> Method | None:
        """Return a release's method, or None if the installed indices no longer accept its settings."""
        if release.settings_id not in self._settings:
            try:
                self._settings[release.settings_id] = recorded_settings(self.database, release.settings_id)
            except FsiError:
                self._settings[release.settings_id] = None
        settings = self._settings[release.settings_id]
        return Method(index, release.edition, settings) if settings else None

    def changed_between(self, index: Index, before: Release, after: Release) -> list[ChangedSetting]:
        """Return the settings that differ between two releases of an index, as far as they can be named."""
        old, new = self.of(index, before), self.of(index, after)
        return changed_settings(old, new) if old and new else []


def method_change_rows(database: DuckDBPyConnection, settings: Settings) -> Iterator[dict[str, object]]:
    """Yield the rows of the table `method_changes`, which compares each edition that has rows with the one before."""
    methods = StoredMethods(database)
    for name, index in installed_indices().items():
        computed = [release for release in releases(database, index).values() if release.reason is None]
        reads_others = bool(upstream_of(index, settings))
        for before, after in pairwise(computed):
            if before.identity.settings == after.identity.settings and not reads_others:
                continue
            for changed in methods.changed_between(index, before, after):
                yield vars(changed) | {
                    "index_name": name,
                    "edition": after.edition.start,
                    "previous_edition": before.edition.start,
                    "old_value": json.dumps(changed.old, ensure_ascii=False),
                    "new_value": json.dumps(changed.new, ensure_ascii=False),
                }


def _differences(index: Index, old: Settings, new: Settings) -> Iterator[tuple[str, object, object]]:
    """Yield the key and the two values of each setting that differs, and that the index's fingerprint depends on."""
    version = settings_version(index, new)
    if settings_version(index, old) == version:
        return
    old_tables, new_tables = (side.model_dump(mode="json", exclude=NOT_RECORDED) for side in (old, new))
    for table, new_entries in new_tables.items():
        if not isinstance(new_entries, Mapping):
            continue
        old_entries = old_tables[table]
        for entry in {**old_entries, **new_entries}:
            was, now = old_entries.get(entry), new_entries.get(entry)
            if was != now and _version_with_old_entry(index, old, new, table, entry) != version:
                for key, values in changed_keys({table: {entry: was}}, {table: {entry: now}}).items():
                    yield key, values["old"], values["new"]


def _version_with_old_entry(index: Index, old: Settings, new: Settings, table: str, entry: str) -> str | None:
    """Return the index's fingerprint under the new settings with one entry put back, or None if they do not fit."""
    old_entries, new_table = dict(getattr(old, table)), getattr(new, table)
    put_back = {entry: old_entries[entry]} if entry in old_entries else {}
    if isinstance(new_table, BaseModel):
        mixed: object = new_table.model_copy(update=put_back)
    else:
        mixed = {name: value for name, value in new_table.items() if name != entry} | put_back
    try:
        return settings_version(index, new.model_copy(update={table: mixed}))
    except Exception:  # The mixture was never validated, so an index's code can fail on it in any way.
        return None
