import re
from html import unescape

import pytest

from fsi_platform.contract.charts.names import Names
from fsi_platform.report.comparison import compare
from fsi_platform.report.html import subjects_of
from fsi_platform.report.published import open_published
from tests.report.pages import HOSTILE, Page, query
from tests.report.past import ABNORMAL, COLUMNS, expected_column, expected_percentile

pytestmark = pytest.mark.slow

DECIMALS = {"fvi": 3, "ciss": 3}


def rows_of(page, language="en"):
    """The table's rows as lists of their cells' text, without the row that heads the crises."""
    other = {"en": "zh", "zh": "en"}[language]
    markup = re.sub(rf'<span class="{other}">.*?</span>|</?(sup|time)>', "", page.markup("index-comparison"))
    rows = [re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL) for row in re.findall(r"<tr.*?</tr>", markup, re.DOTALL)]
    return [
        [" ".join(unescape(re.sub("<[^>]+>", "", cell.replace("<small", " <small"))).split()) for cell in row]
        for row in rows
        if len(row) > 1
    ]


def columns_of(page, language="en"):
    _, *columns = zip(*rows_of(page, language), strict=True)
    return dict(zip(COLUMNS.values(), columns, strict=True))


def assert_agrees_with_the_database(page, published):
    for (code, name), (heading, latest, percentile, *past) in zip(
        COLUMNS.items(), columns_of(page).values(), strict=True
    ):
        assert heading.startswith(code)
        printed = [re.sub("[*†‡]|trough ", "", cell).replace("−", "-") for cell in (latest, *past)]
        divisor, decimals = 1000 if name == "srisk" else 1, DECIMALS.get(name, 1)
        assert printed == [
            f"{cell[0] / divisor:z,.{decimals}f} {cell[1]}" if cell else "–"
            for cell in expected_column(published, name)
        ], name
        if percentile != "–":
            assert int(re.match(r"\d+", percentile)[0]) == expected_percentile(published, name), name


def compared(published):
    with open_published(published) as database:
        (publication,) = database.rows("FROM publication")
        return compare(subjects_of(database, Names(database), publication))


def test_the_table_follows_the_brief_and_agrees_with_the_database(demo, demo_workspace):
    assert re.findall(r'<section id="([^"]+)"', demo.body)[:2] == ["summary", "index-comparison"]
    assert 'href="#index-comparison"' in demo.body
    assert_agrees_with_the_database(demo, demo_workspace.published)
    columns, text = columns_of(demo), demo.text("index-comparison")
    assert not any(column[2] == "–" for column in columns.values())
    assert columns["fvi"][1].split()[0] in demo.text("fvi-card")
    assert [name for name, column in columns.items() if "trough" in " ".join(column)] == ["gar"]
    for words in ("SYNTHETIC DATA", "DRAFT", "For GaR, lower is worse", "TFSI (adaptive): It is ours"):
        assert words in text


def test_the_chinese_has_its_own_dates_and_amounts(demo, demo_workspace):
    (millions, month), *_ = expected_column(demo_workspace.published, "srisk")
    amount = f"{millions / 100:,.0f}億元" if millions < 1e6 else f"{millions / 1e6:.2f}兆元"
    assert columns_of(demo, "zh")["srisk"][1] == f"{amount} {month[:4]}年{int(month[5:])}月"
    words = set(re.findall("[A-Za-z-]{2,}", " ".join(cell for row in rows_of(demo, "zh") for cell in row)))
    assert words <= set(COLUMNS)


def test_gaps_short_histories_and_doubts_are_marked_and_never_filled(edited):
    published = edited(*ABNORMAL)
    page = Page(published)
    assert_agrees_with_the_database(page, published)
    columns, names = columns_of(page), [row[0] for row in rows_of(page)]
    latest, percentile, quarter, year, _, _, crunch, bust, _ = range(1, 10)
    assert names[crunch] == "Invented credit crunch 2008Q3 to 2009Q2"
    assert columns["tfsi"][quarter] == columns["ciss"][year] == columns["dsib"][percentile] == "–"
    assert columns["ciss"][quarter].endswith("2022-02-25")  # The 28th was a holiday.
    assert set(columns["srisk"][year + 1 : bust]) == {"–"}
    assert "‡" in columns["srisk"][bust]
    assert [name for name in ("tfsi", "fsri", "fvi", "ciss") if "‡" in columns[name][crunch]] == ["tfsi"]
    assert [place for place, cell in enumerate(columns["fvi"]) if "*" in cell] == [crunch]
    assert [place for place, cell in enumerate(columns["gar"]) if "†" in cell] == [latest, percentile]
    text = page.text("index-comparison")
    for words in ("* Too little", "GaR: Inputs outside the fitted range", "‡ The index has", "A dash", HOSTILE):
        assert words in text
    assert "<img" not in page.markup("index-comparison")
    assert "DRAFT" not in text
    assert "Not approved: TFSI, TFSI (adaptive), FSRI, FVI, D-SIB" in text


@pytest.mark.parametrize(
    ("removed", "kept", "heading"),
    [
        ("chronology = 'crises'", "stress", "Peak in each spell of stress"),
        ("true", None, "No crisis is labelled"),
    ],
)
def test_an_economy_without_crises_gets_what_it_has_labelled(edited, removed, kept, heading):
    published = edited(f"DELETE FROM events WHERE {removed}")
    comparison = compared(published)
    labelled = query(published, f"SELECT name FROM events WHERE chronology = '{kept}' ORDER BY first_period")
    assert [(moment.name,) for moment in comparison.episodes] == labelled
    assert comparison.episodes_heading.startswith(heading)


def test_a_crisis_that_has_not_begun_has_no_row(edited):
    comparison = compared(
        edited("UPDATE events SET first_period = '2030-01-01', last_period = '2030-01-01' WHERE name LIKE '%trade%'")
    )
    assert comparison.episodes[-1].name == "Invented property bust"


def test_there_is_no_table_without_readings(nothing_stored):
    assert "index-comparison" not in Page(nothing_stored).body.partition("<body")[2]
