"""A published number as a tree: parts that add up to it, each followed down to the inputs it read."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Use:
    """The values of one series that a step read: the days, months or quarters from `first` to `last`.

    With `native`, the observations whose own period starts in that range, whatever their frequency.
    """

    series: str
    first: pd.Timestamp
    last: pd.Timestamp
    at: Literal["daily", "monthly", "quarterly", "native"]
    entity: str = ""
    carried: bool = False
    """True where this earlier value stood in for a missing one."""


@dataclass(frozen=True)
class Part:
    """A share of its parent's contribution or, without a `contribution`, a step in computing the parent."""

    name: str
    how: str = ""
    """The formula or transform, in words."""
    contribution: float | None = None
    value: float | None = None
    parts: tuple["Part", ...] = ()
    uses: tuple[Use, ...] = ()


@dataclass(frozen=True)
class Explanation:
    value: float
    parts: tuple[Part, ...]
    samples: tuple[str, ...]
    """Which sample each fitted parameter came from."""
