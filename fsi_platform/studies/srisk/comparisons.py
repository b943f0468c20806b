"""SRISK beside other measures: financial stress and conditions (table 6.1), and the static LRMES (note 11)."""

import pandas as pd

from fsi_platform.errors import NotComputedError
from fsi_platform.indices.srisk.tables import FIRM
from fsi_platform.methods.lead_lag import cross_correlation
from fsi_platform.studies.lead_lag import OBSERVATIONS, REASON, correlation_rows, correlations_table, rows_of
from fsi_platform.studies.srisk.system import annual_growth, headline_rows, level, unless_all_failed
from fsi_platform.studies.study import StudyInput
from fsi_platform.tables import Column, Table

MOST_LEAD = 5

CORRELATIONS = correlations_table(
    "srisk_correlations", "The system's SRISK with the TFSI, and its annual growth with the FCI, 0 to 5 months later"
)

STATIC_CHECK = Table(
    "srisk_static_check",
    "Each firm's simulated LRMES beside that of constant normal covariances, over all months",
    key=("firm",),
    columns=(
        FIRM,
        Column("lrmes", "DOUBLE", "The mean of the simulated LRMES", derived_from=("srisk_editions.lrmes",)),
        Column("lrmes_static", "DOUBLE", "The mean of the static one", derived_from=("srisk_editions.lrmes_static",)),
        Column("correlation", "DOUBLE", "Of the two, over the months", nullable=True, low=-1, high=1),
        OBSERVATIONS,
        REASON,
    ),
)


def correlations(given: StudyInput) -> pd.DataFrame:
    """As in note 20, the level goes with the TFSI and the annual growth with the FCI."""
    srisk = level(given)
    pairs: dict[tuple[str, str], tuple[pd.Series, pd.Series] | str] = {}
    try:
        pairs["level", "TFSI"] = srisk, given.stored.table("tfsi_readings").set_index("period")["value"]
    except NotComputedError as error:
        pairs["level", "TFSI"] = f"it needs the TFSI ({error})"
    try:
        given.require("FCI")
        pairs["annual growth", "FCI"] = annual_growth(given, "monthly"), given.data.monthly("FCI")
    except NotComputedError as error:
        pairs["annual growth", "FCI"] = str(error)
    return unless_all_failed(correlation_rows(pairs, range(0, -MOST_LEAD - 1, -1), "monthly"))


def static_check(given: StudyInput) -> pd.DataFrame:
    rows = []
    for firm, months in headline_rows(given).groupby("firm"):
        simulated, static = months["lrmes"], months["lrmes_static"]
        row = {"firm": firm, "lrmes": simulated.mean(), "lrmes_static": static.mean(), "observations": len(months)}
        try:
            row["correlation"] = cross_correlation(simulated, static).value
        except NotComputedError as error:
            row["reason"] = str(error)
        rows.append(row)
    return rows_of(STATIC_CHECK, rows)
