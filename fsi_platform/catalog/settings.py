"""The catalog and every choice, as one validated object: the defaults overlaid with `fsi.toml`."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fsi_platform.catalog.changes import DATABLE_IN_THE_CATALOG, Change, Dated, is_datable_in_the_catalog
from fsi_platform.catalog.economy import DEFAULT_BASE, ROLES, EconomySettings, base_catalog, firm_series
from fsi_platform.catalog.entries import Events, Firm, Merger, Section, Series
from fsi_platform.catalog.expectations import DataDocsSettings, OwnExpectation
from fsi_platform.catalog.fetching import FetchSettings, fetch_section
from fsi_platform.catalog.indicators import Indicator, indicator_series
from fsi_platform.catalog.operation import AlertSettings, ApprovalSettings, ComputeSettings, DagsterSettings
from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.catalog.scenarios import Scenario
from fsi_platform.common import plugins
from fsi_platform.common.errors import FsiError
from fsi_platform.common.ordering import with_ordered_sets
from fsi_platform.common.text import Text, phrase, translated

PLAIN = "plain"
"""The source of the user's own tables."""

SDMX = "sdmx"
"""The source of the series of `[[reading.sdmx]]`. It ranks after every other."""

Purpose = Literal["computing", "reading", "record"]
"""What settings are loaded for, which decides how the indices' tables are validated.

Reading a file must start quickly, so it imports no index. A record may name indices that have since gone.
"""


class IndexSettings(Section):
    """The table of `fsi.toml` that has an index's name. An index with choices of its own extends this."""

    min_coverage: float = Field(
        default=0.5,
        ge=0,
        le=1,
        # It changes no number, so it stays out of every edition's fingerprint.
        exclude=True,
        repr=False,
        description="A reading that covers a smaller share of the index's members, or of its sectors, gets no verdict.",
    )

    @classmethod
    def of(cls, settings: "Settings") -> Self:
        """Return the table of this class among the indices' tables in `settings`."""
        return next(section for section in settings.indices.values() if isinstance(section, cls))


class Settings(Section):
    # The extra keys are the installed indices' tables, which `settings_from` has validated.
    model_config = ConfigDict(extra="allow")

    economy: EconomySettings
    indicators: dict[str, Indicator]
    series: dict[str, Series]
    """Every input, the indicators among them."""
    firms: dict[str, Firm]
    events: Events
    source_ranks: tuple[str, ...] = Field(default=(PLAIN,), description="Where sources overlap, the earlier wins.")
    reading: ReadingSettings = Field(default_factory=ReadingSettings)
    fetch: SerializeAsAny[FetchSettings] = Field(default_factory=dict)  # type: ignore[assignment]
    compute: ComputeSettings = Field(default_factory=ComputeSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    approval: ApprovalSettings = Field(default_factory=ApprovalSettings)
    dagster: DagsterSettings = Field(default_factory=DagsterSettings)
    scenarios: dict[str, Scenario] = Field(default_factory=dict, exclude=True)
    expectations: dict[str, OwnExpectation] = Field(default_factory=dict, exclude=True)
    data_docs: DataDocsSettings = Field(default_factory=DataDocsSettings, exclude=True)
    changes: tuple[Change, ...] = Field(default=(), exclude_if=lambda changes: not changes)
    """The dated changes, earliest first. Without any the key is not recorded, so stored digests still match."""

    @property
    def indices(self) -> Mapping[str, IndexSettings]:
        """Each installed index's table of settings, by the index's name."""
        return self.model_extra or {}

    @property
    def currency(self) -> str:
        """The currency of the firms' prices, which is the economy's unless the user has given them another unit."""
        return self.series["CLOSE"].unit

    @field_validator("fetch", mode="before")
    @classmethod
    def _with_the_economys_keys(cls, table: object, validation: ValidationInfo) -> FetchSettings:
        if "economy" not in validation.data:
            return FetchSettings()
        return fetch_section(validation.data["economy"].base).model_validate(table)

    @field_validator("source_ranks")
    @classmethod
    def _rank_every_source(cls, ranked: tuple[str, ...], validation: ValidationInfo) -> tuple[str, ...]:
        if "economy" not in validation.data:
            return ranked
        sources = base_catalog(validation.data["economy"].base).get("source_ranks", [PLAIN])
        if unknown := [source for source in ranked if source not in sources]:
            raise ValueError(f"there is no source {unknown[0]!r}; choose from {', '.join(sources)}")
        return tuple(dict.fromkeys((*ranked, *sources)))

    @model_validator(mode="after")
    def _roles_are_declared(self) -> Self:
        for role in ROLES:
            series = getattr(self.economy, role)
            if series not in self.series and series != EconomySettings.model_fields[role].default:
                raise ValueError(f"economy.{role} is {series!r}, which is not under [series]. Declare it there")
        return self

    @field_validator("firms")
    @classmethod
    def _merge_into_living_firms(cls, firms: dict[str, Firm]) -> dict[str, Firm]:
        for ticker, firm in firms.items():
            if (merger := firm.merger) is None:
                continue
            if merger.into not in firms:
                raise ValueError(
                    f"{ticker} merges into {merger.into}, which is not under [firms]. "
                    "Add it, with enabled = false if it is not listed"
                )
            if (next_merger := firms[merger.into].merger) and next_merger.on <= merger.on:
                raise ValueError(
                    f"{ticker} merges into {merger.into} on {merger.on}, when that firm is itself absorbed"
                )
        return firms

    @field_validator("changes", mode="before")
    @classmethod
    def _is_a_list(cls, written: object) -> object:
        if isinstance(written, Mapping):
            raise ValueError("head each change with [[changes]], in double brackets")
        return written

    @field_validator("changes")
    @classmethod
    def _earliest_first(cls, changes: tuple[Change, ...]) -> tuple[Change, ...]:
        return tuple(sorted(changes, key=lambda change: change.first_month))

    def for_edition(self, edition: Dated) -> "Settings":
        """Return the settings in force for an edition, which have no dated changes of their own.

        A change applies to every edition that ends in its month or later: that month's, the quarter's that contains
        it, and the days' from its first on. An index that reads another's edition gets it as that edition's own
        settings made it, so ask these settings, and not the returned ones, about any other edition.
        """
        return self._after(self.changes_for(edition))

    def changes_for(self, edition: Dated) -> tuple[Change, ...]:
        """Return the dated changes that apply to an edition, earliest first."""
        return tuple(change for change in self.changes if change.applies_to(edition))

    def ever_in_force(self) -> list["Settings"]:
        """Return the settings before the first dated change, and then those from each month that has one."""
        counts = {change.first_month: count for count, change in enumerate(self.changes, start=1)}
        return [self._after(self.changes[:count]) for count in (0, *counts.values())]

    def can_be_dated(self, key: str) -> bool:
        """Return whether a dated change may set this dotted key."""
        table, _, within = key.partition(".")
        if table not in self.indices:
            return is_datable_in_the_catalog(key)
        # An excluded setting is in no edition's record. It acts when a reading is judged.
        field = type(self.indices[table]).model_fields.get(within.partition(".")[0])
        return not (field and field.exclude)

    def _after(self, changes: Sequence[Change]) -> "Settings":
        """Return these settings with the changes made in order, and with no dated changes left."""
        if not changes:
            return self.model_copy(update={"changes": ()}) if self.changes else self
        merged = dict(self) | {"changes": ()}
        for change in changes:
            merged = overlay(merged, change.tables)
        settings, problems = _validated(merged, {name: type(section) for name, section in self.indices.items()})
        if settings is None:
            which = f"the change from {changes[-1].first_month:%Y-%m}"
            raise FsiError("\n".join(f"  {which}: {problem.strip()}" for problem in problems))
        return settings

    def where_to_get(self, series: str) -> Text:
        """Return a series' id for a message, with where it is published or how to declare it."""
        if not (entry := self.series.get(series)):
            return phrase("where.undeclared", series=series)
        source = Text(entry.published_in, f"代碼「{series}」，來源為{translated(entry.published_in).zh}")
        return phrase("where.published", series=Text(series, entry.name_zh or entry.name), source=source)

    def mergers(self, until: date = date.max) -> dict[str, Merger]:
        """Return the mergers that had taken effect by the day `until`, by the ticker of the absorbed firm."""
        return {ticker: firm.merger for ticker, firm in self.firms.items() if firm.merger and firm.merger.on <= until}


def settings_from(
    overrides: Mapping[str, Any] | None = None, origin: str = "the settings", purpose: Purpose = "computing"
) -> Settings:
    """Return the economy's catalog with `overrides` laid over it, or raise an FsiError that lists every problem.

    Tables merge key by key, and anything else replaces. `origin` is what the error calls the overrides.
    """
    merged = _over_the_catalog(overrides or {})
    problems = [] if purpose == "record" else [f"  {problem}" for problem in _unknown_tables(merged)]
    settings, invalid = _validated(merged, {} if purpose == "reading" else index_sections())
    problems += invalid
    if settings and settings.changes and purpose != "record":
        problems += _problems_of_changes(settings)
    if problems or settings is None:
        raise FsiError(f"{origin} cannot be used:\n" + "\n".join(problems))
    return settings


def _validated(
    tables: Mapping[str, Any], sections: Mapping[str, type[IndexSettings]]
) -> tuple[Settings | None, list[str]]:
    """Return the settings that these tables hold, or else None and the problems.

    `sections` has the class of each index's table. The table of any other index is left out.
    """
    valid = {name: table for name, table in tables.items() if name in Settings.model_fields}
    problems = []
    for name, section in sections.items():
        try:
            valid[name] = with_ordered_sets(section.model_validate(tables.get(name, {})))
        except ValidationError as error:
            problems += _problems(error, name)
    try:
        settings = Settings.model_validate(valid)
    except ValidationError as error:
        problems += _problems(error)
    return (None, problems) if problems else (settings, [])


def _unknown_tables(tables: Mapping[str, Any]) -> list[str]:
    unknown = sorted(tables.keys() - Settings.model_fields.keys() - plugins.names(plugins.INDICES))
    return [f"{name}: there is no such setting or installed index" for name in unknown]


def _problems_of_changes(settings: Settings) -> list[str]:
    """Return a line for each key that a dated change may not set, or else for each value that is not valid."""
    problems = [
        f"  the change from {change.first_month:%Y-%m}: {problem}"
        for position, change in enumerate(settings.changes)
        for problem in (*_unknown_tables(change.tables), *_refused_keys(settings, change, settings.changes[:position]))
    ]
    if not problems:
        try:
            settings.ever_in_force()
        except FsiError as error:
            problems.append(str(error))
    return problems


def _refused_keys(settings: Settings, change: Change, earlier: Sequence[Change]) -> Iterator[str]:
    """Yield why a change may not set a key, for each such key."""
    for key in change.values:
        table, entry, *_ = (*key.split("."), "")
        if table in Settings.model_fields or table in settings.indices:
            if not settings.can_be_dated(key):
                yield (
                    f"{key} cannot be dated. A change can set an index's own table, apart from min_coverage, and "
                    f"{', '.join(DATABLE_IN_THE_CATALOG)}. Any other setting holds for every edition"
                )
            elif table in ("firms", "indicators") and entry not in getattr(settings, table):
                yield f"{entry} is not under [{table}]. Declare it there with enabled = false, and enable it here"
        if any(other.first_month == change.first_month and other.sets(key) for other in earlier):
            yield f"{key} is set by two changes from that month"


def index_sections() -> dict[str, type[IndexSettings]]:
    """Return the class of settings of each installed index, by the index's name."""
    indices = plugins.load(plugins.INDICES).working
    sections = {name: getattr(plugin.content, "settings", None) for name, plugin in indices.items()}
    # An entry point can name any object. The registry reports those that are not an index.
    return {
        name: section
        for name, section in sections.items()
        if isinstance(section, type) and issubclass(section, IndexSettings)
    }


def load_settings(path: Path, purpose: Purpose = "computing") -> Settings:
    """Return the settings in the TOML file at `path`, or the defaults where there is no such file."""
    return settings_from(read_overrides(path), str(path), purpose)


def read_overrides(path: Path) -> dict[str, Any]:
    """Return the tables of the TOML file at `path` as they are written, or none where there is no such file."""
    if not path.exists():
        return {}
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise FsiError(f"{path} is not UTF-8. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise FsiError(f"{path} is not valid TOML: {error}") from None


def _over_the_catalog(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the economy's catalog with `overrides` laid over it.

    A table of the wrong type is left as it is, for validation to name.
    """
    economy_table = overrides.get("economy")
    base = str(economy_table.get("base", DEFAULT_BASE)) if isinstance(economy_table, Mapping) else DEFAULT_BASE
    merged = overlay({"economy": {}, **base_catalog(base)}, overrides)
    if all(isinstance(merged[table], dict) for table in ("economy", "indicators", "series")):
        try:
            economy = EconomySettings.model_validate(merged["economy"])
        except ValidationError:
            economy = EconomySettings()
        implied = indicator_series(merged["indicators"], economy) | firm_series(economy.currency)
        merged["series"] = overlay(implied, merged["series"])
    return merged


def overlay(under: Mapping[str, Any] | BaseModel, over: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table, or a validated section, with another table laid over it key by key."""
    merged = dict(under)
    for key, value in over.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping | BaseModel)
        merged[key] = overlay(merged[key], value) if both_tables else value
    return merged


def _problems(error: ValidationError, *within: str) -> list[str]:
    wording = {"extra_forbidden": "there is no such setting", "missing": "this key is required"}
    return [
        f"  {'.'.join(map(str, (*within, *problem['loc']))) or 'fsi.toml'}: "
        f"{wording.get(problem['type'], problem['msg'].removeprefix('Value error, '))}"
        for problem in error.errors()
    ]
