"""Changes of `fsi.toml`, as entries of the audit log with each key's old and new value."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.changes import Change, dotted
from fsi_platform.catalog.settings import Settings, load_settings
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.audit_log import log_action
from fsi_platform.warehouse.chain import BEGINNING
from fsi_platform.warehouse.settings_log import NOT_RECORDED
from fsi_platform.warehouse.sql import records, scalar

ACTION = "settings"
_FOUND_AT_THE_UPGRADE = "These settings were in fsi.toml when the chain began. Their earlier values are not known"


@dataclass(frozen=True)
class SettingChange:
    """One key of `fsi.toml` that a writing command found changed. A value of None stands for the default."""

    sequence: int
    logged_at: datetime
    user: str
    """This is whoever ran that command, who need not be whoever edited the file."""
    key: str
    """This is the key with its tables, such as `economy.market`. A list is one value."""
    old: Any
    new: Any


def setting_changes(database: DuckDBPyConnection) -> list[SettingChange]:
    """Return every recorded change of a setting, oldest first."""
    return [
        SettingChange(entry["sequence"], entry["logged_at"], entry["user"], key, values["old"], values["new"])
        for entry in records(database, "FROM audit_log WHERE action = ? ORDER BY sequence", ACTION)
        for key, values in json.loads(entry["details"]).items()
    ]


def log_settings_change(database: DuckDBPyConnection, settings_file: Path) -> None:
    """Add one entry for all the keys of the file that differ from what the record last said of them, if any do.

    A file that cannot be used raises its error and is not recorded.
    """
    recorded = {change.key: change.new for change in setting_changes(database)}
    changed = changed_keys(recorded, _written_settings(settings_file))
    if not changed:
        return
    settings = load_settings(settings_file)
    just_migrated = scalar(database, "SELECT arg_max(action, sequence) FROM audit_log") == BEGINNING
    reason = _FOUND_AT_THE_UPGRADE if just_migrated else None
    log_action(database, settings, ACTION, _in_words(changed), reason, details=changed)
    if dated := changed.get("changes"):
        for written in dated["new"] or ():
            if written not in (dated["old"] or ()):
                _log_dated_change(database, settings, Change.model_validate(written))


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the `old` and `new` value of each dotted key that differs between two sets of tables, as JSON has them."""
    old, new = dict(dotted(old)), dict(dotted(new))
    return {
        key: {"old": old.get(key), "new": new.get(key)}
        for key in sorted(old.keys() | new.keys())
        if _shown(old.get(key)) != _shown(new.get(key))
    }


def _log_dated_change(database: DuckDBPyConnection, settings: Settings, change: Change) -> None:
    """Add an entry with a dated change's reason, and with the values in force before and from its month."""
    first = Edition(change.first_month, "monthly")
    before, after = (settings.for_edition(edition).model_dump(mode="json") for edition in (first.shifted(-1), first))
    changed = {key: values for key, values in changed_keys(before, after).items() if change.sets(key)}
    subject = f"from {first}: {_in_words(changed) or 'no value differs'}"
    log_action(database, settings, "method change", subject, change.reason, details=changed)


def _in_words(changed: Mapping[str, Mapping[str, Any]]) -> str:
    return "; ".join(f"{key}: {_shown(values['old'])} → {_shown(values['new'])}" for key, values in changed.items())


def _written_settings(settings_file: Path) -> dict[str, Any]:
    """Return the values that the file sets, by dotted key and as JSON has them, apart from those that may be secret."""
    try:
        tables = tomllib.loads(settings_file.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, ValueError):
        load_settings(settings_file)  # This raises the error that explains a file which is there and is no TOML.
        return {}
    recordable = {name: table for name, table in tables.items() if name not in NOT_RECORDED}
    return dict(dotted(json.loads(json.dumps(recordable, default=str))))


def _shown(value: object) -> str:
    return "default" if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True)
