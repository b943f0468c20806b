"""The months of stress that an edition knows, and the thresholds judged on them (Alessi and Detken 2011)."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, field_validator

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import Floats
from fsi_platform.contract.drift import DriftSettings
from fsi_platform.editions.edition import Edition
from fsi_platform.methods.thresholds import ErrorCounts, count_errors, most_useful_of
from fsi_platform.methods.trends import hp_trend

ThresholdBase = Literal["trend_mean", "mean", "trend"]
MissWeight = Annotated[float, Field(gt=0, lt=1)]


class ThresholdSettings(DriftSettings):
    """The settings of an index whose threshold is chosen on the months of stress."""

    threshold_bases: tuple[ThresholdBase, ...] = Field(
        default=("trend_mean", "mean", "trend"),
        min_length=1,
        description="What the candidate thresholds start from. Of equally useful ones, the earlier base wins.",
    )
    threshold_deviations: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        default=(1, 1.25, 1.5, 1.75, 2),
        min_length=1,
        description="The standard deviations added to each base. Of equally useful ones, the earlier wins.",
    )
    hp_smoothing: PositiveFloat = Field(default=14_400, description="λ of the Hodrick–Prescott trend.")
    miss_weight: MissWeight = Field(default=0.5, description="θ, the weight of missed stress against false alarms.")
    calm_after_months: int = Field(
        default=12,
        ge=0,
        description="Until the list of stress periods is complete, an edition takes a month as calm only once it is "
        "this old, for it may belong to a period that has not ended.",
    )

    @field_validator("threshold_bases", "threshold_deviations")
    @classmethod
    def _each_once(cls, candidates: tuple[object, ...]) -> tuple[object, ...]:
        return tuple(dict.fromkeys(candidates))


@dataclass(frozen=True)
class Candidate:
    """A possible threshold, with the errors that it makes on the labelled months."""

    base: ThresholdBase
    deviations: float
    threshold: Floats
    """The threshold in each month. It is constant unless the base is `trend`."""
    counts: ErrorCounts


def stress_labels(periods: pd.Index, settings: Settings, edition: Edition, choices: ThresholdSettings) -> Floats:
    """Return 1 for a month of stress, 0 for a calm one, and NaN where the edition cannot know.

    An edition knows the stress periods that had ended by its cut-off. If recent months were labelled calm except
    during a period that is still under way, the labels would give that period away. So every month stays unlabelled
    for `calm_after_months`.
    """
    chronology, months = settings.events.stress, periods.to_numpy().astype("datetime64[M]")
    # The last month that is over by the cut-off.
    cutoff = np.datetime64(edition.cutoff + timedelta(days=1), "M") - 1
    labelled_to = np.datetime64(chronology.last_labelled, "M")
    episodes = [
        (np.datetime64(episode.first, "M"), np.datetime64(episode.last, "M")) for episode in chronology.episodes
    ]
    if labelled_to > cutoff:
        old_enough = np.datetime64(edition.start, "M") - choices.calm_after_months
        labelled_to = max([old_enough, *(last for _, last in episodes if last <= cutoff)])
    labels = np.where(months <= labelled_to, 0.0, np.nan)
    for first, last in sorted(episodes, reverse=True, key=lambda episode: episode[1].astype(int)):
        labels[(first <= months) & (months <= last)] = 1.0 if last <= cutoff else np.nan
    return labels


def candidate_thresholds(values: Floats, labels: Floats, choices: ThresholdSettings) -> list[Candidate]:
    """Return a candidate for each base and each number of standard deviations that is added to it.

    Bases and deviations come from all the months, and the errors from the labelled ones. The two bases that come from
    the trend take the deviation of the trend's own values.
    """
    trend = hp_trend(values, choices.hp_smoothing)
    bases = {
        "mean": (np.full(len(values), values.mean()), values.std(ddof=1)),
        "trend": (trend, trend.std(ddof=1)),
        "trend_mean": (np.full(len(values), trend.mean()), trend.std(ddof=1)),
    }
    candidates = []
    for base in choices.threshold_bases:
        level, deviation = bases[base]
        for deviations in choices.threshold_deviations:
            threshold = level + deviations * deviation
            candidates.append(Candidate(base, deviations, threshold, count_errors(values, threshold, labels)))
    return candidates


def most_useful(candidates: list[Candidate], miss_weight: float) -> Candidate:
    """Return the candidate with the highest usefulness. Of equally useful ones, the first wins."""
    return candidates[most_useful_of([candidate.counts for candidate in candidates], miss_weight)]
