"""The indices that are installed and sound, with their studies."""

from collections.abc import Iterable, Mapping
from functools import cache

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
    | {"files", "ingests", "official_readings", "published_readings", "studies"}
    | {"acknowledgements", "approvals", "audit_log", "findings"}
)
"""The platform's own tables in `fsi.duckdb`, apart from those that are named like a setting."""


def installed_indices() -> Mapping[str, Index]:
    """By name, in the order of the report."""
    return _vetted()[0]


def broken_plugins() -> Mapping[str, str]:
    """Why each installed index that is left out cannot be used."""
    return _vetted()[1]


@cache
def installed_studies() -> Mapping[str, Study]:
    return {study.name: study for index in installed_indices().values() for study in index.studies}


@cache
def index_tables() -> Mapping[str, tuple[Index, Table]]:
    return {table.name: (index, table) for index in installed_indices().values() for table in index.tables}


def upstream_of(index: Index, settings: Settings) -> list[Index]:
    """The installed indices whose tables it reads."""
    owners = {index_tables()[name][0].name for name in index.inputs(settings).tables if name in index_tables()}
    return [other for name, other in installed_indices().items() if name in owners]


def replications() -> dict[str, Replication]:
    return {name: index.replication for name, index in installed_indices().items() if index.replication}


def index_named(written: str) -> Index:
    name, installed = written.strip().lower(), installed_indices()
    for spelling in (name, name.replace("-", ""), name.replace("-", "_")):
        if spelling in installed:
            return installed[spelling]
    unknown = f"There is no index called {written!r}. Choose from {', '.join(installed)}."
    raise FsiError(broken_plugins().get(name, unknown))


def indices_named(names: Iterable[str] | None) -> list[Index]:
    """In the usual order; all of them for None."""
    chosen = set(installed_indices()) if names is None else {index_named(name).name for name in names}
    return [index for name, index in installed_indices().items() if name in chosen]


@cache
def _vetted() -> tuple[dict[str, Index], dict[str, str]]:
    found = plugins.load(plugins.INDICES)
    sound, broken = list[Index](), dict(found.broken)
    empty = settings_from({"economy": {"base": NO_BASE}})
    for name, plugin in found.working.items():
        index = plugin.content
        try:
            if not isinstance(index, Index) or index.name != name:
                raise TypeError(f"its entry point must name an Index whose name is {name!r}")
            if taken := index.published_names & PLATFORM_NAMES.union(*(other.published_names for other in sound)):
                raise ValueError(f"the platform or another index has the table {min(taken)}")
            _vet_words(name, plugin.text("words.toml"))
            # Every run and publication calls these, so a fault in them would stop the other indices too.
            index.inputs(empty).series, fingerprint(index.fingerprinted(empty))
            index.worded(index.unit + index.headline, empty)
            sound.append(index)
        except Exception as error:
            broken[name] = plugins.failure(name, plugin.package, error)
    return {index.name: index for index in sorted(sound, key=lambda one: (one.position, one.name))}, broken


def _vet_words(index: str, written: str) -> None:
    """The report's frame fills these in, so a fault in one would cost every index its report."""
    found = words_in(written)
    for key in found.keys() & {f"{index}.{word}" for word in ("code", "title", "unit", "members", "about")}:
        try:
            found[key].en.format(currency=""), found[key].zh.format(currency="")
        except (LookupError, ValueError):
            raise ValueError(f"{key} in words.toml may have nothing in braces but {{currency}}") from None
