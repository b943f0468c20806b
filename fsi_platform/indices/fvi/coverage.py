"""How much of the catalog each index covers, where the total stops, and what left it."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Edition, Note, Settings, StageInput, phrase
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.indicators import enabled_indicators, paths_of, quarter, sector_weights
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.methods.hierarchy import Path
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.text import glossed

_ROUNDING = 1e-12


def end_of_total(reporting: NDArray[np.bool_], min_share: float) -> int:
    """One past the last quarter in which enough of the sectors that have reported so far still do.

    This only keeps the total from turning into another index. Its verdict counts sectors against the catalog's.
    """
    so_far = np.logical_or.accumulate(reporting).sum(axis=1)
    return int(np.flatnonzero(reporting.sum(axis=1) / so_far >= min_share)[-1]) + 1


def coverage_of(group: Path, members: NDArray[np.bool_], paths: list[Path], settings: Settings) -> Floats:
    """Return, by quarter, the least of the shares of the group's indicators and of its parts that are present.

    The parts of the total are its sectors, counted both by number and by weight. Those of a sector are its sub-sectors.
    """
    depth, weights = len(group), sector_weights(settings)
    catalog = [path for path in paths_of(enabled_indicators(settings), settings) if path[:depth] == group]
    shares = [members.sum(axis=1) / len(catalog)]
    if parts := list(dict.fromkeys(path[: depth + 1] for path in catalog if path != group)):
        reporting = [members[:, [path[: depth + 1] == part for path in paths]].any(axis=1) for part in parts]
        by_weight = [weights.get(part, 1) for part in parts]
        shares += [np.mean(reporting, axis=0), np.average(reporting, axis=0, weights=by_weight)]
    return np.asarray(np.min(shares, axis=0))


def too_light(reporting: NDArray[np.bool_], sectors: list[Path], settings: Settings) -> NDArray[np.bool_]:
    """Return, by quarter, whether the sectors that report hold too little of the weight, although their number may do.

    A verdict's floor of coverage counts sectors, so it cannot see that the one that matters most is absent.
    """
    weights = sector_weights(settings)
    catalog = {path[:1] for path in paths_of(enabled_indicators(settings), settings)}
    share = reporting @ [weights[sector] for sector in sectors] / sum(weights[sector] for sector in catalog)
    by_number = reporting.sum(axis=1) / len(catalog)
    return np.asarray(share < np.minimum(by_number, FviSettings.of(settings).min_sector_share) - _ROUNDING)


def coverage_notes(unexpected: pd.DataFrame, total: pd.DataFrame, given: StageInput) -> Iterator[Note]:
    """`unexpected` has a column for each indicator, and `total` is the total's rows of `fvi_editions`."""
    catalog, last = enabled_indicators(given.settings), total["period"].iloc[-1]
    present = unexpected.loc[:last].notna()
    quarters_absent = (~present).iloc[::-1].cummin().sum()[present.any()]
    overdue = quarters_absent > _quarters_skipped(given.frames[tables.INPUTS.name])[quarters_absent.index]

    if (~overdue).sum() < len(catalog):
        in_last = quarters_absent.index[quarters_absent == 0]
        sectors = dict.fromkeys(one.sector for one in catalog.values())
        absent = [glossed("sector", one) for one in sectors if all(catalog[series].sector != one for series in in_last)]
        message = phrase(
            "fvi_note.coverage",
            present=unexpected.shape[1],
            total=len(catalog),
            quarter=quarter(last),
            used=len(in_last),
            reporting=len(sectors) - len(absent),
            sectors=len(sectors),
            absent=phrase("fvi_note.absent_sectors", sectors=absent) if absent else "",
        )
        yield Note("coverage", message)
    effects = total.set_index("period")["membership_effect"]
    stopped = quarters_absent[overdue | (quarters_absent == 1)]
    for absence in sorted(set(stopped)):
        final, following = present.index[-absence - 1], present.index[-absence]
        series, moved = list(stopped.index[stopped == absence]), ""
        if pd.notna(effect := effects.get(following)):
            moved = phrase("fvi_note.membership_effect", effect=f"{effect:+.3f}", quarter=quarter(following))
        yield Note("membership", phrase("fvi_note.membership", series=series, quarter=quarter(final), effect=moved))
    yield from _why_it_stops(unexpected, last, given)


def _quarters_skipped(inputs: pd.DataFrame) -> pd.Series:
    """Between each indicator's last two figures: 3 for a yearly one, 1 for a half-yearly one, and otherwise 0."""
    backwards = inputs.iloc[::-1]
    interpolated = backwards["flag"] == "interpolated"
    figures_later = (~interpolated).groupby(backwards["series"]).cumsum()
    return (interpolated & (figures_later == 1)).groupby(backwards["series"]).sum()


def _why_it_stops(unexpected: pd.DataFrame, last: pd.Timestamp, given: StageInput) -> Iterator[Note]:
    settings, edition = given.settings, given.data.edition
    later = unexpected[unexpected.index > last]
    if len(later):
        left = later.columns[later.iloc[0].notna()]
        sectors = dict.fromkeys(settings.indicators[series].sector for series in left)
        remaining = [glossed("sector", one) for one in sectors] or phrase("fvi_note.no_sector")
        share = f"{FviSettings.of(settings).min_sector_share:.0%}"
        message = phrase("fvi_note.few_sectors", quarter=quarter(last), share=share, remaining=remaining)
        yield Note(tables.TOTAL, message)
        return
    following = Edition(last.date(), "quarterly").shifted(1)
    lag = timedelta(min(settings.series[series].lag_days for series in unexpected.columns))
    if following <= edition and following.end + lag <= edition.cutoff:
        yield Note(tables.TOTAL, phrase("fvi_note.no_later_value", quarter=quarter(last)))
