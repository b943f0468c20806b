"""What series, firms and the indices' parts are called, in both languages."""

import json
from datetime import date

from fsi_platform.common.text import Text, listed, phrase, term
from fsi_platform.contract.charts.blocks import Tables


class Names:
    """The names of the published series and firms. One that is not published goes by its id."""

    def __init__(self, database: Tables) -> None:
        self._series, self._firms = (
            {row.id: Text(row.name, row.name_zh or row.name) for row in database.rows(query)}
            for query in ("SELECT series AS id, * FROM series", "SELECT firm AS id, * FROM firms")
        )
        # A database that an earlier release published lacks the column.
        self._earlier = {row.firm: getattr(row, "earlier_names", "[]") for row in database.rows("FROM firms")}
        (newest,) = database.rows("SELECT max(edition) AS edition FROM editions WHERE is_published")
        self._month: date = (newest.edition or date.max).replace(day=1)

    def series(self, series: str) -> Text:
        return self._series.get(series, Text.of(series))

    def firm(self, ticker: str) -> Text:
        """Return the firm's ticker, followed by the name that it had at the newest edition."""
        if then := [name for until, name in self.earlier(ticker) if self._month <= until]:
            return then[0]
        return _after(ticker, self._firms[ticker]) if ticker in self._firms else Text.of(ticker)

    def earlier(self, ticker: str) -> list[tuple[date, Text]]:
        """Return the firm's earlier names as `firm` writes them, each after its last month, and the oldest first."""
        return sorted(
            (date.fromisoformat(entry["until"]), _after(ticker, Text(entry["name"], entry["name_zh"] or None)))
            for entry in json.loads(self._earlier.get(ticker, "[]"))
        )

    def subject(self, subject: str) -> Text:
        """Return the name of what a check is about: a series, a firm's series or a firm. Anything else stays."""
        series, _, entity = subject.partition(" ")
        if series not in self._series:
            return self.firm(subject)
        if not entity:
            return self._series[series]
        return phrase("subject.of_firm", series=self._series[series], firm=self.firm(entity))

    def indices(self, names: str) -> Text:
        """Return the codes of the indices that a table lists by name, with commas between them."""
        codes = [(name.upper(), term(name, "code")) for name in names.split(", ")]
        return listed(Text(name, code.zh if code.kind else name) for name, code in codes)


def _after(ticker: str, name: Text) -> Text:
    """Return a firm's name after its ticker. No space stands before a name in Chinese characters."""
    return listed((ticker, name), " ", " " if name.zh[:1].isascii() else "")
