"""What an index is to the platform: a few pure stages, each of which fills declared tables."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain
from typing import Literal, get_args

import pandas as pd

from fsi_platform.catalog.settings import IndexSettings, Settings
from fsi_platform.common.compute import Compute
from fsi_platform.common.tables import SqlType, Table
from fsi_platform.contract.breakdown import Breakdown
from fsi_platform.contract.charts.subject import Presentation
from fsi_platform.contract.explanation import Explanation
from fsi_platform.contract.study import Replication, Study
from fsi_platform.contract.tables import readings_table
from fsi_platform.contract.what_if import WhatIf
from fsi_platform.editions.edition import Cadence
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.editions.verdicts import Doubt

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
    check: Literal["note"] | Doubt = "note"
    """Its `check_name` in the table `findings`. A note that explains the readings' `doubt` takes that doubt's name.
    An index's notes of one doubt are one finding. One about `drift` or `no_skill` stays acknowledged while its
    figures move from edition to edition."""


@dataclass(frozen=True)
class SecondReading:
    """Another reading of an index, which stands beside the headline with a verdict and alerts of its own.

    It is shown with the headline's unit and decimals. Where a setting has made it the headline, it is shown once.
    """

    table: Table
    """One of the last stage's tables, declared with `second_readings_table` and filled like the readings."""
    label: tuple[str, str]
    """A word or two, in English and in Chinese, such as `("adaptive", "調適型")`."""
    caveat: tuple[str, str]
    """One short sentence that a reader must see beside it, in English and in Chinese."""


@dataclass(frozen=True)
class StageInput:
    """Everything that a stage may use to compute one edition."""

    data: Snapshot
    """The index's inputs as the edition knew them. Its `has`, `entities`, `daily`, `monthly`, `quarterly` and `edition`
    are public."""
    settings: Settings
    frames: Frames
    """The tables of all earlier stages, and those of other indices that `Inputs.tables` names."""
    compute: Compute


@dataclass(frozen=True)
class StageOutput:
    """A stage's result: the rows of each of its tables, and its notes for the reader."""

    frames: Frames
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class Stage:
    """One step of an index. It becomes a Dagster asset, named after its first table.

    `run` raises `NotComputedError` when the edition is too early or too thin for the index; this and the
    later stages then hold no rows, and the edition keeps the reason. Any other `FsiError` blocks the edition.
    """

    layer: Layer
    description: str
    """What one row of the stage's first table stands for, and the formula that gives it."""
    tables: tuple[Table, ...]
    run: Callable[[StageInput], StageOutput]

    @property
    def name(self) -> str:
        return self.tables[0].name


@dataclass(frozen=True)
class Inputs:
    """What an index reads. Its snapshot holds nothing else, and nothing else can make an edition stale.

    A series that the economy does not declare is simply absent.
    """

    required: tuple[tuple[str, ...], ...]
    """The headline needs one series out of each of these groups."""
    optional: tuple[str, ...] = ()
    entities: tuple[str, ...] | None = None
    """The firms whose series the index reads, or None for all firms."""
    since: date | None = None
    """The first day that can reach a result. An impossible value before it does not block the index."""
    tables: tuple[str, ...] = ()
    """Other indices' tables, from their last edition that is complete by this one's end. They are empty where that
    edition has no rows, and absent where their index is not installed."""
    expected: bool = True
    """Whether a workspace should hold the required series. If not, it is no fault that it has none of them."""
    aside: tuple[str, ...] = ()
    """The series, variants and other subjects of findings that cannot affect the headline. A finding about one of
    them is not shown beside the readings."""

    @property
    def series(self) -> tuple[str, ...]:
        """Return every series that the index reads, the required ones first."""
        return tuple(dict.fromkeys(chain(*self.required, self.optional)))


@dataclass(frozen=True)
class Index:
    """An index, as its entry point in the group `fsi_platform.indices` names it.

    Every table's name begins with the index's. The last stage fills `<name>_editions` first, then `<name>_readings`,
    and perhaps `<name>_contributions`.
    """

    name: str
    title: str
    cadence: Cadence
    unit: str
    """The unit of the readings. Here and in `headline`, `{currency}` or a setting in braces stands for its value."""
    inputs: Callable[[Settings], Inputs]
    stages: tuple[Stage, ...]
    periods: Cadence | None = None
    """The cadence by which the readings are dated, where that is not the editions' cadence."""
    version: int = 1
    """The version of the method. Raise it with any change that can alter a number, to make stored editions stale."""
    headline: str = "value"
    """Which variant, sector or crash size the readings show."""
    members: str = "series"
    """What its coverage counts, in the plural."""
    settings: type[IndexSettings] = IndexSettings
    """The class of the index's table in `fsi.toml`. Every field needs a default."""
    choices: Callable[[Settings], object] | None = None
    """A function that returns every setting and catalog entry that can change a result. Without one, the index's own
    table of settings counts."""
    explain: Callable[[Frames, Settings, pd.Timestamp], Explanation] | None = None
    """A function that explains one period's reading. Without one, a reading is split by its contributions and traced
    to all of its inputs."""
    studies: tuple[Study, ...] = ()
    replication: Replication | None = None
    presentation: Presentation = field(default_factory=Presentation)
    what_if: WhatIf | None = None
    alerts: bool = True
    """Whether the index may raise alerts."""
    position: int = 100
    """Indices are listed by this, and then by name."""
    seeds: str = "none: nothing is random"
    """How the index seeds its random numbers, in words, for the record."""
    second: SecondReading | None = None
    alternatives: Mapping[str, Sequence[object]] = field(default_factory=dict, hash=False)
    """The reasonable values of each choice that its source leaves open, the default among them, by the key in its
    table of settings. The study `sensitivity` computes an edition under each value that is not in force."""
    breakdown: Breakdown | None = None
    """The members that `fsi stress` lists beneath the reading."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "studies", tuple(replace(study, index=self.name) for study in self.studies))
        names = [table.name for table in (*self.tables, *(study.table for study in self.studies))]
        last_tables = [table.name for stage in self.stages[-1:] for table in stage.tables]
        if not re.fullmatch(r"[a-z][a-z0-9_]*", self.name) or self.name in Settings.model_fields:
            raise ValueError(f"{self.name!r} must be lower-case letters, digits and underscores, and not a setting")
        if self.cadence not in get_args(Cadence):
            raise ValueError(f"the cadence must be one of {', '.join(get_args(Cadence))}")
        if last_tables[:1] != [f"{self.name}_editions"] or f"{self.name}_readings" not in last_tables:
            raise ValueError(f"the last stage must fill {self.name}_editions first, and {self.name}_readings")
        if stray := [name for name in names if not name.startswith(f"{self.name}_") or names.count(name) > 1]:
            raise ValueError(f"the table {stray[0]} must have a name of its own that begins with {self.name}_")
        for table in self.tables:
            _require_storable(table)
        for table in (self.readings, *([self.second.table] if self.second else [])):
            if table.name not in last_tables:
                raise ValueError(f"the last stage must fill {table.name}, which holds the second reading")
            if absent := set(readings_table(self.name).column_names) - set(table.column_names):
                raise ValueError(f"{table.name} has no column {min(absent)}: declare it with `readings_table`")
        if self.second and "variant" not in self.second.table.column_names:
            raise ValueError(f"{self.second.table.name} has no column variant: declare it with `second_readings_table`")
        if any(stage.layer not in get_args(Layer) or not stage.tables for stage in self.stages):
            raise ValueError(f"each stage needs a table, and one of the layers {', '.join(get_args(Layer))}")
        if not isinstance(self.settings(), IndexSettings) or not isinstance(self.presentation, Presentation):
            raise TypeError("`settings` must extend IndexSettings, and `presentation` must be a Presentation")
        for key, values in self.alternatives.items():
            if key.partition(".")[0] not in self.settings.model_fields:
                raise ValueError(f"`alternatives` names {key}, which is not one of its settings")
            if isinstance(values, str) or not isinstance(values, Sequence) or len(set(map(repr, values))) < len(values):
                raise ValueError(f"`alternatives` must give {key} a tuple of values, each once")

    @property
    def period_cadence(self) -> Cadence:
        """Return the cadence by which the readings are dated."""
        return self.periods or self.cadence

    @property
    def tables(self) -> tuple[Table, ...]:
        return tuple(table for stage in self.stages for table in stage.tables)

    @property
    def readings(self) -> Table:
        return next(table for table in self.tables if table.name == f"{self.name}_readings")

    @property
    def published_names(self) -> set[str]:
        """Return the name of every table and view that the index has in `fsi.duckdb`."""
        tables = (*self.tables, *(study.table for study in self.studies))
        first_releases = (f"{name}_first_release" for name in (self.name, self.readings.name))
        return {self.name, *first_releases, *(table.name for table in tables)}

    def fingerprinted(self, settings: Settings) -> object:
        """Return the settings whose change makes the stored editions stale."""
        return self.choices(settings) if self.choices else settings.indices[self.name].model_dump()

    def worded(self, template: str, settings: Settings) -> str:
        """Return the unit or the headline with the currency and the index's settings put into its braces."""
        return template.format(currency=settings.currency, **vars(settings.indices[self.name])).strip()


def _require_storable(table: Table) -> None:
    """Raise `ValueError` for a table that DuckDB would refuse, since that would stop every index's publication."""
    names = ["edition", "build_id", *table.column_names]
    for column in table.columns:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", column.name) or names.count(column.name) > 1:
            raise ValueError(f"{table.name}.{column.name} needs a lower-case name of its own, not edition or build_id")
        if column.type not in get_args(SqlType):
            raise ValueError(f"{table.name}.{column.name} needs one of the types {', '.join(get_args(SqlType))}")
    if not re.fullmatch(r"[a-z0-9_]+", table.name) or not table.key or not set(table.key) <= set(table.column_names):
        raise ValueError(f"{table.name} needs a lower-case name, and a key that is a tuple of its columns")
