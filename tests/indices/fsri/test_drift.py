"""The FSRI's threshold is chosen on past downturns, so it can drift out of reach."""

import pytest

from fsi_platform.common.compute import Compute
from fsi_platform.contract.index import StageInput
from fsi_platform.indices.fsri import INDEX
from fsi_platform.indices.fsri.index import rescale
from tests.indices.fsri.economy import ledger, rows, run
from tests.support import snapshot


@pytest.fixture(scope="module")
def steady():
    return run("2005-12")


def test_a_steady_index_has_no_doubt(steady):
    assert rows(steady, "fsri_readings")["doubt"].isna().all()
    assert "drift" not in {note.check for note in steady.notes}


def test_forecasts_that_have_grown_mild_for_years_put_the_threshold_out_of_reach(steady):
    forecasts = steady.frames["fsri_forecasts"].copy()
    forecasts.loc[forecasts["period"] >= "2004-01", ["forecast", "intercept"]] += 0.2
    observations = ledger(drift_months=24)
    frames = {**steady.frames, "fsri_forecasts": forecasts}
    drifted = rescale(StageInput(snapshot(INDEX, observations, "2005-12"), observations.settings, frames, Compute()))

    doubts = rows(drifted, "fsri_readings")["doubt"]
    assert set(doubts["2004":]) == {"drift"}
    assert doubts[:"2003"].isna().all()
    assert [note.subject for note in drifted.notes if note.check == "drift"] == ["fsri98"]
