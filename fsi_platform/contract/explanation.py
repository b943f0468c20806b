"""A published number as a tree: parts that add up to it, each followed down to the inputs it read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from fsi_platform.editions.edition import Edition

_EARLIEST = pd.Timestamp("1900-01-01")


@dataclass(frozen=True)
class Use:
    """The values of one series that a step read: the days, months or quarters from `first` to `last`.

    With `native`, they are the observations whose own period starts in that range, whatever their frequency.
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
    """A reading, the parts that add up to it, and the samples that it was fitted on."""

    value: float
    parts: tuple[Part, ...]
    samples: tuple[str, ...]
    """Which sample each fitted parameter came from."""


def default_explanation(
    name: str, frames: Mapping[str, pd.DataFrame], inputs: Iterable[tuple[str, str]], period: Edition
) -> Explanation:
    """Return a reading split by its contributions, for an index that has no `explain` of its own.

    The method is not known here, so every input up to the period's end is taken to have counted.
    """
    value = float(frames[f"{name}_readings"].set_index("period")["value"][period.timestamp])
    shares = [Part(name.upper(), contribution=value)]
    if (rows := frames.get(f"{name}_contributions")) is not None:
        contributions = rows[rows["period"] == period.timestamp].to_dict("records")
        shares = [Part(row["part"], row["category"], row["contribution"]) for row in contributions]
    uses = tuple(Use(series, _EARLIEST, pd.Timestamp(period.end), "native", entity) for series, entity in inputs)
    return Explanation(value, (*shares, Part("inputs", "everything read up to this period", uses=uses)), ())
