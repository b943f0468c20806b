"""What the workspace holds, series by series."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.contract.inputs import series_read
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.ledger import Ledger


def unlisted_firms(ledger: Ledger) -> list[str]:
    """Return the firms that have prices and liabilities, and are passed over only because the catalog lacks them."""
    if not ledger.settings.firms:
        return []
    priced = {entity for _, entity in ledger.keys(("CLOSE", "MARKET_CAP"))}
    indebted = {entity for _, entity in ledger.keys(("LIABILITIES",))}
    return sorted((priced & indebted) - ledger.settings.firms.keys())


def series_coverage(ledger: Ledger, today: date) -> pd.DataFrame:
    """Return a row for each series in the catalog, held or not, which says how far it is held."""
    settings = ledger.settings
    reads = {name: series_read(index, settings) for name, index in installed_indices().items()}
    catalog = pd.DataFrame(
        {"series": series, **vars(entry), "used_by": ", ".join(name for name in reads if series in reads[name])}
        for series, entry in settings.series.items()
    )
    held = pd.DataFrame(_held(ledger), columns=["series", "sources", "observations", "first_day", "last_day"])
    held = held.set_index("series").astype(dict.fromkeys(["first_day", "last_day"], "datetime64[ns]"))
    table = catalog.join(held.astype({"observations": "float64"}), on="series")
    due = pd.Timestamp(today) - pd.to_timedelta(table["lag_days"], unit="D")
    due = due.where(table["discontinued"].isna(), table["last_day"])
    return table.assign(
        observations=table["observations"].fillna(0).astype("int64"),
        days_behind=(due - table["last_day"]).dt.days.clip(lower=0).astype("Int64"),
    )[["series", "name", "name_zh", "frequency", "unit", "published_in", "used_by", *held.columns, "days_behind"]]


def _held(ledger: Ledger) -> Iterator[tuple[object, ...]]:
    """Yield the name, sources, number of values, first day and last day of each series that has values."""
    columns, rows = ledger.columns, ledger.undated
    for series in rows["series"].unique():
        is_value = (rows["series"] == series).to_numpy() & ~np.isnan(columns.value)
        if is_value.any():
            sources = ", ".join(sorted(rows["source"].array[is_value].unique()))
            yield series, sources, is_value.sum(), columns.period[is_value].min(), columns.period_end[is_value].max()
