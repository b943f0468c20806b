"""A native Excel chart of each index, which keeps its title, unit, edition and marks when it is copied elsewhere."""

from collections.abc import Iterator, Sequence
from datetime import date
from math import ceil
from typing import Any, NamedTuple

from openpyxl.chart import LineChart, Reference, Series
from openpyxl.chart.axis import DateAxis
from openpyxl.chart.legend import Legend
from openpyxl.chart.marker import DataPoint, Marker
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.chart.text import Text as ChartText
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.pagebreak import Break

from fsi_platform.common.text import Text
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.report.cards import with_averaging
from fsi_platform.report.second import SecondSubject
from fsi_platform.report.workbook.wording import code_of, in_both, stored_unit
from fsi_platform.report.workbook.writing import CAUTION, MUTED, NAVY, WRAPPED, Book, storable

_COLUMNS_OF_A_CHART, _COLUMN_WIDTH, _ROWS_OF_A_CHART, _CHARTS_ON_A_PAGE = 10, 12, 26, 3
_MOST_DATES_ON_THE_AXIS = 16
_EMU_IN_A_POINT = 12_700


class _Point(NamedTuple):
    """A row of the sheet `chart_data`. A period in a gap has a row without numbers, so that it is drawn as a gap."""

    chart: str
    period: date
    figure: float | None
    threshold: float | None
    thin_or_in_doubt: float | None
    synthetic: bool


def write_charts(book: Book, subjects: Sequence[Subject]) -> None:
    """Write the sheet `charts`, with one chart under the other, and the sheet `chart_data`, which they read."""
    charts = book.add_sheet("charts", say("workbook.charts"))
    data = book.add_sheet("chart_data", say("workbook.chart_data"))
    charts.set_widths([_COLUMN_WIDTH] * _COLUMNS_OF_A_CHART)
    charts.print_one_page_wide("portrait")
    charts.sheet.sheet_view.showGridLines = False
    charts.append_wrapped([charts.cell(in_both(say("workbook.charts")), **WRAPPED)], across=True)
    written: list[_Point] = []
    for place, subject in enumerate(subjects):
        points, top = list(_points(subject)), 1 + place * _ROWS_OF_A_CHART
        chart = _chart(subject, points, data.sheet, first_row=len(written) + 2)
        corners = AnchorMarker(col=0, row=top), AnchorMarker(col=_COLUMNS_OF_A_CHART, row=top + _ROWS_OF_A_CHART - 1)
        charts.sheet.add_chart(chart, TwoCellAnchor("oneCell", *corners))
        if place and place % _CHARTS_ON_A_PAGE == 0:
            charts.sheet.row_breaks.append(Break(id=top - 1))
        written += points
    data.table(_Point._fields, written, sortable=False)  # Sorting would give each chart the others' rows.


def _points(subject: Subject) -> Iterator[_Point]:
    name, readings = subject.readings_table.removesuffix("_readings"), {row.period: row for row in subject.readings}
    for period in plots.periods(subject, readings):
        if reading := readings.get(period):
            figure, is_unsure = subject.figure(reading), reading.doubt or subject.is_thin(reading)
            yield _Point(name, period, figure, reading.threshold, figure if is_unsure else None, subject.synthetic)
        else:
            yield _Point(name, period, None, None, None, subject.synthetic)


def _chart(subject: Subject, points: Sequence[_Point], data: Any, first_row: int) -> LineChart:
    def cells(column: str) -> Reference:
        number = _Point._fields.index(column) + 1
        return Reference(data, number, first_row, number, first_row + len(points) - 1)

    chart = LineChart(varyColors=False, marker=True)
    lines = (
        ("figure", subject.word("code"), plots.BLUE, 1.5, "solid"),
        ("thin_or_in_doubt", say("workbook.thin_or_in_doubt"), plots.GREY, 1.75, "solid"),
        ("threshold", say("history.threshold"), plots.VERMILION, 1.25, "dash"),
    )
    for column, name, colour, width, dash in lines:
        held = [getattr(point, column) is not None for point in points]
        if any(held):
            chart.series.append(_line(Series(cells(column), title=storable(in_both(name))), held, colour, width, dash))
    chart.set_categories(cells("period"))
    chart.title, chart.roundedCorners = _heading(subject), False
    small = ParagraphProperties(defRPr=CharacterProperties(sz=900))
    chart.legend = Legend("t", overlay=False, txPr=RichText(p=[Paragraph(pPr=small)]))
    chart.x_axis = _date_axis(subject, points[0].period, points[-1].period)
    chart.x_axis.title = _title(*(_paragraph(in_both(note), 8, MUTED) for note in _footnotes(subject)))
    unit = with_averaging(subject, stored_unit(subject))
    chart.y_axis.title = _title(_paragraph(in_both(unit, "  "), 9, MUTED))
    chart.y_axis.crossAx, chart.y_axis.delete = chart.x_axis.axId, False
    chart.y_axis.crossBetween = "midCat"
    chart.y_axis.number_format = "#,##0" if subject.style.measure == "money" else "General"
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="D9DEE3"))
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill="D9DEE3"))
    return chart


def _line(series: Any, held: Sequence[bool], colour: str, width: float, dash: str) -> Any:
    """Return the series drawn as a line, with a dot for any value that has no neighbour to be joined to."""
    colour = colour.removeprefix("#").upper()
    pen = LineProperties(solidFill=colour, w=round(width * _EMU_IN_A_POINT), prstDash=dash)
    series.spPr, series.smooth, series.marker = GraphicalProperties(ln=pen), False, Marker("none")
    dot = Marker("circle", 4, GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour)))
    padded = [False, *held, False]
    alone = [place for place in range(len(held)) if padded[place : place + 3] == [False, True, False]]
    series.dPt = [DataPoint(idx=place, marker=dot, spPr=series.spPr) for place in alone]
    return series


def _date_axis(subject: Subject, first: date, last: date) -> DateAxis:
    """Return an axis that starts with a year, and is labelled in years, or in quarters if the history is short."""
    axis = DateAxis(crossAx=100, delete=False, axPos="b", tickLblPos="low", majorTickMark="out")
    axis.baseTimeUnit = "days" if subject.cadence == "daily" else "months"
    axis.scaling.min = to_excel(date(first.year, 1, 1))
    years = last.year - first.year + 1
    if 4 * years <= _MOST_DATES_ON_THE_AXIS:
        axis.number_format, axis.majorTimeUnit, axis.majorUnit = "yyyy-mm", "months", 3
    else:
        axis.number_format, axis.majorTimeUnit, axis.majorUnit = "yyyy", "years", ceil(years / _MOST_DATES_ON_THE_AXIS)
    return axis


def _heading(subject: Subject) -> Title:
    name = f"{code_of(subject.name)} · {in_both(subject.word('title'))}"
    marks = [say("stamp.synthetic")] * subject.synthetic + [say("approval.draft")] * subject.is_draft
    paragraphs = [_paragraph(name, 12, NAVY, bold=True)]
    if marks:
        paragraphs.append(_paragraph(" · ".join(map(in_both, marks)), 10, CAUTION, bold=True))
    return _title(*paragraphs)


def _footnotes(subject: Subject) -> Iterator[Text]:
    first, last = (subject.label(reading.period) for reading in (subject.readings[0], subject.readings[-1]))
    yield say("workbook.span", first=first, last=last)
    yield say("workbook.source", edition=subject.edition_label(subject.edition.edition))
    yield from plots.coverage_stamps(subject, subject.readings)
    if subject.style.lower_is_worse:
        yield say("comparison.lower_is_worse")
    if isinstance(subject, SecondSubject):
        yield subject.caveat


def _title(*paragraphs: Paragraph) -> Title:
    return Title(ChartText(rich=RichText(p=list(paragraphs))), overlay=False)


def _paragraph(text: str, points: int, colour: str, bold: bool = False) -> Paragraph:
    """Return a line of a title. It is rich text, which Excel never reads as a formula."""
    font = CharacterProperties(sz=100 * points, b=bold, solidFill=colour)
    return Paragraph(pPr=ParagraphProperties(defRPr=font), r=[RegularTextRun(rPr=font, t=storable(text))])
