"""What series, firms and the indices' parts are called, in both languages."""

from fsi_platform.report.published import Published
from fsi_platform.report.text import Text, listed, say, term, words


class Names:
    def __init__(self, database: Published) -> None:
        self._series, self._firms = (
            {row.id: Text(row.name, row.name_zh or row.name) for row in database.rows(query)}
            for query in ("SELECT series AS id, * FROM series", "SELECT firm AS id, * FROM firms")
        )

    def series(self, series: str) -> Text:
        return self._series.get(series, Text.of(series))

    def firm(self, ticker: str) -> Text:
        return listed((ticker, self._firms[ticker]), " ", " ") if ticker in self._firms else Text.of(ticker)

    def feature(self, feature: str) -> Text:
        """An FSRI predictor, or one of its transforms `_1`, `_2` and `_3`."""
        if feature in self._series or f"predictor.{feature}" in words():
            return words().get(f"predictor.{feature}", self.series(feature))
        predictor, _, transform = feature.rpartition("_")
        if f"transform.{transform}" in words():
            return say(f"transform.{transform}", name=self.feature(predictor))
        return Text.of(feature)

    def part(self, index: str, part: str) -> Text:
        if index == "tfsi":
            return term("component", part)
        return {"fsri": self.feature, "srisk": self.firm}.get(index, self.series)(part)

    def subject(self, subject: str) -> Text:
        """What a check is about: a series, a series and a firm, a firm, or anything else as it stands."""
        series, _, entity = subject.partition(" ")
        if series not in self._series:
            return self.firm(subject)
        return listed((self._series[series], self.firm(entity)), ", ", "，") if entity else self._series[series]
