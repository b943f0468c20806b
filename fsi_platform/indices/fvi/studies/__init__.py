"""The evaluations in the FVI's paper."""

from fsi_platform.contract import Study
from fsi_platform.indices.fvi.studies import credit_gap, cycles, probit, recessions, statistics

__all__ = ["STUDIES"]

STUDIES = tuple(
    Study(table, ("fvi_editions",), run)
    for table, run in (
        (statistics.STATISTICS, statistics.describe),
        (statistics.HIGH_QUARTERS, statistics.high_quarters),
        (credit_gap.GAP, credit_gap.credit_gap),
        (credit_gap.CORRELATIONS, credit_gap.correlations),
        (credit_gap.GRANGER, credit_gap.granger),
        (cycles.TURNING_POINTS, cycles.date_cycles),
        (probit.COEFFICIENTS, probit.coefficients),
        (probit.PROBABILITIES, probit.probabilities),
        (probit.ERRORS, probit.errors),
        (recessions.RECESSIONS, recessions.against_recessions),
    )
)
