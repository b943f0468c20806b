"""The `[[changes]]` of `fsi.toml`: settings that apply from a stated edition on."""

from collections.abc import Iterator, Mapping
from datetime import date
from fnmatch import fnmatchcase
from typing import Any, Protocol, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from fsi_platform.catalog.entries import Period, Section

DATABLE_IN_THE_CATALOG = (
    "economy.market",
    "economy.financial_sector",
    "economy.activity",
    "economy.repeated_closes",
    "economy.lunar_new_year",
    "events.*",
    "firms.*.enabled",
    "firms.*.banks",
    "indicators.*.enabled",
    "indicators.*.sector",
    "indicators.*.subsector",
    "indicators.*.sign",
)
"""The keys outside the indices' own tables that a change may set.

The others decide how files are read, when a value became available or how the platform runs, which all editions share.
"""


class Dated(Protocol):
    """An edition, as far as the settings need to know it."""

    @property
    def end(self) -> date:
        """The last day of its day, month or quarter."""
        ...


class Change(Section):
    """A `[[changes]]` entry. Its other keys are the settings that it changes, as in the rest of `fsi.toml`."""

    model_config = ConfigDict(extra="allow", serialize_by_alias=True, str_strip_whitespace=True)

    first_month: Period = Field(
        alias="from", description="It applies to every edition that ends in this month or later."
    )
    reason: str = Field(min_length=1, description="Why the method changes. The audit log and the report quote it.")
    reason_zh: str = Field(default="", description="In Chinese.")

    @field_validator("first_month", mode="before")
    @classmethod
    def _is_a_month(cls, written: object) -> object:
        if isinstance(written, str) or (isinstance(written, date) and written.day == 1):
            return written
        raise ValueError('write a month as "2008-09" or a quarter as "2008Q3"')

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.values:
            raise ValueError("it changes no setting")
        return self

    @property
    def tables(self) -> Mapping[str, Any]:
        """The settings that it changes, laid out like `fsi.toml`."""
        return self.model_extra or {}

    @property
    def values(self) -> dict[str, Any]:
        """The settings that it changes, by their dotted keys."""
        return dict(dotted(self.tables))

    def applies_to(self, edition: Dated) -> bool:
        return self.first_month <= edition.end

    def sets(self, key: str) -> bool:
        """Return whether it sets this dotted key, a table or list that holds it, or a key inside it."""
        return any(f"{key}.".startswith(f"{own}.") or own.startswith(f"{key}.") for own in self.values)


def is_datable_in_the_catalog(key: str) -> bool:
    """Return whether a change may set this dotted key, which is outside the indices' own tables."""
    return any(fnmatchcase(key, pattern) for pattern in DATABLE_IN_THE_CATALOG)


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of nested tables with its dotted key. A list is one value."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
