"""Reads the tables of a web page, which many sites offer as a download named `.xls`."""

from html.parser import HTMLParser

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.limits import check_cells, check_rows
from fsi_platform.sources.decoding.sheets import Merged, sheet_grid
from fsi_platform.sources.decoding.table import Grid
from fsi_platform.sources.observation import UnreadableFileError

_UNSEEN = {"script", "style", "title", "select", "xml", "sup"}
_BLOCKS = {"p", "div", "br", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}


def page_grid(text: str, settings: ReadingSettings) -> Grid:
    """Return the page as a spreadsheet opens it.

    There is a row for each table row and each line of text, and a gap after a table.
    """
    page = _Page(settings)
    page.feed(text)
    page.close()
    if page.depth:
        raise UnreadableFileError("it is a web page that is cut short inside a table. Download it again.")
    page.end_line()
    return sheet_grid(
        "", ([" ".join(cell.split(" ")).strip() for cell in row] for row in page.rows), page.merged, settings
    )


class _Page(HTMLParser):
    """This parser gathers a page's visible text into rows of cells."""

    def __init__(self, settings: ReadingSettings) -> None:
        super().__init__()
        self.settings = settings
        self.rows: list[list[str]] = []
        self.merged: list[Merged] = []
        self.depth = 0
        self._cells = 0
        self._line = ""
        self._unseen = ""
        self._cell: int | None = None
        self._covered_until: dict[int, int] = {}
        """For each column, the first row that a cell from above no longer spans."""

    def end_line(self) -> None:
        """Make a row of the text that has been gathered outside any cell."""
        if line := " ".join(self._line.split()):
            self.rows.append([line])
        self._line = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self.handle_data("*" if tag == "sup" else "")  # A footnote's number must not join the figure before it.
            self._unseen = self._unseen or tag
        elif tag in ("table", "tr"):
            self._cell = None
            self.end_line()
            self.depth += tag == "table"
            self.rows += [[]] if tag == "tr" else []
            check_rows(len(self.rows), self.settings)
        elif tag in ("td", "th") and self.rows:
            self._start_cell(dict(attrs))
        elif tag in _BLOCKS:
            self._break()

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        row_index, row = len(self.rows) - 1, self.rows[-1]
        spans = (attributes.get(name) or "" for name in ("rowspan", "colspan"))
        height, width = (max(1, int(span)) if span.isdecimal() else 1 for span in spans)
        before = len(row)
        while self._covered_until.get(len(row), 0) > row_index:
            row.append("")
        self._cells += len(row) - before + width
        check_cells(self._cells, self.settings)
        self._cell = left = len(row)
        row += [""] * width
        if height * width > 1:
            self.merged.append(Merged(row_index, row_index + height, left, left + width))
        if height > 1:
            self._covered_until |= dict.fromkeys(range(left, left + width), row_index + height)

    def _break(self) -> None:
        if self._cell is None:
            self.end_line()
        else:
            self.rows[-1][self._cell] += "\n"

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("td", "th", "tr"):
            self._cell = None
        elif tag == "table" and self.depth:
            self.depth, self._cell, self._covered_until = self.depth - 1, None, {}
            self.rows.append([])
        elif tag in _BLOCKS:
            self._break()

    def handle_data(self, data: str) -> None:
        if self._unseen:
            return
        if self._cell is None:
            self._line += data
        else:
            self.rows[-1][self._cell] += data
