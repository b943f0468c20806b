"""The system's SRISK as the studies use it."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Cadence, NotComputedError, StudyInput
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.toolkit.text import listed, translated

FREQUENCY: dict[Cadence, str] = {"monthly": "MS", "quarterly": "QS"}
PERIODS_IN_A_YEAR: dict[Cadence, int] = {"monthly": 12, "quarterly": 4}


def level(given: StudyInput) -> pd.Series:
    return total(headline_rows(given), SriskSettings.of(given.settings).left_out_of_studies)


def total(rows: pd.DataFrame, left_out: tuple[str, ...]) -> pd.Series:
    """The monthly sum of one crash size's rows."""
    return rows[~rows["firm"].isin(left_out)].groupby("period")["srisk"].sum().asfreq("MS")


def annual_growth(given: StudyInput, cadence: Cadence) -> pd.Series:
    """100 × Δlog over a year; null where SRISK was zero. A quarter is the mean of its three months (note 22)."""
    values = level(given)
    if cadence == "quarterly":
        values = values.resample("QS").sum(min_count=3) / 3
    return 100 * values.where(values > 0).transform(np.log).diff(PERIODS_IN_A_YEAR[cadence])


def headline_rows(given: StudyInput) -> pd.DataFrame:
    rows = given.stored.table("srisk_editions")
    return rows[rows["crash"] == SriskSettings.of(given.settings).crash]


def unless_all_failed(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["reason"].notna().all():
        raise NotComputedError(listed(map(translated, rows["reason"].unique()[:3]), "; ", "；"))
    return rows
