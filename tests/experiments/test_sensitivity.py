from dataclasses import replace
from datetime import date
from functools import reduce

import pandas as pd
import pytest

import fsi_platform
from fsi_platform.catalog.settings import settings_from
from fsi_platform.cli.shared.session import writing
from fsi_platform.contract.registry import installed_indices
from fsi_platform.experiments.overrides import overrides_from, settings_under
from fsi_platform.experiments.sandbox import open_sandbox
from fsi_platform.experiments.sensitivity import run_sensitivity
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import settings_version
from tests.small import published

TFSI, FVI = (installed_indices()[name] for name in ("tfsi", "fvi"))


def rows_for(workspace, **alternatives):
    with open_sandbox(workspace) as sandbox:
        outcome = run_sensitivity(sandbox.pipeline, [replace(TFSI, alternatives=alternatives)], None, "run")
    assert outcome.check_results == []
    return outcome.rows.set_index("choice")


@pytest.mark.parametrize("index", installed_indices().values(), ids=lambda index: index.name)
def test_each_declared_value_is_valid_and_all_but_the_default_change_the_method(index):
    defaults = settings_from()
    assert index.alternatives or index.name == "dsib"
    for key, values in index.alternatives.items():
        tried = [settings_under(overrides_from({f"{index.name}.{key}": value}), {}, key) for value in values]
        assert reduce(getattr, key.split("."), defaults.indices[index.name]) in values
        assert len({settings_version(index, settings) for settings in tried}) == len(values)


@pytest.mark.parametrize("alternatives", [{"beta_dys": (21, 63)}, {"monthly_prices": "last"}, {"beta_days": (5, 5)}])
def test_a_wrong_declaration_is_refused(alternatives):
    with pytest.raises(ValueError, match="alternatives"):
        replace(TFSI, alternatives=alternatives)


def test_the_published_rows_are_trials_and_each_index_keeps_its_own_edition(workspace):
    run_sensitivity(Pipeline(workspace, workspace.settings()), [TFSI], None, "earlier")
    with writing(workspace.home) as session:
        session.launcher.study_sensitivity([FVI], date(2012, 9, 1))
        session.launcher.publish()
    query = "SELECT s.* FROM sensitivity s JOIN editions e ON baseline_build = build_id AND s.edition = e.edition"
    rows = published(workspace, query).set_index("choice")
    assert {(row.index_name, f"{row.edition:%Y-%m}") for row in rows.itertuples()} == {
        ("tfsi", "2012-12"),
        ("fvi", "2012-07"),
    }
    assert len(rows) == sum(len(values) - 1 for index in (TFSI, FVI) for values in index.alternatives.values())
    (tried,) = fsi_platform.trial({"tfsi.beta_days": 63}, home=workspace.home, only="tfsi").readings
    row = rows.loc["tfsi.beta_days = 63"]
    assert (row.baseline, row.value, row.second_value) == (tried.baseline, tried.value, tried.second.value)


def test_each_choice_says_whether_the_state_holds_or_why_it_has_no_reading(small_workspace):
    rows = rows_for(small_workspace, miss_weight=(0.5, 0.51), minimum_months=(40, 999), beta_days=(1,))
    assert rows["state_holds"].dropna().to_dict() == {
        "tfsi.miss_weight = 0.51": False,
        "tfsi.minimum_months = 40": True,
    }
    assert rows.loc["tfsi.miss_weight = 0.51", "value"] == rows["baseline"].iloc[0]  # Only the threshold moves.
    assert "999" in rows.loc["tfsi.minimum_months = 999", "reason"]
    assert rows.loc["tfsi.minimum_months = 999", "reason_zh"].startswith("無法計算：")
    assert "greater than or equal to 5" in rows.loc["tfsi.beta_days = 1", "reason"]


def test_the_default_is_an_alternative_to_a_workspaces_own_choice_and_a_stale_build_is_no_baseline(workspace):
    workspace.settings_file.write_text("tfsi.beta_days = 63", "utf-8")
    (row,) = rows_for(workspace, beta_days=(21, 63)).itertuples()
    stored = published(workspace, "FROM tfsi_readings ORDER BY edition, period")["value"].iloc[-1]
    assert (row.Index, row.value) == ("tfsi.beta_days = 21", stored)
    assert row.baseline != stored
    assert row.baseline_build is pd.NA
