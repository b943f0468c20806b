"""A chart's saved data and pictures, and the periods that a reader chooses, in Chromium with the network off."""

import io
import json
import re
import shutil
import struct
from datetime import date
from xml.etree import ElementTree

import duckdb
import pytest
from playwright.sync_api import Locator

from fsi_platform.common.text import term
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.contract.registry import installed_indices
from fsi_platform.report.html import render_report
from fsi_platform.report.movement import _changes_of_contributions
from fsi_platform.report.published import open_published
from tests.browser import choose_periods, draw_charts, saved, saved_rows, switch_language, visiting
from tests.report.pages import HOSTILE, Page, query

pytestmark = pytest.mark.slow

FORMULA = '=HYPERLINK("x", "a,b")\x07'
EARLIER = [{"name": "Old Name", "name_zh": "舊名金", "until": "2008-09-01"}]
MILLIONS_IN_THE_UNIT = {"en": 1000, "zh": 100}
SRISK_IN = """
    SELECT firm, srisk / {}, share FROM srisk WHERE crash = -0.2 AND period = '{}' ORDER BY srisk DESC, firm
"""


@pytest.fixture(scope="module")
def published(demo_workspace, tmp_path_factory):
    """The demo with an approved TFSI, a renamed firm, and users' text that looks like markup or a formula."""
    path = shutil.copyfile(demo_workspace.published, tmp_path_factory.mktemp("controls") / "fsi.duckdb")
    with duckdb.connect(path) as database:
        database.execute("UPDATE firms SET earlier_names = ?", [json.dumps(EARLIER)])
        database.execute("UPDATE firms SET name = $1, name_zh = $1", [HOSTILE])
        database.execute("UPDATE dsib_editions SET bank = ? || bank", [FORMULA])
        database.execute("UPDATE fvi_editions SET sector = ? WHERE sector = 'life'", [FORMULA])
        approval = "status = 'official', approved_by = 'A', approved_at = now()"
        database.execute(f"UPDATE editions SET {approval} WHERE index_name = 'tfsi'")
    return path


@pytest.fixture(scope="module")
def visit(chromium, published):
    path = published.with_name("report.html")
    path.write_text(render_report(published), encoding="utf-8")
    with visiting(chromium, path.as_uri(), has_touch=True) as visit:
        yield visit


@pytest.fixture(params=["en", "zh"])
def language(request):
    return request.param


@pytest.fixture
def page(visit, language):
    switch_language(visit.page, language)
    yield visit.page
    assert (visit.errors, visit.outside) == ([], [])


def worded(key, language, **facts):
    return getattr(say(key, **facts), language)


def to_the_last_digit(stored):
    return pytest.approx([row[1] for row in stored], rel=1e-14)


def texts_of(svg):
    return ["".join(text.itertext()) for text in ElementTree.parse(io.BytesIO(svg)).iterfind(".//{*}text")]


def test_a_csv_holds_the_stored_values_exactly(page, language, published):
    headings, *rows = saved_rows(page, "srisk-history", lambda button: button.press("Enter"))
    newest = "FROM srisk_readings WHERE edition = (SELECT max(edition) FROM srisk_readings) ORDER BY period"
    stored = query(published, f"SELECT strftime(period, '%Y-%m'), value {newest}")
    assert [row[0] for row in rows] == [month for month, _ in stored]
    assert [float(row[1]) * MILLIONS_IN_THE_UNIT[language] for row in rows] == to_the_last_digit(stored)
    assert re.fullmatch(r"SRISK \(.+ billion\)" if language == "en" else "SRISK〔.+[^十]億元〕", headings[1])
    assert worded("stamp.synthetic", language) in rows[0][-1]


@pytest.mark.parametrize("language", ["en"])
def test_a_csv_leaves_out_what_the_reader_has_hidden_or_zoomed_past(page):
    everything = saved_rows(page, "srisk-crashes")
    page.evaluate("Plotly.restyle('srisk-crashes', { visible: 'legendonly' }, [0])")
    page.evaluate("Plotly.relayout('srisk-crashes', { 'xaxis.range': ['2008-08-15', '2008-10-15'] })")
    kept = [[row[0], *row[2:]] for row in everything if row[0] in ("Period", "2008-09", "2008-10")]
    assert saved_rows(page, "srisk-crashes") == kept
    assert "Period: 2008-09 to 2008-10" in " ".join(texts_of(saved(page, "srisk-crashes", "svg")))


def test_the_heat_map_and_the_radar_give_their_scores(page, language, published):
    scores = "SELECT score FROM fvi WHERE sector = 'banks' AND period = '2008-10-01'"
    ((stored,),), banks = query(published, scores), getattr(term("sector", "banks"), language)
    headings, *rows = saved_rows(page, "fvi-heat")
    (column,) = [place for place, heading in enumerate(headings) if heading.startswith(banks)]
    assert [float(row[column]) for row in rows if row[0] == "2008Q4"] == [stored]
    choose_periods(page, "fvi-radar", "2008-10-01", "2010-01-01")
    headings, *rows = saved_rows(page, "fvi-radar")
    assert headings[1].startswith({"en": "2008Q4", "zh": "2008年第4季"}[language])
    assert [float(row[1]) for row in rows if row[0] == banks] == [stored]


@pytest.mark.parametrize("language", ["zh"])
def test_every_chart_has_data_a_unit_and_a_period(page):
    draw_charts(page)
    described = page.evaluate("""() => plots.filter((plot) => plot.data).map(figureAsDrawn)
        .map((figure) => [figure.title, unitOf(figure), figure.period, tableOf(figure)])""")
    assert len(described) == page.locator("[data-save=csv]").count() > 30
    for title, unit, period, (headings, *rows) in described:
        assert unit, title
        assert "年" in period, title
        assert len(set(headings)) == len(headings), title
        assert any(isinstance(cell, float) for row in rows for cell in row[1:]), title
    assert page.locator(".modebar-btn").count() == 0


def test_a_picture_says_what_it_is(page, language):
    title, facts, standing, *_, source = texts_of(saved(page, "srisk-history", "svg", Locator.tap))
    assert title == page.inner_text("#srisk-history-title")
    shape = {
        "en": r"Unit: .+ billion.+Period: .+ to 2022-12.+Edition: 2022-12",
        "zh": "單位：.+期間：.+至2022年12月.版次：2022年12月",
    }
    assert re.fullmatch(shape[language], facts)
    assert standing.startswith(worded("stamp.synthetic", language))
    assert standing.endswith(worded("approval.draft", language))
    assert worded("save.sample", language) in source
    svg, png = (saved(page, "tfsi-history", extension) for extension in ("svg", "png"))
    assert texts_of(svg)[2].endswith(worded("approval.approved", language))
    size = ElementTree.fromstring(svg).attrib
    assert (png[1:4], *struct.unpack(">II", png[16:24])) == (b"PNG", 2 * int(size["width"]), 2 * int(size["height"]))


def test_a_daily_index_offers_only_the_last_day_of_its_earlier_months(edited):
    every_day = """
        INSERT INTO ciss_contributions BY NAME SELECT edition, period, 'all' AS category, 'all' AS part,
            value AS contribution FROM ciss_readings WHERE edition = (SELECT max(edition) FROM ciss_readings)
    """
    published = edited("DELETE FROM ciss_contributions", every_day)
    offered = Page(published).figures["ciss-split"]["choices"]["periods"]
    days = [day for (day,) in query(published, "SELECT period::VARCHAR FROM ciss_contributions ORDER BY 1")]
    assert offered[-200:] == days[-200:]
    assert [day for day in offered if day.startswith("2008-09")] == [max(day for day in days if day < "2008-10")]


def test_a_picture_names_the_publishers_that_were_read(edited):
    real = ("UPDATE publication SET synthetic = false", "UPDATE series_read SET source = 'plain'")
    read = "UPDATE series_read SET source = '{}' WHERE index_name = 'srisk' AND edition {} '2022-12-01'"
    figures = Page(edited(*real, read.format("mops", "="), read.format("tej", "<"))).figures
    sources = {name: figures[f"{name}-history"]["source"]["en"] for name in ("srisk", "tfsi", "connectedness")}
    assert {name: re.match("Source: (.*);", source)[1] for name, source in sources.items()} == {
        "srisk": "Market Observation Post System",
        "tfsi": "own data",
        "connectedness": "Market Observation Post System, own data",
    }


def test_september_2008_is_ranked_under_the_names_of_the_time(page, language, published):
    for month, name in (("2008-09-01", {"en": "Old Name", "zh": "舊名金"}[language]), ("2008-10-01", HOSTILE)):
        choose_periods(page, "srisk-ranked", month)
        stored = query(published, SRISK_IN.format(MILLIONS_IN_THE_UNIT[language], month))
        _, *rows = saved_rows(page, "srisk-ranked")
        assert [row[1] for row in rows] == [f"{firm}{' ' * name.isascii()}{name}" for firm, *_ in stored]
        assert [float(row[2]) for row in rows] == to_the_last_digit(stored)
        assert (rows[0][0], float(rows[0][3])) == ("1", pytest.approx(stored[0][2]))
        assert page.locator("#srisk-ranked .ytick").first.text_content().startswith(f"1. {stored[0][0]}")


def test_the_catalog_dates_the_earlier_names(nothing_stored):
    with open_published(nothing_stored) as database:
        names = Names(database)
        ((until, name),) = names.earlier("2887")
        assert (until, name.zh, names.firm("2887").zh) == (date(2025, 6, 1), "2887台新金", "2887台新新光金")


def test_a_report_of_an_earlier_month_has_the_names_of_its_time(edited):
    earlier = json.dumps([EARLIER[0] | {"until": "2022-12-01"}])
    with open_published(edited(f"UPDATE firms SET earlier_names = '{earlier}'")) as database:
        assert Names(database).firm("99991") == "99991 Old Name"


@pytest.mark.parametrize(
    ("index", "first", "last"),
    [
        ("tfsi", date(2007, 6, 1), date(2008, 10, 1)),
        ("fsri", date(2020, 3, 1), date(2005, 1, 1)),
        ("dsib", date(2015, 1, 1), date(2020, 1, 1)),
        ("fvi", date(2008, 7, 1), date(2008, 10, 1)),
        ("fvi", date(2004, 1, 1), date(2020, 1, 1)),
    ],
)
def test_a_chosen_change_is_split_as_the_brief_would_split_it(page, language, published, index, first, last):
    with open_published(published) as database:
        (described,), (publication,) = (
            database.rows("FROM indices WHERE index_name = ?", index),
            database.rows("FROM publication"),
        )
        subject = Subject(database, Names(database), installed_indices()[index].presentation, described, publication)
        expected = _changes_of_contributions(subject, first, last)
        figures = {reading.period: subject.figure(reading) for reading in subject.readings}
    choose_periods(page, f"{index}-split", str(first), str(last))
    _, whole, *rows = saved_rows(page, f"{index}-split")
    parts = {row[1]: float(row[2]) for row in rows if row[0] == worded("choice.by_part", language)}
    assert float(whole[2]) == pytest.approx(figures[last] - figures[first]) == sum(parts.values())
    named = {getattr(name, language): size for name, size in expected.items()}
    assert parts == pytest.approx({name: size for name, size in named.items() if name in parts or abs(size) > 1e-12})


def test_a_chosen_change_of_srisk_is_split_by_cause_and_by_firm(page, language, published):
    between = "FROM srisk_changes WHERE edition = '2022-12-01' AND period > '2007-06-01' AND period <= '2008-09-01'"
    unit = MILLIONS_IN_THE_UNIT[language]
    ((risk, change),) = query(published, f"SELECT sum(risk) / {unit}, sum(change) / {unit} {between}")
    choose_periods(page, "srisk-split", "2007-06-01", "2008-09-01")
    _, whole, *rows = saved_rows(page, "srisk-split")
    causes, firms = (
        {row[1]: float(row[2]) for row in rows if row[0] == worded(f"srisk.{split}", language)}
        for split in ("by_cause", "by_firm")
    )
    assert [float(whole[2]), sum(causes.values()), sum(firms.values())] == pytest.approx([change] * 3)
    assert causes[
        worded(f"srisk_{'raised' if risk > 0 else 'lowered'}_by.risk", language).capitalize()
    ] == pytest.approx(risk)


@pytest.mark.parametrize("language", ["en"])
def test_parts_that_do_not_add_up_are_left_out(page):
    page.evaluate("figures['gar-split'].choices.splits[0].parts.pop()")
    choose_periods(page, "gar-split", "2008-10-01", "2015-01-01")
    assert "do not add up" in page.inner_text("figure:has(#gar-split) output")
    assert len(saved_rows(page, "gar-split")) == 2


def test_users_text_stays_text_in_saved_files(page):
    assert all(row[0].startswith(f"'{FORMULA}") for row in saved_rows(page, "dsib-banks")[1:])
    assert any(heading.startswith(f"'{FORMULA}") for heading in saved_rows(page, "fvi-heat")[0])
    assert any(text.startswith("=HYPERLINK") for text in texts_of(saved(page, "fvi-heat", "svg")))
    svg = saved(page, "srisk-firms", "svg")
    assert any(text.endswith(HOSTILE) for text in texts_of(svg))
    assert not {"script", "img", "a"} & {
        element.tag.rpartition("}")[2] for element in ElementTree.fromstring(svg).iter()
    }
    assert page.evaluate("window.broken") is None
