"""What an index is to the platform: a few pure stages, each of which fills declared tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.compute import Compute
from fsi_platform.editions.edition import Cadence
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.explanation import Explanation
from fsi_platform.tables import Table

Frames = Mapping[str, pd.DataFrame]
"""One edition's rows, by table name."""

Layer = Literal["harmonized", "transforms", "factors", "indices"]


@dataclass(frozen=True)
class Note:
    """Something a reader of the index should know: where it stopped and why, or what was left out."""

    subject: str
    """The series, firm or variant that it is about."""
    message: str
    level: Literal["warning", "info"] = "warning"


@dataclass(frozen=True)
class StageInput:
    data: Snapshot
    settings: Settings
    frames: Frames
    """The tables of all earlier stages."""
    compute: Compute


@dataclass(frozen=True)
class StageOutput:
    frames: Frames
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class Stage:
    """One Dagster asset, named after its first table.

    `run` raises `NotComputedError` when the edition is too early or too thin for the index; this and the
    later stages then hold no rows, and the edition keeps the reason. Any other `FsiError` blocks the edition.
    """

    layer: Layer
    description: str
    """Its grain and its formula."""
    tables: tuple[Table, ...]
    run: Callable[[StageInput], StageOutput]

    @property
    def name(self) -> str:
        return self.tables[0].name


@dataclass(frozen=True)
class Inputs:
    """What an index reads. Its snapshot holds nothing else, and nothing else can make an edition stale."""

    required: tuple[tuple[str, ...], ...]
    """The headline needs one series out of each of these groups."""
    optional: tuple[str, ...] = ()
    entities: tuple[str, ...] | None = None
    """The firms whose series it reads; None for all."""
    since: date | None = None
    """The first day that can reach a result. An impossible value before it does not block the index."""

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*(one for group in self.required for one in group), *self.optional)))


@dataclass(frozen=True)
class Recipe:
    """The last stage fills `<name>_editions`, `<name>_readings` and `<name>_contributions`."""

    name: str
    title: str
    cadence: Cadence
    headline: str
    """Which variant, sector or crash size the readings show."""
    unit: str
    members: str
    """What its coverage counts, in the plural: components, features, indicators or firms."""
    inputs: Callable[[Settings], Inputs]
    choices: Callable[[Settings], object]
    """Every setting and catalog entry that can change a result, for the edition's fingerprint."""
    stages: tuple[Stage, ...]
    explain: Callable[[Frames, Settings, pd.Timestamp], Explanation]
    seeds: str = "none: nothing is random"

    @property
    def tables(self) -> tuple[Table, ...]:
        return tuple(table for stage in self.stages for table in stage.tables)

    @property
    def readings(self) -> Table:
        return next(table for table in self.tables if table.name == f"{self.name}_readings")
