"""The drift check, on indices whose level falls after their labelled periods."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.checks import CheckResult
from fsi_platform.contract import DriftSettings, check_drift
from fsi_platform.pipeline.findings import evidence, finding_id_of
from fsi_platform.pipeline.remedies import remedy_for


def drift_at(level, frequency="MS", stress=(1, 2, 3, 4), **choices):
    """Calm is 10 below the threshold until 2009, stress lies above it by these margins, and then comes `level`."""
    periods = pd.date_range("2000-01-01", "2019-12-31", freq=frequency)
    margins = pd.Series(np.where(periods.year < 2010, -10.0, level), periods)
    labels = np.where(periods.year < 2010, 0, np.nan)
    margins.iloc[: len(stress)], labels[: len(stress)] = stress, 1
    return check_drift(margins, labels, DriftSettings(**choices)), periods


@pytest.mark.parametrize(
    ("level", "remaining", "out_of_reach"), [(-5, 4, False), (-10, 4, False), (-12, 2, False), (-13, 1, True)]
)
def test_the_threshold_is_out_of_reach_when_fewer_than_half_the_signals_remain(level, remaining, out_of_reach):
    drift, _ = drift_at(level)
    assert (drift.shift, drift.signals, drift.remaining, drift.out_of_reach) == (level + 10, 4, remaining, out_of_reach)
    assert bool(drift.notes("total")) == drift.doubts.astype(bool).any() == out_of_reach


@pytest.mark.parametrize("frequency", ["B", "MS", "QS"])
def test_the_window_is_in_months_at_every_frequency(frequency):
    drift, periods = drift_at(-20, frequency)
    assert periods[drift.doubts == "drift"].equals(periods[periods.year >= 2015])


def test_the_window_and_the_share_are_settings():
    assert drift_at(-12, drift_min_share=0.75)[0].out_of_reach
    assert not drift_at(-99, drift_min_share=0)[0].out_of_reach
    assert drift_at(-20, drift_months=12)[0].recent.sum() == 12


def test_a_threshold_that_no_stress_ever_reached_is_out_of_reach():
    [note] = drift_at(-10, stress=(-1, -2))[0].notes("total")
    assert note.message.startswith("total did not reach its threshold in any labelled period")


def test_without_a_threshold_or_labelled_stress_there_is_nothing_to_measure():
    assert not drift_at(-20, stress=())[0].out_of_reach
    assert not drift_at(-20, stress=(np.nan,))[0].out_of_reach


def test_the_finding_keeps_its_id_and_its_acknowledgement_while_the_drift_grows():
    notes = [drift_at(level)[0].notes("total")[0] for level in (-13, -30)]
    first, later = (CheckResult(note.check, note.level, note.subject, note.message) for note in notes)
    assert (first.check, first.severity) == ("drift", "warning")
    assert "1 of its 4 signals" in first.message
    assert "4次警訊將僅餘0次" in later.message.zh
    assert (finding_id_of(first, "fvi"), evidence(first)) == (finding_id_of(later, "fvi"), evidence(later))
    assert finding_id_of(first, "fvi") != finding_id_of(first, "ciss")
    assert "[events]" in remedy_for(first, settings_from())
