"""SRISK beside other measures: financial stress and conditions (table and figure 6.1), and the static LRMES."""

from math import nan

import pandas as pd

from fsi_platform.contract import PERIOD, Column, NotComputedError, StudyInput, Table, Text
from fsi_platform.indices.srisk.studies.system import annual_growth, headline_rows, level, unless_all_failed
from fsi_platform.indices.srisk.tables import FIRM
from fsi_platform.methods.lead_lag import cross_correlation
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, Pairs, correlation_rows, correlations_table, rows_of
from fsi_platform.toolkit.text import because, listed

MOST_LEAD = 5

CORRELATIONS = correlations_table(
    "srisk_correlations", "The system's SRISK with the TFSI, and its annual growth with the FCI, 0 to 5 months later"
)

COMPARISON = Table(
    "srisk_comparison",
    "The system's SRISK beside the TFSI, and its annual growth beside the negative of the FCI",
    key=("period",),
    columns=(
        PERIOD,
        Column(
            "srisk",
            "DOUBLE",
            "In millions of the currency, without `srisk.left_out_of_studies`",
            low=0,
            derived_from=("srisk_editions.srisk",),
        ),
        Column("tfsi", "DOUBLE", "The headline reading", nullable=True, derived_from=("tfsi_readings.value",)),
        Column("srisk_growth", "DOUBLE", "100 × the change of ln SRISK over a year", nullable=True),
        Column("minus_fci", "DOUBLE", "The FCI with its sign turned, so that higher is tighter", nullable=True),
    ),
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
    return unless_all_failed(correlation_rows(_pairs(given), range(0, -MOST_LEAD - 1, -1), "monthly"))


def comparison(given: StudyInput) -> pd.DataFrame:
    pairs = _pairs(given)
    others = {comparator: pair[1] for (_, comparator), pair in pairs.items() if not isinstance(pair, str)}
    if not others:
        raise NotComputedError(listed(pairs.values(), "; ", "；"))
    rows = pd.DataFrame({"srisk": level(given), "srisk_growth": annual_growth(given, "monthly")})
    rows = rows.assign(tfsi=others.get("TFSI", nan), minus_fci=-others.get("FCI", nan))
    return COMPARISON.conform(rows.dropna(subset="srisk").reset_index())


def _pairs(given: StudyInput) -> Pairs:
    """As in note 20, the level goes with the TFSI and the annual growth with the FCI."""
    srisk = level(given)
    pairs: dict[tuple[str, str], tuple[pd.Series, pd.Series] | str] = {}
    try:
        pairs["level", "TFSI"] = srisk, given.stored.table("tfsi_readings").set_index("period")["value"]
    except NotComputedError as error:
        pairs["level", "TFSI"] = because("srisk_reason.no_tfsi", error)
    try:
        given.require("FCI")
        pairs["annual growth", "FCI"] = annual_growth(given, "monthly"), given.data.monthly("FCI")
    except NotComputedError as error:
        pairs["annual growth", "FCI"] = Text.of(error)
    return pairs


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
