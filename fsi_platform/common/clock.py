"""The only place that reads the time. `EconomySettings` turns it into the economy's own day."""

from datetime import UTC, datetime


def now() -> datetime:
    """Return the present moment in UTC."""
    return datetime.now(UTC)
