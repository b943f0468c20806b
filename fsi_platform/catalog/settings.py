"""The catalog and every choice, as one validated object: the defaults overlaid with `fsi.toml`."""

import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fsi_platform.catalog.economy import DEFAULT_BASE, ROLES, EconomySettings, base_catalog, firm_series
from fsi_platform.catalog.entries import Events, Firm, Merger, Section, Series
from fsi_platform.catalog.expectations import DataDocsSettings, OwnExpectation
from fsi_platform.catalog.fetching import FetchSettings, fetch_section
from fsi_platform.catalog.indicators import Indicator, indicator_series
from fsi_platform.catalog.operation import AlertSettings, ComputeSettings, DagsterSettings
from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.common import plugins
from fsi_platform.common.errors import FsiError
from fsi_platform.common.ordering import with_ordered_sets

PLAIN = "plain"
"""The source of the user's own tables."""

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
    dagster: DagsterSettings = Field(default_factory=DagsterSettings)
    expectations: dict[str, OwnExpectation] = Field(default_factory=dict, exclude=True)
    data_docs: DataDocsSettings = Field(default_factory=DataDocsSettings, exclude=True)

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

    def where_to_get(self, series: str) -> str:
        """Return a series' id for a message, with where it is published or how to declare it."""
        entry = self.series.get(series)
        return (
            f"{series} ({f'published in {entry.published_in}' if entry else 'declare it under [series] in fsi.toml'})"
        )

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
    tables = {name: merged.pop(name) for name in list(merged) if name not in Settings.model_fields}
    unknown = [] if purpose == "record" else sorted(tables.keys() - plugins.names(plugins.INDICES))
    problems, sections = [f"  {name}: there is no such setting or installed index" for name in unknown], {}
    for name, section in ({} if purpose == "reading" else index_sections()).items():
        try:
            sections[name] = with_ordered_sets(section.model_validate(tables.get(name, {})))
        except ValidationError as error:
            problems += _problems(error, name)
    try:
        settings = Settings.model_validate(merged | sections)
    except ValidationError as error:
        problems += _problems(error)
    if problems:
        raise FsiError(f"{origin} cannot be used:\n" + "\n".join(problems))
    return settings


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
    if not path.exists():
        return settings_from(purpose=purpose)
    try:
        overrides = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise FsiError(f"{path} is not UTF-8. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise FsiError(f"{path} is not valid TOML: {error}") from None
    return settings_from(overrides, str(path), purpose)


def _over_the_catalog(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the economy's catalog with `overrides` laid over it.

    A table of the wrong type is left as it is, for validation to name.
    """
    economy_table = overrides.get("economy")
    base = str(economy_table.get("base", DEFAULT_BASE)) if isinstance(economy_table, Mapping) else DEFAULT_BASE
    merged = _overlay({"economy": {}, **base_catalog(base)}, overrides)
    if all(isinstance(merged[table], dict) for table in ("economy", "indicators", "series")):
        try:
            economy = EconomySettings.model_validate(merged["economy"])
        except ValidationError:
            economy = EconomySettings()
        implied = indicator_series(merged["indicators"], economy) | firm_series(economy.currency)
        merged["series"] = _overlay(implied, merged["series"])
    return merged


def _overlay(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(under)
    for key, value in over.items():
        both_tables = isinstance(value, Mapping) and isinstance(under.get(key), Mapping)
        merged[key] = _overlay(under[key], value) if both_tables else value
    return merged


def _problems(error: ValidationError, *within: str) -> list[str]:
    wording = {"extra_forbidden": "there is no such setting", "missing": "this key is required"}
    return [
        f"  {'.'.join(map(str, (*within, *problem['loc']))) or 'fsi.toml'}: "
        f"{wording.get(problem['type'], problem['msg'].removeprefix('Value error, '))}"
        for problem in error.errors()
    ]
