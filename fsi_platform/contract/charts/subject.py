"""One index as the report sees it: its newest edition that has readings, and how its numbers are shown."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal, cast

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.blocks import Block, Row, Tables
from fsi_platform.contract.charts.checks import beside_the_readings
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.retelling import retold
from fsi_platform.contract.charts.text import money, number, say
from fsi_platform.editions.edition import Cadence, Edition, period_label
from fsi_platform.editions.verdicts import Verdict, doubt_about, judge, shortfalls


@dataclass(frozen=True)
class Presentation:
    """An index's part of the report. Its card, history, checks and revisions come without being asked for."""

    decimals: int = 1
    chronology: str = "crises"
    """The episodes that its charts shade: `stress`, `crises` or `contractions`."""
    divisor: float = 1
    """What a stored value is divided by to give the unit that is shown."""
    blocks: Callable[["Subject"], Iterable[Block]] = lambda subject: ()
    """Its own charts and tables. It is called only where the index has readings."""
    drivers: Literal["part", "category"] = "part"
    """The column of its contributions by which the brief splits a change."""
    driver_name: Callable[[Names, str], Text] = Names.series
    """Names a value of that column. The Chinese page also asks it for any other id that the index's notes hold."""
    remark: Callable[["Subject"], Text | None] = lambda subject: None
    """Gives the text that stands beside the reading, after its threshold."""
    place: Literal["main", "supporting", "beyond"] = "beyond"
    """A main index has a card in the brief. Any other has a line, which says if it goes beyond the papers."""
    averaged_over: int = 1
    """How many readings its `signal_value` is the mean of."""
    splits: Callable[["Subject", date, date], Mapping[Text, Mapping[Text, float]]] = lambda subject, first, last: {}
    """Splits of the change between two periods, by heading, to stand in for that by its contributions. The parts of
    each add up to the change, in the stored unit."""
    measure: Literal["plain", "points", "percent", "money"] = "plain"
    """How prose words a reading and a change in it. Money is stored in millions of the currency."""
    lower_is_worse: bool = False
    """Whether its bad side is the low one, so that its worst reading in a crisis is a trough and not a peak."""
    chinese_shift: int = 0
    """The places by which Chinese charts move the decimal point to the right. It is 1 from billions to 億."""


def judged_on(publication: Row, cadence: Cadence) -> date:
    """Return the day of the publication or, in a past month's report, the cut-off of its edition at this cadence."""
    today, month = cast(date, publication.published_at.date()), vars(publication).get("past_month")
    return min(today, Edition.complete_at(month, cadence).cutoff) if month else today


@dataclass(frozen=True)
class Subject:
    """One index in the report, with the published rows of its newest edition that has readings."""

    database: Tables
    names: Names
    style: Presentation
    described: Row
    """Its row in the table `indices`."""
    publication: Row

    @property
    def name(self) -> str:
        return str(self.described.index_name)

    @property
    def readings_table(self) -> str:
        return f"{self.name}_readings"

    @property
    def cadence(self) -> Cadence:
        """How often it has a reading, which may be more often than it has an edition."""
        return cast(Cadence, self.described.periods)

    @property
    def published_on(self) -> date:
        return cast(date, self.publication.published_at.date())

    @property
    def synthetic(self) -> bool:
        return bool(self.publication.synthetic)

    @property
    def currency(self) -> Text:
        return Text(self.publication.currency, self.publication.currency_zh)

    @cached_property
    def editions(self) -> list[Row]:
        """The published build of each edition, oldest first."""
        return self.database.rows("FROM editions WHERE index_name = ? AND is_published ORDER BY edition", self.name)

    @cached_property
    def computed(self) -> list[Row]:
        """The published editions that have rows, oldest first."""
        return [edition for edition in self.editions if edition.reason is None]

    @property
    def edition(self) -> Row:
        """The edition that the report shows, which is the newest that has rows."""
        return self.computed[-1]

    @property
    def is_draft(self) -> bool:
        """Whether nobody has approved the build that is shown."""
        return bool(self.edition.status != "official")

    @cached_property
    def readings(self) -> list[Row]:
        return self.readings_of(self.edition) if self.computed else []

    @cached_property
    def settings(self) -> Any:
        """The settings under which the edition was built, as plain JSON data."""
        (stored,) = self.database.rows("SELECT content FROM settings WHERE settings_id = ?", self.edition.settings_id)
        content = json.loads(stored.content)
        if "changes" not in content:
            return content
        edition = Edition(self.edition.edition, self.described.cadence)
        in_force = settings_from(content, purpose="record").for_edition(edition)
        return in_force.model_dump(mode="json", include=set(content))

    @cached_property
    def checks(self) -> list[Row]:
        """The check results that blocked any edition, or can affect the headline of the one shown."""
        return beside_the_readings(self.database, self.name, self.edition.edition if self.computed else None)

    @property
    def warnings(self) -> list[Row]:
        """The warnings that nobody has acknowledged. The rows of one finding share their `cause`."""
        return [check for check in self.checks if check.severity == "warning" and not check.acknowledged]

    @cached_property
    def min_coverage(self) -> float:
        (published,) = self.database.rows("SELECT min_coverage FROM verdicts WHERE index_name = ?", self.name)
        return float(published.min_coverage)

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on the last reading, as of the day that the report speaks of."""
        day = judged_on(self.publication, self.described.cadence)
        return judge(self.readings[-1], self.cadence, self.min_coverage, day, self.synthetic)

    @cached_property
    def verdict_at_cutoff(self) -> Verdict:
        """The verdict on the last reading as of the edition's cut-off, or of the publication if that came first."""
        day = min(self.edition.cutoff, self.published_on)
        return judge(self.readings[-1], self.cadence, self.min_coverage, day, self.synthetic)

    @cached_property
    def percentile(self) -> int | None:
        """The percentage of the edition's other figures that lie below its last one, or None if it has no others.

        A tie does not count as below, so a figure at a floor such as zero is at 0 however often it has been there. It
        is rounded down, so only a record is at 100.
        """
        *others, last = [self.figure(reading) for reading in self.readings] or [None]
        figures = [figure for figure in others if figure is not None]
        if last is None or not figures:
            return None
        return 100 * sum(figure < last for figure in figures) // len(figures)

    @cached_property
    def is_smoothed(self) -> bool:
        """Whether the threshold is set against something smoother than the reading."""
        differs = any(reading.signal_value not in (None, reading.value) for reading in self.readings)
        return differs and self.readings[-1].signal_value is not None

    @property
    def averaged_over(self) -> int:
        return self.style.averaged_over if self.is_smoothed else 1

    def figure(self, reading: Row) -> float | None:
        """Return the number of a reading that is compared with the threshold."""
        return cast(float | None, reading.signal_value if self.is_smoothed else reading.value)

    def is_thin(self, reading: Row) -> bool:
        """Return whether the reading covers too little of the index to have a verdict."""
        return bool(shortfalls(reading, self.min_coverage))

    def readings_of(self, edition: Row) -> list[Row]:
        """Return an edition's readings. One without a verdict has no signal, and `doubt` only if that is why."""
        rows = self.database.rows(f"FROM {self.readings_table} WHERE edition = ? ORDER BY period", edition.edition)
        for row in rows:
            row.doubt = doubt_about(row)
            if row.doubt or self.is_thin(row):
                row.signal = None
        return rows

    def rows(self, query: str, *parameters: object) -> list[Row]:
        """Return the rows of a query in which `$1` is the edition that is shown."""
        return self.database.rows(query, self.edition.edition, *parameters)

    def facts_named(self, name: str, kind: str) -> dict[str, Text]:
        """Return one fact of the edition's notes of this kind, by its English, which is all that an index table has."""
        query = "FROM checks WHERE edition = $1 AND index_name = $2 AND split_part(kind, ':', 1) = $3"
        notes = [note for note in self.rows(query, self.name, kind) if note.facts_zh]
        facts = [retold(json.loads(note.facts)[name], json.loads(note.facts_zh)[name], self.names) for note in notes]
        return {fact.en: fact for fact in facts}

    def word(self, key: str) -> Text:
        """Return the index's `code`, `title`, `unit`, `members` or `about`, from its words or else as declared."""
        if f"{self.name}.{key}" in words():
            return say(f"{self.name}.{key}", currency=self.currency)
        return Text.of(self.name.upper() if key == "code" else getattr(self.described, key, ""))

    def edition_label(self, edition: date) -> str:
        return period_label(edition, self.described.cadence)

    def label(self, period: date) -> str:
        """Return the name of a reading's period, such as 2019-07 or 2019Q3."""
        return period_label(period, self.cadence)

    def scaled(self, value: float | None) -> float | None:
        """Return a stored value in the unit that is shown."""
        return None if value is None else value / self.style.divisor

    def shown(self, value: float | None, signed: bool = False) -> str:
        """Return a stored value as it is printed, in the index's unit and to its decimals."""
        return number(self.scaled(value), self.style.decimals, signed)

    def amount(self, value: float | None, signed: bool = False) -> Text:
        """Return a stored value as `shown` does, except that the Chinese gives money in 億元 or 兆元."""
        is_money = value is not None and self.style.measure == "money"
        return Text(self.shown(value, signed), money(value or 0, signed=signed).zh if is_money else None)

    def step(self, change: float) -> Text:
        """Return the size of a change with its unit and without its sign, such as 1.4點, 0.3個百分點 or 202億元."""
        if self.style.measure == "money":
            return money(abs(change))
        return say(f"step.{self.style.measure}", size=self.shown(abs(change)))
