"""Turns one request into its replies, which count only if the readers find in them what was asked for."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import PurePosixPath

from fsi_platform.catalog.entries import Frequency
from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.download.client import Client, check_onward
from fsi_platform.sources.download.errors import DownloadError
from fsi_platform.sources.download.pages import Page
from fsi_platform.sources.download.request import Download, Failure, Reply, Request
from fsi_platform.sources.observation import Observation, UnreadableFileError
from fsi_platform.sources.read import NothingInFileError, read_bytes


@dataclass(frozen=True)
class Session:
    """A session asks one publisher, follows the pages of each answer, and checks what they hold."""

    client: Client
    open_page: Callable[[int, bytes], Page]
    settings: Settings
    key: str

    def answer(self, request: Request) -> list[Reply | Failure]:
        """Return every page of the answer or none, with a failure beside them if a series is missing."""
        replies, received = [], []
        for reply in self._pages(request):
            if observations := self._read(reply, request):
                replies.append(reply)
                received += observations
        if not replies:
            if request.otherwise:
                return self.answer(request.otherwise)
            if request.may_be_empty:
                return []
            raise DownloadError("the reply holds no data. Try again later, and check the ticker if there is one.")
        replies[:-1] = [replace(reply, is_last_page=False) for reply in replies[:-1]]
        if lacking := _lacking(request, received):
            cause = f"the reply lacks {', '.join(lacking)}. A label may have changed: supply the series as a file."
            return [*replies, Failure(request.asked, cause)]
        return [*replies]

    def _pages(self, request: Request) -> list[Reply]:
        first_url = request.url
        if request.locate:
            first_url = self.client.get(request.url, request.locate)
            check_onward(request.url, first_url)
        replies: list[Reply] = []
        url, name = first_url, PurePosixPath(request.name)
        for number in range(1, self.settings.fetch.max_pages + 1):
            page = self.client.get(url, partial(self._open_without_key, request.open_page or self.open_page))
            if not page.empty:
                replies.append(Reply(f"{name.stem}-{number}{name.suffix}" if replies else name.name, page.content, url))
            if page.next_query is None:
                return replies
            url = f"{first_url}{'&' if '?' in first_url else '?'}{page.next_query}"
        raise DownloadError(f"the answer has more than {number} pages. Raise `fetch.max_pages`.")

    def _open_without_key(self, open_page: Callable[[int, bytes], Page], status: int, content: bytes) -> Page:
        """Return the opened page, and refuse one that quotes the key back, as both replies and errors are stored."""
        if not (self.key and self.key.encode() in content):
            return open_page(status, content)
        open_page(status, content.replace(self.key.encode(), b"[your key]"))
        raise DownloadError("the reply quotes your key, so it is not kept. Check that the key is whole.")

    def _read(self, reply: Reply, request: Request) -> list[Observation]:
        try:
            return read_bytes(reply.content, reply.name, self.settings).observations
        except UnreadableFileError as error:
            if request.may_be_empty and isinstance(error, NothingInFileError):
                return []
            raise DownloadError(f"the reply cannot be read. {error}") from None


@contextmanager
def session_with(download: Download, settings: Settings) -> Iterator[Session]:
    """Yield a session with one publisher, and close its connections afterwards."""
    pause = settings.fetch.pause_seconds if download.pause_seconds is None else download.pause_seconds
    with closing(
        Client(settings.fetch, pause, download.key.headers() if download.key else {}, download.headers)
    ) as client:
        yield Session(client, download.open_page, settings, download.key.value if download.key else "")


def _lacking(request: Request, observations: list[Observation]) -> list[str]:
    """Return the series that are missing from a reply, and refuse one that answers another question altogether."""
    series = {observation.series for observation in observations}
    if series.isdisjoint(request.series + request.perhaps):
        wanted = ", ".join(request.series or request.perhaps)
        raise DownloadError(f"the reply holds {', '.join(sorted(series))}, not {wanted}. Try again later.")
    if request.entity is not None and (
        others := {observation.entity for observation in observations} - {request.entity, ""}
    ):
        raise DownloadError(f"the reply is about {', '.join(sorted(others))}. Try again later.")
    if request.days:
        first, last = request.days
        if not any(
            _start_of(first, observation.frequency) <= observation.period <= last for observation in observations
        ):
            periods = [observation.period for observation in observations]
            raise DownloadError(
                f"the reply is for {min(periods)} to {max(periods)}, not {first} to {last}. Try again later."
            )
    return [series_id for series_id in request.series if series_id not in series]


def _start_of(day: date, frequency: Frequency) -> date:
    if frequency == "D":
        return day
    months = {"M": 1, "Q": 3, "A": 12}[frequency]
    return date(day.year, (day.month - 1) // months * months + 1, 1)
