"""The only place that reads the time. `EconomySettings` turns it into the economy's own day."""

from datetime import UTC, date, datetime, timedelta, timezone

_EARLIEST_ZONE = timezone(timedelta(hours=14))


def now() -> datetime:
    """Return the present moment in UTC."""
    return datetime.now(UTC)


def latest_day() -> date:
    """Return the latest day that has begun anywhere. Any day after it is the future in every time zone."""
    return now().astimezone(_EARLIEST_ZONE).date()
