"""A rendered report, taken apart without a browser."""

import json
import re
import shutil
from html import unescape

import duckdb

from fsi_platform.report.html import render_report

HOSTILE = """</script><img src=x onerror="window.broken=1"><a href='x'>&amp;</a>{0}{{7*7}}%{x}<!--"""


class Page:
    def __init__(self, published):
        self.html = render_report(published)
        self.body, _, rest = self.html.partition('<script type="application/json" id="figures">')
        self.figures = json.loads(rest.partition("</script>")[0])

    def markup(self, element):
        return re.search(rf'<(article|section)[^>]* id="{element}".*?</\1>', self.body, re.DOTALL)[0]

    def text(self, element):
        """In English."""
        english = re.sub(r'<span class="zh">.*?</span>', "", re.sub("</?time>", "", self.markup(element)))
        return " ".join(unescape(re.sub(r"<[^>]+>", " ", english)).split())

    def chinese(self, element):
        chinese = re.sub(r'<span class="en">.*?</span>', "", re.sub("</?time>", "", self.markup(element)))
        return " ".join(unescape(re.sub(r"<[^>]+>", " ", chinese)).split())

    def trace(self, figure, name):
        return next(trace for trace in self.figures[figure]["data"] if trace.get("name", {}).get("en") == name)

    def values(self, figure, name):
        trace = self.trace(figure, name)
        return {day: value for day, value in zip(trace["x"], trace["y"], strict=True) if value is not None}


def query(published, sql):
    with duckdb.connect(published, read_only=True) as database:
        return database.execute(sql).fetchall()


def edited_copy(published, parent, *statements):
    """A copy of `fsi.duckdb` after some SQL, in a folder whose name needs quoting."""
    folder = parent / "分析師's copy"
    folder.mkdir()
    path = shutil.copyfile(published, folder / "fsi.duckdb")
    with duckdb.connect(path) as database:
        for statement in statements:
            database.execute(statement, {"text": HOSTILE} if "$text" in statement else {})
    return path


def without_editions(index, condition):
    """The SQL that takes editions out of a publication, as if they had never been built."""
    tables = (f"editions WHERE index_name = '{index}' AND", f"{index}_readings WHERE", f"{index}_editions WHERE")
    firsts = f"FROM {index}_readings QUALIFY edition = min(edition) OVER (PARTITION BY period)"
    deletions = [f"DELETE FROM {table} ({condition})" for table in tables]
    return [*deletions, f"CREATE OR REPLACE TABLE {index}_readings_first_release AS {firsts}"]
