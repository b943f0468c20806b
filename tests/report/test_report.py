import re
import subprocess
import sys
from itertools import pairwise
from string import Formatter

import duckdb
import pytest

from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import words
from fsi_platform.contract.charts.text import number
from fsi_platform.contract.registry import installed_indices
from fsi_platform.expectations.input_suites import SUITE
from fsi_platform.indices.tfsi.structure import COMPONENTS
from fsi_platform.report.html import render_report
from tests.report.pages import HOSTILE, Page, query, without_editions

pytestmark = pytest.mark.slow

REAL = "UPDATE publication SET synthetic = false"
LAST = "edition = '2022-12-01' AND period = '2022-12-01'"


def check(index, kind, severity, message, edition="2022-12-01", subject="'TAIEX'", rows=1):
    return f"""
        INSERT INTO checks (index_name, edition, asset, check_name, severity, subject, period, message, cell, synthetic)
        SELECT '{index}', '{edition}', 'asset', '{kind}', '{severity}', {subject}, '2008-09-15',
            '{message} ' || i, 'daily.csv, row 7, column TAIEX', true FROM range({rows}) t(i)
    """


def marked(page, name, row):
    """The quarters in one row of the heat map that have this mark."""
    marks = page.trace("fvi-heat", name)
    return [quarter for quarter, place in zip(marks["x"], marks["y"], strict=True) if place == row]


def scored(page, row):
    cells = page.figures["fvi-heat"]["data"][0]
    return [quarter for quarter, score in zip(cells["x"], cells["z"][row], strict=True) if score is not None]


def test_the_fvi_says_that_its_figure_is_a_mean(demo, demo_workspace):
    newest = "SELECT threshold, value FROM fvi_readings ORDER BY edition DESC, period DESC LIMIT 1"
    ((threshold, value),) = query(demo_workspace.published, newest)
    assert "3-quarter mean" in demo.text("fvi-card")
    assert f"Threshold {number(threshold, 3)}; this period alone reads {number(value, 3)}" in demo.text("fvi-card")


def test_the_verdict_keeps_warned_calm_and_unjudged_apart(edited):
    page = Page(
        edited(
            *(f"UPDATE {index}_readings SET doubt = NULL" for index in ("tfsi", "fsri", "fvi", "ciss", "gar")),
            "DELETE FROM tfsi_adaptive_readings",
            "UPDATE tfsi_readings SET signal = true",
            "UPDATE fsri_readings SET signal = false",
            "UPDATE fvi_readings SET signal = NULL, threshold = NULL",
        )
    )
    verdict = "Warning TFSI is above its warning threshold. State FSRI and CISS give no warning. In history"
    assert verdict in page.text("summary")
    assert "Above threshold" in page.text("tfsi-card")


@pytest.mark.parametrize(
    ("day", "monthly", "quarterly"),
    [
        ("2023-01-31", "Period ended under a month ago", "Period ended 3 months ago"),
        ("2023-04-30", "Period ended 3 months ago", "Period ended 6 months ago"),
        ("2023-05-01", "Out of date: 4 months old", "Period ended 7 months ago"),
        ("2026-07-01", "Out of date: 3.5 years old", "Out of date: 3.8 years old"),
    ],
)
def test_each_reading_says_how_old_it_is(edited, day, monthly, quarterly):
    page = Page(edited(REAL, "UPDATE tfsi_readings SET doubt = NULL", f"UPDATE publication SET published_at = '{day}'"))
    assert monthly in page.text("tfsi")
    assert quarterly in page.text("fvi")
    assert "too old for a verdict today" in page.text("summary"), "the daily index is old on each of these days"
    assert ("No verdict" in page.text("tfsi-card").partition("adaptive")[0]) == monthly.startswith("Out")


def test_a_thin_reading_keeps_its_number_and_is_nowhere_shown_as_calm_or_as_a_warning(edited, demo):
    page = Page(edited("UPDATE fvi_readings SET members = 7, sectors = 2, doubt = NULL"))
    assert "No verdict, which does not mean calm: FVI (only 7 of 63 indicators)." in page.text("summary")
    assert "金融脆弱度指標（63項指標中僅7項有資料）" in page.markup("summary")
    assert "Only 2 of 6 sectors" in page.text("fvi-card")
    assert "FVI" not in page.text("summary").partition("No verdict, which")[0]
    assert page.text("fvi-card").partition("index points")[0] == demo.text("fvi-card").partition("index points")[0]
    assert "No verdict" in page.text("fvi-card")
    assert "Warning on" not in [trace["name"]["en"] for trace in page.figures["fvi-history"]["data"]]
    assert marked(page, "No threshold or no verdict", 0) == scored(page, 0) != []
    assert marked(page, "Above threshold", 0) == []


def test_a_thin_sector_is_marked_in_the_heat_map_and_has_no_threshold_on_the_radar(edited):
    page = Page(edited("UPDATE fvi_editions SET indicators = 11, coverage = NULL WHERE sector = 'banks'"))
    assert marked(page, "No threshold or no verdict", 1) == scored(page, 1) != []
    banks, life, *_ = page.figures["fvi-radar"]["data"][2]["r"]
    assert banks is None
    assert life > 0
    assert "Banks has no verdict in" in page.text("fvi")


def test_a_forecast_that_extrapolates_is_marked_on_its_card_its_charts_and_its_table(edited):
    page = Page(edited("UPDATE gar_editions SET outside_range = 'growth', freedom = 2"))
    assert "outside the fitted range: Growth." in page.text("gar-card")
    for chart in ("gar-fan", "gar-outcomes"):
        assert "Extrapolated" in [trace["name"]["en"] for trace in page.figures[chart]["data"]]
    assert page.text("gar").count("(extrapolated)") == page.text("gar").count("(at the bound)") == 3


def test_every_picture_of_the_demo_is_marked_synthetic(demo):
    assert len(demo.figures) > 20
    assert {figure["watermark"]["en"] for figure in demo.figures.values()} == {"SYNTHETIC DATA"}
    assert "Ranking in 2022-12 SYNTHETIC DATA" in demo.text("srisk")
    assert "pseudo real time" in demo.text("summary")


def test_partial_data_is_stamped_on_the_charts_it_touches_and_no_others(edited):
    page = Page(edited(REAL, "UPDATE fvi_readings SET members = 16"))
    assert "SYNTHETIC" not in page.text("summary")
    assert not any(figure["watermark"] for figure in page.figures.values())
    for name in ("fvi-history", "fvi-radar", "fvi-heat", "fvi-releases"):
        assert page.figures[name]["stamps"][0]["en"] == "Partial data: 16 of 63 indicators"
    assert page.figures["tfsi-history"]["stamps"] == []


def test_coverage_is_judged_against_each_periods_own_total(edited):
    page = Page(
        edited(
            "UPDATE srisk_readings SET members = members_total",
            "UPDATE srisk_readings SET members = 4, members_total = 4 WHERE year(period) < 2010",
            "UPDATE tfsi_readings SET members_total = members_total + 1 WHERE year(period) < 2010",
        )
    )
    assert page.figures["srisk-history"]["stamps"] == []
    assert "yaxis2" not in page.figures["srisk-history"]["layout"]
    assert page.figures["tfsi-history"]["stamps"][0]["en"].startswith("Coverage varies")


def test_the_history_is_the_newest_edition_and_a_gap_stays_a_gap(edited):
    published = edited("DELETE FROM tfsi_readings WHERE year(period) = 2010")
    page = Page(published)
    stored = query(published, "SELECT period::VARCHAR, value FROM tfsi_readings WHERE edition = '2022-12-01'")
    assert page.values("tfsi-history", "TFSI") == pytest.approx(dict(stored), abs=1e-3)
    assert page.trace("tfsi-history", "TFSI")["y"].count(None) == 12


def test_shading_covers_an_episodes_last_period(edited):
    page = Page(
        edited(
            "DELETE FROM events",
            "INSERT INTO events VALUES ('stress', 'a', '', '2008-07-01', '2009-04-01', true)",
            "INSERT INTO events VALUES ('crises', 'a', '', '2008-07-01', '2009-04-01', true)",
        )
    )
    shaded = {name: page.figures[f"{name}-history"]["layout"]["shapes"] for name in ("tfsi", "fvi", "fsri")}
    ends = {name: [(shape["x0"], shape["x1"]) for shape in shapes] for name, shapes in shaded.items()}
    assert ends == {"tfsi": [("2008-07-01", "2009-04-30")], "fvi": [("2008-07-01", "2009-06-30")], "fsri": []}


def test_the_heat_map_darkens_with_every_score_and_marks_those_above_their_threshold(demo, demo_workspace):
    cells = demo.figures["fvi-heat"]["data"][0]
    counts = sum(len(scored(demo, row)) for row in range(7)), len(demo.trace("fvi-heat", "Above threshold")["x"])
    assert [counts] == query(demo_workspace.published, "SELECT count(score), countif(signal) FROM fvi")
    greys = [
        sum(weight * level for weight, level in zip((0.3, 0.59, 0.11), bytes.fromhex(colour[1:]), strict=True))
        for _, colour in cells["colorscale"]
    ]
    assert all(lighter - darker > 30 for lighter, darker in pairwise(greys))


def test_the_tfsi_shows_two_variants_and_folds_the_others(demo, demo_workspace):
    stored = "SELECT period::VARCHAR, value FROM tfsi WHERE variant = '{}' AND value IS NOT NULL"
    for name, variant in (("EM: Equal variance", "em_equal"), ("EM: Adaptive (ours, not the paper’s)", "em_adaptive")):
        expected = dict(query(demo_workspace.published, stored.format(variant)))
        assert demo.values("tfsi-variants", name) == pytest.approx(expected, abs=1e-3)
    drawn = [
        sum("line" in one for one in demo.figures[f"tfsi-{name}"]["data"]) for name in ("variants", "other-variants")
    ]
    assert [tuple(drawn)] == query(demo_workspace.published, "SELECT 2, count(DISTINCT variant) - 2 FROM tfsi")
    assert re.search(r'<details[^>]*>((?!</details>).)*id="tfsi-other-variants"', demo.markup("tfsi"), re.DOTALL)


def test_first_releases_leave_out_what_a_late_edition_knew_with_hindsight(edited):
    published = edited(
        *without_editions("tfsi", "edition NOT IN ('2021-03-01', '2021-04-01', '2022-06-01', '2022-12-01')")
    )
    own = "SELECT period::VARCHAR, value FROM tfsi_readings WHERE period = edition AND edition < '2022-12-01'"
    assert Page(published).values("tfsi-releases", "First release") == pytest.approx(
        dict(query(published, own)), abs=1e-3
    )


def test_what_changed_since_the_last_edition(edited):
    page = Page(
        edited(
            "UPDATE tfsi_readings SET doubt = NULL",
            "UPDATE tfsi_readings SET value = 50, signal = false, threshold = if(edition = '2022-12-01', 60, 55)",
            "UPDATE tfsi_readings SET value = 70, signal = true WHERE edition = '2022-12-01' AND period = '2008-09-01'",
            "UPDATE observations SET kind = 'revision', available_on = '2023-01-15' WHERE series IN ('FR', 'CPI') "
            "AND period = '2008-09-01'",
            "UPDATE editions SET settings_fingerprint = 'other' WHERE edition = '2022-12-01'",
        )
    )
    for sentence in (
        "What changed from edition 2022-11 to 2022-12 New readings: 2022-12. 1 of",
        "The largest revision is to 2008-09, from 50.0 to 70.0.",
        "The warning state was reversed for 2008-09.",
        "The threshold went from 55.0 to 60.0.",
        "between the cut-offs: 1, in",
        "different settings",
    ):
        assert sentence in page.text("tfsi")


def test_with_nothing_stored_each_index_names_its_missing_inputs(nothing_stored):
    page = Page(nothing_stored)
    assert "No index has a reading yet" in page.text("summary")
    assert "Missing inputs" in page.text("tfsi-card")
    assert page.figures == {}
    assert "dsib-card" not in page.body


def test_one_edition_of_one_index(edited):
    others = [
        statement for index in installed_indices() if index != "tfsi" for statement in without_editions(index, "true")
    ]
    page = Page(edited(*others, *without_editions("tfsi", "edition < '2022-12-01'")))
    assert {name.partition("-")[0] for name in page.figures} == {"tfsi", "tfsi_adaptive"}
    assert "FSRI, FVI, SRISK, D-SIB, CISS, Connectedness and GaR have no reading" in page.text("summary")
    assert "Only one edition has readings" in page.text("tfsi")


def test_an_index_of_one_period(edited):
    tables = [f"{index}_{table}" for index in installed_indices() for table in ("readings", "editions")]
    page = Page(edited(*(f"DELETE FROM {table} WHERE period < edition" for table in tables)))
    assert list(page.values("srisk-history", "SRISK")) == ["2022-12-01"]
    assert page.trace("srisk-history", "SRISK")["marker"]["size"] == [6]


def test_editions_without_rows_blocked_or_stale_are_told_beside_the_reading(edited):
    page = Page(
        edited(
            "UPDATE editions SET reason = 'it is too early' WHERE index_name = 'fvi'",
            "INSERT INTO editions BY NAME SELECT 'fsri' AS index_name, DATE '2023-01-01' AS edition, "
            "true AS is_published, 'too few features' AS reason",
            check("tfsi", "impossible_value", "blocks", "is not above zero", edition="2023-01-01"),
            check("tfsi", "impossible_value", "blocks", "is not above zero", edition="2023-02-01"),
            "UPDATE editions SET stale = 'inputs and code' WHERE index_name = 'srisk' AND edition >= '2022-10-01'",
        )
    )
    assert "No reading Edition 2022Q4 has no reading: it is too early" in page.text("fvi-card")
    assert "Edition 2023-01 has no reading: too few features" in page.text("fsri-card")
    assert "fsri-history" in page.figures
    assert "Checks blocked 2 editions: 2023-01 to 2023-02" in page.text("tfsi-card")
    assert page.text("tfsi").count("is not above zero 0 daily.csv, row 7, column TAIEX") == 1
    assert "Stale edition: its inputs and code changed" in page.text("srisk-card")
    assert "2 other editions are stale: 2022-10 to 2022-11" in page.text("srisk")


def test_a_stored_reason_is_shown_in_the_chinese_that_was_stored_with_it(edited):
    path = edited(
        "UPDATE editions SET reason = 'it has 3 months', reason_zh = '樣本僅 3 個月' WHERE index_name = 'fvi'",
        "UPDATE srisk_balance SET left_out = 'it is 7 days old' WHERE firm = (SELECT min(firm) FROM srisk_balance)",
        """INSERT INTO checks (index_name, edition, check_name, severity, subject, message, kind, facts, facts_zh)
           SELECT 'srisk', max(edition), 'note', 'info', 'a firm', 'a note', 'srisk_note.left_out:srisk_reason.old',
                  '{"reason": "it is 7 days old"}', '{"reason": "已逾 7 日"}' FROM srisk_balance""",
    )
    html = render_report(path)
    assert "樣本僅3個月" in html
    assert '<span class="en">it is 7 days old</span><span class="zh">已逾7日</span>' in html


def test_many_warnings_fold_into_a_line_for_each_kind(edited):
    page = Page(
        edited(
            "DELETE FROM checks",
            check("tfsi", "spike", "warning", "stands out", rows=150),
            check("tfsi", "gap", "warning", "in an older edition", edition="2022-11-01"),
        )
    )
    assert "150 open findings" in page.text("tfsi-card")
    assert page.markup("tfsi").count("<details>") == 1
    assert "50 more are in the table" in page.text("tfsi")
    assert page.trace("tfsi-history", "Check warnings")["x"] == ["2008-09-01"]


def test_feature_importance_names_its_edition(edited):
    published = edited("UPDATE studies SET edition = '2021-06-01', outdated = true")
    page = Page(published)
    assert "Feature importance, edition 2021-06" in page.text("fsri")
    assert "another edition" in page.text("fsri")
    [(naive,)] = query(
        published,
        "SELECT naive FROM fsri_naive WHERE (variant, sample, measure) = ('fsri98', 'out_of_sample', 'mild_auroc')",
    )
    assert f"{naive:.2f}" in page.text("fsri").partition("Mild downturn: AUROC")[2].split()[:2]
    best = "SELECT max(importance) FROM fsri_feature_importance WHERE variant = 'fsri98' AND model = 'pqr'"
    assert [(max(x for bars in page.figures["fsri-importance"]["data"] for x in bars["x"]),)] == query(published, best)


def test_the_fsris_contributions_add_up_with_their_constant_beside_the_study(demo, demo_workspace):
    figure = demo.figures["fsri-contributions"]
    ((reading,),) = query(demo_workspace.published, f"SELECT value FROM fsri_readings WHERE {LAST}")
    assert sum(value for bars in figure["data"] for value in bars["x"]) == pytest.approx(reading)
    assert figure["layout"]["yaxis"]["ticktext"][-1]["en"] == "Constant"
    assert "fsri-importance" in demo.figures


def test_without_studies_the_contributions_say_how_to_add_importance(edited):
    page = Page(edited("DELETE FROM studies", "DROP TABLE fsri_feature_importance"))
    assert "fsri-contributions" in page.figures
    assert "“fsi studies” adds" in page.text("fsri")


def test_a_thousand_firms_stack_to_the_total_in_eight_colours(edited):
    published = edited("""
        INSERT INTO srisk_editions SELECT e.* REPLACE (firm || '-' || i AS firm)
        FROM srisk_editions e, range(166) t(i) WHERE edition = '2022-12-01' AND crash = -0.2
    """)
    page = Page(published)
    bars = [trace for trace in page.figures["srisk-firms"]["data"] if trace.get("type") == "bar"]
    ((total,),) = query(published, f"SELECT sum(srisk) / 1000 FROM srisk_editions WHERE {LAST} AND crash = -0.2")
    assert len(bars) == 8
    assert sum(trace["y"][-1] for trace in bars) == pytest.approx(total, abs=0.01)
    assert "Other firms 982" in page.text("srisk")


def test_users_text_stays_text(hostile):
    page = Page(hostile)
    assert HOSTILE in page.text("srisk")
    assert HOSTILE in page.text("sources")
    assert "<img src=x" not in page.html
    assert "<" not in page.figures["srisk-firms"]["data"][0]["name"]["en"]


def test_it_renders_while_this_process_writes_to_the_file(edited):
    published = edited()
    expected = render_report(published)
    with duckdb.connect(published) as analyst:
        assert render_report(published) == expected
        analyst.execute("CREATE TABLE mine AS SELECT 1")


def test_it_renders_while_another_process_writes_to_the_file(edited):
    published = edited()
    holding = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", holding, published]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        assert "tfsi-history" in Page(published).figures


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not replace an open file")
def test_a_notebook_on_the_last_publication_does_not_hide_the_new_one(edited, demo_workspace):
    published = edited(REAL)
    with duckdb.connect(published, read_only=True):
        draft = published.with_name("draft")
        draft.write_bytes(demo_workspace.published.read_bytes())
        draft.replace(published)
        assert "SYNTHETIC DATA" in Page(published).text("summary")


def test_a_missing_or_damaged_file_names_the_remedy(tmp_path):
    with pytest.raises(FsiError, match="Nothing is published"):
        render_report(tmp_path / "fsi.duckdb")
    (tmp_path / "fsi.duckdb").write_bytes(b"not a database" * 1000)
    with pytest.raises(FsiError, match="fsi report"):
        render_report(tmp_path / "fsi.duckdb")


def test_every_index_component_and_check_has_a_name():
    names = [f"{index}.title" for index in installed_indices()] + [f"component.{name}" for name in COMPONENTS]
    names += [f"check.{expectation.check}" for expectation in SUITE]
    assert [name for name in names if name not in words()] == []


def test_the_chinese_gives_every_value_that_the_english_does():
    def fields(pattern):
        return {name for _, name, _, _ in Formatter().parse(pattern) if name}

    assert [key for key, text in words().items() if fields(text.en) != fields(text.zh)] == []


@pytest.mark.parametrize(("value", "shown"), [(-0.04, "0.0"), (0.04, "0.0"), (-1234.56, "−1,234.6"), (2, "+2.0")])
def test_a_rounded_zero_has_no_sign(value, shown):
    assert number(value, 1, signed=True) == shown
