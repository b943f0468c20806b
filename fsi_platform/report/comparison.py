"""Each index now, a quarter and a year ago, and at its worst in each labelled crisis.

The report and the workbook show this one table. Every figure of an index is from the edition that the brief shows.
"""

from calendar import monthrange
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from fsi_platform.common.text import Text, listed, term
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.retelling import episode_name
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import dated, say, sentences
from fsi_platform.editions.edition import Edition, add_months, period_label
from fsi_platform.editions.verdicts import CURRENT_FOR_DAYS
from fsi_platform.report.cards import codes_of, figure_unit
from fsi_platform.report.restatement import restatement
from fsi_platform.report.second import SecondSubject, with_second_readings

Mark = Literal["thin", "doubt", "incomplete", "restated"]
_SIGNS: Mapping[Mark, str] = {"thin": "*", "doubt": "†", "incomplete": "‡", "restated": "§"}
_MONTHS_AGO = {"quarter_ago": 3, "year_ago": 12}
_CHRONOLOGIES = ("crises", "stress", "contractions")
"""The indices share their rows, so the table takes the first of these in which the economy has labelled anything."""


@dataclass(frozen=True)
class Entry:
    """One reading in the table, with the reasons to read it with care."""

    subject: Subject
    reading: Row
    incomplete: bool = False
    """Whether it is the worst of only a part of its episode, because the index has no reading in the rest."""
    restatement: Text | None = None
    """The official figure that this draft differs from, and why it does."""

    @property
    def figure(self) -> float | None:
        return self.subject.figure(self.reading)

    @property
    def period(self) -> Text:
        return dated(self.subject.label(self.reading.period))

    @property
    def signs(self) -> str:
        """The signs that stand beside the figure, each of which has a note under the table."""
        applies = {
            "thin": self.subject.is_thin(self.reading),
            "doubt": self.reading.doubt,
            "incomplete": self.incomplete,
            "restated": self.restatement,
        }
        return "".join(sign for mark, sign in _SIGNS.items() if applies[mark])


@dataclass(frozen=True)
class Moment:
    """A row of the table. It has an entry for each index, or None where the index has no reading then."""

    name: Text
    entries: Sequence[Entry | None]
    span: Text | None = None
    """The first and last periods of an episode."""


@dataclass(frozen=True)
class IndexComparison:
    """The table, with a column for each index and second reading that has readings."""

    subjects: Sequence[Subject]
    latest: Moment
    earlier: Sequence[Moment]
    episodes: Sequence[Moment]
    episodes_heading: Text
    """What the rows of the episodes hold, or why there are none."""

    @property
    def units(self) -> list[Text]:
        return [figure_unit(subject) for subject in self.subjects]

    @property
    def stamps(self) -> list[Text]:
        """What a copy of the table must say: that its data are synthetic, or that none of its figures is approved."""
        stamps = [say("stamp.synthetic")] if self.subjects[0].synthetic else []
        return [*stamps, say("approval.draft")] if all(subject.is_draft for subject in self.subjects) else stamps

    @property
    def notes(self) -> list[Text]:
        """The notes under the table. A sign has a note only if the table has the sign."""
        return [say("comparison.basis"), *self._about_the_columns(), *self._about_the_signs()]

    def _about_the_columns(self) -> Iterator[Text]:
        if low := [subject for subject in self.subjects if subject.style.lower_is_worse]:
            yield say("comparison.low_is_bad", indices=codes_of(low))
        drafts = [subject for subject in self.subjects if subject.is_draft]
        if 0 < len(drafts) < len(self.subjects):
            yield say("comparison.drafts", indices=codes_of(drafts))
        if stale := [subject for subject in self.subjects if subject.edition.stale]:
            yield say("comparison.stale", indices=codes_of(stale))
        yield from _by_index((second, second.caveat) for second in self.subjects if isinstance(second, SecondSubject))

    def _about_the_signs(self) -> Iterator[Text]:
        cells = [entry for moment in (self.latest, *self.earlier, *self.episodes) for entry in moment.entries]
        entries = [entry for entry in cells if entry]
        doubts = [(entry.subject, term("check", entry.reading.doubt)) for entry in entries if entry.reading.doubt]
        restated = [(entry.subject, entry.restatement) for entry in entries if entry.restatement]
        for mark, sign in _SIGNS.items():
            if any(sign in entry.signs for entry in entries):
                facts = {"doubts": listed(_by_index(doubts), "; ", "；"), "restated": sentences(*_by_index(restated))}
                yield say(f"comparison.{mark}", sign=sign, **facts)
        if len(entries) < len(cells):
            yield say("comparison.missing")


def compare(indices: Sequence[Subject]) -> IndexComparison | None:
    """Return the comparison of these indices and their second readings, or None if none of them has a reading."""
    subjects = with_second_readings([index for index in indices if index.readings])
    if not subjects:
        return None
    latest = Moment(say("comparison.latest"), [_latest(subject) for subject in subjects])
    earlier = [
        Moment(say(f"comparison.{name}"), [_months_ago(subject, months) for subject in subjects])
        for name, months in _MONTHS_AGO.items()
    ]
    labelled = _labelled_episodes(subjects)
    episodes = [
        Moment(
            episode_name(episode),
            [_worst(subject, episode) for subject in subjects],
            _span(episode),
        )
        for episode in labelled
    ]
    heading = say(f"comparison.in_{labelled[0].chronology}" if labelled else "comparison.no_episodes")
    return IndexComparison(subjects, latest, earlier, episodes, heading)


def _latest(subject: Subject) -> Entry:
    return Entry(subject, subject.readings[-1], restatement=restatement(subject))


def _months_ago(subject: Subject, months: int) -> Entry | None:
    """Return the reading this many months before the last. A daily index gives the last trading day up to that date."""
    last = subject.readings[-1].period
    month = add_months(last, -months)
    day = month.replace(day=min(last.day, monthrange(month.year, month.month)[1]))
    earliest = day - timedelta(days=CURRENT_FOR_DAYS if subject.cadence == "daily" else 0)
    readings = _between(subject, earliest, day)
    return Entry(subject, readings[-1]) if readings else None


def _labelled_episodes(subjects: Sequence[Subject]) -> list[Row]:
    """Return the episodes that had begun by the end of the newest reading, oldest first."""
    newest = max(Edition(subject.readings[-1].period, subject.cadence).end for subject in subjects)
    labelled = (plots.episodes(subjects[0], date.min, newest, chronology) for chronology in _CHRONOLOGIES)
    return next(filter(None, labelled), [])


def _worst(subject: Subject, episode: Row) -> Entry | None:
    """Return the index's worst reading among the periods that touch the episode, and the first of them in a tie."""
    readings = _between(subject, Edition.containing(episode.first_period, subject.cadence).start, episode.end)
    if not readings:
        return None
    choose = min if subject.style.lower_is_worse else max
    worst = choose(readings, key=lambda reading: subject.figure(reading) or 0)
    # A day without trading is no gap, so a daily index needs only a reading in every month.
    cadence = "monthly" if subject.cadence == "daily" else subject.cadence
    needed = Edition.containing(episode.first_period, cadence).through(Edition.containing(episode.end, cadence))
    held = {Edition.containing(reading.period, cadence) for reading in readings}
    return Entry(subject, worst, incomplete=len(held) < len(needed))


def _between(subject: Subject, first: date, last: date) -> list[Row]:
    """Return the readings from the first day to the last that have a figure."""
    return [row for row in subject.readings if first <= row.period <= last and subject.figure(row) is not None]


def _span(episode: Row) -> Text:
    ends = (episode.first_period, episode.last_period)
    labels = (period_label(end, "quarterly" if episode.chronology == "crises" else "monthly") for end in ends)
    return listed(map(dated, dict.fromkeys(labels)), " to ", "至")


def _by_index(remarks: Iterable[tuple[Subject, Text]]) -> list[Text]:
    """Return each remark once, after the code of the index that it is about."""
    return list(dict.fromkeys(listed([subject.word("code"), remark], ": ", "：") for subject, remark in remarks))
