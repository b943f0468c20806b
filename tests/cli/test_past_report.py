"""`fsi report --as-of`, and the state at the cut-off in `fsi run --as-of`."""

import json
import re

import pytest

from tests.commands import fsi
from tests.small import write_table


def files_of(workspace):
    kept = (workspace.published, workspace.report, workspace.seal, workspace.database)
    return {path: path.read_bytes() for path in kept}, sorted(workspace.home.rglob("*"))


@pytest.mark.slow
def test_a_past_months_report_holds_nothing_later_and_stores_nothing(workspace, tmp_path):
    later = write_table(tmp_path / "later.csv", "period,GB_10Y", "2012-11,40")
    fsi(workspace.home, "ingest", later, "--correction", "a spike after the month")
    assert "is 40, between" in workspace.report.read_text("utf-8")
    before, page = files_of(workspace), tmp_path / "past.html"

    fsi(workspace.home, "report", "--as-of", "2012-09", "--out", page)

    assert files_of(workspace) == before
    body, _, rest = page.read_text("utf-8").partition('<script type="application/json" id="figures">')
    text = re.sub(r"<[^>]+>", "", body.partition("<body>")[2])
    assert "It shows 2012-09 as it would have read at its cut-off, 2012-10-31" in text
    assert ("is 40, between" in text, "later.csv" in text, "No series is late." in text) == (False, False, True)
    assert not re.search(r"out of date|(months|years) old", text, re.IGNORECASE)
    drawn = [
        day
        for figure in json.loads(rest.partition("</script>")[0]).values()
        for trace in figure["data"]
        for day in trace.get("x", ())
        if re.fullmatch(r"\d{4}-\d\d-\d\d", str(day))
    ]
    assert "2012-09-01" <= max(drawn) <= "2012-09-30"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--as-of", "2012-06", "--out", "{outside}/past.html"], "`fsi run --as-of 2012-06`"),
        (["--as-of", "2013-01", "--out", "{outside}/past.html"], "The stored months are 2012-07 to 2012-12"),
        (["--as-of", "2012-09"], "go together"),
        (["--out", "{outside}/past.html"], "go together"),
        (["--as-of", "2012-09", "--out", "{outside}/absent/past.html"], "a folder that exists"),
        (["--as-of", "2012-09", "--out", "{home}/inbox/../report.html"], "keeps for itself"),
        (["--as-of", "2012-09", "--out", "{home}/fsi.duckdb"], "keeps for itself"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(workspace, tmp_path, arguments, cause):
    arguments = [argument.format(outside=tmp_path, home=workspace.home) for argument in arguments]
    assert cause in fsi(workspace.home, "report", *arguments, code=1).err
    assert not (tmp_path / "past.html").exists()


@pytest.mark.slow
def test_a_run_of_a_past_month_gives_the_state_at_its_cutoff(workspace):
    printed = fsi(workspace.home, "run", "--as-of", "2012-12", "--only", "tfsi").out
    assert "says nothing about today: 2013-01-31 for TFSI" in printed
    assert re.search(r"^TFSI +2012-12 .*(below|above) ", printed, re.MULTILINE)
    assert "months old" not in printed
