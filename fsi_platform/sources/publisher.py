"""Describes the publishers of an economy's data. An economy lists them as `PUBLISHERS` in its module `publishers`."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from fsi_platform.catalog.economy import economy_module
from fsi_platform.catalog.settings import PLAIN, SDMX, Settings
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.collector import Collector
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.download.request import Download
from fsi_platform.sources.sdmx.download import download as sdmx_download


class TableLayout(NamedTuple):
    """A table layout says how to recognize one kind of table by its header, and how to read it."""

    name: str
    recognizes: Callable[[Set[str], Collector], bool]
    """Whether a row with these labels' keys is the layout's header."""
    read: Callable[[Table, Collector], None]
    order: int = 0
    """Of the layouts that fit, whoever publishes them, the lowest is used."""
    lined_up: bool = False
    """True where runs of separators line the cells up for the eye, so that an empty cell is no cell."""


class ReplyLayout(NamedTuple):
    """A reply layout says how to recognize one kind of JSON reply by its keys, and how to read it."""

    name: str
    marks: tuple[str, ...]
    """Paths of keys, such as `data.rows`, that such a JSON reply has."""
    read: Callable[[Any, Collector], None]
    order: int = 0


class XmlLayout(NamedTuple):
    """An XML layout says how to recognize a publisher's XML document, and how to read it."""

    name: str
    recognizes: Callable[[str], bool]
    read: Callable[[str, Collector], None]


@dataclass(frozen=True)
class Publisher:
    """A publisher holds the layouts of one source's files, and how they are downloaded."""

    title: str
    series: frozenset[str]
    """The series that its files can hold. The indices that read any of them are downstream of it in Dagster."""
    tables: tuple[TableLayout, ...] = ()
    replies: tuple[ReplyLayout, ...] = ()
    xml: XmlLayout | None = None
    download: Callable[[Any], Download] | None = None
    """Returns how to download from the publisher, given the `[fetch]` settings."""


def publishers_of(settings: Settings) -> Mapping[str, Publisher]:
    """Return the economy's publishers, by source.

    The user's plain tables count as a publisher too, which can hold any series. An economy may add layouts to it.
    So do the SDMX services, where `[[reading.sdmx]]` declares a series.
    """
    declared = declared_publishers(settings.economy.base)
    if unranked := sorted(declared.keys() - set(settings.source_ranks)):
        raise FsiError(f"The economy {settings.economy.base} must list {', '.join(unranked)} in its source_ranks.")
    plain = declared.get(PLAIN, Publisher("", frozenset()))
    others = {source: publisher for source, publisher in declared.items() if source != PLAIN}
    if entries := settings.reading.sdmx:
        download = sdmx_download if any(entry.service for entry in entries) else None
        others[SDMX] = Publisher("SDMX services", frozenset(entry.series for entry in entries), download=download)
    return {PLAIN: replace(plain, title="your own plain tables", series=frozenset(settings.series)), **others}


@cache
def declared_publishers(base: str) -> Mapping[str, Publisher]:
    """Return the `PUBLISHERS` of the economy named `base`, or none if it declares none."""
    return getattr(economy_module(base, "publishers"), "PUBLISHERS", {})
