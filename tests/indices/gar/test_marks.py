"""A forecast that extrapolates, or whose shortfall rests on a bound, says so wherever it is shown."""

import tomllib

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.contract.what_if import WhatIfInput
from fsi_platform.editions.in_memory import first_load
from fsi_platform.indices.gar import INDEX
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.scenarios import Scenario, compare
from fsi_platform.sources.read import read_file
from tests.indices.gar.economy import edition, series
from tests.support import TODAY, evaluate, reference, snapshot

ORIGIN = pd.Timestamp("2012-07")
TERMS = ["growth", "previous_growth", "stock_return", "term_spread", "real_money"]


@pytest.fixture(scope="module")
def collapsed():
    """Return an edition whose output is a quarter or more below its usual path in the last two quarters."""
    output = series()["GDP_R"]
    return edition(
        {
            "GDP_R": output
            * pd.Series({"2012-04": 0.7, "2012-07": 0.75}).rename(pd.Timestamp).reindex(output.index, fill_value=1)
        }
    )


def what_if(frames, period, settings=None, **options):
    return compare(WhatIfInput(period, frames, settings or settings_from(), None, Compute()), Scenario(**options))


def on_real_data(folder, as_of, settings):
    files = sorted(path for path in reference(folder).rglob("*") if path.is_file())
    ledger = first_load([read_file(path, settings) for path in files], settings, TODAY)
    return evaluate(INDEX, snapshot(INDEX, ledger, as_of)).frames


def test_every_row_names_the_regressors_outside_the_pairs_that_it_was_fitted_on(collapsed):
    sample, rows = sample_of(collapsed.frames)[TERMS], collapsed.frames["gar_editions"]
    for row in rows.itertuples():
        fitted, now = sample[: row.period].iloc[: -row.horizon], sample.loc[row.period]
        assert row.outside_range == (", ".join(now.index[(now < fitted.min()) | (now > fitted.max())]) or None)
    headline = rows[rows["horizon"] == 2]["outside_range"]
    assert 0 < headline.count() < len(headline)
    assert list(collapsed.frames["gar_readings"]["doubt"] == "out_of_range") == list(headline.notna())


def test_an_earlier_collapse_whose_outcome_is_not_yet_known_does_not_widen_the_range(collapsed):
    growth = sample_of(collapsed.frames)["growth"]
    assert growth.iloc[-2] < growth.iloc[-1] < -20
    assert ("growth", "out_of_range") in [(note.subject, note.check) for note in collapsed.notes]
    first = INDEX.explain(collapsed.frames, settings_from(), ORIGIN).parts[0]
    assert (first.name, first.how[:12]) == ("extrapolation", "growth is -2")


def test_a_scenario_is_marked_for_the_regressors_that_it_leaves_alone_too(collapsed):
    found = what_if(collapsed.frames, ORIGIN, value={"growth": 3})
    assert "growth, previous_growth" in found.baseline.rows[1]["outside_range"]
    assert found.scenario.rows[1]["outside_range"].startswith("previous_growth")
    assert found.warnings[0].startswith("In the scenario, previous_growth is -2")


def test_a_build_stored_without_the_marks_gets_them_in_a_scenario_and_an_explanation(collapsed):
    unmarked = dict.fromkeys(["outside_range", "shortfall_at_bound", "benchmark_breaches"])
    frames = collapsed.frames | {"gar_editions": collapsed.frames["gar_editions"].assign(**unmarked)}
    assert what_if(frames, ORIGIN).baseline == what_if(collapsed.frames, ORIGIN).baseline
    assert INDEX.explain(frames, settings_from(), ORIGIN).parts[0].name == "extrapolation"


def test_a_marked_shortfall_is_one_that_another_bound_would_move():
    lower, higher = (edition(least_freedom=bound).frames for bound in (2, 3))
    rows = lower["gar_editions"]
    moved = (rows["expected_shortfall"] - higher["gar_editions"]["expected_shortfall"]).abs() > 1e-9
    assert 0 < moved.sum() < len(rows)
    assert list(rows["shortfall_at_bound"]) == list(moved)
    marked = rows[moved].iloc[-1]
    warnings = " ".join(what_if(lower, marked["period"]).warnings)
    assert (
        f"At horizon {marked['horizon']} the expected shortfall of the baseline and the scenario rests on" in warnings
    )


@pytest.mark.slow
def test_the_american_rebound_of_2021_is_marked():
    settings = settings_from(tomllib.loads(reference("abroad/us-gar-covid/fsi.toml").read_text(encoding="utf-8")))
    last = on_real_data("abroad/us-gar-covid/data", "2021-07", settings)["gar_readings"].iloc[-1]
    assert (round(last["value"], 1), last["doubt"]) == (9.2, "out_of_range")


@pytest.mark.slow
def test_a_crash_that_improves_taiwans_shortfall_is_marked():
    frames = on_real_data("taiwan-2026", "2026-09", settings_from())
    found = what_if(frames, pd.Timestamp("2025-10"), value={"stock_return": -35.7})
    pairs = zip(found.baseline.rows, found.scenario.rows, strict=True)
    (before,) = [before for before, after in pairs if after["expected_shortfall"] > before["expected_shortfall"] + 4]
    assert before["shortfall_at_bound"]
    assert any(f"horizon {before['horizon']} the expected shortfall of the baseline" in line for line in found.warnings)
