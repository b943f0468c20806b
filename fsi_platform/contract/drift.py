"""The drift check: whether a threshold that was chosen on labelled periods is still within the index's reach.

An index extends `DriftSettings`, ends its readings table with the column `DOUBT`, and in its last stage writes:

    drift = check_drift(values - thresholds, labels, choices)
    readings["doubt"] = drift.doubts
    notes += drift.notes("em_equal")
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from fsi_platform.catalog.settings import IndexSettings
from fsi_platform.common.text import phrase
from fsi_platform.contract.index import Note


class DriftSettings(IndexSettings):
    """The settings of an index whose threshold is checked for drift."""

    drift_months: int = Field(
        default=60, ge=3, description="The drift check takes the index's present level from this many months."
    )
    drift_min_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The threshold is out of reach when less than this share of the signals in the labelled periods "
        "of stress would remain at the index's present level. 0 turns the check off.",
    )


@dataclass(frozen=True)
class Drift:
    """How far an index has moved against its threshold since its labelled calm periods, and what that costs."""

    shift: float
    """The move in the index's unit. It is negative where the index has sunk, and NaN with nothing to measure."""
    signals: int
    """How many labelled periods of stress are above the threshold."""
    remaining: int
    """How many labelled periods of stress would be above the threshold with the shift added."""
    out_of_reach: bool
    months: int
    recent: NDArray[np.bool_]
    """For each period, whether it is in the last `months`."""

    @property
    def doubts(self) -> NDArray[np.object_]:
        """Return the column `DOUBT`: `drift` in the recent periods if the threshold is out of reach, and else null."""
        doubts = np.full(len(self.recent), None, dtype=object)
        doubts[self.recent & self.out_of_reach] = "drift"
        return doubts

    def notes(self, subject: str, level: Literal["warning", "info"] = "warning") -> list[Note]:
        """Return the `drift` finding about this variant or sector, or nothing if its threshold is within reach."""
        if not self.out_of_reach:
            return []
        message = phrase(
            "drift.out_of_reach" if self.signals else "drift.never_reached",
            subject=subject,
            distance=f"{abs(self.shift):.3g}",
            months=self.months,
            remaining=self.remaining,
            signals=self.signals,
        )
        return [Note(subject, message, level, check="drift")]


def check_drift(margins: pd.Series, labels: ArrayLike, choices: DriftSettings) -> Drift:
    """Return whether the labelled periods of stress would still signal if they came again at today's level.

    `margins` is the distance of each reading above its threshold, indexed by day, month or quarter. `labels` holds,
    in the same order, 1 for stress, 0 for calm and NaN for neither. The shift is the median margin of the last
    `drift_months`, less that of the labelled calm periods. Without a threshold, or without labels of both kinds,
    there is nothing to measure, and nothing is out of reach.
    """
    values, labelled = margins.to_numpy(np.float64), np.asarray(labels, np.float64)
    periods, known = pd.DatetimeIndex(margins.index), ~np.isnan(values)
    stressed, calm = values[known & (labelled == 1)], values[known & (labelled == 0)]
    if not len(stressed) or not len(calm):
        return Drift(np.nan, 0, 0, False, choices.drift_months, np.zeros(len(values), bool))
    recent = known & (periods > periods[known].max() - pd.DateOffset(months=choices.drift_months))
    shift = float(np.median(values[recent]) - np.median(calm))
    signals, remaining = int((stressed > 0).sum()), int((stressed + shift > 0).sum())
    # A threshold that no period of stress reached, then or now, must not pass for lack of signals to lose.
    out_of_reach = remaining < choices.drift_min_share * max(signals, 1)
    return Drift(shift, signals, remaining, out_of_reach, choices.drift_months, recent)
