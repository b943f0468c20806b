"""The kinds of entry in the catalog."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

Frequency = Literal["D", "M", "Q", "A"]


def _first_day(written: object) -> object:
    if not isinstance(written, str):
        return written
    if quarter := re.fullmatch(r"(\d{4})Q([1-4])", written):
        return date(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])(-01)?", written):
        return date(int(month[1]), int(month[2]), 1)
    raise ValueError("write a month as 2008-09 or a quarter as 2008Q3")


Period = Annotated[date, BeforeValidator(_first_day)]
"""A month or a quarter, held as its first day."""


class Section(BaseModel):
    """A table of `fsi.toml`. A misspelt key is an error, never a default silently kept."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)


class Named(Section):
    name: str = Field(description="In English.")
    name_zh: str = Field(default="", description="In Chinese.")


class Series(Named):
    """An input."""

    aliases: tuple[str, ...] = Field(default=(), description="Other headers that a plain table may give it.")
    frequency: Frequency = Field(description="How often it is published.")
    kind: Literal["level", "index", "stock", "flow"] = Field(
        description="Decides how its frequency changes. An index is a level that may be rebased."
    )
    unit: str = Field(description="Readers convert to it.")
    lag_days: int = Field(ge=0, description="The days from a period's end to its release.")
    lag_days_q4: int | None = Field(default=None, ge=0, description="The same for a period that ends in December.")
    per_entity: bool = Field(default=False, description="Whether each firm or bank has its own.")
    sparse: bool = Field(default=False, description="Whether a period without a value is normal.")
    discontinued: date | None = Field(
        default=None, description="The day by which it had ended, as 2019-09-30. It is then never late."
    )
    positive: bool = Field(default=False, description="Whether zero and less are impossible.")
    low: float | None = Field(default=None, description="A value below it is impossible.")
    high: float | None = Field(default=None, description="A value above it is impossible.")
    published_in: str = Field(default="a plain table of your own", description="Shown when an index lacks it.")
    quoted: bool | None = Field(
        default=None,
        # It changes no edition, so it stays out of their recorded settings.
        exclude=True,
        repr=False,
        description="Whether it is a market's price or rate, whose monthly changes a stress scenario replays. "
        "Unless set, a daily series is one, and so is a level in %.",
    )

    @property
    def is_quoted(self) -> bool:
        """Return whether the series is a market's price or rate."""
        if self.quoted is not None:
            return self.quoted
        return self.frequency == "D" or (self.kind == "level" and self.unit == "%")


class Merger(Section):
    """How a firm ceased to stand alone. An edition that ends before that day knows nothing of it."""

    into: str = Field(coerce_numbers_to_str=True, description="The ticker of the firm that absorbed it.")
    on: date = Field(description="The day on which the merger took effect, as 2025-07-24.")

    @field_validator("on", mode="before")
    @classmethod
    def _not_a_number(cls, written: object) -> object:
        if isinstance(written, int | float):
            raise ValueError("write the day as 2025-07-24")
        return written


class EarlierName(Named):
    """What a firm was called before it was renamed. The report uses it for those months, and a plain table may."""

    until: Period = Field(description="The last month under this name.")


class Firm(Named):
    """A listed financial firm, keyed by its ticker."""

    banks: tuple[str, ...] = Field(default=(), description="The entities under which its banks report.")
    enabled: bool = Field(default=True, description="False leaves it out of every index.")
    former_names: tuple[str, ...] = Field(default=(), description="Other names that a plain table may use.")
    earlier_names: tuple[EarlierName, ...] = Field(default=(), description="Its earlier names, with their dates.")
    merger: Merger | None = None


class Episode(Named):
    """A run of months or quarters, both ends included."""

    first: Period = Field(description="Its first month or quarter.")
    last: Period = Field(description="Its last month or quarter.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("`last` is before `first`")
        return self


class Chronology(Section):
    """Labelled episodes. A period after `labelled_to` and the last episode is unlabelled, not calm."""

    episodes: tuple[Episode, ...] = Field(default=(), description="The episodes, each with its dates and name.")
    labelled_to: Period = Field(
        default=date(1900, 1, 1), description="Later periods outside an episode are unlabelled, not calm."
    )

    @property
    def last_labelled(self) -> date:
        return max([self.labelled_to, *(episode.last for episode in self.episodes)])


class Events(Section):
    stress: Chronology = Chronology()
    """Months of market stress."""
    crises: Chronology = Chronology()
    """Quarters of crisis."""
    contractions: Chronology = Chronology()
    """The months after a peak of the business cycle, up to its trough."""


SAME_ORDER = 10
"""Two amounts are of the same order where neither is this many times the other."""
