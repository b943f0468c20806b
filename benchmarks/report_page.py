"""How soon the report's brief is usable in Chromium, beside the report that the baseline release writes.

The brief is usable once the page has loaded, the brief's small charts are drawn in the reader's language, the browser
has painted them, and it is free to answer the reader. Both pages are timed by the same script from the start of the
navigation, each in a new browser context on a laptop's screen.
"""

from functools import partial
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.baseline import BASELINE, CHECKOUT, baseline_source
from benchmarks.commands import DATA, Cost, at_most, best_of_three, data_for, fsi, scratch
from benchmarks.harness import Row
from tests.browser import launched, visiting

MONTH = "2019-09"
LAPTOP = {"width": 1366, "height": 768}
_SECONDS_UNTIL_DRAWN = """async (selector) => {
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const wanted = [...document.querySelectorAll(selector)];
    if (!wanted.length) throw new Error(`The page has no ${selector}`);
    while (!document.documentElement.dataset.drawn || !wanted.every((plot) => plot.querySelector("svg path"))) {
        await painted();
    }
    await painted();
    return performance.now() / 1000;
}"""


def measure() -> list[Row]:
    with scratch() as folder:
        sources = {"ours": CHECKOUT, "theirs": baseline_source(folder / "baseline")}
        for name, source in sources.items():
            fsi(folder / name, "run", "--as-of", MONTH, *data_for(folder / name), source=source)
        return compare(*(folder / name / "report.html" for name in sources))


def compare(ours: Path, theirs: Path) -> list[Row]:
    """Time both pages. The note gives the time to the first large chart, because ours starts Plotly only for that."""
    with launched() as browser:
        brief, baseline, chart = best_of_three(
            partial(_opening, browser, ours, "#summary .plot"),
            partial(_opening, browser, theirs, "#summary .plot"),
            partial(_opening, browser, ours, "#tfsi-history", "#tfsi"),
        )
    note = f"opened at the TFSI's section, its first chart is drawn after {chart.seconds:.1f} s"
    return [at_most(0.2, f"Opening the report on {DATA} until its brief is usable", brief, BASELINE, baseline, note)]


def _opening(browser: Browser, report: Path, charts: str, anchor: str = "") -> Cost:
    with visiting(browser, report.as_uri() + anchor, locale="zh-TW", viewport=LAPTOP) as visit:
        return Cost(visit.page.evaluate(_SECONDS_UNTIL_DRAWN, charts), 0)
