"""What the workspace holds, series by series, and what is due next."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.contract.inputs import series_read
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.ledger import Ledger, Positions
from fsi_platform.editions.release_calendar import next_release

_HELD = ("sources", "observations", "first_day", "last_day", "due_period", "due_on")


def unlisted_firms(ledger: Ledger) -> list[str]:
    """Return the firms that have prices and liabilities, and are passed over only because the catalog lacks them."""
    if not ledger.settings.firms:
        return []
    priced = {entity for _, entity in ledger.keys(("CLOSE", "MARKET_CAP"))}
    indebted = {entity for _, entity in ledger.keys(("LIABILITIES",))}
    return sorted((priced & indebted) - ledger.settings.firms.keys())


def series_coverage(ledger: Ledger, today: date) -> pd.DataFrame:
    """Return a row for each series in the catalog, held or not, which says how far it is held and what is due next.

    `days_behind` is a series' only age: the days since its next value was due.
    """
    settings = ledger.settings
    reads = {name: series_read(index, settings) for name, index in installed_indices().items()}
    catalog = pd.DataFrame(
        {"series": series, **vars(entry), "used_by": ", ".join(name for name in reads if series in reads[name])}
        for series, entry in settings.series.items()
    )
    held = pd.DataFrame(_held(ledger), columns=["series", *_HELD]).set_index("series")
    held = held.astype(dict.fromkeys(["first_day", "last_day", "due_on"], "datetime64[ns]"))
    table = catalog.join(held.astype({"observations": "float64"}), on="series")
    overdue = (pd.Timestamp(today) - table["due_on"]).dt.days.clip(lower=0).fillna(0)
    return table.assign(
        observations=table["observations"].fillna(0).astype("int64"),
        days_behind=overdue.where(table["last_day"].notna()).astype("Int64"),
    )[["series", "name", "name_zh", "frequency", "unit", "published_in", "used_by", *_HELD, "days_behind"]]


def _held(ledger: Ledger) -> Iterator[tuple[object, ...]]:
    """Yield the name of each series that has values, followed by its columns `_HELD`."""
    columns, entities = ledger.columns, defaultdict(list)
    for key in ledger.keys():  # noqa: SIM118 (not a mapping)
        span = ledger.span(key)
        entities[key[0]].append(np.arange(span.start, span.stop))
    for series, spans in entities.items():
        values, in_force = np.concatenate(spans), np.concatenate([_best_versions(ledger, span) for span in spans])
        values, in_force = (rows[~np.isnan(columns.value[rows])] for rows in (values, in_force))
        if not len(in_force):
            continue
        ends, ending = columns.period_end[in_force], np.unique(columns.period_end[in_force])
        daily = np.isin(ending, ends[columns.frequency[in_force] == 0])
        upcoming = next_release(ledger.settings.series[series], ending, daily) or (None, None)
        sources = ", ".join(sorted(ledger.undated["source"].array[values].unique()))
        yield series, sources, len(values), columns.period[in_force].min(), ending[-1], *upcoming


def _best_versions(ledger: Ledger, rows: Positions) -> Positions:
    """Return the version of each period that beats the others, among the rows of one series and entity."""
    return np.extract(np.append(np.diff(ledger.columns.slot[rows]) != 0, True), rows)
