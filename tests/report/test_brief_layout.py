"""The brief in Chromium: one laptop's screen, one phone's width and one sheet of A4, in both languages."""

import re

import pytest

from fsi_platform.report.html import render_report
from tests.browser import visiting

pytestmark = pytest.mark.slow

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
# What real data add to the brief: old readings, a drifted threshold, thin coverage and the second reading warning.
TROUBLED = (
    "UPDATE publication SET synthetic = false, published_at = '2023-06-15'",
    "UPDATE tfsi_readings SET signal = false, doubt = 'drift'",
    "UPDATE tfsi_adaptive_readings SET signal = true, doubt = NULL",
    "UPDATE fsri_readings SET members = 37",
    "UPDATE fvi_readings SET members = if(period = '2022-07-01', 16, 21), sectors = 2",
    "UPDATE gar_readings SET doubt = 'out_of_range'",
    "UPDATE srisk_editions SET debt_understated = firm = (SELECT min(firm) FROM srisk_editions)",
)
SMALLEST_TYPE = """() => Math.min(...[...document.querySelectorAll("#summary :is(p, li, dd, h2)")]
    .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.currentCSSZoom))"""


@pytest.mark.parametrize("changes", [(), TROUBLED], ids=["the sample", "a troubled month"])
def test_the_brief_fits_a_laptop_a_phone_and_one_page(chromium, edited, tmp_path, changes):
    path = tmp_path / "report.html"
    path.write_text(render_report(edited(*changes)), encoding="utf-8")
    with visiting(chromium, path.as_uri(), viewport=LAPTOP) as visit:
        page = visit.page
        page.evaluate("document.querySelectorAll('main > :not(#summary)').forEach((part) => part.remove())")
        for language in ("zh", "en"):
            page.set_viewport_size(LAPTOP)
            page.click(f"[data-language={language}]")
            page.wait_for_selector(f"html[data-drawn={language}]")
            cards = [card.bounding_box() for card in page.locator("#summary .card").all()]
            assert len(cards) == 4
            assert max(card["y"] + card["height"] for card in cards) <= LAPTOP["height"]
            assert page.evaluate(SMALLEST_TYPE) >= 12

            assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
            page.emulate_media(media="print")
            page.evaluate("dispatchEvent(new Event('beforeprint'))")
            assert page.evaluate(SMALLEST_TYPE) * 72 / 96 >= 7, "points on paper"
            page.emulate_media(media="null")
            page.evaluate("dispatchEvent(new Event('afterprint'))")

            page.set_viewport_size(PHONE)
            assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert visit.errors == []
