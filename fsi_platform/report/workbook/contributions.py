"""An index's contributions as a sheet, with a row for each period and a column for each part, ready to be charted."""

from fsi_platform.common.text import Text
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.report.workbook.wording import in_both, number_format, stored_unit
from fsi_platform.report.workbook.writing import Book


def write_contributions(book: Book, subject: Subject) -> None:
    """Write the parts of each reading, grouped as in the brief. A part that does not count in a period is blank."""
    table, drivers = f"{subject.name}_contributions", subject.style.drivers
    rows = subject.rows(f"""
        SELECT if(category = 'constant', NULL, {drivers}) AS driver, period, sum(contribution) AS value
        FROM {table} WHERE edition = $1 GROUP BY ALL ORDER BY driver NULLS LAST
    """)
    if not rows:
        return
    parts = {driver: plots.points(held) for driver, held in plots.grouped(rows, "driver").items()}
    columns = [plots.points(subject.readings), *parts.values()]
    periods = sorted({row.period for row in rows}, reverse=True)
    edition = subject.edition.edition
    about = say("workbook.contributions", index=subject.word("code"), unit=stored_unit(subject), table=table)
    unsmoothed = [say("workbook.unsmoothed")] if subject.is_smoothed else []
    book.add_sheet(table, about, *unsmoothed).table(
        ["edition", "period", "value", *(in_both(_name(subject, driver), "\n") for driver in parts), "synthetic"],
        [[edition, day, *(column.get(day) for column in columns), subject.synthetic] for day in periods],
        numbers=number_format(subject),
    )


def _name(subject: Subject, driver: str | None) -> Text:
    if driver is None:
        return say("workbook.constant")
    try:
        return Text.of(subject.style.driver_name(subject.names, driver))
    except Exception:  # A plug-in's fault must not cost the other indices their workbook.
        return Text(driver)
