"""The settings that each ingest and build ran under, kept so that they can be repeated."""

import json

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings, settings_from
from fsi_platform.common.compute import fingerprint
from fsi_platform.warehouse.sql import append, scalar

NOT_RECORDED = {"alerts", "compute", "dagster", "fetch"}
"""These tables of the settings change no number, and may hold an address or a token."""


def settings_json(settings: Settings) -> str:
    """Return the settings as they are recorded."""
    return settings.model_dump_json(exclude=NOT_RECORDED)


def settings_id(settings: Settings) -> str:
    """Return the key of these settings in the table `settings`."""
    return fingerprint(settings_json(settings))[:16]


def record_settings(database: DuckDBPyConnection, settings: Settings) -> str:
    """Store the settings unless they are stored already, and return their key."""
    identifier = settings_id(settings)
    if not scalar(database, "SELECT count(*) FROM settings WHERE settings_id = ?", identifier):
        append(database, "settings", [{"settings_id": identifier, "content": settings_json(settings)}])
    return identifier


def recorded_settings(database: DuckDBPyConnection, identifier: str) -> Settings:
    """Return the settings that are stored under this key."""
    content = scalar(database, "SELECT content FROM settings WHERE settings_id = ?", identifier)
    return settings_from(json.loads(content), f"The recorded settings {identifier}", "record")
