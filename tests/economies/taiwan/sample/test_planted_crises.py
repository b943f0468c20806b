"""No index is told how the sample was made, and each must find its crises."""

import pandas as pd
import pytest

from fsi_platform.economies.taiwan.sample.story import CRISES, SCARES
from fsi_platform.editions.in_memory import first_load
from fsi_platform.indices import fsri, fvi, srisk, tfsi
from tests.economies.taiwan.sample.sample_values import sample_contents, sample_ledger, sample_settings
from tests.support import TODAY, evaluate, snapshot


def months(readings, first, last):
    return readings[readings["period"].between(first.start_time, last.start_time)]


@pytest.mark.slow
@pytest.mark.parametrize("index", [tfsi, fsri, fvi], ids=lambda index: index.INDEX.name)
def test_an_index_signals_through_every_crisis_and_seldom_in_calm_times(index):
    result = evaluate(index.INDEX, snapshot(index.INDEX, sample_ledger(), "2022-12"))
    readings = result.frames[f"{index.INDEX.name}_readings"]
    unsettled = pd.concat(months(readings, shock.first - 3, shock.last + 6) for shock in (*CRISES, *SCARES))

    assert result.notes == []
    assert min(months(readings, crisis.first, crisis.last)["signal"].mean() for crisis in CRISES) > 0.6
    assert readings.drop(unsettled.index)["signal"].mean() < 0.1
    assert readings["members_present"].iloc[-1] == readings["members_total"].iloc[-1]


@pytest.mark.slow
def test_srisk_doubles_in_every_crisis_that_it_covers():
    # Fewer paths and firms than usual: a doubling does not need a third decimal.
    rough = sample_settings().srisk.model_copy(update={"standard_error": 0.02, "paths": 1000, "other_crashes": ()})
    firms = {ticker: sample_settings().firms[ticker] for ticker in ("99991", "99992", "99993")}
    settings = sample_settings().model_copy(update={"srisk": rough, "firms": firms})
    ledger = first_load(sample_contents().values(), settings, TODAY)
    readings = evaluate(srisk.INDEX, snapshot(srisk.INDEX, ledger, "2022-12")).frames["srisk_readings"]
    rises = [
        months(readings, crisis.first, crisis.last)["value"].mean()
        / months(readings, crisis.first - 15, crisis.first - 4)["value"].mean()
        for crisis in CRISES
        if crisis.first.year > 2005
    ]
    assert len(rises) == 3
    assert min(rises) > 2
