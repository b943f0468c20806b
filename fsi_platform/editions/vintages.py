"""Reduces the stored vintages to what each one changed, and finds those that are on a new index base.

Every vintage is stored whole and this is derived, so files may come and be withdrawn in any order.
"""

import numpy as np
import pandas as pd

from fsi_platform.catalog.entries import Series
from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.novelty import shifts_show_new_base
from fsi_platform.sources.observation import VOID

_SERIES = ["series", "entity", "source"]


def changes_between_vintages(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Return the rows without the vintages' repeats, and with the column `rebased_on`.

    That column holds the day of the last vintage, up to the row's own day, that brought a new base without stating it.
    """
    kept = []
    for key, series_rows in rows.groupby(_SERIES, observed=True):
        is_vintage = series_rows["released"].notna()
        changes, rebased_on = _changes(series_rows[is_vintage], settings.series[str(key[0])])
        remaining = pd.concat([series_rows[~is_vintage], changes])
        days = remaining["released"].fillna(remaining["known_on"])
        last_rebasing = rebased_on.insert(0, pd.NaT)[rebased_on.searchsorted(days, side="right")]
        kept.append(remaining.assign(rebased_on=last_rebasing.where(remaining["base"] == "")))
    return pd.concat(kept).sort_index().reset_index(drop=True)


def _changes(vintages: pd.DataFrame, series: Series) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """Return the rows of one series' vintages that change something, and the days on which it got an unstated base."""
    # A value beats a blank of the same vintage, and a correction beats what it corrects.
    vintages = vintages.assign(has_value=vintages["value"].notna())
    vintages = vintages.sort_values(["released", "has_value", "ingest_id"]).drop(columns="has_value")
    vintages = vintages.drop_duplicates(["frequency", "period", "base", "released"], keep="last")
    cell = vintages.groupby(["frequency", "period"], observed=True).ngroup()
    day, value = vintages["released"], vintages["value"]

    earlier = value.groupby(cell).ffill().groupby(cell).shift()
    # Where vintages never repeat a value they list only their news, and a blank means that nothing changed.
    if (value == earlier).any():
        value = value.mask(value.isna() & earlier.notna() & value.notna().groupby(day).transform("any"), VOID)
        earlier = value.groupby(cell).ffill().groupby(cell).shift()

    has_unstated_base = (vintages["base"] == "") & (series.kind == "index")
    overlap = vintages.assign(earlier=earlier)[has_unstated_base & (value > 0) & (earlier > 0)]
    rebased_on = pd.DatetimeIndex([released for released, shared in overlap.groupby("released") if _is_rebased(shared)])
    stated_base = vintages["base"].cat.codes
    base = stated_base * (len(rebased_on) + 1.0) + rebased_on.searchsorted(day, side="right")
    on_other_base = base != base.where(value.notna()).groupby(cell).ffill().groupby(cell).shift()
    changes = value.notna() & ((value != earlier) | (on_other_base & (value != VOID)))
    if series.sparse:  # Its first blank says that the period is covered.
        changes |= ~cell.duplicated()
    return vintages.assign(value=value)[changes], rebased_on


def _is_rebased(shared: pd.DataFrame) -> bool:
    """Return whether a vintage is shifted against the `earlier` values of its periods, back to the oldest of them."""
    shifts = np.log(shared["value"].to_numpy() / shared["earlier"].to_numpy())
    return bool(shifts[shared["period"].argmin()]) and shifts_show_new_base(shifts, shared["frequency"].iloc[0])
