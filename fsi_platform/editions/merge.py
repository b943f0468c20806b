"""One series from several sources, versions and index bases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import FsiError
from fsi_platform.editions.ledger import Key, Ledger, Positions

LINK_PERIODS = 12


@dataclass(frozen=True)
class Merged:
    """The winning observation of each period, by frequency and then period."""

    positions: Positions
    scale: NDArray[np.float64]
    """What each value was multiplied by to put it on the common base."""
    value: NDArray[np.float64]


def merge(ledger: Ledger, key: Key, known: Positions) -> Merged:
    winners = _best_versions(ledger, known)
    scale = np.ones(len(winners))
    bases = ledger.columns.base[winners]
    if len(winners) and (bases != bases[0]).any():
        scale = _scales_to_one_base(ledger, key, known, winners)
    return Merged(winners, scale, ledger.columns.value[winners] * scale)


def _best_versions(ledger: Ledger, positions: Positions) -> Positions:
    slots, is_last = ledger.columns.slot[positions], np.ones(len(positions), bool)
    is_last[:-1] = slots[1:] != slots[:-1]
    return positions[is_last]


def _scales_to_one_base(ledger: Ledger, key: Key, known: Positions, winners: Positions) -> NDArray[np.float64]:
    """Chain each base to those already linked, starting from that of the top source's latest value."""
    columns = ledger.columns
    by_rank = winners[np.lexsort((-columns.period[winners].astype(np.int64), columns.source_rank[winners]))]
    anchor, *unlinked = dict.fromkeys([*columns.base[by_rank].tolist(), *columns.base[known].tolist()])
    on_base = {base: _best_versions(ledger, known[columns.base[known] == base]) for base in (anchor, *unlinked)}
    slots, values = columns.slot[on_base[anchor]], columns.value[on_base[anchor]]
    scale = np.where(columns.base[winners] == anchor, 1.0, np.nan)
    while np.isnan(scale).any():
        base = next((b for b in unlinked if np.isin(columns.slot[on_base[b]], slots).any()), None)
        if base is None:
            raise FsiError(_no_overlap(ledger, key, by_rank[0], winners[np.isnan(scale)][0]))
        unlinked.remove(base)
        own = on_base[base]
        own_slots = columns.slot[own]
        joins = columns.slot[winners[~np.isnan(scale)]]
        ratios = _ratios_at_joins(slots, values, own_slots, columns.value[own], joins)
        scale[columns.base[winners] == base] = ratios[np.isin(own, winners)]
        slots, first = np.unique(np.concatenate([slots, own_slots]), return_index=True)
        values = np.concatenate([values, columns.value[own] * ratios])[first]
    return scale


def _ratios_at_joins(
    slots: NDArray[np.int32],
    values: NDArray[np.float64],
    own_slots: NDArray[np.int32],
    own_values: NDArray[np.float64],
    joins: NDArray[np.int32],
) -> NDArray[np.float64]:
    """For each own period, the ratio of the two means over the overlapping periods nearest to its join.

    That is the next of `joins`, or the last. An unbroken stretch thus has one ratio, and keeps its growth rates.
    """
    shared, theirs, ours = np.intersect1d(slots, own_slots, assume_unique=True, return_indices=True)
    width = min(LINK_PERIODS, len(shared))
    window = np.ones(width)
    ratios = np.convolve(values[theirs], window, "valid") / np.convolve(own_values[ours], window, "valid")
    join = joins[np.minimum(np.searchsorted(joins, own_slots), len(joins) - 1)]
    nearest: NDArray[np.float64] = ratios[np.clip(np.searchsorted(shared, join) - width // 2, 0, len(ratios) - 1)]
    return nearest


def _no_overlap(ledger: Ledger, key: Key, linked: int, unlinked: int) -> str:
    one, other = (ledger.undated.iloc[position] for position in (linked, unlinked))
    return (
        f"{' '.join(key).strip()} comes on two bases that share no period, {one['base']} from {one['source']} and "
        f"{other['base']} from {other['source']}, so they cannot be linked. Ingest a file that overlaps the other."
    )
