"""A scenario on a stored edition."""

from pathlib import Path
from typing import TYPE_CHECKING

from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition

if TYPE_CHECKING:
    from fsi_platform.audit.scenarios import WhatIfResult


def what_if(
    index: str, period: str, *, home: Path | str | None = None, edition: str | None = None, **options: object
) -> "WhatIfResult":
    """Return what `fsi what-if` prints. `options` are the index's own flags, with underscores. Nothing is stored.

    The result's `baseline` and `scenario` each have a `total`, and `rows` that `pandas.DataFrame` takes.
    """
    from fsi_platform.audit.scenarios import try_scenario
    from fsi_platform.contract.registry import index_named
    from fsi_platform.warehouse.workspace import Workspace

    chosen_index = index_named(index)
    if chosen_index.period_cadence != "quarterly" and "q" in str(period).lower():
        raise FsiError(
            f"{chosen_index.name} is {chosen_index.period_cadence}, and {period} is a quarter. Write a month: 2008-09."
        )
    chosen_edition = None if edition is None else Edition.parse(str(edition), chosen_index.cadence)
    return try_scenario(
        Workspace.at(home),
        chosen_index,
        Edition.parse(str(period), chosen_index.period_cadence),
        chosen_edition,
        options,
    )
