"""A scenario on a stored edition. It reads that edition, and stores nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fsi_platform.catalog.entries import Section
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.compute import Compute
from fsi_platform.editions.snapshot import Snapshot

_COMMON_OPTIONS = frozenset({"context", "edition", "help", "home", "index", "json", "period"})


@dataclass(frozen=True)
class WhatIfInput:
    """The stored edition and the period that a scenario is run on."""

    period: pd.Timestamp
    """The period to work on, which has a reading."""
    frames: Mapping[str, pd.DataFrame]
    """The stored edition's tables."""
    settings: Settings
    """The settings that the edition was built with."""
    data: Callable[[], Snapshot]
    """A function that returns the edition's observations, which take a moment to read."""
    compute: Compute
    other_series: Callable[[str], Snapshot] | None = None
    """A function that returns a series from outside the index's inputs, as it was known at the edition's cut-off."""


@dataclass(frozen=True)
class Outcome:
    """The result of the baseline or of the scenario."""

    total: float
    """The headline figure, in the unit of the index's readings."""
    rows: Sequence[Mapping[str, Any]] = ()
    """The detail, such as a row for each firm. The first column names the row."""


@dataclass(frozen=True)
class Comparison:
    """A scenario beside its baseline, with what it assumes and what a reader should beware of."""

    baseline: Outcome
    scenario: Outcome
    assumptions: Sequence[str]
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class WhatIf:
    """An index's scenarios: their options, and the function that runs one with the options that the user chose."""

    options: type[Section]
    """Each field is a flag of `fsi what-if` and a keyword of the Python API. A dictionary takes `--flag KEY=VALUE`."""
    run: Callable[[WhatIfInput, Any], Comparison]

    def __post_init__(self) -> None:
        if taken := _COMMON_OPTIONS & self.options.model_fields.keys():
            raise ValueError(f"every what-if has the option {min(taken)!r}, so give this one another name")
