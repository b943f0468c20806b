"""The series that most of the studies look at."""

import pandas as pd

from fsi_platform.contract import Column, NotComputedError, StudyInput, phrase
from fsi_platform.indices.fvi.tables import EDITIONS, TOTAL
from fsi_platform.toolkit.labels import dated_events, event_labels

SMOOTHED = Column("value_ma3", "DOUBLE", "The smoothed total", derived_from=("fvi_editions.value_ma3",))
CRISIS = Column("crisis", "BOOLEAN", "Whether the quarter is in a crisis; null where it has no label", nullable=True)


def smoothed_total(given: StudyInput) -> pd.Series:
    """The paper's FVI(MA), on every quarter from its first to its last."""
    rows = given.stored.table(EDITIONS.name)
    total = rows[rows["sector"] == TOTAL].set_index("period")["value_ma3"].dropna()
    if total.empty:
        raise NotComputedError(phrase("fvi_reason.no_average"))
    return total.sort_index().asfreq("QS")


def crises_in(given: StudyInput, quarters: pd.Index) -> pd.Series:
    return event_labels(dated_events(given.settings, "crises"), pd.DatetimeIndex(quarters))
