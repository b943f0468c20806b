"""Trials on the small workspace, against what really making the change publishes."""

import hashlib
import json
import re
from dataclasses import asdict

import pytest

import fsi_platform
from fsi_platform import FsiError
from fsi_platform.computing import in_memory
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from fsi_platform.experiments.overrides import overrides_from, settings_under
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.studies import ChosenEdition
from fsi_platform.report.provenance import source_line
from tests.commands import fsi
from tests.small import copy_of, published, write_table

EPISODES = [
    {"name": "Slump", "first": "2008-07", "last": "2009-03"},
    {"name": "Dip", "first": "2012-07", "last": "2012-09"},
]
CHANGE = {"tfsi.beta_days": 63, "events.stress": {"labelled_to": "2013-12", "episodes": EPISODES}}
ADOPTED = """
tfsi.beta_days = 63
[events.stress]
labelled_to = "2013-12"
episodes = [{name = "Slump", first = "2008-07", last = "2009-03"}, {name = "Dip", first = "2012-07", last = "2012-09"}]
"""


def contents(home):
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in home.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def approved(small_workspace, tmp_path_factory):
    workspace = copy_of(small_workspace, tmp_path_factory.mktemp("approved"))
    fsi(workspace.home, "approve", "2012-09", "--only", "tfsi", "--by", "Lin <b>")
    return workspace


@pytest.fixture(scope="module")
def tried(approved, tmp_path_factory):
    """A trial of the whole range, its page, and the workspace's files before and after."""
    before, page = contents(approved.home), tmp_path_factory.mktemp("page") / "trial.html"
    result = fsi_platform.trial(CHANGE, home=approved.home, since="2012-07", out=page)
    return result, page.read_text("utf-8"), before, contents(approved.home)


@pytest.fixture(scope="module")
def adopted(small_workspace, tmp_path_factory):
    workspace = copy_of(small_workspace, tmp_path_factory.mktemp("adopted"))
    workspace.settings_file.write_text(ADOPTED, "utf-8")
    fsi(workspace.home, "backfill", "--from", "2012-07", "--to", "2012-12", "--only", "tfsi")
    return workspace


@pytest.fixture
def computed(monkeypatch):
    """The names of the indices that go through the loop."""
    names, compute_range = [], in_memory.compute_range
    monkeypatch.setattr(
        in_memory, "compute_range", lambda index, *rest: names.append(index.name) or compute_range(index, *rest)
    )
    return names


def last_readings(workspace, table="tfsi_readings"):
    query = f"SELECT arg_max(value, period) AS value FROM {table} GROUP BY edition ORDER BY edition"
    return published(workspace, query)["value"].tolist()


def test_the_figures_are_exactly_those_of_making_the_change(tried, approved, adopted):
    readings = [reading for reading in tried[0].readings if reading.index == "tfsi"]
    assert [reading.edition for reading in readings] == [f"2012-{month:02}" for month in range(7, 13)]
    assert [reading.baseline for reading in readings] == last_readings(approved)
    assert [reading.value for reading in readings] == last_readings(adopted) != last_readings(approved)
    assert [reading.second.value for reading in readings] == last_readings(adopted, "tfsi_adaptive_readings")


def test_the_largest_changes_and_the_flips_are_those_of_making_the_change(tried, approved, adopted):
    query = "SELECT strftime(period, '%Y-%m') AS month, value, signal FROM tfsi_readings WHERE edition = '2012-12-01'"
    before, after = (published(workspace, query).set_index("month").sort_index() for workspace in (approved, adopted))
    history = tried[0].histories[0]
    assert [period.period for period in history.largest] == list((after.value - before.value).abs().nlargest(3).index)
    flipped = after.index[after.signal != before.signal]
    assert len(flipped)
    runs = [after.loc[flip.first_period : flip.last_period] for flip in history.flips]
    assert [month for run in runs for month in run.index] == list(flipped)
    assert [set(run.signal) for run in runs] == [{flip.signal} for flip in history.flips]


def test_no_file_of_the_workspace_changes(tried):
    assert tried[2] == tried[3]


def test_it_names_the_official_figure_that_would_differ(tried, approved, adopted):
    (difference,) = tried[0].official
    assert (difference.edition, difference.approved_by) == ("2012-09", "Lin <b>")
    assert (difference.official, difference.value) == (last_readings(approved)[2], last_readings(adopted)[2])


def test_the_page_is_marked_in_every_chart_and_keeps_text_as_text(tried):
    page = tried[1]
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', page)[1])
    assert {name: figure["watermark"]["en"] for name, figure in figures.items()} == dict.fromkeys(
        ("tfsi-history", "tfsi-second", "tfsi-releases"), "TRIAL, not published"
    )
    assert figures["tfsi-history"]["data"][1]["y"][-1] == tried[0].histories[0].periods[-1].value
    saved_as = {key: figures["tfsi-history"][key]["zh"] for key in ("edition", "source")}
    assert saved_as == {"edition": "2012年12月", "source": source_line(tried[0].sources["tfsi"], tried[0].synthetic).zh}
    assert tried[0].sources["tfsi"]
    assert "Lin &lt;b&gt;" in page


def test_an_empty_trial_equals_the_stored_figures_and_computes_nothing(approved, computed):
    printed = fsi(approved.home, "trial", "--json").json
    assert [(reading["index"], reading["edition"]) for reading in printed["readings"]] == [
        ("tfsi", "2012-12"),
        ("fvi", "2012Q4"),
    ]
    for reading in printed["readings"]:
        assert reading["value"] == reading["baseline"] == last_readings(approved, f"{reading['index']}_readings")[-1]
    assert (computed, printed["affected"], printed["official"]) == ([], [], [])


def test_the_command_marks_every_row_and_computes_only_what_the_change_reaches(approved, computed):
    printed = fsi(approved.home, "trial", "--set", "tfsi.monthly_prices=last").out
    assert computed == ["tfsi"]
    assert "HYPOTHETICAL" in printed
    assert all(line.startswith("TRIAL") for line in printed.splitlines() if re.search(r"  201\d", line))
    assert "TFSI 2012-09 is official too" in printed


def test_a_stale_edition_is_no_baseline(workspace, adopted):
    workspace.settings_file.write_text(ADOPTED, "utf-8")
    result = fsi_platform.trial(home=workspace.home, only="tfsi")
    assert result.readings[0].baseline == result.readings[0].value == last_readings(adopted)[-1]
    assert "TFSI 2012-12 is stale" in result.remarks[0]


def test_a_trial_that_loses_the_reading_says_why_and_is_never_calm(approved):
    result = fsi_platform.trial({"tfsi": {"minimum_months": 999}}, home=approved.home, as_of="2012-09", only="tfsi")
    (reading,) = result.readings
    assert (reading.value, reading.state) == (None, "not computed")
    assert "999" in reading.in_words
    assert (result.official[0].value, result.histories[0].shared) == (None, 0)
    json.dumps(asdict(result), default=str, allow_nan=False)


def test_a_release_lag_reaches_the_observations(approved):
    (reading,) = fsi_platform.trial({"series.FR.lag_days": 100}, home=approved.home, only="tfsi").readings
    assert reading.period < reading.baseline_period == "2012-12"


def test_the_skill_is_that_of_the_study_after_making_the_change(tried, adopted):
    pipeline = Pipeline(adopted, adopted.settings())
    study = ChosenEdition(pipeline, installed_indices()["tfsi"], None).table("tfsi_real_time_skill")
    expected = study[study["version"] == "first_release"].set_index("measure")["estimate"]
    assert expected.notna().all()
    skill = {row.measure: row.trial.estimate for row in tried[0].skill if row.study == "tfsi_real_time_skill"}
    assert skill == expected.to_dict()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "tfsi.beta_dys=63"], "tfsi.beta_dys: there is no such setting"),
        (["--set", "beta_days=63"], "beta_days: there is no such setting or installed index"),
        (["--set", "tfsi.beta_days=2"], "greater than or equal to 5"),
        (["--set", "tfsi.beta_days"], "Write KEY=VALUE"),
        (["--set", "tfsi..beta_days=6"], "is not a key"),
        (["--set", "tfsi.beta_days=6", "--set", "tfsi.beta_days=7"], "is set twice"),
        (["--settings", "absent.toml"], "no settings file"),
        (["--from", "2013-06"], "No edition is stored from 2013-06 on"),
        (["--from", "2012-12", "--as-of", "2012-07"], "after its last month"),
        (["--as-of", "2999-01"], "There is no edition 2999-01"),
    ],
)
def test_a_mistake_is_named(approved, arguments, cause):
    assert cause in fsi(approved.home, "trial", *arguments, code=1).err


def test_the_page_cannot_replace_the_report(approved):
    with pytest.raises(FsiError, match="inside the workspace"):
        fsi_platform.trial(home=approved.home, out=approved.report)


def test_assignments_go_over_the_file_and_both_over_the_workspace(tmp_path):
    file = write_table(tmp_path / "tried.toml", "[tfsi]", "beta_days = 40", "minimum_months = 48")
    overrides = overrides_from(file, ["tfsi.beta_days=63", "tfsi.start=1998-01", "firms.2882.enabled=false"])
    settings = settings_under(overrides, {"tfsi": {"minimum_months": 30, "monthly_prices": "last"}}, "")
    tfsi = settings.indices["tfsi"]
    assert (tfsi.beta_days, tfsi.minimum_months, tfsi.monthly_prices, tfsi.start.year) == (63, 48, "last", 1998)
    assert not settings.firms["2882"].enabled


def test_a_trial_goes_on_top_of_each_editions_own_settings():
    changes = [
        {"from": "2012-09", "reason": "Both", "tfsi": {"beta_days": 40, "monthly_prices": "last"}},
        {"from": "2012-11", "reason": "The beta alone", "tfsi": {"beta_days": 50}},
    ]
    settings = settings_under(overrides_from({"tfsi.beta_days": 63}), {"changes": changes}, "")
    in_force = [
        settings.for_edition(Edition.parse(month, "monthly")).indices["tfsi"] for month in ("2012-08", "2012-12")
    ]
    assert [(tfsi.beta_days, tfsi.monthly_prices) for tfsi in in_force] == [(63, "mean"), (63, "last")]


def test_a_dated_change_can_itself_be_tried(approved):
    change = {"from": "2012-12", "reason": "A steadier beta", "tfsi": {"beta_days": 63}}
    result = fsi_platform.trial({"changes": [change]}, home=approved.home, since="2012-11", only="tfsi")
    assert [reading.value == reading.baseline for reading in result.readings] == [True, False]
    assert not any("official" in remark for remark in result.remarks)
