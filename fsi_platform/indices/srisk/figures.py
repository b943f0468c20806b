"""One series of one firm by month, and which of its figures are sound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fsi_platform.contract import phrase
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.months import NO_MONTH, Integers, label

_NO_FAULT = np.array([""], object)


@dataclass(frozen=True)
class Figures:
    """A figure's `fault` is empty where it is sound."""

    month: Integers
    value: Floats
    fault: NDArray[np.object_]

    @classmethod
    def of(cls, month: Integers, value: Floats) -> Self:
        return cls(month, value, np.full(len(month), "", dtype=object))

    def __getitem__(self, chosen: Integers) -> "Figures":
        """Return the figures at these positions. Position -1 gives a missing figure."""
        return Figures(
            np.concatenate([self.month, [NO_MONTH]])[chosen],
            np.concatenate([self.value, [np.nan]])[chosen],
            np.concatenate([self.fault, _NO_FAULT])[chosen],
        )

    def in_month(self, months: Integers) -> "Figures":
        """Return the figure of each of these months, which is missing where there is none."""
        return self[np.where(self._has(months), self.month.searchsorted(months), -1)]

    def _has(self, months: Integers) -> NDArray[np.bool_]:
        return self.month.searchsorted(months, side="right") > self.month.searchsorted(months)

    def latest(self, months: Integers, mergers: Sequence[int]) -> "Figures":
        """Return each month's own figure, else that of its quarter, else the last before, but none beyond a merger."""
        until = np.where(self._has(months), months, months - months % 3 + 2)
        for merger in mergers:
            until = np.where(months < merger, np.minimum(until, merger - 1), until)
        return self[np.searchsorted(self.month, until, side="right") - 1]

    def judged(self, name: str, limit: float | Floats, units: Integers | None = None) -> "Figures":
        """Mark the figures that are impossible, or `limit` times the last sound one or as many times less.

        Figures with the same number in `units` are known to share a unit, however far apart they are.
        """
        values, faults = self.value, self.fault.copy()
        limits = np.broadcast_to(limit, len(values))
        units = np.arange(len(values)) if units is None else units
        for at in np.flatnonzero(values <= 0):
            faults[at] = phrase("srisk_reason.not_positive", series=name, month=label(self.month[at]))
        possible = np.flatnonzero(faults == "")
        if len(possible) and values[possible].max() >= limits.min() * values[possible].min():
            # The first figure has none before it, so it is held against the next few.
            first = possible[: 5 if len(possible) > 2 else 1]
            sound = first[values[first] == median_low(values[first])][0]
            for at in possible:
                if units[at] == units[sound] or 1 / limits[at] < values[at] / values[sound] < limits[at]:
                    sound = at
                else:
                    faults[at] = phrase("srisk_reason.jump", series=name, limit=f"{limits[at]:g}")
        return replace(self, fault=faults)
