"""Downloads everything that is wanted from one source."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import urlsplit

from fsi_platform.catalog.settings import Settings
from fsi_platform.common import progress
from fsi_platform.common.errors import FsiError
from fsi_platform.sources.download.errors import (
    DownloadError,
    NotSubscribedError,
    PassingError,
    RefusedError,
    UnreachableError,
)
from fsi_platform.sources.download.request import (
    Download,
    Failure,
    Feed,
    Held,
    NotSubscribed,
    Outcome,
    Reply,
    Request,
    Skipped,
    Wanted,
)
from fsi_platform.sources.download.session import Session, session_with
from fsi_platform.sources.publisher import publishers_of

__all__ = ["Failure", "NotSubscribed", "Reply", "Skipped", "chosen_sources", "download", "downloads_of"]


def downloads_of(settings: Settings) -> dict[str, Download]:
    """Return how to download from each publisher that offers downloads, by source."""
    return {
        source: publisher.download(settings.fetch)
        for source, publisher in publishers_of(settings).items()
        if publisher.download
    }


def chosen_sources(settings: Settings, named: Sequence[str] = ()) -> tuple[str, ...]:
    """Return the sources that are named, else those of `fetch.sources`, else the economy's usual ones."""
    if not (downloads := downloads_of(settings)):
        raise FsiError("This economy has no publisher to download from. Give your files to `fsi ingest`.")
    usual = [source for source, download in downloads.items() if download.by_default]
    chosen = tuple(dict.fromkeys(source.lower() for source in named or settings.fetch.sources or usual))
    if unknown := [source for source in chosen if source not in downloads]:
        raise FsiError(f"There is no download from {', '.join(unknown)}. Choose from {', '.join(downloads)}.")
    return chosen


def download(
    source: str, settings: Settings, held: Held, today: date, only: Set[str] | None = None
) -> Iterator[Outcome]:
    """Yield each reply of one of the `chosen_sources` as it arrives, and each failure.

    `held` is the last period that the workspace has from this source, by series and entity. When it is empty, the
    whole history is asked for. Replies come in an order that lets the caller stop after any answer, and resume.
    With `only`, the feeds that bring none of those series are left out.
    """
    source_download = downloads_of(settings)[source]
    feeds = [
        feed
        for feed in source_download.feeds(Wanted(settings, held, today))
        if any(only is None or not only.isdisjoint(request.series) for request in feed.requests)
    ]
    try:
        with session_with(source_download, settings) as session:
            yield from _Run(source, session, feeds).outcomes()
    except DownloadError as error:
        yield Failure(source, str(error))


@dataclass
class _Run:
    """A run is one pass over a source's feeds, which remembers what not to ask again."""

    source: str
    session: Session
    feeds: list[Feed]
    done: int = 0
    not_asked: int = 0
    closed_hosts: set[str] = field(default_factory=set)
    closed_tables: dict[str, NotSubscribed] = field(default_factory=dict)
    """The tables that the key is not good for, by their address without its query."""

    def outcomes(self) -> Iterator[Outcome]:
        """Yield the outcomes of every feed, then the tables not subscribed to and a count of requests not made."""
        total = sum(len(feed.requests) for feed in self.feeds)
        for feed in self.feeds:
            yield from self._follow(feed, total)
            self.done += len(feed.requests)
        progress.report(f"Downloading from {self.source}", total, total)
        yield from self.closed_tables.values()
        if self.not_asked:
            requests = "1 later request was" if self.not_asked == 1 else f"{self.not_asked} later requests were"
            yield Failure(self.source, f"{requests} not made because of that. The next fetch makes up for them.")

    def _follow(self, feed: Feed, total: int) -> Iterator[Outcome]:
        """Yield the outcomes of a feed's requests in order, until a failure ends the feed."""
        brought_data = ended = False
        for position, request in enumerate(feed.requests):
            host = urlsplit(request.url).netloc
            if ended or host in self.closed_hosts:
                self.not_asked += not request.excuse
                ended = True
                continue
            progress.report(f"Downloading from {self.source}", self.done + position, total)
            try:
                outcomes = self._answer(request)
            except DownloadError as error:
                yield _outcome_of(request, error)
                if feed.vital or isinstance(error, RefusedError | UnreachableError):
                    self.closed_hosts.add(host)
                # Going on leaves a gap, which is right only where the next fetch would fail at the same place.
                ended = not request.excuse or isinstance(error, PassingError)
            else:
                brought_data |= bool(outcomes)
                yield from outcomes
        if feed.must_bring_data and not (brought_data or ended):
            yield Failure(feed.requests[0].asked, "it has nothing from then to today. Check the ticker.")

    def _answer(self, request: Request) -> list[Reply | Failure]:
        """Return a request's replies, or none where the key is not good for its table, which is then remembered."""
        table = request.url.partition("?")[0]
        if not (closed := self.closed_tables.get(table)):
            try:
                return self.session.answer(request)
            except NotSubscribedError as error:
                closed = NotSubscribed(request.asked, str(error), frozenset())
        needed = closed.needed.union(request.series, request.perhaps, request.stand_ins)
        self.closed_tables[table] = NotSubscribed(closed.asked, closed.cause, needed)
        return []


def _outcome_of(request: Request, error: DownloadError) -> Failure | Skipped:
    """Return a failed request as a failure, or as skipped where it has an excuse."""
    if not request.excuse:
        return Failure(request.asked, str(error))
    without_remedy = str(error).partition(". ")[0].removesuffix(".")
    return Skipped(request.asked, f"{without_remedy}. {request.excuse}")
