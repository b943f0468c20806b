"""The series by month, from a year before the index starts."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Note, Snapshot, StageInput, StageOutput, in_words, phrase
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.tables import DAYS, INPUTS
from fsi_platform.toolkit.core import add_months

_SPARSE = "CORP_5Y"


def harmonize(given: StageInput) -> StageOutput:
    design = Design.of(given.settings)
    first = pd.Timestamp(add_months(design.choices.start, -12))
    rows = given.data.table((series for series in design.series if series != _SPARSE), "M")
    if _SPARSE in design.series:
        rows = stacked([rows, _carried_between_issues(given.data)])
    rows = rows[rows["period"] >= first].reset_index(drop=True)
    days = stacked([_days_by_month(given.data.daily(series)) for series in design.prices])
    days = days[days["period"] >= first]

    partial = rows["flag"].to_numpy() == "partial"
    notes = [
        Note(series, phrase("tfsi_note.partial_month", month=f"{period:%Y-%m}"))
        for series, period in zip(rows["series"][partial], rows["period"][partial], strict=True)
    ]
    if design.choices.monthly_prices == "last":
        closes = rows.merge(days, "left", ["series", "period"])["close"].where(rows["flag"].map(is_from_days))
        rows = rows.assign(value=closes.fillna(rows["value"]))
        for series, months in rows[rows["series"].isin(design.prices) & closes.isna()].groupby("series")["period"]:
            notes.append(Note(str(series), phrase("tfsi_note.no_last_day", months=in_words(months))))
    return StageOutput({INPUTS.name: rows, DAYS.name: days}, notes)


def is_from_days(flag: str) -> bool:
    return flag in ("aggregated", "partial")


def months_of(days: pd.Index | pd.Series) -> NDArray[np.datetime64]:
    return days.to_numpy().astype("datetime64[M]")


def month_start(day: date) -> pd.Timestamp:
    return pd.Timestamp(day.year, day.month, 1)


def stacked(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    """One frame of all the rows. Empty pieces are left out, so that they cannot decide a column's type."""
    return pd.concat([piece for piece in pieces if len(piece)] or pieces[:1], ignore_index=True)


def _carried_between_issues(data: Snapshot) -> pd.DataFrame:
    """The last issue's rate stands in a month without one, as far as the publisher's table reaches."""
    issues = data.table([_SPARSE], "M")
    if issues.empty:
        return issues
    issued = months_of(issues["period"])
    months = np.arange(issued[0], months_of(data.native(_SPARSE)["period_end"]).max() + 1)
    latest = np.searchsorted(issued, months, side="right") - 1
    rows = issues.iloc[latest]
    return rows.assign(
        period=months.astype("datetime64[ns]"), flag=np.where(issued[latest] == months, rows["flag"], "carried")
    )


def _days_by_month(daily: pd.Series) -> pd.DataFrame:
    months, starts, counts = np.unique(months_of(daily.index), return_index=True, return_counts=True)
    last = starts + counts - 1
    return pd.DataFrame(
        {
            "series": str(daily.name),
            "period": months.astype("datetime64[ns]"),
            "days": counts,
            "last_day": daily.index[last],
            "close": daily.to_numpy()[last],
        }
    )
