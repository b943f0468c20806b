"""An index's second reading, which the brief judges and shows by the same rules as its headline."""

from dataclasses import dataclass, fields

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say
from fsi_platform.contract.index import SecondReading
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.verdicts import is_same_reading


@dataclass(frozen=True)
class SecondSubject(Subject):
    """The same edition of the index, with the second reading in the place of the headline."""

    declared: SecondReading

    @property
    def readings_table(self) -> str:
        return self.declared.table.name

    @property
    def caveat(self) -> Text:
        return Text(*self.declared.caveat)

    def word(self, key: str) -> Text:
        word = super().word(key)
        return say("card.second", index=word, label=Text(*self.declared.label)) if key in ("code", "title") else word

    def repeats(self, headline: Subject) -> bool:
        """Return whether a setting has made this reading the headline."""
        return is_same_reading(self.readings[-1], headline.readings[-1])


def second_of(subject: Subject) -> SecondSubject | None:
    """Return the index's second reading, unless it declares none or the edition was built without it."""
    declared = installed_indices()[subject.name].second
    if not declared or not subject.database.rows("FROM duckdb_tables() WHERE table_name = ?", declared.table.name):
        return None
    second = SecondSubject(**{field.name: getattr(subject, field.name) for field in fields(Subject)}, declared=declared)
    return second if second.readings else None


def with_second_readings(subjects: list[Subject]) -> list[Subject]:
    """Return the indices in order, each followed by its second reading if that differs from its headline."""
    shown = []
    for subject in subjects:
        second = second_of(subject)
        shown += [subject, second] if second and not second.repeats(subject) else [subject]
    return shown
