import pandas as pd
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.indices.tfsi import INDEX
from tests.indices.tfsi.economy import LEDGER, SERIES, edition, ledger_with, usual_edition


def explained(month, result=None, ledger=None):
    return INDEX.explain((result or usual_edition()).frames, (ledger or LEDGER()).settings, pd.Timestamp(month))


def steps_of(part):
    yield part
    for step in part.parts:
        yield from steps_of(step)


def read(use):
    values = SERIES[use.series]
    return (values if use.at == "daily" else values.resample("MS").mean())[use.first : use.last]


def test_contributions_add_up_to_every_reading():
    frames = usual_edition().frames
    totals = frames["tfsi_contributions"].groupby("period")["contribution"].sum()
    assert totals.tolist() == pytest.approx(frames["tfsi_readings"]["value"].tolist(), abs=1e-9)


@pytest.mark.parametrize("month", ["1997-01", "1997-02", "2008-10", "2012-12"])
def test_the_tree_adds_up_and_reaches_every_required_series(month):
    tree = explained(month)
    assert sum(part.contribution or 0 for part in tree.parts) == pytest.approx(tree.value, abs=1e-9)
    used = {use.series for part in tree.parts for step in steps_of(part) for use in step.uses}
    assert used == {series for (series,) in INDEX.inputs(LEDGER().settings).required}
    assert all("1997-01 to 2012-12" in sample for sample in tree.samples)


def test_the_steps_give_the_components():
    beta, spread, _, volatility, pressure = (part.parts[0] for part in explained("2008-10").parts[:5])
    for difference in (spread, pressure):
        assert difference.value == pytest.approx(difference.parts[0].value - difference.parts[1].value)
    last_variance = explained("2008-09").parts[3].parts[0].value
    persistence = usual_edition().frames["tfsi_garch"]["beta"][0]
    assert volatility.parts[2].value == pytest.approx(persistence * last_variance)
    assert len(read(beta.parts[0].uses[0])) == len(SERIES["TAIEX"]["2008-10"]) + 21


@pytest.mark.parametrize("monthly_prices", ["mean", "last"])
def test_each_level_is_the_value_that_its_use_points_at(monthly_prices):
    ledger = ledger_with({"tfsi": {"monthly_prices": monthly_prices}})
    parts = explained("2008-10", edition(ledger), ledger).parts[:-1]
    levels = [step for part in parts for step in steps_of(part) if step.how.startswith("the month's") and step.uses]
    assert len(levels) == 10
    for level in levels:
        assert read(level.uses[0]).tolist() == pytest.approx([level.value])


def test_the_adaptive_reading_is_explained_beside_the_headline():
    beside = explained("2008-10").parts[-1]
    reading = usual_edition().frames["tfsi_adaptive_readings"].set_index("period")["value"]["2008-10-01"]
    assert (beside.name, beside.contribution, beside.value) == ("em_adaptive", None, reading)
    assert sum(part.contribution for part in beside.parts) == pytest.approx(reading)
    assert "designed knowing" in beside.how


def test_an_edition_stored_without_the_adaptive_tables_is_explained():
    frames = {name: rows for name, rows in usual_edition().frames.items() if "adaptive" not in name}
    assert INDEX.explain(frames, LEDGER().settings, pd.Timestamp("2008-10")).parts == explained("2008-10").parts[:-1]


def test_a_month_without_a_reading_is_told_what_there_is():
    with pytest.raises(FsiError, match=r"no reading for 1996-05\. It covers 1997-01 to 2012-12"):
        explained("1996-05")
