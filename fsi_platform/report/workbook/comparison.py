"""The report's comparison table as a sheet: its figures as numbers, then their periods, then its notes."""

from collections.abc import Sequence

from openpyxl.styles import Alignment, PatternFill

from fsi_platform.common.text import Text, listed
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.report.cards import with_averaging
from fsi_platform.report.comparison import Entry, IndexComparison, Moment
from fsi_platform.report.workbook.wording import in_both, number_format, stored_unit
from fsi_platform.report.workbook.writing import CAUTION, HEADING, MUTED, NAVY, WRAPPED, Book, SheetWriter, font

_LABEL_WIDTH, _FIGURE_WIDTH = 42, 22
_RIGHT = {"alignment": Alignment(horizontal="right", vertical="top", wrap_text=True)}
_GROUP = {"font": font(bold=True), "fill": PatternFill("solid", fgColor="E6EAEE")}
_NOTE = {"font": font(color=MUTED, size=10)}


def write_comparison(book: Book, comparison: IndexComparison) -> None:
    """Write the sheet `comparison`. A figure's signs are in its number format, so that it stays a number."""
    subjects, latest = comparison.subjects, comparison.latest
    sheet = _Table(book.add_sheet("comparison", say("workbook.comparison")), len(subjects))
    sheet.across(in_both(say("comparison.title")), font=font(bold=True, size=12, color=NAVY))
    sheet.across(" · ".join(map(in_both, comparison.stamps)), font=font(bold=True, color=CAUTION))
    sheet.texts(say("workbook.index"), [in_both(subject.word("code"), "\n") for subject in subjects], **HEADING)
    sheet.texts(say("workbook.unit"), [in_both(_unit(subject), "\n") for subject in subjects], **_NOTE)
    sheet.figures(latest)
    sheet.periods(say("workbook.its_period"), latest)
    percentiles = [(entry.subject.percentile, _signed("0", entry)) for entry in latest.entries if entry]
    sheet.numbers(say("comparison.percentile"), percentiles)
    for moment in comparison.earlier:
        sheet.figures(moment)
    sheet.across(in_both(comparison.episodes_heading), **_GROUP)
    for moment in comparison.episodes:
        sheet.figures(moment)
    sheet.across("")
    for note in comparison.notes:
        sheet.across(in_both(note, "\n"), **_NOTE)
    sheet.across("")
    sheet.writer.start_a_page()
    sheet.across(in_both(say("workbook.periods")), **_GROUP)
    for moment in (*comparison.earlier, *comparison.episodes):
        sheet.periods(moment.name, moment)
    sheet.texts(say("workbook.edition_row"), [subject.edition_label(subject.edition.edition) for subject in subjects])


class _Table:
    """The sheet's rows. The first column names a row, and each of the others is an index."""

    def __init__(self, writer: SheetWriter, columns: int) -> None:
        self.writer = writer
        writer.set_widths([_LABEL_WIDTH, *[_FIGURE_WIDTH] * columns])
        writer.print_one_page_wide("landscape")
        writer.sheet.freeze_panes = "B4"
        writer.sheet.print_title_rows = "1:3"

    def figures(self, moment: Moment) -> None:
        figures = [
            (entry.figure, _signed(number_format(entry.subject), entry)) if entry else (None, "")
            for entry in moment.entries
        ]
        self.numbers(moment.name, figures, moment.span)

    def periods(self, name: Text, moment: Moment) -> None:
        self.texts(name, [entry.period.en if entry else "–" for entry in moment.entries])

    def numbers(self, name: Text, numbers: Sequence[tuple[float | None, str]], span: Text | None = None) -> None:
        """Write a row of numbers, each with its format."""
        cells = [
            self.writer.cell("–", **_RIGHT) if value is None else self.writer.cell(value, number_format=shown, **_RIGHT)
            for value, shown in numbers
        ]
        label = f"{in_both(name)}\n{span.en}" if span else in_both(name)
        self.writer.append_wrapped([self.writer.cell(label, **WRAPPED), *cells])

    def texts(self, name: Text, texts: Sequence[str], **style: object) -> None:
        cells = [self.writer.cell(text, **style, **_RIGHT) for text in texts]
        self.writer.append_wrapped([self.writer.cell(in_both(name), **style, **WRAPPED), *cells])

    def across(self, text: str, **style: object) -> None:
        self.writer.append_wrapped([self.writer.cell(text, **style, **WRAPPED)], across=True)


def _unit(subject: Subject) -> Text:
    unit = with_averaging(subject, stored_unit(subject))
    return listed([unit, say("workbook.troughs")], "; ", "；") if subject.style.lower_is_worse else unit


def _signed(shown: str, entry: Entry) -> str:
    return f'{shown}"{entry.signs}"' if entry.signs else shown
