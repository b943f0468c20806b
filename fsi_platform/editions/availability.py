"""When each observation became available, and which version of a value supersedes which.

This is derived from the log of ingests rather than stored in it, so that withdrawing a file or changing a
release lag has its full effect. Each observation has two dates. Editions that were cut off before the workspace
went live go by `available_on`, and later ones by `arrived_on`. They differ only for a new period that came late.
For a vintage, both are its day of release.
"""

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import SDMX, Settings
from fsi_platform.editions.vintages import changes_between_vintages
from fsi_platform.sources.observation import VOID

_SERIES = ["series", "entity"]
_CELL = [*_SERIES, "frequency", "period"]
_TEXT = ["series", "entity", "source", "base"]
_MONTHS = {"M": 1, "Q": 3, "A": 12}
_DATES = ["available_on", "arrived_on"]
_KINDS = pd.Categorical(["correction", "release", "revision"])
_ALWAYS = pd.Timestamp.min


def with_availability(observations: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Return the observations of declared series with their availability, sorted as the ledger needs them.

    The columns added are `period_end`, `available_on`, `arrived_on`, `kind` (release, revision or correction), `by_lag`
    (the row is history, dated by its release lag), `is_vintage`, `source_rank` and `stored_base` (the base as it was
    stored, since `base` is resolved here). What a vintage only repeats is left out.

    Besides an observation's own fields and `source`, each row needs those of its ingest: `ingest_id`,
    `known_on`, `dated` (the user gave that day), `first_load`, `as_history` and `correction`.
    """
    declared = observations["series"].isin(settings.series)
    rows = _as_types(observations if declared.all() else observations[declared])
    if has_vintages := rows["released"].notna().any():
        rows = changes_between_vintages(rows, settings)
    released = rows.pop("released").astype("datetime64[ns]")
    rows["is_vintage"] = released.notna()
    rows["frequency"] = pd.Categorical(rows["frequency"], ["D", "M", "Q", "A"])
    rows["period_end"] = _period_ends(rows)
    ranks = {source: rank for rank, source in enumerate((*settings.source_ranks, SDMX))}
    rows["source_rank"] = rows["source"].map(ranks).astype("int8")
    rows["stored_base"], rows["base"] = rows["base"], _resolved_bases(rows, settings)
    rows["cell"] = rows.groupby(_CELL, observed=True).ngroup().astype("int32")
    _add_kinds_and_dates(rows, settings)
    if has_vintages:
        _date_vintages(rows, released)
    if not rows["ingest_id"].is_monotonic_increasing:
        _reorder(rows, np.argsort(rows["ingest_id"].to_numpy(), kind="stable"))
    _reorder(rows, _order_of_precedence(rows))
    _backdate_corrections(rows)
    # Until here a void has ranked and been dated as a value. It now hides the versions that it beats.
    rows["value"] = rows["value"].mask(rows["value"] == VOID)
    del rows["cell"]
    return rows


def _add_kinds_and_dates(rows: pd.DataFrame, settings: Settings) -> None:
    """Add the columns `kind`, `by_lag`, `available_on` and `arrived_on` to the rows, in place."""
    cell, arrival, is_correction = rows["cell"], _order_of_arrival(rows), rows["correction"]
    is_history = rows["first_load"] | rows["as_history"]
    had_value = _had_before(rows, cell, arrival) & ~_repeats_a_late_release(rows, cell, arrival, is_history)
    on_new_base, base_known_on = _new_bases(rows, arrival)
    is_revision = (had_value | on_new_base) & (~rows["first_load"] | rows["dated"]) & ~is_correction
    rows["kind"] = _KINDS.take(np.select([is_correction, is_revision], [0, 2], 1))
    rows["by_lag"] = is_history & ~is_revision & ~is_correction

    released_on = np.minimum(rows["period_end"] + _release_lags(rows, settings), rows["known_on"])
    estimated = pd.Series(np.maximum(released_on, base_known_on))
    on_arrival = rows["known_on"].where(is_revision, rows["known_on"].clip(lower=base_known_on))
    rows["available_on"] = estimated.where(rows["by_lag"] | ~(is_revision | rows["dated"]), on_arrival)
    rows["arrived_on"] = estimated.where(rows["by_lag"], on_arrival)
    if not is_correction.any():
        return
    for name in _DATES:
        first_date = rows[name].where(~is_correction).groupby(cell).transform("min").fillna(estimated)
        rows[name] = rows[name].mask(is_correction, rows["known_on"].where(rows["dated"], first_date))


def _date_vintages(rows: pd.DataFrame, released: pd.Series) -> None:
    """Give the rows of vintages their own days and kinds, and name the bases that they brought, in place."""
    is_vintage, rebased_on = rows["is_vintage"], rows.pop("rebased_on")
    for name in _DATES:
        rows[name] = rows[name].mask(is_vintage, released)
    is_first = released == released.groupby(rows["cell"]).transform("min")
    kinds = _KINDS.take(np.select([rows["correction"], is_first], [0, 1], 2))
    rows["kind"] = rows["kind"].mask(is_vintage, pd.Series(kinds))
    rows["by_lag"] &= ~is_vintage
    # The correction of a vintage has replaced the wrong value already, and must not beat the later vintages.
    rows["correction"] &= ~is_vintage
    new_bases = "unstated, from the vintage of " + rebased_on.dropna().dt.strftime("%Y-%m-%d").astype(object)
    rows["base"] = rows["base"].astype(object).mask(rebased_on.notna(), new_bases).astype("category")


def _as_types(observations: pd.DataFrame) -> pd.DataFrame:
    """Return the observations with dates and categories as their types, sharing the columns that need no change.

    Later steps replace columns one by one, because a copy of them all would be a run's peak of memory.
    """
    types = {"period": "datetime64[ns]", "known_on": "datetime64[ns]", **dict.fromkeys(_TEXT, "category")}
    rows = pd.DataFrame(dict(observations.astype(types, copy=False).items()), copy=False)
    rows.index = pd.RangeIndex(len(rows))
    return rows


def _order_of_arrival(rows: pd.DataFrame) -> pd.Series:
    """Return, for each row, the rank of its ingest in the order of arrival.

    An ingest whose day the user stated takes its place among the others by that day.
    """
    ingests = rows.drop_duplicates("ingest_id").set_index("ingest_id").sort_index()
    stated = ingests["dated"] & ~ingests[["first_load", "as_history", "correction"]].any(axis=1)
    day = ingests["known_on"].mask(ingests["first_load"], _ALWAYS + pd.Timedelta(days=1))
    in_order = day.where(stated, day.cummax()).sort_values(kind="stable").index
    return pd.Series(in_order.get_indexer(pd.Index(rows["ingest_id"])), dtype="int32")


def _repeats_a_late_release(
    rows: pd.DataFrame, cell: pd.Series, arrival: pd.Series, is_history: pd.Series
) -> pd.Series:
    """Return which rows give again, as history, a value that first arrived as a release dated by its arrival.

    Such a row is the same release with an earlier date, and not a revision.
    """
    if not rows["as_history"].any():
        return rows["as_history"]
    is_first_arrival = arrival == arrival.where(rows["value"].notna()).groupby(cell).transform("min")
    late_value = rows["value"].where(is_first_arrival & ~is_history).groupby(cell).transform("first")
    return rows["as_history"] & (rows["value"] == late_value)


def _backdate_corrections(rows: pd.DataFrame) -> None:
    """Give each undated correction the dates of the wrong value that it replaces, in place.

    A correction begins where the wrong value did, so correcting a revision leaves the earlier editions alone.
    """
    undated = rows["correction"] & ~rows["dated"] & ~rows["as_history"]
    for ingest in np.unique(rows["ingest_id"][undated]):
        corrections = rows[undated & (rows["ingest_id"] == ingest)]
        earlier_versions = rows[rows["cell"].isin(corrections["cell"]) & (rows["ingest_id"] < ingest)].dropna(
            subset="value"
        )
        pairs = earlier_versions.merge(
            corrections[["cell", "value", "source_rank"]].reset_index(), on="cell", suffixes=("", "_new")
        )
        # Best first. The wrong value is the best that differs, together with the versions that repeat it.
        pairs = pairs[pairs["source_rank"] >= pairs["source_rank_new"]][::-1]
        pairs = pairs[(pairs["value"] != pairs["value_new"]).groupby(pairs["index"]).cummax()]
        repeats = pairs["value"] == pairs.groupby("index")["value"].transform("first")
        dates = pairs[repeats.groupby(pairs["index"]).cummin()].groupby("index")[_DATES].min()
        rows.loc[dates.index, _DATES] = dates


def _period_ends(rows: pd.DataFrame) -> pd.Series:
    """Return the last day of each row's period."""
    months = np.array([0, *_MONTHS.values()])[rows["frequency"].cat.codes]
    next_start = rows["period"].to_numpy().astype("datetime64[M]") + months
    ends = (next_start.astype("datetime64[D]") - 1).astype("datetime64[ns]")
    return rows["period"].where(months == 0, ends)


def _release_lags(rows: pd.DataFrame, settings: Settings) -> pd.Series:
    """Return each row's release lag. A period that ends in December takes its series' year-end lag, if it has one."""
    usual = {series: entry.lag_days for series, entry in settings.series.items()}
    year_end = {series: entry.lag_days_q4 for series, entry in settings.series.items() if entry.lag_days_q4 is not None}
    days = rows["series"].map(usual | year_end).astype("int64")
    days = days.where(rows["period_end"].dt.month == 12, rows["series"].map(usual).astype("int64"))
    return pd.to_timedelta(days, unit="D")


def _resolved_bases(rows: pd.DataFrame, settings: Settings) -> pd.Series:
    """Return the base of each row of an index series, and an empty string for every other row.

    A publisher that states no base has one of its own. A plain table borrows the top-ranked publisher's.
    """
    is_index = rows["series"].isin([name for name, entry in settings.series.items() if entry.kind == "index"])
    unstated = is_index & (rows["base"] == "")
    bases = rows["base"].astype(object).where(is_index, "").mask(unstated, rows["source"].astype(object))
    # Two vendors never adjust prices alike, so a plain table of them borrows a base only to correct it.
    borrows = unstated & (rows["source"] == "plain") & ((rows["entity"] == "") | rows["correction"])
    for (series, entity, ingest), borrowers in rows[borrows].groupby([*_SERIES, "ingest_id"], observed=True):
        series_rows = rows[(rows["series"] == series) & (rows["entity"] == entity)]
        earlier = series_rows[(series_rows["ingest_id"] <= ingest) | series_rows["first_load"]]
        if entity and (bases[earlier.index[earlier["ingest_id"] < ingest]] == "plain").any():
            continue
        lenders = earlier[earlier["source"] != "plain"]
        if lenders.empty:
            lenders = earlier[earlier["base"] != ""]
        if not lenders.empty:
            best = lenders.sort_values(["source_rank", "ingest_id", "period"], ascending=[False, True, True])
            bases[borrowers.index] = bases[best.index[-1]]
    return bases.astype("category")


def _new_bases(rows: pd.DataFrame, arrival: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return which rows bring a base that their series did not have, and the day from which each base is known."""
    by_base = [rows["series"], rows["entity"], rows["base"]]
    first_of_series = arrival.groupby(by_base[:2], observed=True).transform("min")
    first_of_base = arrival.groupby(by_base, observed=True).transform("min")
    brings_new_base = (arrival == first_of_base) & (first_of_base > first_of_series)
    as_revision = brings_new_base & (~rows["first_load"] | rows["dated"]) & ~rows["correction"]
    known_on = rows["known_on"].where(as_revision).groupby(by_base, observed=True).transform("min")
    return brings_new_base, known_on.fillna(_ALWAYS)


def _had_before(rows: pd.DataFrame, cell: pd.Series, arrival: pd.Series) -> pd.Series:
    """Return, for each row, whether an earlier arrival had a value for its period, at this frequency or another."""
    had_value = arrival > arrival.where(rows["value"].notna()).groupby(cell).transform("min")
    by_series = rows.groupby(_SERIES, observed=True)
    mixed = (by_series["frequency"].transform("nunique") > 1) & (by_series["ingest_id"].transform("nunique") > 1)
    for _, series_rows in rows[mixed].assign(arrival=arrival[mixed]).groupby(_SERIES, observed=True):
        for (frequency, rank), earlier in series_rows.dropna(subset="value").groupby(
            ["frequency", "arrival"], observed=True
        ):
            later = series_rows[(series_rows["arrival"] > rank) & (series_rows["frequency"] != frequency)]
            begun = np.searchsorted(np.sort(earlier["period"]), later["period_end"], side="right")
            ended = np.searchsorted(np.sort(earlier["period_end"]), later["period"], side="left")
            had_value[later.index[begun > ended]] = True
    return had_value


def _order_of_precedence(rows: pd.DataFrame) -> np.ndarray:
    """Return the order that sorts the rows by cell, with the best version of each cell last.

    A value beats a blank, a higher source a lower, a newer base an older, and a later version an earlier. Where a
    source has vintages of a series, the later version wins whatever its base.
    """
    effective = rows["available_on"].where(
        (rows["kind"] != "release") | rows["is_vintage"], _ALWAYS + pd.Timedelta(days=1)
    )
    # A correction is backdated, yet must still beat the revisions that were ingested before it.
    if rows["correction"].any():
        effective = effective.mask(rows["correction"], effective.groupby([rows["cell"], rows["source_rank"]]).cummax())
    has_vintages = rows.groupby([*_SERIES, "source"], observed=True)["is_vintage"].transform("any")
    segment = rows.groupby([*_SERIES, "source", rows["base"].cat.codes.mask(has_vintages, -1)], observed=True)
    keys = (
        rows["ingest_id"],
        effective,
        segment["period"].transform("min"),
        segment["ingest_id"].transform("min"),
        -rows["source_rank"],
        rows["value"].notna(),
        rows["cell"],
    )
    return np.lexsort(keys)


def _reorder(rows: pd.DataFrame, order: np.ndarray) -> None:
    """Put the rows in this order, in place and one column at a time."""
    for name in rows.columns:
        rows[name] = rows[name].array.take(order)
