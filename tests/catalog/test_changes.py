"""Which settings are in force for an edition, and which dated changes are refused."""

import json
import pickle
import tomllib

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.warehouse.settings_log import settings_json

TWO_CHANGES = """
tfsi = { beta_days = 100, min_coverage = 0.9, studies.most_lags = 3 }

[[changes]]
from = "2021Q2"
reason = "Second"
tfsi.beta_days = 42

[[changes]]
from = "2020-08"
reason = "First"
tfsi.beta_days = 63
tfsi.start = "1999-01"
tfsi.studies.trial_months = 6
firms.2880.enabled = false
"""
DECEMBER = Edition.parse("2020-12", "monthly")


@pytest.mark.parametrize(
    ("edition", "cadence", "beta_days"),
    [
        ("2020-07", "monthly", 100),
        ("2020-08", "monthly", 63),
        ("2021-03", "monthly", 63),
        ("2021-04", "monthly", 42),
        ("2020Q2", "quarterly", 100),
        ("2020Q3", "quarterly", 63),
        ("2020-07-31", "daily", 100),
        ("2020-08-01", "daily", 63),
    ],
)
def test_a_change_applies_to_the_editions_that_end_in_its_month_or_later(edition, cadence, beta_days):
    settings = settings_from(tomllib.loads(TWO_CHANGES))
    recorded = settings_from(json.loads(settings_json(settings)), purpose="record")
    for copy in (settings, recorded, pickle.loads(pickle.dumps(settings))):
        in_force = copy.for_edition(Edition.parse(edition, cadence))
        assert (in_force.indices["tfsi"].beta_days, in_force.changes) == (beta_days, ())


def test_the_settings_in_force_are_those_of_making_the_change_outright():
    studies = {"most_lags": 3, "trial_months": 6}
    tfsi = {"beta_days": 63, "min_coverage": 0.9, "start": "1999-01", "studies": studies}
    outright = settings_from({"tfsi": tfsi, "firms": {"2880": {"enabled": False}}})
    in_force = settings_from(tomllib.loads(TWO_CHANGES)).for_edition(DECEMBER)
    assert in_force == outright
    for index in installed_indices().values():
        assert settings_version(index, in_force) == settings_version(index, outright)


def test_settings_without_changes_are_recorded_without_the_key():
    assert "changes" not in json.loads(settings_json(settings_from()))


def test_settings_for_reading_a_file_pass_over_the_indices_in_a_change():
    in_force = settings_from(tomllib.loads(TWO_CHANGES), purpose="reading").for_edition(DECEMBER)
    assert (in_force.indices, in_force.firms["2880"].enabled) == ({}, False)


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ("tfsi.beta_dayz = 63", "the change from 2020-08: tfsi.beta_dayz: there is no such setting"),
        ("tsfi.beta_days = 63", "the change from 2020-08: tsfi: there is no such setting or installed index"),
        ("tfsi.beta_days = -1", "the change from 2020-08: tfsi.beta_days: Input should be greater"),
        ("tfsi = 3", "the change from 2020-08: tfsi: Input should be"),
        ("tfsi.average_weights.fx = 50", "the four weights must sum to 100"),
        ("economy.market = 'NONE'", "economy.market is 'NONE', which is not under"),
        ("tfsi.min_coverage = 0.2", "tfsi.min_coverage cannot be dated"),
        ("series.TAIEX.lag_days = 3", "series.TAIEX.lag_days cannot be dated"),
        ("source_ranks = ['plain']", "source_ranks cannot be dated"),
        ("economy.time_zone = 'UTC'", "economy.time_zone cannot be dated"),
        ("firms.9999.enabled = true", "9999 is not under .firms.. Declare it there"),
        ("", "it changes no setting"),
        ("tfsi.beta_days = 9\n[[changes]]\nfrom = '2020-08'\nreason = 'B'\ntfsi.beta_days = 8", "set by two changes"),
    ],
)
def test_a_wrong_key_or_value_is_named(lines, problem):
    with pytest.raises(FsiError, match=problem):
        settings_from(tomllib.loads(f"[[changes]]\nfrom = '2020-08'\nreason = 'A'\n{lines}"))


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ("[[changes]]\nreason = 'A'", "from: this key is required"),
        ("[[changes]]\nfrom = 2020-08-15\nreason = 'A'", "from: write a month"),
        ("[[changes]]\nfrom = 0\nreason = 'A'", "from: write a month"),
        ("[[changes]]\nfrom = '2020-08'", "reason: this key is required"),
        ("[[changes]]\nfrom = '2020-08'\nreason = ' '", "reason: String should have at least 1 character"),
        ("[changes]\nfrom = '2020-08'\nreason = 'A'", "in double brackets"),
    ],
)
def test_a_change_needs_a_month_and_a_reason(lines, problem):
    with pytest.raises(FsiError, match=problem):
        settings_from(tomllib.loads(f"{lines}\ntfsi.beta_days = 63"))
