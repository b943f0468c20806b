"""The workbook's comparison, contributions and charts. `test_export.py` has its plain tables."""

from datetime import date

import openpyxl
import pytest
from openpyxl.utils import range_to_tuple

from fsi_platform.report import workbook
from fsi_platform.report.export import export_tables
from fsi_platform.report.workbook.writing import Book
from tests.report.pages import HOSTILE, edited_copy, query
from tests.report.past import ABNORMAL, COLUMNS, expected_column, expected_percentile, figures

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def published(demo_workspace, tmp_path_factory):
    return edited_copy(demo_workspace.published, tmp_path_factory.mktemp("workbook"), *ABNORMAL)


@pytest.fixture(scope="module")
def book(published):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workbook, "MOST_ROWS", 5)
        return openpyxl.load_workbook(*export_tables(published, published.parent / "out", ["xlsx"]))


@pytest.fixture(scope="module")
def charts(book):
    return dict(zip(COLUMNS.values(), book["charts"]._charts, strict=True))


def text_of(title):
    return " ".join(run.t for paragraph in title.tx.rich.p for run in paragraph.r)


def drawn(book, series):
    """The values that a series' references lead to, by day."""
    ranges = [range_to_tuple(source.numRef.f) for source in (series.cat, series.val)]
    days, values = (
        [book[sheet].cell(row, column).value for row in range(first, last + 1)]
        for sheet, (column, first, _, last) in ranges
    )
    return {day.date(): value for day, value in zip(days, values, strict=True)}


def test_the_comparison_holds_the_databases_numbers(book, published):
    rows = [row for row in book["comparison"].iter_rows(min_row=3) if row[1].value is not None]
    headings, _, latest, its_period, percentiles, *rest, _ = rows
    past, periods = rest[: len(rest) // 2], rest[len(rest) // 2 :]
    for column, (code, name) in enumerate(COLUMNS.items(), start=1):
        assert headings[column].value.endswith(code)
        expected = [cell or ("–", "–") for cell in expected_column(published, name)]
        numbers = [figure if figure == "–" else pytest.approx(figure) for figure, _ in expected]
        assert [row[column].value for row in (latest, *past)] == numbers
        assert [row[column].value for row in (its_period, *periods)] == [cell[1] for cell in expected]
        assert percentiles[column].value == ("–" if name == "dsib" else expected_percentile(published, name))
    assert latest[-1].number_format == '#,##0.0"†"'
    text = " ".join(str(cell.value) for cell in book["comparison"]["A"])
    for words in ("SYNTHETIC DATA", "Not approved", "For GaR, lower is worse", "† The reading is in doubt"):
        assert words in text


@pytest.mark.parametrize("name", [name for name in COLUMNS.values() if name != "tfsi_adaptive"])
def test_the_contributions_are_the_databases_and_add_up(book, published, name):
    headings, *rows = book[f"{name}_contributions"].values
    assert (*headings[:3], headings[-1]) == ("edition", "period", "value", "synthetic")
    driver = "part" if name in ("tfsi", "ciss", "dsib") else "category"
    expected = query(
        published,
        f"""
        SELECT period, list(total ORDER BY driver NULLS LAST) FROM (
            SELECT period, CASE WHEN category <> 'constant' THEN {driver} END AS driver, sum(contribution) AS total
            FROM {name}_contributions WHERE edition = (SELECT max(edition) FROM {name}_readings) GROUP BY ALL
        ) GROUP BY period ORDER BY period DESC
        """,
    )
    assert rows[0][2] is not None or name == "ciss"
    for (_, period, value, *parts, _), (day, totals) in zip(rows, expected, strict=True):
        assert period.date() == day
        assert [part for part in parts if part is not None] == pytest.approx(totals, abs=1e-6)
        assert value is None or sum(totals) == pytest.approx(value, abs=1e-6)


def test_the_contributions_are_headed_in_both_languages(book):
    assert next(book["fsri_contributions"].values)[-2] == "常數項\nConstant"
    assert next(book["srisk_contributions"].values)[3].endswith(HOSTILE)


@pytest.mark.parametrize("name", COLUMNS.values())
def test_each_chart_draws_the_briefs_figure_and_its_threshold(book, charts, published, name):
    chart = charts[name]
    for column, series in (
        ("figure", chart.series[:1]),
        ("threshold", [one for one in chart.series if "Threshold" in one.tx.v]),
    ):
        expected = dict(query(published, f"SELECT period, {column} FROM {figures(name)} WHERE {column} IS NOT NULL"))
        values = {day: value for one in series for day, value in drawn(book, one).items() if value is not None}
        assert values == pytest.approx(expected, rel=1e-14)
    title = text_of(chart.title)
    assert "合成資料 SYNTHETIC DATA" in title
    assert ("DRAFT" in title) == (name != "srisk")
    assert (chart.x_axis.tagname, chart.x_axis.delete, chart.y_axis.delete) == ("dateAx", False, False)


def test_a_chart_shows_gaps_lone_readings_and_thin_coverage(book, charts):
    assert drawn(book, charts["tfsi"].series[0])[date(2008, 12, 1)] is None
    assert [point.marker.symbol for point in charts["dsib"].series[0].dPt] == ["circle"]
    thin = {day.year for day, value in drawn(book, charts["fvi"].series[1]).items() if value is not None}
    assert thin == {2008, 2009}
    assert "3-quarter mean" in text_of(charts["fvi"].y_axis.title)
    assert "lower is worse" in text_of(charts["gar"].x_axis.title)


def test_users_text_stays_text(book, charts):
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    crises = [cell for cell in book["comparison"]["A"] if str(cell.value).startswith(f"={HOSTILE}\ufffd")]
    assert [cell.quotePrefix for cell in crises] == [True, True]
    assert text_of(charts["srisk"].y_axis.title).endswith(f"{HOSTILE}\ufffd million")


def test_a_plug_ins_long_name_gives_sheets_that_excel_opens():
    book = Book(synthetic=False)
    for table in ("readings", "contributions"):
        book.add_sheet(f"the_credit_gap_of_all_households_{table}")
    assert book.workbook.sheetnames == ["the_credit_gap_of_all_househo_1", "the_credit_gap_of_all_househo_2"]
