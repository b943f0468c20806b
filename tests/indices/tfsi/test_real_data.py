"""The public data against the paper's figures for 1997 to 2012, and in the crises that came later and elsewhere."""

import pandas as pd
import pytest

from fsi_platform.catalog.settings import load_settings
from fsi_platform.editions.in_memory import first_load
from fsi_platform.indices.tfsi.studies.figures import our_figures
from fsi_platform.sources.read import read_file
from tests.indices.tfsi.economy import Stored, edition, notes_of
from tests.support import TODAY, real_ledger, reference

pytestmark = pytest.mark.slow


def test_the_papers_sample():
    figures = our_figures(Stored(real_ledger()))
    assert figures["months"] == 192
    assert figures["em_pc1_variance_share"] == pytest.approx(31.6, abs=0.5)
    assert figures["em_pc2_variance_share"] == pytest.approx(23.1, abs=0.5)
    assert figures["granger_em_equal_index_p_value"] < 0.05 < figures["granger_em_equal_comparator_p_value"]
    assert "market_weight_fx" not in figures


def test_the_chosen_threshold_signals_about_31_stress_months_with_about_21_false_alarms():
    result = edition(real_ledger())
    [chosen] = result.frames["tfsi_thresholds"].query("variant == 'em_equal' and chosen").itertuples()
    assert (chosen.base, chosen.deviations, chosen.hits + chosen.misses) == ("trend_mean", 1.25, 37)
    assert (chosen.hits, chosen.false_alarms) == pytest.approx((31, 21), abs=1)
    assert chosen.threshold == pytest.approx(63.7, abs=0.1)


def test_each_family_runs_as_far_as_its_inputs():
    result = edition(real_ledger(), "2026-11")
    last = result.frames["tfsi_editions"].groupby("variant")["period"].max()
    assert (last["em_equal"], last["ae_equal"]) == (pd.Timestamp("2025-09"), pd.Timestamp("2019-09"))
    assert "stop in 2019-09, because there are no later data for CORP_5Y" in notes_of(result)["ae"]


def edition_of(folder, as_of):
    root = reference(folder)
    settings = load_settings(root / "fsi.toml")
    files = sorted(path for path in root.rglob("*") if path.is_file() and path.name != "fsi.toml")
    return edition(first_load([read_file(path, settings) for path in files], settings, TODAY), as_of)


def signalled(readings):
    return readings.loc[readings["signal"], "period"].dt.strftime("%Y-%m").tolist()


def drifted(result):
    return {note.subject: note.message for note in result.notes if note.check == "drift"}


def test_by_2026_the_papers_index_has_drifted_and_the_adaptive_one_still_signals():
    result = edition_of("taiwan-2026", "2026-09")
    adaptive = signalled(result.frames["tfsi_adaptive_readings"].query("period >= '2012-01-01'"))
    assert {"2020-03", "2025-04", "2025-05"} <= set(adaptive) and len(adaptive) <= 8
    assert list(drifted(result)) == ["em_equal"]
    assert "7 of its 29 signals" in drifted(result)["em_equal"]
    headline = result.frames["tfsi_readings"].set_index("period")
    assert headline["doubt"].iloc[-1] == "drift"
    assert headline["doubt"]["2020-03-01"] == "out_of_range"
    months = pd.to_datetime(["2020-03", "2024-08", "2025-04", "2025-05"])
    assert headline["value"][months].tolist() == pytest.approx([55.3, 23.0, 33.4, 11.7], abs=0.05)


@pytest.mark.parametrize(
    ("economy", "as_of", "crisis"),
    [
        ("swiss-2015", "2015-01", "2015-01"),
        ("swiss-2015", "2015-12", "2015-01"),
        ("turkey-2018", "2025-08", "2018-08"),
        ("euro-2011", "2015-12", "2011-09"),
    ],
)
def test_the_adaptive_reading_signals_a_foreign_crisis_without_drift(economy, as_of, crisis):
    result = edition_of(f"abroad/{economy}", as_of)
    readings = result.frames["tfsi_adaptive_readings"]
    assert set(readings["variant"]) == {"ae_adaptive"}
    assert crisis in signalled(readings)
    assert drifted(result) == {}
