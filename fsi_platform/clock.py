"""The only place that reads the time. Cut-offs are days in Taipei, wherever the machine stands."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

TIMEZONE = "Asia/Taipei"


def now() -> datetime:
    """Taipei's wall clock, without a zone, as the warehouse stores it."""
    return datetime.now(ZoneInfo(TIMEZONE)).replace(tzinfo=None)


def today() -> date:
    return now().date()
