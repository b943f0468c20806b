"""The indices that are installed and sound, with their studies."""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from operator import attrgetter

from fsi_platform.catalog.economy import NO_BASE
from fsi_platform.catalog.settings import Settings, settings_from
from fsi_platform.common import plugins
from fsi_platform.common.compute import fingerprint
from fsi_platform.common.errors import FsiError
from fsi_platform.common.tables import Table
from fsi_platform.common.text import words_in
from fsi_platform.contract.index import Index
from fsi_platform.contract.study import Replication, Study

PLATFORM_NAMES = frozenset(
    {"checks", "editions", "indices", "observations", "publication", "scorecard", "settings", "verdicts"}
    | {"files", "ingests", "official_readings", "published_readings", "sensitivity", "studies", "method_changes"}
    | {"acknowledgements", "approvals", "audit_log", "earlier_checks", "findings", "series_read", "stress_scenarios"}
)
"""The platform's own tables in `fsi.duckdb`, apart from those that are named like a setting."""


def installed_indices() -> Mapping[str, Index]:
    """Return the sound indices by name, in the order of the report."""
    return _vetted()[0]


def broken_plugins() -> Mapping[str, str]:
    """Return why each installed index that is left out cannot be used, by its name."""
    return _vetted()[1]


@cache
def installed_studies() -> Mapping[str, Study]:
    """Return every sound index's studies, by name."""
    return {study.name: study for index in installed_indices().values() for study in index.studies}


@cache
def index_tables() -> Mapping[str, tuple[Index, Table]]:
    """Return every table that a stage fills, with its index, by the table's name."""
    return {table.name: (index, table) for index in installed_indices().values() for table in index.tables}


def upstream_of(index: Index, settings: Settings) -> list[Index]:
    """Return the installed indices whose tables this index reads, before or after any dated change."""
    tables = {name for in_force in settings.ever_in_force() for name in index.inputs(in_force).tables}
    owners = {index_tables()[name][0].name for name in tables if name in index_tables()}
    return [other for name, other in installed_indices().items() if name in owners]


def replications() -> dict[str, Replication]:
    """Return the replication of each index that follows a paper, by the name of the index."""
    return {name: index.replication for name, index in installed_indices().items() if index.replication}


def index_named(written: str) -> Index:
    """Return the index that a user named, in any case and with or without hyphens, or raise `FsiError`."""
    name, installed = written.strip().lower(), installed_indices()
    for spelling in (name, name.replace("-", ""), name.replace("-", "_")):
        if spelling in installed:
            return installed[spelling]
    unknown = f"There is no index called {written!r}. Choose from {', '.join(installed)}."
    raise FsiError(broken_plugins().get(name, unknown))


def indices_named(names: Iterable[str] | None) -> list[Index]:
    """Return the named indices in the order of the report, or all of them for None."""
    chosen = set(installed_indices()) if names is None else {index_named(name).name for name in names}
    return [index for name, index in installed_indices().items() if name in chosen]


@cache
def _vetted() -> tuple[dict[str, Index], dict[str, str]]:
    """Return the sound indices, and the reason why each of the others is left out."""
    loaded = plugins.load(plugins.INDICES)
    sound, broken = list[Index](), dict(loaded.broken)
    empty = settings_from({"economy": {"base": NO_BASE}})
    for name, plugin in loaded.working.items():
        index = plugin.content
        try:
            if not isinstance(index, Index) or index.name != name:
                raise TypeError(f"its entry point must name an Index whose name is {name!r}")
            if taken := index.published_names & PLATFORM_NAMES.union(*(other.published_names for other in sound)):
                raise ValueError(f"the platform or another index has the table {min(taken)}")
            if not all(isinstance(table, dict) for table in tomllib.loads(plugin.text("lineage.toml")).values()):
                raise ValueError("lineage.toml must hold a section for each table, and nothing else")
            _vet_words(name, plugin.text("words.toml"))
            # Every run and publication calls these, so a fault in them would stop the other indices too.
            index.inputs(empty).series, fingerprint(index.fingerprinted(empty))
            index.worded(index.unit + index.headline, empty)
            sound.append(index)
        except Exception as error:
            broken[name] = plugins.failure(name, plugin.package, error)
    return {index.name: index for index in sorted(sound, key=attrgetter("position", "name"))}, broken


def _vet_words(index: str, written: str) -> None:
    """Raise `ValueError` if an entry that the report's frame fills in has braces that it cannot fill.

    A fault in one of them would cost every index its report.
    """
    entries = words_in(written)
    for key in entries.keys() & {f"{index}.{word}" for word in ("code", "title", "unit", "members", "about")}:
        try:
            entries[key].en.format(currency=""), entries[key].zh.format(currency="")
        except (LookupError, ValueError):
            raise ValueError(f"{key} in words.toml may have nothing in braces but {{currency}}") from None
