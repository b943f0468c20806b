"""One workspace with the example plug-in, a built-in index, and a plug-in for each way of being broken."""

import re
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import Settings
from fsi_platform.contract.registry import PLATFORM_NAMES, installed_indices
from fsi_platform.methods.trends import one_sided_hp_trend
from fsi_platform.warehouse.workspace import Workspace
from tests.commands import fsi
from tests.contract.plugging import CHECKOUT, EXAMPLE, PAGE, fsi_with, install
from tests.small import copy_of, published

pytestmark = pytest.mark.slow

MANUAL, EXCESS_CREDIT = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
_, EXCESS_SETTINGS = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
_CHANGED = "from dataclasses import replace\nfrom fsi_platform.contract import *\nINDEX = replace(INDEX, {})"
_RUNNING = "stages=(INDEX.stages[0], replace(INDEX.stages[1], run=lambda given: {}))"

# Each is the manual's index under another name, with some code added, its words, and the cause to be named.
UNUSABLE = {
    "no_import": ("import no_such_library", "", "No module named 'no_such_library'"),
    "exits": ("raise SystemExit('goodbye')", "", "goodbye"),
    "no_index": ("class INDEX: settings = 3", "", "must name an Index"),
    "bad_key": (
        _CHANGED.format("stages=(Stage('indices', '', (replace(EDITIONS, key=('day',)), READINGS), growth),)"),
        "",
        "a key that is a tuple of its columns",
    ),
    "no_default": (
        "import fsi_platform.contract as c\nclass S(c.IndexSettings): x: int\n" + _CHANGED.format("settings=S"),
        "",
        "Field required",
    ),
    "bad_inputs": (_CHANGED.format("inputs=lambda settings: ['CREDIT']"), "", "no attribute 'series'"),
    "checks": ("", "", "has the table checks"),
    "bad_words": ("", "[bad_words]\ntitle = [1, 2]", "bad_words.title in words.toml must be one text"),
    "bad_braces": ("", "[bad_braces]\ntitle = 'In {year}'", "nothing in braces but {currency}"),
}
FAILING = {
    "raises": (_CHANGED.format(_RUNNING.format("1 / 0")), "", "division by zero"),
    "no_rows": (_CHANGED.format(_RUNNING.format("StageOutput({})")), "", "do not fit the table no_rows_editions"),
}
UNDRAWABLE = {
    "bad_chart": (_CHANGED.format("presentation=Presentation(blocks=lambda subject: {}['ink'])"), "", "KeyError"),
    "bad_block": (_CHANGED.format("presentation=Presentation(blocks=lambda subject: [3])"), "", "is not a block"),
    "bad_card": (_CHANGED.format("presentation=Presentation(remark=lambda subject: 1 / 0)"), "", "ZeroDivisionError"),
}
SOUND = {"credit_growth": ("", "[credit_growth]\ntitle = 'Growth <of> credit'\n[fvi]\ntitle = 'Reworded'", "")}


@pytest.fixture(scope="module")
def inputs():
    quarters = pd.period_range("1996Q1", "2013Q4", freq="Q")
    boom = 1 + 0.4 * np.exp(-(((np.arange(len(quarters)) - 50) / 6) ** 2))
    gdp = 2e6 * 1.01 ** np.arange(len(quarters))
    return pd.DataFrame({"GDP_N": gdp, "CREDIT": 5 * gdp * boom}, quarters.rename("period")).round()


@pytest.fixture(scope="module")
def plugged(tmp_path_factory, small_data, inputs):
    folder = tmp_path_factory.mktemp("plugged")
    declared = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    install(folder, "fsi_credit_gap", declared)
    others = UNUSABLE | FAILING | UNDRAWABLE | SOUND
    for name, (code, words, _) in others.items():
        (folder / f"fsi_{name}").mkdir()
        (folder / f"fsi_{name}/__init__.py").write_text(MANUAL.replace("credit_growth", name) + code, "utf-8")
        (folder / f"fsi_{name}/words.toml").write_text(words, "utf-8")
    (folder / "fsi_excess_credit.py").write_text(EXCESS_CREDIT, "utf-8")
    entry_points = {name: f"fsi_{name}:INDEX" for name in (*others, "excess_credit")}
    install(folder, "others", {"fsi_platform.indices": entry_points})
    inputs.to_csv(folder / "credit.csv")
    data = ["--data", small_data / "quarterly.csv", "--data", folder / "credit.csv"]
    workspace = Workspace(folder / "home")
    workspace.home.mkdir()
    (workspace.home / "fsi.toml").write_text(EXCESS_SETTINGS, "utf-8")
    printed = fsi_with(
        [folder, EXAMPLE],
        workspace.home,
        alone=["run", *data, "--as-of", "2012-09", "--only", "credit_gap"],
        together=[
            "run",
            "--as-of",
            "2012-12",
            "--only",
            ",".join(["fvi", "credit_gap", "excess_credit", *FAILING, *UNDRAWABLE, *SOUND]),
        ],
        unusable=["run", "--only", "no_import"],
        status=["status"],
        explain=["explain", "credit_gap", "2008Q3", "--json"],
        explain_excess=["explain", "excess_credit", "2008Q3"],
        diff=["diff", "credit_gap", "2012Q3", "2012Q4", "--json"],
        verify=["verify", "--only", "credit_gap"],
        trial=["trial", "--only", "credit_gap", "--set", "credit_gap.threshold=-100", "--from", "2012-07", "--json"],
        studies=["studies", "--only", "credit_gap"],
        export=["export", "--format", "csv,xlsx", "--out", folder / "exports"],
    )
    (workspace.home / "fsi.toml").unlink()  # Its table would be an error in the tests that uninstall the plug-ins.
    return workspace, printed


def test_the_example_gives_the_one_sided_gap_in_each_edition(plugged, inputs):
    workspace, printed = plugged
    assert printed["alone"].code == 0, printed["alone"]
    ratio = (100 * inputs["CREDIT"] / inputs["GDP_N"].rolling(4).sum()).dropna()
    expected = (ratio - one_sided_hp_trend(ratio)).dropna()
    for edition in map(pd.Period, ("2012Q3", "2012Q4")):
        rows = published(workspace, f"FROM credit_gap_readings WHERE edition = '{edition.start_time}' ORDER BY period")
        assert rows["value"].to_numpy() == pytest.approx(expected[:edition].to_numpy(), abs=1e-5)
        assert rows["signal"].tolist() == (expected[:edition] > 2).tolist()
    assert set(rows["signal"]) == {True, False}


def test_the_example_gets_assets_and_checks(plugged):
    from fsi_platform.resources.instance import open_instance

    workspace, _ = plugged
    with open_instance(workspace, workspace.settings()) as instance:
        import dagster as dg

        key = dg.AssetKey("credit_gap_editions")
        assert len(instance.get_materialized_partitions(key)) == 2
        run = instance.get_latest_materialization_event(key).run_id
        checked = instance.all_logs(run, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    results = [one.dagster_event.event_specific_data for one in checked]
    assert [one.passed for one in results if one.asset_key == key and one.partition == "2012-10"] == [True, True]


def test_the_example_is_explained_compared_verified_and_exported(plugged):
    workspace, printed = plugged
    assert [printed[name].code for name in ("explain", "diff", "verify", "export")] == [0, 0, 0, 0], printed
    stored = published(workspace, "SELECT value FROM credit_gap WHERE period = '2008-07-01'")["value"].item()
    assert printed["explain"].json["value"] == pytest.approx(stored)
    assert "credit.csv" in printed["explain"].out
    assert printed["diff"].json["new_periods"] == ["2012Q4"]
    assert printed["diff"].json["revised_periods"] == []
    assert "Verified" in printed["verify"].out
    assert next((workspace.home.parent / "exports").rglob("credit_gap_editions.csv")).stat().st_size
    compared = pd.read_excel(workspace.home.parent / "exports" / "fsi.xlsx", "comparison", header=2, index_col=0)
    latest = compared.rename(columns=lambda heading: heading.split("\n")[-1].lower()).loc["最新一期 Latest"]
    (gap, buffer), *_ = published(workspace, "SELECT value, buffer FROM credit_gap ORDER BY period DESC").to_numpy()
    assert latest.filter(regex="^credit.gap").tolist() == pytest.approx([gap, buffer])


def test_the_examples_buffer_guide_rises_in_a_line_from_2_to_10_points(plugged):
    rows = published(plugged[0], "FROM credit_gap")
    assert rows["buffer"].to_numpy() == pytest.approx(np.interp(rows["value"], [2, 10], [0, 2.5]))
    assert {0, 2.5} < set(rows["buffer"])


def test_the_example_can_be_tried_with_no_code_of_its_own(plugged):
    readings = plugged[1]["trial"].json["readings"]
    assert [reading["edition"] for reading in readings] == ["2012Q3", "2012Q4"]
    for gap in readings:
        assert (gap["value"], gap["baseline_state"], gap["state"]) == (gap["baseline"], "no warning", "warning")
        assert gap["second"]["baseline"] == 0
        assert gap["second"]["value"] == pytest.approx(np.interp(gap["value"], [-100, 10], [0, 2.5]))


def test_the_example_has_a_range_of_methods(plugged, inputs):
    workspace, printed = plugged
    assert printed["studies"].code == 0, printed["studies"]
    assert "not a confidence interval" in printed["studies"].out
    ratio = (100 * inputs["CREDIT"] / inputs["GDP_N"].rolling(4).sum()).dropna()
    expected = [(ratio - one_sided_hp_trend(ratio, smoothing))["2012Q4"] for smoothing in (25_000, 125_000)]
    rows = published(workspace, "FROM sensitivity")
    assert rows["choice"].tolist() == ["credit_gap.smoothing = 25000", "credit_gap.smoothing = 125000"]
    assert rows["value"].tolist() == pytest.approx(expected, abs=1e-5)
    assert rows["second_value"].tolist() == pytest.approx(np.interp(expected, [2, 10], [0, 2.5]))


def test_the_manuals_second_index_uses_its_settings_and_the_first_ones_readings(plugged, inputs):
    growth = 100 * (inputs / inputs.shift(4) - 1).dropna()
    expected = (growth["CREDIT"] - growth["GDP_N"])[:"2012Q4"]
    rows = published(plugged[0], "FROM excess_credit_readings ORDER BY period")
    assert rows["value"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-9)
    assert set(rows["threshold"]) == {3}


def test_explain_names_the_table_and_the_edition_of_another_index_that_a_plug_in_read(plugged):
    explained = plugged[1]["explain_excess"].out
    assert "credit_growth_readings  [a table of credit_growth, read from its edition 2012Q4]" in explained
    assert "a table of" not in plugged[1]["explain"].out


def test_a_plug_in_has_its_own_chart_and_words_and_cannot_reword_another(plugged):
    report = plugged[0].report.read_text("utf-8")
    assert 'id="credit_gap-chart"' in report
    assert "信用對GDP比率及其趨勢" in report
    assert "Growth &lt;of&gt; credit" in report
    assert "Reworded" not in report


@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_plug_in_is_named_with_its_cause(plugged, name):
    status = plugged[1]["status"]
    said = " ".join((status.out + status.err).split()).partition(f"The plug-in {name} ")[2]
    assert UNUSABLE[name][2] in said.partition("Mend or uninstall it")[0]


def test_asking_for_an_unusable_plug_in_is_an_error(plugged):
    assert plugged[1]["unusable"].code == 1
    assert "no_such_library" in plugged[1]["unusable"].err


def test_a_failing_stage_is_named_and_stops_no_other_index(plugged):
    workspace, printed = plugged
    assert printed["together"].code == 1
    said = " ".join(printed["together"].err.split())
    assert f"raises_editions failed: {FAILING['raises'][2]}" in said
    assert FAILING["no_rows"][2] in said
    stored = published(workspace, "SELECT index_name FROM editions WHERE edition = '2012-10-01'")["index_name"]
    assert set(stored) == {"fvi", "credit_gap", "excess_credit", *UNDRAWABLE, *SOUND}


@pytest.mark.parametrize("name", UNDRAWABLE)
def test_a_failing_chart_costs_only_its_own_place_in_the_report(plugged, name):
    section = plugged[0].report.read_text("utf-8").partition(f'id="{name}"')[2].partition("</section>")[0]
    assert UNDRAWABLE[name][2] in section
    assert f'id="{name}-history"' in section


def test_the_workspace_opens_once_the_plug_ins_are_uninstalled(plugged, tmp_path):
    workspace = copy_of(plugged[0], tmp_path)
    for command in ("report", "status", "verify"):
        assert "credit_gap" not in fsi(workspace.home, command).out.lower()
    assert "Credit gap" not in workspace.report.read_text("utf-8")
    assert "There is no index called" in fsi(workspace.home, "explain", "credit_gap", "2008Q3", code=1).err
    tables = set(published(workspace, "SHOW TABLES")["name"])
    indices = {name for index in installed_indices().values() for name in index.published_names}
    assert tables - indices - set(Settings.model_fields) <= PLATFORM_NAMES


def test_deleting_indices_leaves_a_product_that_works_and_does_not_mention_them(plugged, tmp_path):
    gone = set(installed_indices()) - {"fvi"}
    shutil.copytree(CHECKOUT / "fsi_platform", tmp_path / "fsi_platform")
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    for name in gone:
        shutil.rmtree(tmp_path / "fsi_platform/indices" / name)
        del declared["fsi_platform.indices"][name]
    install(tmp_path, "fsi_platform", declared)
    workspace = copy_of(plugged[0], tmp_path)
    printed = fsi_with([tmp_path], workspace.home, run=["run", "--as-of", "2013-03"], status=["status"])
    assert [one.code for one in printed.values()] == [0, 0], printed
    assert "2013Q1" in printed["run"].out
    page = re.sub(
        r"<script(?! type=.application/json).*?</script>", "", workspace.report.read_text("utf-8"), flags=re.DOTALL
    )
    names = " ".join(published(workspace, "SHOW TABLES")["name"])
    for text in (page, names, *((one.out + one.err).replace(str(tmp_path), "") for one in printed.values())):
        assert re.findall(rf"\b(?:{'|'.join(gone)})(?:\b|_).{{0,40}}", text.replace("D-SIB", "dsib"), re.I) == []
