"""Stress scenarios on a workspace: the command, the function, and the scenarios that `fsi.toml` names."""

import runpy
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fsi_platform
from fsi_platform.catalog.settings import settings_from
from fsi_platform.cli.shared.session import writing
from fsi_platform.common.compute import Compute, MemoryCache
from fsi_platform.computing.in_memory import Computation
from fsi_platform.contract.registry import indices_named
from fsi_platform.editions.in_memory import first_load
from fsi_platform.experiments.stress.running import run_scenario, scenario_of
from fsi_platform.pipeline.past_report import past_report
from fsi_platform.sources.read import read_file
from tests.commands import fsi
from tests.contract.plugging import EXAMPLE
from tests.indices.firms import seeded_world
from tests.small import published
from tests.support import TODAY, ledger_of, observations, reference


class InMemory:
    """A sandbox on a ledger alone."""

    synthetic = False

    def __init__(self, ledger):
        self.ledger, self.settings, self.compute = ledger, ledger.settings, Compute(cache=MemoryCache())

    def computation(self, ledger):
        return Computation(ledger, lambda _: self.compute)

    def run(self, as_of, indices, moves=None, replay=None):
        return run_scenario(self, scenario_of(moves or {}, replay), as_of, indices)


def by_name(result):
    return {reading.name: reading for headline in result.readings for reading in headline.with_second}


def test_the_command_shows_a_crash_beside_its_baseline_and_changes_no_file(small_workspace):
    def files():
        return {path: path.read_bytes() for path in small_workspace.home.rglob("*") if path.is_file()}

    before = files()
    printed = fsi(small_workspace.home, "stress", "--move", "TAIEX=-30%", "--only", "tfsi,fvi", "--json").json
    assert files() == before
    tfsi, fvi = printed["readings"]
    assert (printed["start"], tfsi["index"], tfsi["edition"], tfsi["period"]) == ("2012-12", "tfsi", *["2013-02"] * 2)
    assert tfsi["value"] > tfsi["baseline"]
    assert tfsi["second"]["value"] > tfsi["second"]["baseline"]
    assert (fvi["value"], fvi["state"]) == (None, "not computed")
    assert "Held at their last value: FR, FX_USD, GB_10Y, US_10Y." in printed["assumptions"]


def test_every_printed_row_is_marked_as_a_scenario(small_workspace):
    printed = fsi(small_workspace.home, "stress", "--replay", "2008-09", "--as-of", "2012-09", "--only", "tfsi").out
    assert printed.startswith("HYPOTHETICAL")
    assert [line.split()[:2] for line in printed.splitlines() if "0 to 100" in line] == [["SCENARIO", "TFSI"]] * 2
    assert "repeat their changes of 2008-09." in printed


def test_a_move_of_nothing_equals_its_baseline_exactly(small_workspace):
    result = fsi_platform.stress({"TAIEX": "0%", "FX_USD": "0%"}, home=small_workspace.home, only="tfsi,ciss")
    readings = by_name(result).values()
    assert len(readings) == 3
    for reading in readings:
        assert reading.value == reading.baseline is not None
        assert reading.in_words == reading.baseline_in_words


@pytest.fixture(scope="module")
def firms():
    """Three firms, of which 2881 has issued shares since its last statement."""
    world = seeded_world(1).choosing(first_month="2005-11", other_crashes=[])
    return InMemory(world.scaled("SHARES", "2881", "2005-10-01", 1.3).data().ledger)


def test_the_firms_are_listed_by_their_shortfall_beside_that_with_no_further_crash(firms):
    result = firms.run(date(2005, 12, 1), indices_named(["srisk"]), {"TAIEX": "-30%"})
    members = pd.DataFrame(result.members).set_index("member")
    assert list(members.index[:2]) == ["2880", "2881"]
    assert members["value"].sum() == result.readings[0].value > result.readings[0].baseline == members["baseline"].sum()
    assert 0 < members.loc["2880", "beside"] < members.loc["2880", "value"]
    assert members["mark"].str.contains("understated").to_dict() == {"2880": False, "2881": True, "2882": False}
    assert any("further crash" in remark for remark in result.remarks)


def test_an_index_that_the_shock_cannot_reach_says_so(firms):
    result = firms.run(date(2005, 12, 1), indices_named(["connectedness", "ciss"]), {"2880": "-40%"})
    assert "CISS reads nothing that this scenario moves" in " ".join(result.remarks)
    assert by_name(result)["CONNECTEDNESS"].value != by_name(result)["CONNECTEDNESS"].baseline


@pytest.mark.parametrize(("month", "reason"), [(10, "its readings stop at 2005Q3"), (9, "no quarter ends")])
def test_a_plug_in_that_needs_a_new_quarter_says_why_it_is_not_computed(month, reason):
    example = runpy.run_path(EXAMPLE / "fsi_credit_gap" / "__init__.py")
    settings = settings_from().model_copy(update={"credit_gap": example["CreditGapSettings"]()})
    months = pd.date_range("1994-01-01", "2005-12-01", freq="MS")
    credit = pd.Series(5e6 * 1.003 ** np.arange(len(months)), months)
    market = seeded_world(1).series["TAIEX", ""]
    ledger = ledger_of(
        observations("CREDIT", credit, "M"),
        observations("GDP_N", credit[::3] / 5, "Q"),
        observations("TAIEX", market, "D"),
        settings=settings,
    )
    # GDP is released 55 days after its quarter, so October's edition has the third.
    [reading] = InMemory(ledger).run(date(2005, month, 1), [example["INDEX"]], {"CREDIT": "+10%"}).readings
    assert (reading.value, reading.state) == (None, "not computed")
    assert reason in reading.in_words


@pytest.mark.slow
def test_real_crashes_raise_the_indices():
    settings = settings_from({"srisk": {"first_month": "2026-07", "other_crashes": []}})
    paths = [path for path in reference("taiwan-2026").rglob("*") if path.is_file()]
    real = InMemory(first_load([read_file(path, settings) for path in sorted(paths)], settings, TODAY))
    as_of, indices = date(2026, 9, 1), indices_named(["tfsi", "ciss", "srisk"])
    for result in (real.run(as_of, indices, {"TAIEX": "-30%"}), real.run(as_of, indices, replay="2008-09:2008-10")):
        assert [reading.value > reading.baseline for reading in result.readings] == [True] * 3
        assert "2888" not in [member.member for member in result.members]
    adaptive = real.run(as_of, indices_named(["tfsi"]), {"FX_USD": "-9.09%"}).readings[0].second
    assert adaptive.value > adaptive.baseline


NAMED = """
[scenarios.crash]
name = "Shares <b>fall</b>"
name_zh = "股市重挫"
moves = { TAIEX = "-30%" }

[scenarios.too_early]
replay = "1980-01"
"""


@pytest.mark.slow
def test_named_scenarios_are_published_and_reported_until_they_are_removed(workspace):
    def study():
        with writing(workspace.home) as session:
            session.launcher.study({"stress_scenarios": None})
            session.launcher.publish()
        return published(workspace, "FROM stress_scenarios"), workspace.report.read_text("utf-8")

    readings = published(workspace, "FROM published_readings")
    workspace.settings_file.write_text(NAMED, "utf-8")
    rows, page = study()
    [expected] = fsi_platform.stress({"TAIEX": "-30%"}, home=workspace.home, only="tfsi").readings
    assert set(rows["scenario"]) == {"crash"}
    assert rows.query("index_name == 'tfsi'")["value"].tolist() == [expected.value, expected.second.value]
    assert all(words in page for words in ("Shares &lt;b&gt;fall", "股市重挫", "HYPOTHETICAL", "維持最後一期數值"))
    assert published(workspace, "FROM published_readings").equals(readings)
    assert published(workspace, "FROM findings")["message"].str.contains("1980-01 cannot be replayed").any()
    shown_in = ["Shares &lt;b&gt;fall" in past_report(workspace, date(2012, month, 1)) for month in (11, 12)]
    assert shown_in == [False, True]
    workspace.settings_file.unlink()
    rows, page = study()
    assert rows.empty
    assert "stress-scenarios" not in page
