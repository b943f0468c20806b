"""Hits, false alarms and AUROC, of the first releases, of hindsight and of a naive rule over the same periods."""

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import phrase
from fsi_platform.contract.study import StudyInput
from fsi_platform.editions.edition import Edition
from fsi_platform.methods.thresholds import auroc
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.lead_lag import rows_of
from fsi_platform.toolkit.real_time.intervals import (
    ESTIMATE_COLUMNS,
    VERSION,
    Statistic,
    compare_versions,
    estimate_difference,
)
from fsi_platform.toolkit.real_time.releases import compare_releases
from fsi_platform.toolkit.real_time.subject import Evaluated

_CLASS_OF_RATE = {"hit_rate": 1, "false_alarm_rate": 0}


def skill_table(subject: Evaluated) -> Table:
    """Return the declaration of the table that `signal_skill` fills."""
    return Table(
        f"{subject.name}_real_time_skill",
        f"How well the {subject.title} tells `events.{subject.events}` from calm, at the time and in hindsight",
        key=("measure", "version"),
        columns=(
            Column("measure", "VARCHAR", "What is estimated", allowed=(*_CLASS_OF_RATE, "auroc")),
            VERSION,
            Column("signals", "BIGINT", "A rate's numerator: the hits, or the false alarms", nullable=True),
            Column("out_of", "BIGINT", "Its denominator: the events, or the calm periods", nullable=True, low=0),
            *ESTIMATE_COLUMNS,
            Column(
                "naive",
                "DOUBLE",
                f"In the first release's row, the same figure for a naive rule: {subject.naive.signal_in_words}",
                nullable=True,
            ),
            Column("naive_signals", "BIGINT", "The naive rule's hits, or its false alarms", nullable=True, low=0),
            Column("less_naive", "DOUBLE", "The first release's figure less the naive rule's", nullable=True),
            Column("less_naive_low", "DOUBLE", "The lower end of its interval", nullable=True),
            Column("less_naive_high", "DOUBLE", "The upper end", nullable=True),
            Column("naive_periods", "BIGINT", "The periods that both have", nullable=True, low=0),
            Column("naive_reason", "VARCHAR", "Why there is no comparison, or no interval", nullable=True),
        ),
    )


def signal_skill(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return the rows of `skill_table`, judged against the index's chronology of events."""
    dated_events(study_input.settings, subject.events)
    releases = compare_releases(subject, study_input)
    if releases["event"].isna().all():
        raise NotComputedError(phrase("study_reason.unlabelled", events=subject.events))
    return rows_of(skill_table(subject), skill_rows(subject, releases, study_input.data.edition))


def skill_rows(subject: Evaluated, releases: pd.DataFrame, edition: Edition) -> list[dict[str, object]]:
    """Return the rows of `skill_table`, judged against the column `event` of the releases."""
    rows: list[dict[str, object]] = []
    for measure in (*_CLASS_OF_RATE, "auroc") if subject.has_threshold else ("auroc",):
        first, hindsight, events = _judged(releases, measure, "first", "hindsight")
        versions = compare_versions(_STATISTICS[measure], (first, events), (hindsight, events), edition)
        if measure in _CLASS_OF_RATE:
            among = events == _CLASS_OF_RATE[measure]
            signals = (first[among].sum(), hindsight[among].sum(), first[among].sum() - hindsight[among].sum())
            for count, row in zip(signals, versions, strict=True):
                row |= {"signals": int(count), "out_of": int(among.sum())}
        versions[0] |= _beside_naive(releases, measure, edition)
        rows += [{"measure": measure, **row} for row in versions]
    return rows


def _beside_naive(releases: pd.DataFrame, measure: str, edition: Edition) -> dict[str, object]:
    """Return the naive rule's figure and how far the first releases' exceeds it, over the periods that have both."""
    first, _, naive, events = _judged(releases, measure, "first", "hindsight", "naive")
    if releases["naive_level"].isna().all():
        return {"naive_reason": "the releasing editions lack the series of the naive rule"}
    difference = estimate_difference(_STATISTICS[measure], (first, events), (naive, events), edition)
    row = {"naive_periods": len(events), "naive_reason": difference.get("reason")}
    if "estimate" not in difference:
        return row
    if measure in _CLASS_OF_RATE:
        row["naive_signals"] = int(naive[events == _CLASS_OF_RATE[measure]].sum())
    return row | {
        "naive": _STATISTICS[measure](naive, events),
        "less_naive": difference["estimate"],
        "less_naive_low": difference.get("low"),
        "less_naive_high": difference.get("high"),
    }


def _judged(releases: pd.DataFrame, measure: str, *versions: str) -> Floats:
    """Return a row of signals, or for AUROC of levels, for each version, and then a row of labels.

    Only the periods that have all of them are kept.
    """
    column = "signal" if measure in _CLASS_OF_RATE else "level"
    return releases[[*(f"{version}_{column}" for version in versions), "event"]].dropna().to_numpy(np.float64).T


def _hit_rate(signals: Floats, events: Floats) -> float:
    return _share_on(signals[events == 1], "study_reason.none_an_event")


def _false_alarm_rate(signals: Floats, events: Floats) -> float:
    return _share_on(signals[events == 0], "study_reason.none_calm")


def _share_on(signals: Floats, why_none: str) -> float:
    """Return the share of the signals that are on. `why_none` is the entry of the error raised if there are none."""
    if not len(signals):
        raise NotComputedError(phrase(why_none))
    return float(signals.sum() / len(signals))


_STATISTICS: dict[str, Statistic] = {"hit_rate": _hit_rate, "false_alarm_rate": _false_alarm_rate, "auroc": auroc}
