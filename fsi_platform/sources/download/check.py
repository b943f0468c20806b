"""Asks each service for one small reply, to see which of them work from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from fsi_platform.catalog.settings import Settings
from fsi_platform.sources.download.errors import DownloadError
from fsi_platform.sources.download.fetch import chosen_sources, downloads_of
from fsi_platform.sources.download.request import Download, Failure, Reply, Request, Wanted
from fsi_platform.sources.download.session import session_with

_ENOUGH_HISTORY = timedelta(days=120)
"""This is long enough for a monthly statistic to have come out."""


@dataclass(frozen=True)
class Trial:
    """A trial holds the result of asking one service for a small reply."""

    source: str
    request: Request
    result: Literal["works", "fails", "not tried"]
    detail: str


def check(settings: Settings, named: Sequence[str], today: date) -> Iterator[Trial]:
    """Yield a trial of each service of the chosen sources.

    Unless some are chosen, every source is tried, since one may have to stand in for another.
    """
    brief = {"history_from": (today - _ENOUGH_HISTORY).replace(day=1), "attempts": 1}
    settings = settings.model_copy(update={"fetch": settings.fetch.model_copy(update=brief)})
    downloads, chosen = downloads_of(settings), chosen_sources(settings, named)
    for source in chosen if named or settings.fetch.sources else downloads:
        download = downloads[source]
        feeds = download.feeds(Wanted(settings, {}, today))
        requests = [request for feed in feeds for request in feed.requests if not request.excuse]
        for start in download.checked_with:
            if not (request := next((candidate for candidate in requests if candidate.name.startswith(start)), None)):
                continue
            if source not in chosen and download.key and download.key.required and not download.key.value:
                yield Trial(source, request, "not tried", f"{download.key.variable} is not set")
            else:
                yield _try_request(source, request, download, settings)


def _try_request(source: str, request: Request, download: Download, settings: Settings) -> Trial:
    try:
        with session_with(download, settings) as session:
            outcomes = session.answer(request)
    except DownloadError as error:
        return Trial(source, request, "fails", str(error))
    if failure := next((outcome for outcome in outcomes if isinstance(outcome, Failure)), None):
        return Trial(source, request, "fails", failure.cause)
    size = sum(len(outcome.content) for outcome in outcomes if isinstance(outcome, Reply))
    return Trial(source, request, "works", f"{size:,} bytes")
