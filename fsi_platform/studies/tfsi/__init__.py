"""The evaluations in the TFSI paper: its tables 5 to 14, figure 7 and the recession probit."""

from fsi_platform.studies.study import Study
from fsi_platform.studies.tfsi import activity, properties, recessions, thresholds

__all__ = ["STUDIES"]

STUDIES: tuple[Study, ...] = (*properties.STUDIES, *thresholds.STUDIES, *activity.STUDIES, *recessions.STUDIES)
