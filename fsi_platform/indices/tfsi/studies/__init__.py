"""The evaluations in the TFSI paper: its tables 5 to 14, figures 7 and 8, and the recession probit."""

from fsi_platform.contract import Study
from fsi_platform.indices.tfsi.studies import activity, business_cycle, properties, recessions, thresholds

__all__ = ["STUDIES"]

STUDIES: tuple[Study, ...] = tuple(
    study for module in (properties, thresholds, activity, recessions, business_cycle) for study in module.STUDIES
)
