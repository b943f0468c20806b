"""The kinds of entry in the catalog."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Frequency = Literal["D", "M", "Q", "A"]
Source = Literal["plain", "mops", "tej", "cbc", "ndc", "dgbas", "fred", "twse", "finmind"]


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


class Series(Section):
    """An input. `kind` decides how its frequency changes; a value outside `low` to `high` is impossible."""

    name: str
    name_zh: str = ""
    aliases: tuple[str, ...] = ()
    frequency: Frequency
    kind: Literal["level", "index", "stock", "flow"]
    unit: str
    lag_days: int = Field(ge=0)
    lag_days_q4: int | None = Field(default=None, ge=0)
    per_entity: bool = False
    sparse: bool = False
    """True where a period without a value is normal, as for the rate of bonds that are not issued monthly."""
    positive: bool = False
    low: float | None = None
    high: float | None = None
    published_in: str = "a plain table of your own"


class Indicator(Section):
    """A soundness indicator: a quarterly series, with its place and sign in the FVI."""

    name: str
    name_zh: str = ""
    sector: str
    subsector: str = ""
    sign: Literal[-1, 1]
    log: bool = True
    enabled: bool = True


class Firm(Section):
    """A listed holding company, keyed by its ticker."""

    name: str
    name_zh: str = ""
    banks: tuple[str, ...] = ()
    """The entities of its banks in the D-SIB inputs."""
    enabled: bool = True


class Episode(Section):
    """A run of months or quarters, both ends included."""

    name: str
    name_zh: str = ""
    first: Period
    last: Period

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("`last` is before `first`")
        return self


class Chronology(Section):
    """Labelled episodes. A period after `labelled_to` and the last episode is unlabelled, not calm."""

    episodes: tuple[Episode, ...]
    labelled_to: Period

    @property
    def last_labelled(self) -> date:
        return max([self.labelled_to, *(episode.last for episode in self.episodes)])


class Events(Section):
    stress: Chronology
    """Months of market stress, for the TFSI."""
    crises: Chronology
    """Quarters of crisis, for the FVI."""
    contractions: Chronology
    """The NDC's contractions: the months after a peak, up to the trough."""
