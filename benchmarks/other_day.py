"""`python -m benchmarks.other_day COMMAND` is `fsi COMMAND` on the day that the variable `BENCHMARK_DAY` gives."""

import os
from datetime import UTC, date, datetime, time

from fsi_platform.common import clock

VARIABLE = "BENCHMARK_DAY"
_EVENING_IN_TAIPEI = time(10, tzinfo=UTC)


def set_clock(day: date) -> None:
    """Set the platform's clock in this process to the evening of a day, from where it runs on."""
    behind = datetime.now(UTC) - datetime.combine(day, _EVENING_IN_TAIPEI)
    clock.now = lambda: datetime.now(UTC) - behind


if __name__ == "__main__":
    set_clock(date.fromisoformat(os.environ[VARIABLE]))
    from fsi_platform.cli import main

    main()
