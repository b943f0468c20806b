"""Seeded panels in which something goes badly wrong. The index must stay sane, and say what it left out."""

import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.editions.verdicts import shortfalls
from fsi_platform.indices.fvi import tables
from tests.indices.fvi.in_memory import violations
from tests.indices.fvi.panels import (
    CATALOG,
    QUARTERS,
    assert_passes_its_checks,
    fvi_of,
    messages,
    planted_panel,
    sector_of,
)

pytestmark = pytest.mark.slow

SEEDS = range(4)
LAST = QUARTERS[-1]
# A warning, which a collapse in a sector of one indicator deserves.
EXTREME = [("fvi_editions", "plausible is out of bounds")]


def some_indicators(seed):
    """A ragged panel of 12, one of them, and the generator that chose them."""
    random = np.random.default_rng(seed)
    panel = planted_panel(seed, ragged=True)[0][random.choice(list(CATALOG), 12, replace=False)].copy()
    return panel, random.choice(panel.columns), random


def vulnerability(result, series):
    return result.frames["fvi_vulnerabilities"].query("series == @series").set_index("period")["vulnerability"]


def worsened(values, series):
    """Fifty times worse, or by fifty times its whole range."""
    sign = CATALOG[series].sign
    return values * 50.0**sign if CATALOG[series].log else values + 50 * sign * (values.max() - values.min())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("quarters_ago", [0, 1, 20])
def test_a_collapse_is_its_indicators_worst_quarter_and_raises_the_total(seed, quarters_ago):
    panel, series, _ = some_indicators(seed)
    before, start = fvi_of(panel), QUARTERS[-1 - quarters_ago]
    panel.loc[start:, series] = worsened(panel[series], series)
    after = fvi_of(panel)
    assert vulnerability(after, series).idxmax() == start
    assert sector_of(after)["value"][start] > sector_of(before)["value"][start]
    assert_passes_its_checks(after, but=EXTREME)


@pytest.mark.parametrize("value", [0, -3])
def test_a_ratio_at_or_below_zero_is_refused_in_logs_and_is_the_worst_quarter_in_levels(value):
    panel, series = planted_panel()[0].filter(regex="^LIFE|NPL"), "LIFE_EQUITY_TO_INVESTMENTS"
    panel.loc[LAST, series] = value
    with pytest.raises(FsiError, match=rf"{series} is {value} in 2022Q1.*log = false"):
        fvi_of(panel)
    in_levels = fvi_of(panel, overrides={"indicators": {series: {"log": False}}})
    assert vulnerability(in_levels, series).idxmax() == LAST
    assert_passes_its_checks(in_levels)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_constant_indicator_changes_nothing_until_it_breaks(seed):
    panel, series, _ = some_indicators(seed)
    without = fvi_of(panel.drop(columns=series))
    panel[series] = 7.3
    pd.testing.assert_frame_equal(sector_of(fvi_of(panel)), sector_of(without))
    panel.loc[LAST, series] += CATALOG[series].sign
    broken = fvi_of(panel)
    assert vulnerability(broken, series)[LAST] > 5
    assert_passes_its_checks(broken, but=EXTREME)


@pytest.mark.parametrize("seed", SEEDS)
def test_indicators_that_start_late_or_are_discontinued_are_counted_and_named(seed):
    panel, series, random = some_indicators(seed)
    late = random.choice(panel.columns.drop(series), 3, replace=False)
    panel.loc[: QUARTERS[-8], late] = np.nan
    end = QUARTERS[random.integers(70, 100)]
    panel.loc[panel.index > end, series] = np.nan
    result = fvi_of(panel)
    assert result.frames["fvi_readings"]["members"].iloc[-1] == 11
    assert f"{series}: no value after {end.year}Q{end.quarter}" in messages(result)
    assert sector_of(result)["value"].abs().max() < 2
    assert_passes_its_checks(result)


def test_a_collapse_reported_after_years_of_silence_counts():
    panel = planted_panel()[0][["BANK_NPL", "BANK_ROA", "LIFE_CAPITAL_RATIO"]].copy()
    panel.loc["2019":"2021", "LIFE_CAPITAL_RATIO"] = np.nan
    panel.loc[LAST, "LIFE_CAPITAL_RATIO"] /= 50
    result = fvi_of(panel)
    assert sector_of(result, "life")["value"].idxmax() == LAST
    assert "held constant over 13 quarters" in messages(result)
    assert_passes_its_checks(result)


def test_a_collapse_after_a_neighbour_was_discontinued_defeats_em_and_still_counts():
    panel = planted_panel()[0][["BANK_NPL", "BANK_PROVISION_COVERAGE"]].copy()
    panel.loc["2005":, "BANK_PROVISION_COVERAGE"] = np.nan
    panel.loc[LAST, "BANK_NPL"] *= 50
    result = fvi_of(panel, overrides={"fvi": {"probabilistic_iterations": 2000}})
    assert "zero_filled" in result.frames["fvi_factor_fits"]["method"].to_list()
    assert sector_of(result)["value"].idxmax() == LAST
    assert_passes_its_checks(result, but=[*EXTREME, ("fvi_factor_fits", "converged is out of bounds")])


def test_a_sector_that_drops_out_in_its_crisis_is_named_with_the_fall_that_this_causes():
    panel = planted_panel()[0].filter(regex="^LIFE_RO|NPL$|^PROPERTY").copy()
    life = panel.filter(like="LIFE").columns
    panel.loc[QUARTERS[-2], life] -= 200
    panel.loc[LAST, life] = np.nan
    result = fvi_of(panel)
    effect = sector_of(result)["membership_effect"][LAST]
    assert effect < -1
    assert (
        f"{', '.join(life)}: no value after 2021Q4. The change of members alone moved the total by {effect:+.3f}"
        in (messages(result))
    )


def test_the_banks_alone_are_most_of_the_indicators_and_too_few_of_the_sectors():
    *_, last = fvi_of(planted_panel()[0].filter(like="BANK_")).frames["fvi_readings"].itertuples()
    assert last.members / last.members_total > 0.5
    assert shortfalls(last, 0.5) == (("sectors", 1, 6),)


def test_yearly_figures_are_missed_only_once_they_are_overdue():
    panel = planted_panel()[0]
    yearly = panel.filter(regex="^HOUSEHOLD|^PROPERTY").columns
    panel.loc[(QUARTERS.month != 10) | (QUARTERS.year > 2020), yearly] = np.nan
    assert [note for note in fvi_of(panel, "2021-12").notes if note.subject in ("coverage", "membership")] == []
    assert "PROPERTY_COMMERCIAL_LOANS: no value after 2020Q4" in messages(fvi_of(panel, "2022-03"))


@pytest.fixture(scope="module")
def sound():
    return fvi_of(some_indicators(0)[0]).frames


@pytest.mark.parametrize(
    ("table", "column", "spoil", "check"),
    [
        (tables.INDICATORS, "difference", lambda values: 2 * values, "unit_size"),
        (tables.FACTORS, "change", lambda values: 2 * values, "unit_size"),
        (tables.EDITIONS, "value_ma3", lambda values: values + 100, "value_ma3"),
        (tables.READINGS, "value", lambda values: values - 100, "value"),
        (tables.READINGS, "members", lambda values: values + 1, "members"),
        (tables.READINGS, "signal", lambda values: ~values, "signal"),
        (tables.READINGS, "threshold", lambda values: values * np.nan, "signal"),
    ],
)
def test_an_impossible_figure_fails_its_check(sound, table, column, spoil, check):
    rows = sound[table.name]
    assert violations(table, rows.assign(**{column: spoil(rows[column])})) == [f"{check} is out of bounds"]


def test_a_fit_that_is_worse_than_none_fails_its_check(sound):
    rows = sound["fvi_vulnerabilities"]
    spoilt = rows.assign(expected=-rows["vulnerability"] / 2)
    assert violations(tables.VULNERABILITIES, spoilt) == ["fitted is out of bounds"]
