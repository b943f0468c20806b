"""The names of the platform's core that the built-in indices need, and that the public contract does not have."""

from fsi_platform.catalog.economy import ROLES, EconomySettings
from fsi_platform.catalog.entries import SAME_ORDER, Merger, Period
from fsi_platform.catalog.indicators import Indicator
from fsi_platform.common.checks import LATER_ACQUISITION
from fsi_platform.common.compute import Floats, LocalWorkers, fingerprint
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import add_months, period_label
from fsi_platform.editions.harmonize import FLAGS, Harmonized, harmonize
from fsi_platform.editions.ledger import FREQUENCIES
from fsi_platform.editions.merge import Merged
from fsi_platform.editions.repeats import Trades

__all__ = [
    "FLAGS",
    "FREQUENCIES",
    "LATER_ACQUISITION",
    "ROLES",
    "SAME_ORDER",
    "EconomySettings",
    "Floats",
    "Harmonized",
    "Indicator",
    "LocalWorkers",
    "Merged",
    "Merger",
    "Period",
    "Trades",
    "add_months",
    "fingerprint",
    "harmonize",
    "installed_indices",
    "period_label",
]
