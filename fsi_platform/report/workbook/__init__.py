"""The workbook: what a person reads in Excel. The CSV and Parquet files hold the rest."""

from collections.abc import Iterator
from pathlib import Path

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.text import say
from fsi_platform.report.brief import when_published
from fsi_platform.report.comparison import compare
from fsi_platform.report.html import subjects_of
from fsi_platform.report.published import Published, report_title
from fsi_platform.report.workbook.charts import write_charts
from fsi_platform.report.workbook.comparison import write_comparison
from fsi_platform.report.workbook.contributions import write_contributions
from fsi_platform.report.workbook.tables import Sheet, appendix, index_names, sheets_of_index, summary
from fsi_platform.report.workbook.writing import Book

MOST_ROWS = 50_000
"""The most rows of a table in one sheet. Excel allows 1,048,576, but writing that many takes minutes."""


def write_workbook(database: Published, path: Path) -> None:
    """Write the workbook, whose first sheet describes the others. A sheet with no rows is left out."""
    (publication,) = database.rows("FROM publication")
    subjects = subjects_of(database, Names(database), publication)
    book = Book(publication.synthetic)
    about = book.add_sheet("about")
    _write_table(book, database, summary(database))
    if comparison := compare(subjects):
        write_comparison(book, comparison)
        write_charts(book, comparison.subjects)
    with_readings = {subject.name: subject for subject in subjects if subject.readings}
    for index in index_names(database):
        for sheet in sheets_of_index(database, index):
            _write_table(book, database, sheet)
        if index in with_readings and f"{index}_contributions" in database.tables():
            write_contributions(book, with_readings[index])
    for sheet in appendix(database):
        _write_table(book, database, sheet)
    about.lines([*_introduction(publication), *book.contents])
    book.workbook.save(path)


def _write_table(book: Book, database: Published, sheet: Sheet) -> None:
    query = f"SELECT *, count(*) OVER () AS _all FROM ({sheet.query}) LIMIT {MOST_ROWS}"
    if rows := database.rows(query):
        total = rows[0]._all
        cut = [say("workbook.cut", n=len(rows), total=f"{total:,}")] if total > len(rows) else []
        names = list(vars(rows[0]))[:-1]
        book.add_sheet(sheet.name, sheet.about, *cut).table(names, [list(vars(row).values())[:-1] for row in rows])


def _introduction(publication: Row) -> Iterator[tuple[str, Text]]:
    yield "fsi-platform", report_title(publication)
    if publication.synthetic:
        yield say("stamp.synthetic").en, say("page.synthetic")
    yield "", when_published(publication)
    yield "", say("page.pseudo_real_time")
    yield "", say("workbook.left_out")
