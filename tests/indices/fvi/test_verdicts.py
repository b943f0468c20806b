"""When a threshold may give a verdict: with skill, within reach, and on enough of a sector."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fsi_platform.catalog.settings import settings_from
from fsi_platform.editions.verdicts import judge
from fsi_platform.indices.fvi import doubts
from fsi_platform.indices.fvi.chance import against_shifted_labels
from fsi_platform.methods.thresholds import youden_threshold
from fsi_platform.toolkit.labels import event_labels
from tests.indices.fvi.panels import (
    CRISIS,
    ONE_CRISIS,
    QUARTERS,
    assert_passes_its_checks,
    fvi_of,
    messages,
    planted_panel,
    sector_of,
)

LABELS = event_labels(settings_from().events.crises, QUARTERS).to_numpy()


def persistent_noise(seed):
    return lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=50 + len(QUARTERS)))[50:]


def test_chance_is_the_greatest_j_against_each_shift_of_the_labels():
    values = persistent_noise(0).round()
    values[:9] = np.nan
    shifts = [np.roll(LABELS[9:], by) for by in range(len(values) - 9)]
    greatest = np.array([max(0, youden_threshold(values[9:], labels).counts.youden_j) for labels in shifts])
    chance = against_shifted_labels(values, LABELS)
    assert chance.youden_j == pytest.approx(greatest[1:].mean())
    assert chance.p_value == pytest.approx(np.mean(greatest >= greatest[0] - 1e-9))


def test_persistent_noise_passes_one_time_in_twenty_although_its_j_is_well_above_zero():
    chances = [against_shifted_labels(persistent_noise(seed), LABELS) for seed in range(1000)]
    assert 0.03 < np.mean([chance.p_value <= 0.05 for chance in chances]) < 0.07
    assert np.mean([chance.youden_j for chance in chances]) > 0.15


def test_a_threshold_without_skill_gives_neither_a_warning_nor_calm():
    panel = planted_panel()[0]
    result = fvi_of(panel)
    total = result.frames["fvi_thresholds"].iloc[0]
    assert total["youden_j"] > 0
    assert not total["has_skill"]
    assert sector_of(result)["signal"].isna().all()
    readings = result.frames["fvi_readings"].dropna(subset="signal")
    assert set(readings["signal"]) == {True, False}
    outcomes = {judge(row, "quarterly", 0.5, date(2022, 6, 1), True).outcome for row in readings.itertuples()}
    assert outcomes == {"no verdict"}
    assert [note.subject for note in result.notes if (note.check, note.level) == ("no_skill", "warning")] == ["total"]
    assert_passes_its_checks(result)
    assert sector_of(fvi_of(panel, overrides={"fvi": {"skill_level": 1}}))["signal"].iloc[2:].notna().all()


def test_each_sector_is_tested_by_itself():
    panel = planted_panel(shocks=4.0 * CRISIS)[0]
    life = panel.filter(like="LIFE").columns
    panel[life] = planted_panel(shocks=4.0 * np.roll(CRISIS, 30))[0][life]
    result = fvi_of(panel, overrides=ONE_CRISIS)
    assert sector_of(result, "banks")["signal"]["2009-01-01"]
    assert sector_of(result, "banks")["doubt"].isna().all()
    assert sector_of(result, "life")["signal"].isna().all()


def test_a_threshold_out_of_reach_still_warns_and_no_longer_says_calm():
    smoothed = pd.Series(1.0 * CRISIS, QUARTERS) - 2.0 * (QUARTERS.year >= 2016)
    smoothed.iloc[-2] = 3
    threshold = {"sector": "total", "threshold": 0.5, "has_skill": True}
    signals, doubt, (note,) = doubts.judge(smoothed, threshold, settings_from(ONE_CRISIS))
    assert list(doubt[-21:]) == [None, *["drift"] * 20]
    assert pd.Series(signals[-21:]).dropna().to_dict() == {0: False, 19: True}
    assert (note.check, note.level) == ("drift", "warning")
    assert doubts.judge(smoothed.clip(lower=0), threshold, settings_from(ONE_CRISIS))[2] == []


@pytest.mark.parametrize(("columns", "expected"), [(slice(0, 37), 1), (slice(0, 37, 4), 10 / 37), (None, 2 / 7)])
def test_a_sector_is_covered_as_far_as_both_its_indicators_and_its_sub_sectors_are(columns, expected):
    catalog, banks = settings_from().indicators, planted_panel()[0].filter(like="BANK_")
    largest = pd.Series({name: catalog[name].subsector for name in banks}).value_counts().index[:2]
    panel = banks.iloc[:, columns] if columns else banks[[name for name in banks if catalog[name].subsector in largest]]
    assert sector_of(fvi_of(panel), "banks")["coverage"].iloc[-1] == pytest.approx(expected)


def test_the_total_is_not_calm_without_the_sector_that_holds_most_of_the_weight():
    panel = planted_panel(shocks=4.0 * CRISIS)[0]
    panel.loc["2022":, panel.filter(like="LIFE").columns] = np.nan
    assert not fvi_of(panel, overrides=ONE_CRISIS).frames["fvi_readings"]["signal"].iloc[-1]
    result = fvi_of(panel, overrides=ONE_CRISIS | {"fvi": {"sector_weights": {"life": 15}}})
    assert result.frames["fvi_readings"]["signal"].isna().to_list()[-2:] == [False, True]
    assert sector_of(result)["signal"].isna().to_list()[-2:] == [False, True]
    assert sector_of(result)["coverage"].iloc[-1] == pytest.approx(5 / 20)
    assert "no threshold in 2022Q1: the sectors that report hold too little" in messages(result)
    assert_passes_its_checks(result)
