"""One series from several sources, versions and index bases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import phrase
from fsi_platform.editions.ledger import Key, Ledger, Positions

LINK_PERIODS = 12


@dataclass(frozen=True)
class Merged:
    """The winning observation of each period, ordered by frequency and then period."""

    positions: Positions
    scale: NDArray[np.float64]
    """The factor by which each value was multiplied to put it on the common base."""
    value: NDArray[np.float64]


def merge(ledger: Ledger, key: Key, known: Positions) -> Merged:
    """Return the best version of each period among the `known` rows of one series, all put on one base."""
    winners = _best_versions(ledger, known)
    scale = np.ones(len(winners))
    has_value = ~np.isnan(ledger.columns.value[winners])
    bases = ledger.columns.base[winners[has_value]]
    if len(bases) and (bases != bases[0]).any():
        # No version of a voided value may link two bases.
        slots = ledger.columns.slot
        linking = known[np.isin(slots[known], slots[winners[has_value]]) & ~np.isnan(ledger.columns.value[known])]
        scale[has_value] = _scales_to_one_base(ledger, key, linking, winners[has_value])
    return Merged(winners, scale, ledger.columns.value[winners] * scale)


def _best_versions(ledger: Ledger, positions: Positions) -> Positions:
    """Return the last of the positions that each period has, which in a ledger is its best version."""
    slots, is_last = ledger.columns.slot[positions], np.ones(len(positions), bool)
    is_last[:-1] = slots[1:] != slots[:-1]
    return positions[is_last]


def _scales_to_one_base(ledger: Ledger, key: Key, known: Positions, winners: Positions) -> NDArray[np.float64]:
    """Return the factor that puts each winning value on the base of the top source's latest value.

    Each other base is chained to those already linked. Raise an `FsiError` if one shares no period with them.
    """
    columns = ledger.columns
    by_rank = winners[np.lexsort((-columns.period[winners].astype(np.int64), columns.source_rank[winners]))]
    anchor, *unlinked = dict.fromkeys([*columns.base[by_rank].tolist(), *columns.base[known].tolist()])
    on_base = {base: _best_versions(ledger, known[columns.base[known] == base]) for base in (anchor, *unlinked)}
    linked_slots, linked_values = columns.slot[on_base[anchor]], columns.value[on_base[anchor]]
    scale = np.where(columns.base[winners] == anchor, 1.0, np.nan)
    while np.isnan(scale).any():
        base = next(
            (candidate for candidate in unlinked if np.isin(columns.slot[on_base[candidate]], linked_slots).any()), None
        )
        if base is None:
            raise FsiError(_no_overlap(ledger, key, by_rank[0], winners[np.isnan(scale)][0]))
        unlinked.remove(base)
        new_rows = on_base[base]
        new_slots = columns.slot[new_rows]
        joins = columns.slot[winners[~np.isnan(scale)]]
        ratios = _ratios_at_joins(linked_slots, linked_values, new_slots, columns.value[new_rows], joins)
        scale[columns.base[winners] == base] = ratios[np.isin(new_rows, winners)]
        linked_slots, first = np.unique(np.concatenate([linked_slots, new_slots]), return_index=True)
        linked_values = np.concatenate([linked_values, columns.value[new_rows] * ratios])[first]
    return scale


def _ratios_at_joins(
    linked_slots: NDArray[np.int32],
    linked_values: NDArray[np.float64],
    new_slots: NDArray[np.int32],
    new_values: NDArray[np.float64],
    joins: NDArray[np.int32],
) -> NDArray[np.float64]:
    """Return, for each period on the new base, the ratio that puts its value on the base of the linked values.

    It is the ratio of the two means over the overlapping periods nearest to the period's join, which is the next of
    `joins`, or else the last. An unbroken stretch thus has one ratio, and keeps its growth rates.
    """
    shared, in_linked, in_new = np.intersect1d(linked_slots, new_slots, assume_unique=True, return_indices=True)
    width = min(LINK_PERIODS, len(shared))
    window = np.ones(width)
    ratios = np.convolve(linked_values[in_linked], window, "valid") / np.convolve(new_values[in_new], window, "valid")
    join = joins[np.minimum(np.searchsorted(joins, new_slots), len(joins) - 1)]
    nearest: NDArray[np.float64] = ratios[np.clip(np.searchsorted(shared, join) - width // 2, 0, len(ratios) - 1)]
    return nearest


def _no_overlap(ledger: Ledger, key: Key, linked: int, unlinked: int) -> str:
    """Return the message that the bases of the rows at these two positions cannot be linked."""
    first, second = (ledger.undated.iloc[position] for position in (linked, unlinked))
    bases = {"base": first["base"], "source": first["source"], "other_base": second["base"], "other": second["source"]}
    return phrase("input.no_overlap", series=" ".join(key).strip(), **bases)
