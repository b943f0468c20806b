"""Checks what a reply says about itself, before any reader sees it. Services report many errors with status 200."""

import json
import re
from dataclasses import dataclass
from typing import Any

from fsi_platform.sources.download.errors import DownloadError, PassingError, RefusedError

_BLOCKED = 428
"""A defence against floods answers with this status to a caller who asks too fast."""
TURNED_AWAY = (401, 402, 403, 407, _BLOCKED)
_FIREWALL_PHRASES = (b"for security reasons", b"request rejected", b"anti-ddos")
_LONGEST_QUOTE = 200


@dataclass(frozen=True)
class Page:
    """A page holds one reply's body, and what the service says about the rest of the answer."""

    content: bytes
    empty: bool = False
    """Whether the service says, in due form, that it has nothing for the request."""
    next_query: str | None = None
    """What to add to the request's query to get the next page."""


def file_page(status: int, content: bytes) -> Page:
    """Return a reply that should be a file as a page, and refuse a web page, a bad status or an empty body."""
    _refuse_web_page(status, content)
    refuse_status(status)
    if not content.strip():
        raise PassingError("the reply is empty. Try again later.")
    return Page(content)


def json_page(status: int, content: bytes) -> Page:
    """Return a reply as a page, and refuse it unless it is whole JSON with a good status."""
    parsed(status, content)
    return file_page(status, content)


def parsed(status: int, content: bytes) -> Any:
    """Return a reply's parsed JSON, and refuse a reply that is a web page or is not whole JSON."""
    _refuse_web_page(status, content)
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        file_page(status, content)
        start = content[: 4 * _LONGEST_QUOTE].decode(errors="replace")
        raise PassingError(f"the reply is not whole JSON. It begins {quoted(start)}. Try again later.") from None


def _refuse_web_page(status: int, content: bytes) -> None:
    start = content[:8192].lower()
    if not start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
        return
    if any(phrase in start for phrase in _FIREWALL_PHRASES):
        raise RefusedError("a firewall answered with a web page that blocks this caller. Wait, then try again.")
    refuse_status(status)
    title = re.search(rb"<title>(.*?)</title>", content[:8192], re.DOTALL | re.IGNORECASE)
    titled = f" titled {quoted(title[1].decode(errors='replace'))}" if title else ""
    raise PassingError(f"the reply is a web page{titled}, not data. Try again later, or check the address.")


def refuse_status(status: int) -> None:
    """Raise the download error that an HTTP status calls for, unless it is 200."""
    if status == _BLOCKED:
        raise RefusedError(
            f"the server blocks this caller for asking too fast (status {status}). "
            "Wait half an hour: the next fetch resumes where this one stopped."
        )
    if status in TURNED_AWAY:
        raise RefusedError(f"the server refuses this caller with status {status}. Check your proxy, or try later.")
    if status != 200:
        raise DownloadError(f"the server answered {status}. The address may have moved: supply the series as a file.")


def rows_in(rows: Any) -> list[Any]:
    """Return a part of a JSON reply that should be a list of rows, and refuse it if it is not a list."""
    if not isinstance(rows, list):
        raise DownloadError("the reply has no list of rows. The service may have changed: supply the series as a file.")
    return rows


def found_at(value: Any, *keys: str) -> Any:
    """Return what lies at this path of keys in a JSON value, or None where the path does not exist."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def quoted(message: object) -> str:
    """Return a service's words in quotes for a message, on one line and cut short."""
    return f'"{" ".join(str(message).split())[:_LONGEST_QUOTE]}"'
