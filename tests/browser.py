"""Headless Chromium for the tests that need a browser. Import the fixture: `from tests.browser import chromium`."""

import codecs
import csv
import io
import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import Locator, Page, sync_playwright

_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-first-run",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)
_LOCAL = ("file:", "data:", "blob:")
_PATIENCE_MS = 120_000


@contextmanager
def launched():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def chromium():
    """One to a module: Playwright holds the thread's event loop, which other tests need for themselves."""
    with launched() as browser:
        yield browser


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors and uncaught exceptions."""
    outside: list[str] = field(default_factory=list)
    """Requests for anything but the page's own file or server. They are refused."""


@contextmanager
def visiting(browser, url, server=None, **options):
    """A page at `url`. The network is off, but for a `server` such as `http://127.0.0.1:3000` that the test started."""
    allowed = _LOCAL if server is None else (*_LOCAL, f"{server}/")
    context = browser.new_context(offline=server is None, **options)
    context.set_default_timeout(_PATIENCE_MS)
    context.route(lambda address: not address.startswith(allowed), lambda route: route.abort())
    visit = Visit(context.new_page())
    visit.page.on("console", lambda message: visit.errors.append(message.text) if message.type == "error" else None)
    visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
    visit.page.on("request", lambda sent: None if sent.url.startswith(allowed) else visit.outside.append(sent.url))
    try:
        visit.page.goto(url)
        yield visit
    finally:
        context.close()


def wait_for_report(page, language):
    """Wait until a report is in this language, `en` or `zh`, and the charts in view are drawn."""
    page.wait_for_selector(f"html[data-drawn={language}]")


def draw_charts(page, *ids):
    """Draw these charts of a report wherever they are, or all of them, which takes seconds."""
    page.evaluate("(ids) => ids.length ? drawNow(ids.map((id) => document.getElementById(id))) : drawAll()", ids)


def switch_language(page, language):
    page.click(f"[data-language={language}]")
    wait_for_report(page, language)


def choose_periods(page, chart, *days):
    """Choose a period in each of a chart's lists, by its first day."""
    draw_charts(page, chart)
    for select, day in zip(page.locator(f"figure:has(#{chart}) select").all(), days, strict=True):
        select.select_option(day)


def saved(page, chart, extension, press=Locator.click):
    """The bytes of the file that one of a chart's buttons saves."""
    with page.expect_download() as download:
        press(page.locator(f"figure:has(#{chart}) [data-save={extension}]"))
    assert download.value.suggested_filename.endswith(f".{extension}")
    return download.value.path().read_bytes()


def saved_rows(page, chart, press=Locator.click):
    """The rows of a chart's CSV, which must begin with a byte order mark."""
    content = saved(page, chart, "csv", press)
    assert content.startswith(codecs.BOM_UTF8)
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
