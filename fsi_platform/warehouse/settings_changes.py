"""Changes of `fsi.toml`, as entries of the audit log with each key's old and new value."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import load_settings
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
    """This is the key with its tables, such as `tfsi.beta_days`. A list is one value."""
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
    written = _written_settings(settings_file)
    changed = {
        key: {"old": recorded.get(key), "new": written.get(key)}
        for key in sorted(recorded.keys() | written.keys())
        if _shown(recorded.get(key)) != _shown(written.get(key))
    }
    if not changed:
        return
    subject = "; ".join(f"{key}: {_shown(values['old'])} → {_shown(values['new'])}" for key, values in changed.items())
    just_migrated = scalar(database, "SELECT arg_max(action, sequence) FROM audit_log") == BEGINNING
    reason = _FOUND_AT_THE_UPGRADE if just_migrated else None
    log_action(database, load_settings(settings_file), ACTION, subject, reason, details=changed)


def _written_settings(settings_file: Path) -> dict[str, Any]:
    """Return the values that the file sets, by dotted key and as JSON has them, apart from those that may be secret."""
    try:
        tables = tomllib.loads(settings_file.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, ValueError):
        load_settings(settings_file)  # This raises the error that explains a file which is there and is no TOML.
        return {}
    recordable = {name: table for name, table in tables.items() if name not in NOT_RECORDED}
    return dict(flattened(json.loads(json.dumps(recordable, default=str))))


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of a nested table with its dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _shown(value: object) -> str:
    return "default" if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True)
