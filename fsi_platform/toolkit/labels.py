"""Episodes as a label for each period."""

import numpy as np
import pandas as pd

from fsi_platform.catalog.entries import Chronology
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase


def dated_events(settings: Settings, name: str) -> Chronology:
    """Return the named table of `[events]`, or raise `NotComputedError` if it has no episodes."""
    chronology: Chronology = getattr(settings.events, name)
    if not chronology.episodes:
        raise NotComputedError(phrase("reason.no_events", name=name, table=name))
    return chronology


def event_labels(chronology: Chronology, periods: pd.DatetimeIndex) -> pd.Series:
    """Return 1 for each period in an episode, 0 for each outside, and NaN after the last labelled period."""
    days = periods.to_numpy().astype("datetime64[D]")
    labels = np.where(days <= np.datetime64(chronology.last_labelled), 0.0, np.nan)
    for episode in chronology.episodes:
        labels[(days >= np.datetime64(episode.first)) & (days <= np.datetime64(episode.last))] = 1
    return pd.Series(labels, periods)
