"""When each observation became available, and which version of a value supersedes which.

This is derived from the log of ingests rather than stored in it, so that withdrawing a file or changing a
release lag has its full effect.
"""

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import Settings

_SERIES = ["series", "entity"]
_CELL = [*_SERIES, "frequency", "period"]
_TEXT = ["series", "entity", "source"]
_MONTHS = {"M": 1, "Q": 3, "A": 12}
_ALWAYS = pd.Timestamp.min


def with_availability(observations: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Add `period_end`, `available_on` and `kind` (release, revision or correction), and sort for the ledger.

    Besides an observation's own fields and `source`, each row needs those of its ingest: `ingest_id`,
    `known_on`, `dated` (the user gave that day), `first_load` and `correction`.
    """
    rows = observations[observations["series"].isin(settings.series)].reset_index(drop=True)
    rows = rows.astype({"period": "datetime64[ns]", "known_on": "datetime64[ns]", **dict.fromkeys(_TEXT, "category")})
    rows["frequency"] = pd.Categorical(rows["frequency"], ["D", "M", "Q", "A"])
    rows["period_end"] = _period_ends(rows)
    ranks = {source: rank for rank, source in enumerate(settings.source_ranks)}
    rows["source_rank"] = rows["source"].map(ranks).astype("int64")
    rows["stored_base"], rows["base"] = rows["base"], _resolved_bases(rows, settings)
    cell = rows.groupby(_CELL, observed=True).ngroup()

    on_new_base, base_known_on = _new_bases(rows)
    differs = (_had_before(rows, cell) | on_new_base) & (~rows["first_load"] | rows["dated"])
    revision = differs & ~rows["correction"]
    released_on = np.minimum(rows["period_end"] + _lags(rows, settings), rows["known_on"])
    available_on = rows["known_on"].where(revision, pd.Series(np.maximum(released_on, base_known_on)))

    mends = rows["correction"]
    original_date = available_on.where(~mends).groupby(cell).transform("min").fillna(available_on)
    rows["available_on"] = available_on.mask(mends, rows["known_on"].where(rows["dated"], original_date))
    rows["kind"] = pd.Categorical(np.select([mends, revision], ["correction", "revision"], "release"))
    return _in_order_of_precedence(rows, cell)


def _period_ends(rows: pd.DataFrame) -> pd.Series:
    months = np.array([0, *_MONTHS.values()])[rows["frequency"].cat.codes]
    next_start = rows["period"].to_numpy().astype("datetime64[M]") + months
    ends = (next_start.astype("datetime64[D]") - 1).astype("datetime64[ns]")
    return rows["period"].where(months == 0, ends)


def _lags(rows: pd.DataFrame, settings: Settings) -> pd.Series:
    usual = {series: entry.lag_days for series, entry in settings.series.items()}
    year_end = {series: entry.lag_days_q4 for series, entry in settings.series.items() if entry.lag_days_q4 is not None}
    days = rows["series"].map(usual | year_end).astype("int64")
    days = days.where(rows["period_end"].dt.month == 12, rows["series"].map(usual).astype("int64"))
    return pd.to_timedelta(days, unit="D")


def _resolved_bases(rows: pd.DataFrame, settings: Settings) -> pd.Series:
    """A publisher that states no base has its own; a plain table borrows the top-ranked publisher's."""
    is_index = rows["series"].isin([s for s, entry in settings.series.items() if entry.kind == "index"])
    unstated = is_index & (rows["base"] == "")
    bases = rows["base"].astype(object).where(is_index, "").mask(unstated, rows["source"].astype(object))
    # Two vendors never adjust prices alike, so a plain table of them borrows a base only to correct it.
    borrows = unstated & (rows["source"] == "plain") & ((rows["entity"] == "") | rows["correction"])
    for (series, entity, ingest), borrowers in rows[borrows].groupby([*_SERIES, "ingest_id"], observed=True):
        same = rows[(rows["series"] == series) & (rows["entity"] == entity)]
        earlier = same[(same["ingest_id"] <= ingest) | same["first_load"]]
        if entity and (bases[earlier.index[earlier["ingest_id"] < ingest]] == "plain").any():
            continue
        lenders = earlier[earlier["source"] != "plain"]
        if lenders.empty:
            lenders = earlier[earlier["base"] != ""]
        if not lenders.empty:
            best = lenders.sort_values(["source_rank", "ingest_id", "period"], ascending=[False, True, True])
            bases[borrowers.index] = bases[best.index[-1]]
    return bases.astype("category")


def _new_bases(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Which rows bring a base that their series did not have, and the day from which each base is known."""
    by_base = [rows["series"], rows["entity"], rows["base"]]
    series_born = rows.groupby(_SERIES, observed=True)["ingest_id"].transform("min")
    base_born = rows["ingest_id"].groupby(by_base, observed=True).transform("min")
    brings = (rows["ingest_id"] == base_born) & (base_born > series_born)
    as_revision = brings & (~rows["first_load"] | rows["dated"]) & ~rows["correction"]
    known_on = rows["known_on"].where(as_revision).groupby(by_base, observed=True).transform("min")
    return brings, known_on.fillna(_ALWAYS)


def _had_before(rows: pd.DataFrame, cell: pd.Series) -> pd.Series:
    """Whether an earlier ingest had a value for the period, at this frequency or another."""
    valued_in = rows["ingest_id"].where(rows["value"].notna())
    had = rows["ingest_id"] > valued_in.groupby(cell).transform("min")
    by_series = rows.groupby(_SERIES, observed=True)
    mixed = (by_series["frequency"].transform("nunique") > 1) & (by_series["ingest_id"].transform("nunique") > 1)
    for _, same in rows[mixed].groupby(_SERIES, observed=True):
        for (frequency, ingest), earlier in same.dropna(subset="value").groupby(
            ["frequency", "ingest_id"], observed=True
        ):
            later = same[(same["ingest_id"] > ingest) & (same["frequency"] != frequency)]
            begun = np.searchsorted(np.sort(earlier["period"]), later["period_end"], side="right")
            over = np.searchsorted(np.sort(earlier["period_end"]), later["period"], side="left")
            had[later.index[begun > over]] = True
    return had


def _in_order_of_precedence(rows: pd.DataFrame, cell: pd.Series) -> pd.DataFrame:
    """A value beats a blank, a higher source a lower, a newer base an older, and a later version an earlier."""
    rows = rows.assign(cell=cell).sort_values("ingest_id", kind="stable")
    effective = rows["available_on"].where(rows["kind"] != "release", _ALWAYS + pd.Timedelta(days=1))
    # A correction is backdated, yet must still beat the revisions that were ingested before it.
    latest_so_far = effective.groupby([rows["cell"], rows["source_rank"]]).cummax()
    segment = rows.groupby([*_SERIES, "source", "base"], observed=True)
    order = np.lexsort(
        (
            rows["ingest_id"],
            effective.mask(rows["correction"], latest_so_far),
            segment["period"].transform("min"),
            segment["ingest_id"].transform("min"),
            -rows["source_rank"],
            rows["value"].notna(),
            rows["cell"],
        )
    )
    return rows.iloc[order].drop(columns="cell").reset_index(drop=True)
