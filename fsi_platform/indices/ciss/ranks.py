"""The empirical distribution function as it could be known on each day."""

import numpy as np
from numpy.typing import NDArray

from fsi_platform.methods.compiling import kernel
from fsi_platform.toolkit.core import Floats


def ranks_so_far(values: Floats, initial: int, fewest: int) -> Floats:
    """Each value's rank among those up to it, over their count. Ties share their mean rank.

    The first `initial` days are ranked together. A rank among fewer than `fewest` values is NaN, as is a NaN's.
    """
    held = np.flatnonzero(~np.isnan(values))
    together = int(np.searchsorted(held, initial))
    counts = np.maximum(np.arange(1, len(held) + 1), together)
    mean_ranks = _mean_ranks(np.unique(values[held], return_inverse=True)[1], counts)
    ranks = np.full(len(values), np.nan)
    ranks[held] = np.where(counts >= fewest, mean_ranks / counts, np.nan)
    return ranks


@kernel()
def _mean_ranks(levels: NDArray[np.intp], counts: NDArray[np.intp]) -> Floats:
    """The rank of each level among the first `counts` of them. A Fenwick tree counts the lower ones in log time."""
    tree, equal = np.zeros(len(levels) + 1, np.int64), np.zeros(len(levels), np.int64)
    ranks, entered = np.empty(len(levels)), 0
    for at in range(len(levels)):
        while entered < counts[at]:
            equal[levels[entered]] += 1
            node = levels[entered] + 1
            while node < len(tree):
                tree[node] += 1
                node += node & -node
            entered += 1
        lower, node = 0, levels[at]
        while node > 0:
            lower += tree[node]
            node -= node & -node
        ranks[at] = lower + (equal[levels[at]] + 1) / 2
    return ranks
