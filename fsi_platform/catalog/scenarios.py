"""A stress scenario as a user writes it: in flags, in Python, or as a `[scenarios.NAME]` table."""

import re
from datetime import date
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from fsi_platform.catalog.entries import Section

_MOVE = re.compile(r"([+-]?(?:\d{1,9}(?:\.\d*)?|\.\d+))\s*(%|pp|)")
_MONTH = r"([12]\d{3})-(0[1-9]|1[0-2])"
_MOST_MONTHS = 36


class Size(NamedTuple):
    """The size of a move as it was written."""

    amount: float
    unit: str
    """This is `%`, `pp`, or empty for a bare number."""


class Scenario(Section):
    """A `[scenarios.NAME]` table."""

    name: str = Field(default="", description="Its title in the report. Else the table's name.")
    name_zh: str = Field(default="", description="In Chinese.")
    moves: dict[str, str] = Field(
        default_factory=dict, description="Each series or ticker with its move: `-30%` for a price, `+1pp` for a rate."
    )
    replay: str | None = Field(default=None, description="The past months to repeat, as `2008-09:2008-10`.")

    @model_validator(mode="after")
    def _is_a_shock(self) -> Self:
        if not self.sizes() and not self.replayed_months():
            raise ValueError("a scenario needs a move, or months to replay")
        self.replayed_months()
        return self

    def sizes(self) -> dict[str, Size]:
        """Return the size of each move, by the name that the user gave its series or firm."""
        sizes = {}
        for name, written in self.moves.items():
            if not (size := _MOVE.fullmatch(written.strip().replace("\N{MINUS SIGN}", "-"))):
                raise ValueError(f"{name}={written} is not a move. Write -30% for a price, or +1pp for a rate")
            sizes[name] = Size(float(size[1]), size[2])
        return sizes

    def replayed_months(self) -> list[date]:
        """Return the first day of each month that is replayed."""
        if self.replay is None:
            return []
        if not (span := re.fullmatch(rf"{_MONTH}(?::{_MONTH})?", self.replay.strip())):
            raise ValueError(f"{self.replay!r} names no months to replay. Write 2008-09, or 2008-09:2008-10")
        first = 12 * int(span[1]) + int(span[2]) - 1
        last = 12 * int(span[3]) + int(span[4]) - 1 if span[3] else first
        if last < first:
            raise ValueError(f"the replay {self.replay} ends before it begins")
        if last - first >= _MOST_MONTHS:
            raise ValueError(f"a replay may have {_MOST_MONTHS} months at most, since balance sheets stand still in it")
        return [date(month // 12, month % 12 + 1, 1) for month in range(first, last + 1)]
