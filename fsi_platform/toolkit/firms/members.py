"""Which firms an index covers."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.index import StageInput
from fsi_platform.toolkit.months import Integers, month_of, months_of


def enabled_firms(settings: Settings) -> tuple[str, ...]:
    """Return the tickers of the catalog's enabled firms, in order."""
    return tuple(sorted(ticker for ticker, firm in settings.firms.items() if firm.enabled))


def firms_in(given: StageInput) -> tuple[str, ...]:
    """Return the catalog's enabled firms, or every firm in the data where the catalog lists none."""
    if given.settings.firms:
        return enabled_firms(given.settings)
    return tuple(sorted({entity for _, entity in given.data.keys() if entity}))  # noqa: SIM118 (not a mapping)


def standing(firms: Collection[str], periods: pd.Series, given: StageInput) -> Integers:
    """Return how many of the firms had not been absorbed by each period."""
    mergers = given.settings.mergers(given.data.edition.end)
    absorbed = sorted(month_of(merger.on) for firm, merger in mergers.items() if firm in firms)
    return len(firms) - np.searchsorted(absorbed, months_of(periods), side="right")
