"""The uncertainty of a statistic of time series, by resampling blocks of consecutive periods."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

FEWEST_BLOCKS = 3


@dataclass(frozen=True)
class Interval:
    """A statistic, with the confidence interval and the standard error that the bootstrap gives it."""

    estimate: float
    """The statistic of the sample itself."""
    low: float
    high: float
    standard_error: float
    replications: int
    """The number of resamples for which the statistic could be computed."""


@lru_cache(maxsize=2)
def block_resamples(count: int, block_length: int, seed: int, replications: int) -> NDArray[np.intp]:
    """Return a read-only array with a row for each resample of `count` periods, holding the positions it draws."""
    from arch.bootstrap import CircularBlockBootstrap

    if count < (needed := FEWEST_BLOCKS * block_length):
        raise NotComputedError(phrase("study_reason.few_to_resample", count=count, needed=needed))
    blocks = CircularBlockBootstrap(block_length, np.arange(count), seed=seed)
    resamples = np.array([blocks.update_indices() for _ in range(replications)], np.intp)
    resamples.setflags(write=False)
    return resamples


def block_bootstrap(
    statistic: Callable[..., float],
    series: Sequence[ArrayLike],
    *,
    block_length: int,
    seed: int,
    replications: int = 1000,
    level: float = 0.9,
) -> Interval:
    """Return the percentile interval of `statistic(*series)` by the circular block bootstrap (Politis and Romano 1992).

    The series are resampled together, by their first axis. A resample whose statistic is not finite or raises
    `NotComputedError`, as one without any crisis does, is left out; more than half must remain.
    """
    arrays = [np.asarray(values) for values in series]
    resamples = block_resamples(len(arrays[0]), block_length, seed, replications)
    estimate = float(statistic(*arrays))
    draws = np.full(replications, np.nan)
    for replication, positions in enumerate(resamples):
        with suppress(NotComputedError):
            draws[replication] = statistic(*(array[positions] for array in arrays))
    draws = draws[np.isfinite(draws)]
    if 2 * len(draws) <= replications:
        raise NotComputedError(phrase("study_reason.few_resamples", count=len(draws), total=replications))
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return Interval(estimate, float(low), float(high), float(draws.std(ddof=1)), len(draws))
