"""The report in Chromium, with the network off."""

import re
from contextlib import contextmanager

import pytest

from fsi_platform.report.html import render_report
from tests.browser import draw_charts, switch_language, visiting, wait_for_report
from tests.report.pages import HOSTILE, query

pytestmark = pytest.mark.slow

PAPERS_PICTURES = {
    *("tfsi-history", "tfsi-components", "tfsi-variants", "tfsi-releases", "fsri-growth", "fsri-importance"),
    *("tfsi-leading", "fsri-models", "fsri-threshold"),
    *("fvi-radar", "fvi-heat", "srisk-crashes", "srisk-firms", "dsib-banks"),
}
MARKS = """() => Object.fromEntries([...document.querySelectorAll(".plot")].map((plot) => [
    plot.id, [...plot.querySelectorAll(".trace .js-line, .trace.bars .point path, .hm image, .spark")]
        .filter((mark) => mark.getBoundingClientRect().width > 0).length,
]))"""
WIDEST_CHART = "Math.max(...[...document.querySelectorAll('.main-svg')].map((svg) => svg.width.baseVal.value))"


@pytest.fixture
def opened(chromium, tmp_path):
    @contextmanager
    def open_report(published, locale="en-GB", **options):
        path = tmp_path / "報告 report.html"
        path.write_text(render_report(published), encoding="utf-8")
        with visiting(chromium, path.as_uri(), locale=locale, **options) as visit:
            wait_for_report(visit.page, locale[:2])
            yield visit.page
            assert visit.errors == []
            assert visit.outside == []

    return open_report


def test_every_chart_is_drawn_in_both_languages(opened, demo_workspace):
    with opened(demo_workspace.published, locale="zh-TW") as page:
        for language, title, stamp, legend in (
            ("zh", "臺灣金融穩定指數報告", "合成資料", "警戒門檻"),
            ("en", "Taiwan financial stability indices", "SYNTHETIC DATA", "Threshold"),
        ):
            if language == "en":
                page.get_by_role("button", name="English").click()
            draw_charts(page)
            marks = page.evaluate(MARKS)
            assert marks.keys() >= PAPERS_PICTURES
            assert [chart for chart, count in marks.items() if not count] == []
            assert page.locator(".plot", has=page.locator(".annotation", has_text=stamp)).count() == len(marks)
            assert page.inner_text("h1") == title
            assert stamp in page.title()
            assert legend in page.locator("#tfsi-history .legendtext").all_text_contents()


def test_a_chart_is_drawn_when_it_comes_into_view(opened, demo_workspace):
    with opened(demo_workspace.published, viewport={"width": 1366, "height": 600}) as page:
        assert page.locator("#tfsi-spark .spark").count() == 3
        assert page.evaluate("window.Plotly") is None
        height = page.evaluate("document.body.scrollHeight")
        page.locator("#srisk-history").scroll_into_view_if_needed()
        page.wait_for_selector("#srisk-history .annotation:has-text('SYNTHETIC')")
        assert page.locator("#fsri-history svg").count() == 0
        assert page.evaluate("document.body.scrollHeight") == height
        page.click("details:has(#tfsi-other-variants) summary")
        page.locator("#tfsi-other-variants").scroll_into_view_if_needed()
        page.wait_for_selector("#tfsi-other-variants .js-line")
        page.get_by_role("button", name="中文").click()
        page.locator("#srisk-history").scroll_into_view_if_needed()
        page.wait_for_selector("#srisk-history .annotation:has-text('合成資料')")


@pytest.mark.parametrize("storage", ["allowed", "refused"])
def test_the_chosen_language_is_kept(opened, nothing_stored, storage):
    with opened(nothing_stored) as page:
        address = page.url
        if storage == "refused":
            page.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw new Error(); } })")
            page.reload()
        page.get_by_role("button", name="中文").click()
        page.click(".bar a[href='#sources']")
        page.reload()
        assert page.get_attribute("html", "lang") == "zh-Hant-TW"
        page.goto(address)
        assert page.get_attribute("html", "lang") == ("zh-Hant-TW" if storage == "allowed" else "en")


def test_it_fits_a_phone_and_is_drawn_again_for_paper(opened, demo_workspace):
    with opened(demo_workspace.published, viewport={"width": 360, "height": 740}) as page:
        page.evaluate("document.querySelectorAll('details').forEach((fold) => fold.open = true)")
        draw_charts(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert 300 < page.evaluate(WIDEST_CHART) <= 360
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.evaluate(WIDEST_CHART) == pytest.approx(240 / 25.4 * 96, abs=1)


def test_a_long_brief_is_still_one_printed_page(opened, edited):
    long = "status = 'official', approved_by = 'A', approved_at = now(), approval_reason = repeat(index_name, 99)"
    with opened(edited(f"UPDATE editions SET {long}")) as page:
        page.evaluate("document.querySelectorAll('.chapter').forEach((chapter) => chapter.remove())")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_users_text_stays_text(opened, hostile):
    with opened(hostile) as page:
        draw_charts(page)
        assert page.evaluate("window.broken") is None
        assert page.locator("main img, main a[href=x], .plot text a").count() == 0
        assert page.locator("#srisk-firms .legendtext").first.text_content().endswith(HOSTILE)
        assert HOSTILE in page.locator("#fvi-heat .ytick").all_text_contents()
        assert HOSTILE in page.inner_text("#srisk .listing")


def test_an_empty_report_still_switches_language(opened, nothing_stored):
    with opened(nothing_stored) as page:
        page.get_by_role("button", name="中文").click()
        assert page.inner_text(".opening dd").startswith("目前尚無")


def test_the_calculator_follows_its_controls_offline(opened, demo_workspace):
    totals = """
        SELECT sum(srisk) FILTER (crash = -0.2) / 1000,
               sum(greatest(0, 0.15 * liabilities - 0.85 * market_cap * (1 + lrmes))) FILTER (crash = -0.25) / 1000
        FROM srisk WHERE period = (SELECT max(period) FROM srisk)
    """
    ((before, after),) = query(demo_workspace.published, totals)
    with opened(demo_workspace.published) as page:
        calculator = page.locator("#srisk-what-if")
        total = calculator.locator("tbody tr").first.locator(".number")
        assert total.all_inner_texts() == [f"{before:,.1f}", f"{before:,.1f}", "0.0"]
        calculator.get_by_role("slider").fill("15")
        calculator.get_by_label("Fall of 25%").check()
        assert total.all_inner_texts() == [f"{before:,.1f}", f"{after:,.1f}", f"{after - before:+,.1f}"]
        switch_language(page, "zh")
        in_yi = [f"{10 * before:,.0f}", f"{10 * after:,.0f}", f"{10 * (after - before):+,.0f}"]
        assert total.all_inner_texts() == in_yi
