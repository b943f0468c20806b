"""Which quarters of the total or of a sector a threshold can judge. It needs skill, and must be within reach."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Note, Settings, check_drift, phrase
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.indices.fvi.tables import TOTAL
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.labels import event_labels
from fsi_platform.toolkit.text import glossed


def side_of(smoothed: pd.Series, threshold: float | Floats) -> pd.arrays.BooleanArray:
    """Return whether each value is above the threshold, or null where either is missing."""
    values = smoothed.to_numpy()
    return pd.arrays.BooleanArray(values > threshold, np.isnan(values + threshold))


def judge(
    smoothed: pd.Series, threshold: Mapping[str, Any], settings: Settings
) -> tuple[pd.arrays.BooleanArray, NDArray[np.object_], list[Note]]:
    """Return the columns `signal` and `doubt` under this row of `fvi_thresholds`, and the notes that explain them."""
    sector, signals = threshold["sector"], side_of(smoothed, threshold["threshold"])
    # A sector's threshold does not touch the headline.
    level: Literal["warning", "info"] = "warning" if sector == TOTAL else "info"
    if threshold.get("has_skill") is False:
        figures = {name: f"{threshold[name]:.2f}" for name in ("youden_j", "chance_j", "p_value")}
        message = phrase("fvi_note.no_skill", sector=glossed("sector", sector), **figures)
        signals[:] = pd.NA
        return signals, np.full(len(signals), "no_skill", object), [Note(sector, message, level, "no_skill")]
    crises = event_labels(settings.events.crises, pd.DatetimeIndex(smoothed.index))
    drift = check_drift(smoothed - threshold["threshold"], crises, FviSettings.of(settings))
    signals[pd.notna(drift.doubts) & ~signals.to_numpy(bool, na_value=False)] = pd.NA
    return signals, drift.doubts, drift.notes(sector, level)
