"""What the evaluation needs to know about an index beyond its readings."""

from dataclasses import dataclass
from typing import Literal

from fsi_platform.catalog.entries import Chronology
from fsi_platform.catalog.settings import Settings
from fsi_platform.editions.edition import Cadence
from fsi_platform.toolkit.real_time.naive import MARKET_FALL, SHRINKING_ACTIVITY, NaiveRule


@dataclass(frozen=True)
class Evaluated:
    """An index whose warnings are evaluated in real time, with what the evaluation must know about it."""

    index: str
    cadence: Cadence
    events: Literal["stress", "crises", "contractions"]
    """The chronology that its warnings are judged against."""
    rescaled: bool = False
    """True where each edition stretches its own history to 0 to 100, so that no two share a scale."""
    has_threshold: bool = True
    second: str = ""
    """The name of the index's second reading, where that is evaluated in place of its headline."""
    caveat: str = ""
    """A sentence that ends the comment of each of its tables."""

    @property
    def name(self) -> str:
        """Return the prefix of the names of its tables."""
        return f"{self.index}_{self.second}" if self.second else self.index

    @property
    def title(self) -> str:
        """Return the name by which the tables' comments call the reading that is evaluated."""
        return f"{self.second} {self.index.upper()}".strip()

    @property
    def readings(self) -> str:
        """Return the name of the table that holds the readings to evaluate."""
        return f"{self.name}_readings"

    @property
    def judged_by(self) -> Cadence:
        """Return the cadence at which the index is judged.

        Episodes are dated by month, so a daily index is judged on each month's last reading.
        """
        return "monthly" if self.cadence == "daily" else self.cadence

    @property
    def months_in_period(self) -> int:
        return 1 if self.judged_by == "monthly" else 3

    @property
    def naive(self) -> NaiveRule:
        """Return the rule of thumb that the index is compared with."""
        return SHRINKING_ACTIVITY if self.events == "contractions" else MARKET_FALL

    def chronology(self, settings: Settings) -> Chronology:
        """Return the dated episodes, from the settings, that the index is judged against."""
        chronology: Chronology = getattr(settings.events, self.events)
        return chronology
