"""For each crisis, when the first releases crossed the threshold known at the time, and when hindsight does."""

from datetime import date

import pandas as pd

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import phrase
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition, period_label
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.lead_lag import rows_of
from fsi_platform.toolkit.real_time.releases import compare_releases, hindsight_readings
from fsi_platform.toolkit.real_time.subject import Evaluated

WARNING_MONTHS = 6
"""A signal this long before a crisis still counts as a warning of it."""

_OUTCOMES = ("signalled", "silent", "unknown")


def crises_table(subject: Evaluated) -> Table:
    """Return the declaration of the table that `crisis_timing` fills."""
    return Table(
        f"{subject.name}_real_time_crises",
        f"The {subject.title}'s first signal of each episode, at the time and in hindsight",
        key=("first_period", "last_period", "crisis"),
        columns=(
            Column("crisis", "VARCHAR", f"The episode's name in `events.{subject.events}`"),
            Column("first_period", "DATE", "Its first period"),
            Column("last_period", "DATE", "Its last"),
            Column("watched_from", "DATE", f"{WARNING_MONTHS} months earlier, or just after the episode before"),
            Column("hindsight", "VARCHAR", "What the chosen edition does from then to its end", allowed=_OUTCOMES),
            Column("hindsight_period", "DATE", "The first period in which it signals", nullable=True),
            Column("real_time", "VARCHAR", "What the first releases did", allowed=_OUTCOMES),
            Column("real_time_period", "DATE", "The first period whose first release signalled", nullable=True),
            Column("known_on", "DATE", "The cut-off of the edition that released it", nullable=True),
            Column("delay", "BIGINT", "The periods from hindsight's signal to the real-time one", nullable=True),
            Column("reason", "VARCHAR", "Why an outcome is unknown", nullable=True),
            Column(
                "naive",
                "VARCHAR",
                f"What the naive rule did at the time. It warns when {subject.naive.signal_in_words}",
                nullable=True,
                allowed=_OUTCOMES,
            ),
            Column("naive_period", "DATE", "The first period in which it warned", nullable=True),
        ),
    )


def crisis_timing(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return a row for each episode, with when the first releases, hindsight and the naive rule first signalled it."""
    releases = compare_releases(subject, study_input).set_index("period")
    hindsight = hindsight_readings(subject, study_input).set_index("period")["signal"]
    step, end = pd.DateOffset(months=subject.months_in_period), hindsight.index.max()
    spans = sorted(
        {
            (_period_of(episode.first, subject), _period_of(episode.last, subject), episode.name)
            for episode in dated_events(study_input.settings, subject.events).episodes
        }
    )
    rows = []
    for first, last, name in (span for span in spans if span[0] <= end):
        after_earlier = (min(other[1] + step, first) for other in spans if other[0] < first)
        start = max([first - pd.DateOffset(months=WARNING_MONTHS), *after_earlier])
        watched = pd.date_range(start, min(last, end), freq=step)
        hindsight_outcome, hindsight_period, hindsight_gap = _first_signal(hindsight, watched)
        real_time_outcome, real_time_period, real_time_gap = _first_signal(releases["first_signal"], watched)
        row = {"crisis": name, "first_period": first, "last_period": last, "watched_from": start}
        row |= {
            "hindsight": hindsight_outcome,
            "hindsight_period": hindsight_period,
            "real_time": real_time_outcome,
            "real_time_period": real_time_period,
        }
        row["naive"], row["naive_period"], _ = _first_signal(releases["naive_signal"], watched)
        if real_time_period:
            row["known_on"] = releases["known_on"][real_time_period]
        if real_time_period and hindsight_period:
            row["delay"] = int(watched.searchsorted(real_time_period) - watched.searchsorted(hindsight_period))
        if gap := hindsight_gap or real_time_gap:
            missing = "the index has no reading" if hindsight_gap else "the stored editions have no first release"
            row["reason"] = f"{missing} with a threshold for {period_label(gap, subject.judged_by)}"
        rows.append(row)
    if not rows:
        raise NotComputedError(
            phrase("study_reason.no_episode", events=subject.events, period=period_label(end, subject.judged_by))
        )
    return rows_of(crises_table(subject), rows)


def _period_of(day: date, subject: Evaluated) -> pd.Timestamp:
    return Edition.containing(day, subject.judged_by).timestamp


def _first_signal(
    signals: pd.Series, watched: pd.DatetimeIndex
) -> tuple[str, pd.Timestamp | None, pd.Timestamp | None]:
    """Return the outcome over the watched periods, the period of the first signal, and that of a gap before any.

    A gap makes the outcome unknown, because a signal after it may not have been the first.
    """
    for period, signal in zip(watched, signals.reindex(watched), strict=True):
        if pd.isna(signal):
            return "unknown", None, period
        if signal:
            return "signalled", period, None
    return "silent", None, None
