"""The warning thresholds. Fewer markets read higher, so each set of markets has a threshold of its own."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import Drift, Edition, NotComputedError, Note, Settings, check_drift, phrase
from fsi_platform.indices.ciss.aggregation import aggregate
from fsi_platform.indices.ciss.model import Model
from fsi_platform.indices.ciss.settings import CissSettings
from fsi_platform.methods.thresholds import require_both_classes
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.signals import candidate_thresholds, most_useful, stress_labels


@dataclass(frozen=True)
class Thresholds:
    values: Floats
    """For each day, or NaN where its markets have no threshold."""
    doubts: NDArray[np.object_]
    """For each day, `drift` or None."""
    notes: list[Note]


def thresholds_of(model: Model, settings: Settings, edition: Edition) -> Thresholds:
    """Return each day's threshold, fitted and checked for drift on the history of that day's markets alone."""
    choices, present = CissSettings.of(settings), ~np.isnan(model.stress)
    values, doubts = np.full(len(model.days), np.nan), np.full(len(model.days), None, object)
    recent = model.days > model.days[-1] - pd.DateOffset(months=choices.drift_months)
    notes = []
    markets_change = np.append(True, (present[1:] != present[:-1]).any(axis=1))
    for markets in np.unique(present[markets_change], axis=0):
        own_days, name = (present == markets).all(axis=1), _name(model, markets)
        try:
            by_month, drift = fit_threshold(monthly_means(_history_of(model, markets, choices)), settings, edition)
        except NotComputedError as error:
            reason = error
            notes.append(Note(name, phrase("ciss.no_own_threshold", days=own_days.sum(), reason=reason), "info"))
            continue
        values[own_days] = by_month[months_of(model.days[own_days])]
        if drift.out_of_reach and (own_days & recent).any():
            doubts[own_days & recent] = "drift"
            notes += drift.notes(name)
    if np.isnan(values).all():
        notes = [Note("threshold", phrase("ciss.no_threshold", reason=reason), "info")]
    return Thresholds(values, doubts, notes)


def months_of(days: pd.Index) -> pd.DatetimeIndex:
    """Return the first day of each day's month."""
    return pd.DatetimeIndex(days.to_numpy().astype("datetime64[M]").astype("datetime64[ns]"))


def monthly_means(daily: pd.Series) -> pd.Series:
    """Return the mean of each month that has a value, because stress is dated by month."""
    return daily.groupby(months_of(daily.index)).mean().dropna()


def _history_of(model: Model, markets: NDArray[np.bool_], choices: CissSettings) -> pd.Series:
    """Return what the index would have been on these markets alone, and NaN on a day that lacks one of them."""
    stress = model.stress[:, markets]
    weights = np.array([market.weight for market in model.markets.values()])[markets]
    portfolio = aggregate(stress, weights, choices.correlation_decay, model.initial)
    return pd.Series(np.where(np.isnan(stress).any(axis=1), np.nan, portfolio.value), model.days)


def fit_threshold(means: pd.Series, settings: Settings, edition: Edition) -> tuple[pd.Series, Drift]:
    """Return the most useful threshold for each of these months, and the index's drift against it."""
    choices = CissSettings.of(settings)
    dated_events(settings, "stress")
    labels = stress_labels(means.index, settings, edition, choices)
    require_both_classes(labels[~np.isnan(labels)] == 1)
    best = most_useful(candidate_thresholds(means.to_numpy(), labels, choices), choices.miss_weight)
    return pd.Series(best.threshold, means.index), check_drift(means - best.threshold, labels, choices)


def _name(model: Model, markets: NDArray[np.bool_]) -> str:
    return f"CISS ({', '.join(compress(model.markets, markets))})"
