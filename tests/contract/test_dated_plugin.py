"""A dated change of the example plug-in's settings, for which it has no code of its own."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from fsi_platform.methods.trends import one_sided_hp_trend
from fsi_platform.warehouse.workspace import Workspace
from tests.contract.plugging import EXAMPLE, fsi_with, install
from tests.small import published

pytestmark = pytest.mark.slow

CHANGE = """
[[changes]]
from = "2012-11"
reason = "A shorter cycle, and wider credit"
credit_gap = { smoothing = 25000, credit = ["LOANS_INVESTMENTS"] }
"""


def test_each_edition_of_a_plug_in_has_its_own_settings_and_inputs(tmp_path):
    declared = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    install(tmp_path, "fsi_credit_gap", declared)
    quarters = pd.period_range("1996Q1", "2012Q4", freq="Q", name="period")
    steps = np.arange(len(quarters))
    gdp = 2e6 * 1.01**steps
    credit = gdp * (5 + np.sin(steps / 8))
    inputs = pd.DataFrame({"GDP_N": gdp, "CREDIT": credit, "LOANS_INVESTMENTS": 1.2 * credit}, quarters).round()
    inputs.to_csv(tmp_path / "credit.csv")
    workspace = Workspace(tmp_path / "home")
    workspace.home.mkdir()
    workspace.settings_file.write_text(CHANGE, "utf-8")
    only = ["--only", "credit_gap"]
    printed = fsi_with(
        [tmp_path, EXAMPLE],
        workspace.home,
        backfill=["backfill", "--from", "2012Q3", "--to", "2012Q4", "--data", tmp_path / "credit.csv", *only],
        diff=["diff", "credit_gap", "2012Q3", "2012Q4"],
        parts=["diff", "credit_gap", "2012Q3", "2012Q4", "--json"],
        verify=["verify", *only],
    )
    assert [command.code for command in printed.values()] == [0, 0, 0, 0], printed
    for edition, series, smoothing in (("2012Q3", "CREDIT", 400_000), ("2012Q4", "LOANS_INVESTMENTS", 25_000)):
        ratio = (100 * inputs[series] / inputs["GDP_N"].rolling(4).sum()).dropna()
        expected = (ratio - one_sided_hp_trend(ratio, smoothing)).dropna()[:edition]
        query = f"FROM credit_gap_readings WHERE edition = '{pd.Period(edition).start_time}' ORDER BY period"
        assert published(workspace, query)["value"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)
    assert "smoothing went from 400000.0 to 25000.0. Reason: “A shorter cycle, and wider credit”" in printed["diff"].out
    # A one-sided gap is never revised by a new quarter, so the method accounts for all of every revision.
    revisions = pd.DataFrame(printed["parts"].json["revised_periods"])
    assert revisions["settings_and_code"].to_numpy() == pytest.approx(revisions["change"].to_numpy())
    assert "The method changed with edition 2012Q4." in workspace.report.read_text("utf-8")
