"""The SRISK paper's evaluations: its sections 6 and 7, and the static cross-check of its note 11."""

from fsi_platform.studies.srisk import comparisons, prediction, rankings
from fsi_platform.studies.study import Study

STUDIES: tuple[Study, ...] = (
    Study("srisk", comparisons.CORRELATIONS, ("srisk_readings", "tfsi_readings"), comparisons.correlations),
    Study("srisk", comparisons.STATIC_CHECK, ("srisk_editions",), comparisons.static_check),
    Study("srisk", prediction.REGRESSIONS, ("srisk_readings",), prediction.regressions),
    Study("srisk", prediction.GRANGER, ("srisk_readings",), prediction.granger),
    Study("srisk", rankings.RANKINGS, ("srisk_editions", "dsib_editions"), rankings.rankings),
)
