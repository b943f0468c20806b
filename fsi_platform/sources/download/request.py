"""What is asked of a publisher, and what comes of it."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Generic, TypeVar, cast

from fsi_platform.catalog.fetching import FetchSettings
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.download.errors import DownloadError
from fsi_platform.sources.download.pages import Page

Fetch = TypeVar("Fetch", bound=FetchSettings)

Held = Mapping[tuple[str, str], date]
"""The last period that a workspace holds from one source, by series and entity."""

OVERLAP = timedelta(days=10)
"""How far an incremental request reaches back into what is held, to pick up late corrections."""


@dataclass(frozen=True)
class Reply:
    """A reply is a publisher's answer that the readers accept, and that holds what was asked for."""

    name: str
    """A file name to store and read it under."""
    content: bytes
    url: str
    """The address that it came from, which never holds a key."""
    is_last_page: bool = True
    """Whether it ends its answer. An answer's pages are stored together or not at all."""


@dataclass(frozen=True)
class Failure:
    """A failure holds what was asked for, in words, and why it did not come."""

    asked: str
    cause: str

    def __str__(self) -> str:
        return f"{self.asked}: {self.cause}"


@dataclass(frozen=True)
class NotSubscribed(Failure):
    """This failure is that of a table that the user's key is not good for."""

    needed: frozenset[str]
    """The series that would make up for it."""


@dataclass(frozen=True)
class Skipped:
    """A skipped file did not come, and was not counted on."""

    asked: str
    cause: str

    def __str__(self) -> str:
        return f"{self.asked} was skipped: {self.cause}"


Outcome = Reply | Failure | Skipped


@dataclass(frozen=True)
class Request:
    """A request holds one address, and what its reply must contain."""

    asked: str
    """What is asked for, in words for a message."""
    name: str
    """The file name to store and read the reply under."""
    url: str
    series: tuple[str, ...]
    """The series that the reply must hold. A reply that lacks one of them is reported."""
    perhaps: tuple[str, ...] = ()
    """Series that the table should have, under labels that no saved reply confirms."""
    entity: str | None = None
    """The only firm that the reply may speak of."""
    days: tuple[date, date] | None = None
    """The first and last day asked for."""
    may_be_empty: bool = False
    otherwise: "Request | None" = None
    """The request to make instead where the publisher has nothing for this one."""
    locate: Callable[[int, bytes], str] | None = None
    """Where `url` is an entry in a catalog, this returns the file's own address from that reply's status and body."""
    open_page: Callable[[int, bytes], Page] | None = None
    """This replaces the publisher's `open_page`, for a reply of another kind."""
    excuse: str = ""
    """Why the file may well not be there. With an excuse, a request that fails is only skipped."""
    stand_ins: tuple[str, ...] = ()
    """Other series that another publisher must bring if the key is not good for this table."""


@dataclass(frozen=True)
class Feed:
    """A feed is a run of requests, each of which depends on those before it.

    The first failure ends a feed. Had a later month been stored, the next fetch would resume after the gap.
    """

    requests: tuple[Request, ...]
    must_bring_data: bool = False
    """True where each request may be empty, but not all of them."""
    vital: bool = False
    """True where the source's later feeds would mislead without this one."""


def separately(requests: Iterable[Request]) -> list[Feed]:
    """Return a feed for each request, so that the failure of one does not end the others."""
    return [Feed((request,)) for request in requests]


@dataclass(frozen=True)
class Wanted(Generic[Fetch]):
    """What is wanted from a source depends on the settings, on what the workspace holds, and on the day.

    `Fetch` is the economy's class of `[fetch]` settings.
    """

    settings: Settings
    held: Held
    today: date

    @property
    def fetch(self) -> Fetch:
        """The `[fetch]` settings, typed as the economy's own class."""
        return cast(Fetch, self.settings.fetch)

    @property
    def tickers(self) -> list[str]:
        """The tickers of the firms that are enabled."""
        in_force = self.settings.ever_in_force()
        return [ticker for ticker in self.settings.firms if any(then.firms[ticker].enabled for then in in_force)]

    def since(self, series: Iterable[str], entity: str = "", served_from: date = date.min) -> date:
        """Return the first day to ask for. It precedes the last period held, so that a good reply is never empty."""
        earliest = max(self.fetch.history_from, served_from)
        resume = min(self.held.get((series_id, entity), earliest) for series_id in series)
        return min(max(earliest, resume - OVERLAP), self.today)


@dataclass(frozen=True)
class Key:
    """A publisher's API key is read from the environment, and sent in a header because URLs are logged and stored."""

    variable: str
    """The environment variable that holds it."""
    header: str
    prefix: str = ""
    required: bool = True

    @property
    def value(self) -> str:
        """The key itself, which is empty where its variable is not set."""
        return os.environ.get(self.variable, "").strip()

    def headers(self) -> dict[str, str]:
        """Return the header that carries the key, or none where an optional key is not set."""
        if not self.value:
            if self.required:
                raise DownloadError(f"there is no key. Put it in the environment variable {self.variable}.")
            return {}
        if not re.fullmatch(r"[\w.~+/=-]+", self.value, re.ASCII):
            raise DownloadError(
                f"{self.variable} holds spaces, quotes or other characters that no key has. Set it again."
            )
        return {self.header: self.prefix + self.value}


@dataclass(frozen=True)
class Download:
    """A download says which requests to make of one publisher, and how to make them."""

    feeds: Callable[[Wanted[Any]], list[Feed]]
    open_page: Callable[[int, bytes], Page]
    key: Key | None = None
    pause_seconds: float | None = None
    """The pause between requests, where it replaces `fetch.pause_seconds`."""
    by_default: bool = True
    """Whether a fetch that names no source includes it."""
    falls_back_on: tuple[str, ...] = ()
    """The sources that such a fetch asks for the tables that the key is not good for."""
    checked_with: tuple[str, ...] = ("",)
    """For each of its services, how the name of a small reply begins. By default, the first request is used."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """Headers for every request, which hold no secret."""
