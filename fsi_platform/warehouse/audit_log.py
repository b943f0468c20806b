"""Who did what, and when. A name here is a record and not a login: nothing checks it."""

import getpass
import json
import os
from collections.abc import Mapping
from datetime import datetime

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.settings import Settings
from fsi_platform.warehouse.chain import add_entry


def current_user() -> str:
    """Return the name in `FSI_USER`, or else that of the account."""
    return os.environ.get("FSI_USER", "").strip() or current_account()


def current_account() -> str:
    """Return the name of the operating system's account that the process runs under."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # An account without a name, as in some containers.
        return "unknown"


def log_action(
    database: DuckDBPyConnection,
    settings: Settings,
    action: str,
    subject: str,
    reason: str | None = None,
    user: str | None = None,
    *,
    details: Mapping[str, object] | None = None,
    logged_at: datetime | None = None,
) -> None:
    """Add an entry to the audit log's hash chain.

    Call this in the transaction that does the action, and after the action's rows are stored, so that it covers them.
    """
    entry = {
        "logged_at": logged_at or settings.economy.now(),
        "user": user or current_user(),
        "account": current_account(),
        "action": action,
        "subject": subject,
        "reason": reason,
        "details": None if details is None else json.dumps(details, ensure_ascii=False),
    }
    add_entry(database, entry)
