"""Who did what, and when. A name here is a record and not a login: nothing checks it."""

import getpass
import os

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.warehouse.sql import append


def current_user() -> str:
    """Return the name in `FSI_USER`, or else that of the account that the process runs under."""
    try:
        return os.environ.get("FSI_USER", "").strip() or getpass.getuser()
    except (KeyError, OSError):  # An account without a name, as in some containers.
        return "unknown"


def log_action(
    database: DuckDBPyConnection,
    settings: Settings,
    action: str,
    subject: str,
    reason: str | None = None,
    user: str | None = None,
) -> None:
    """Add an entry to the audit log. Call this in the transaction that does the action."""
    entry = {"user": user or current_user(), "action": action, "subject": subject, "reason": reason}
    append(database, "audit_log", [{"logged_at": settings.economy.now(), **entry}])
