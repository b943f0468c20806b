"""Which of a file's observations tell the ledger something that it does not know."""

from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.catalog.settings import Settings

CELL = ["source", "series", "entity", "frequency", "period", "base"]
"""Two observations with the same values of these are versions of one another."""

_SAME_TO = 1e-12
# An overlap, and a shift in nearly all of it, that no ordinary revision gives. Adjusted prices shift at each dividend.
_REBASE_EVIDENCE = {"D": (5, 0.001), "M": (12, 0.01), "Q": (4, 0.01), "A": (3, 0.01)}
_ASSUMED = "unstated, from ingest "


def same_values(first: pd.Series, second: pd.Series) -> np.ndarray:
    """Return whether each pair of values is equal but for rounding. Two blanks count as equal."""
    return np.isclose(first.to_numpy(float), second.to_numpy(float), rtol=_SAME_TO, atol=0, equal_nan=True)


def latest_versions(held: pd.DataFrame, known_on: date | None = None) -> pd.DataFrame:
    """Return each source's latest version of each cell among a ledger's rows.

    With `known_on`, rows that arrived after that day are left out, unless they are corrections or are dated by their
    release lag.
    """
    if known_on is not None:
        held = held[held["correction"] | held["by_lag"] | (held["arrived_on"] <= pd.Timestamp(known_on))]
    versions = held.assign(base=held["stored_base"])[[*CELL, "value", "kind", "by_lag", "file_id"]]
    return versions.drop_duplicates(CELL, keep="last").astype(dict.fromkeys([*CELL[:4], "base"], object))


def novel(incoming: pd.DataFrame, latest: pd.DataFrame, backdating: Collection[int] = ()) -> pd.DataFrame:
    """Return the incoming rows that differ from `latest`, or that repeat a revision by a file in `backdating`."""
    stored = incoming[CELL].merge(latest, on=CELL, how="left")
    is_stored = stored["kind"].notna().to_numpy()
    backdated = ((stored["kind"] == "revision") & stored["file_id"].isin(backdating)).to_numpy()
    # A blank never supersedes a value, so storing it again and again would say nothing.
    repeats = same_values(incoming["value"], stored["value"]) | incoming["value"].isna().to_numpy()
    return incoming.iloc[np.flatnonzero(~(is_stored & repeats) | backdated)]


def repeating_late_releases(incoming: pd.DataFrame, held: pd.DataFrame) -> pd.DataFrame:
    """Return the incoming rows that repeat a release which the ledger dates by its arrival, not its release lag."""
    releases = latest_versions(held[held["kind"] == "release"])
    stored = incoming[CELL].merge(releases[~releases["by_lag"]], on=CELL, how="left")
    return incoming.iloc[np.flatnonzero(same_values(incoming["value"], stored["value"]) & incoming["value"].notna())]


def with_assumed_bases(
    incoming: pd.DataFrame, latest: pd.DataFrame, settings: Settings, rebased_in: int | None
) -> tuple[pd.DataFrame, list[tuple[str, str]]]:
    """Return the incoming rows with bases assumed where none is stated, and each series and entity that was rebased.

    Index numbers that state no base are put on the base that their source last had, or on a new one.

    A new base is assumed, and named after the ingest `rebased_in`, where nearly all of the overlap is shifted
    one way. Otherwise the new values would be spliced to the old at a false step.
    """
    indices = [series for series, entry in settings.series.items() if entry.kind == "index"]
    unstated = incoming[incoming["series"].isin(indices) & (incoming["base"] == "")]
    held = latest[latest["series"].isin(set(unstated["series"]))]
    held = held[(held["base"] == "") | held["base"].str.startswith(_ASSUMED)]
    earlier = dict(iter(held.groupby(CELL[:3])))
    bases, rebased = incoming["base"].copy(), []
    for key, rows in unstated.groupby(CELL[:3]):
        if key not in earlier:
            continue
        base = max(earlier[key]["base"].unique(), key=lambda name: int(name.removeprefix(_ASSUMED) or 0))
        if rebased_in is not None and _is_shifted(rows, earlier[key][earlier[key]["base"] == base]):
            base = f"{_ASSUMED}{rebased_in}"
            rebased.append((str(key[1]), str(key[2])))
        bases[rows.index] = base
    return incoming.assign(base=bases), rebased


def false_steps(incoming: pd.DataFrame, latest: pd.DataFrame, settings: Settings) -> list[tuple[str, str]]:
    """Return each series and entity that would get a false step where the incoming values join the earlier ones.

    These are series without a base, such as chained volumes, whose incoming values begin later than the stored ones and
    are shifted throughout the overlap.
    """
    unbased = [series for series, entry in settings.series.items() if entry.kind != "index"]
    earlier = dict(iter(latest[latest["series"].isin(unbased)].groupby(CELL[:3])))
    return [
        (str(key[1]), str(key[2]))
        for key, rows in (incoming.groupby(CELL[:3]) if earlier else ())
        if key in earlier and rows["period"].min() > earlier[key]["period"].min() and _is_shifted(rows, earlier[key])
    ]


def is_assumed(base: str) -> bool:
    """Return whether a base was assumed by `with_assumed_bases`, rather than stated by a publisher."""
    return base.startswith(_ASSUMED)


def _is_shifted(new: pd.DataFrame, old: pd.DataFrame) -> bool:
    """Return whether the new values overlap the old for long enough, and are nearly all shifted one way from them."""
    overlap = new.merge(old, on=["frequency", "period"], suffixes=("", "_old")).query("value > 0 and value_old > 0")
    if overlap.empty:
        return False
    shifts = np.log(overlap["value"].to_numpy() / overlap["value_old"].to_numpy())
    return shifts_show_new_base(shifts, overlap["frequency"].iloc[0])


def shifts_show_new_base(shifts: np.ndarray, frequency: str) -> bool:
    """Return whether there are enough of these log ratios of new values to old, and nearly all are shifted one way."""
    least_periods, least_shift = _REBASE_EVIDENCE[frequency]
    one_way = max(np.mean(shifts > least_shift), np.mean(shifts < -least_shift))
    return len(shifts) >= least_periods and bool(one_way >= 0.9)
