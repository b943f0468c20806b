"""Which editions a schedule owes."""

from collections.abc import Mapping
from datetime import date

from fsi_platform.editions.edition import Cadence, Edition
from fsi_platform.warehouse.builds import Release


def due_editions(cadence: Cadence, stored: Mapping[Edition, Release], today: date) -> list[Edition]:
    """Return the editions to build today: the open ones, and those not yet built since their cut-off passed.

    Editions that were missed since the last open one, as when the daemon was down, are made up. A closed
    edition is never due, however stale.
    """
    current = Edition.current(today, cadence)
    if cadence == "daily":
        # Each day's edition holds the whole history, so a day that was missed is not worth making up.
        return [*(edition for edition, release in stored.items() if not release.closed and edition < current), current]
    just_closed = current
    while just_closed.cutoff >= today:
        just_closed = just_closed.shifted(-1)
    first = min([just_closed, *(edition for edition, release in stored.items() if not release.closed)])
    return [edition for edition in first.through(current) if edition not in stored or not stored[edition].closed]
