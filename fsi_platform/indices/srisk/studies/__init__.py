"""The SRISK paper's evaluations: its sections 5 to 7, and the static cross-check of its note 11."""

from fsi_platform.contract import Study
from fsi_platform.indices.srisk.studies import comparisons, prediction, rankings

STUDIES: tuple[Study, ...] = (
    Study(comparisons.CORRELATIONS, ("srisk_editions", "tfsi_readings"), comparisons.correlations),
    Study(comparisons.COMPARISON, ("srisk_editions", "tfsi_readings"), comparisons.comparison),
    Study(comparisons.STATIC_CHECK, ("srisk_editions",), comparisons.static_check),
    Study(prediction.REGRESSIONS, ("srisk_editions",), prediction.regressions),
    Study(prediction.UNIT_ROOTS, ("srisk_editions",), prediction.unit_roots),
    Study(prediction.GRANGER, ("srisk_editions",), prediction.granger),
    Study(rankings.RANKINGS, ("srisk_editions", "dsib_editions"), rankings.rankings),
)
