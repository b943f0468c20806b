"""For each crisis, when the first releases crossed the threshold known at the time, and when hindsight does."""

from datetime import date

import pandas as pd

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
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


def crisis_timing(subject: Evaluated, given: StudyInput) -> pd.DataFrame:
    releases = compare_releases(subject, given).set_index("period")
    hindsight = hindsight_readings(subject, given).set_index("period")["signal"]
    step, end = pd.DateOffset(months=subject.months_in_period), hindsight.index.max()
    spans = sorted(
        {
            (_period_of(one.first, subject), _period_of(one.last, subject), one.name)
            for one in dated_events(given.settings, subject.events).episodes
        }
    )
    rows = []
    for first, last, name in (span for span in spans if span[0] <= end):
        after_earlier = (min(other[1] + step, first) for other in spans if other[0] < first)
        start = max([first - pd.DateOffset(months=WARNING_MONTHS), *after_earlier])
        watched = pd.date_range(start, min(last, end), freq=step)
        late, late_period, late_gap = _first_signal(hindsight, watched)
        early, early_period, early_gap = _first_signal(releases["first_signal"], watched)
        row = {"crisis": name, "first_period": first, "last_period": last, "watched_from": start}
        row |= {
            "hindsight": late,
            "hindsight_period": late_period,
            "real_time": early,
            "real_time_period": early_period,
        }
        row["naive"], row["naive_period"], _ = _first_signal(releases["naive_signal"], watched)
        if early_period:
            row["known_on"] = releases["known_on"][early_period]
        if early_period and late_period:
            row["delay"] = int(watched.searchsorted(early_period) - watched.searchsorted(late_period))
        if gap := late_gap or early_gap:
            missing = "the index has no reading" if late_gap else "the stored editions have no first release"
            row["reason"] = f"{missing} with a threshold for {period_label(gap, subject.judged_by)}"
        rows.append(row)
    if not rows:
        raise NotComputedError(
            f"no episode of `events.{subject.events}` begins by {period_label(end, subject.judged_by)}"
        )
    return rows_of(crises_table(subject), rows)


def _period_of(day: date, subject: Evaluated) -> pd.Timestamp:
    return Edition.containing(day, subject.judged_by).timestamp


def _first_signal(
    signals: pd.Series, watched: pd.DatetimeIndex
) -> tuple[str, pd.Timestamp | None, pd.Timestamp | None]:
    """The outcome, the first signal, and the gap that hides it: a signal after a gap may not have been the first."""
    for period, signal in zip(watched, signals.reindex(watched), strict=True):
        if pd.isna(signal):
            return "unknown", None, period
        if signal:
            return "signalled", period, None
    return "silent", None, None
