"""HTTP for one publisher: paced, bounded in time and size, retried, and always verified."""

import ssl
import time
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import httpx
import tenacity

from fsi_platform.catalog.fetching import FetchSettings
from fsi_platform.sources.download.errors import DownloadError, PassingError, RefusedError, UnreachableError

T = TypeVar("T")

MOST_REDIRECTS = 5
LONGEST_WAIT_SECONDS = 120


class Client:
    """A client makes the requests to one publisher, with a pause between them."""

    def __init__(
        self,
        settings: FetchSettings,
        pause_seconds: float,
        key_headers: Mapping[str, str],
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self._settings = settings
        self._pause_seconds = pause_seconds
        self._key_headers = key_headers
        self._free_at = 0.0
        trusted = _tls_context(settings.ca_file)
        try:
            self._http = httpx.Client(
                verify=trusted,
                proxy=settings.proxy,
                timeout=settings.timeout_seconds,
                headers={"User-Agent": f"fsi-platform/{version('fsi-platform')}", **(headers or {}), **key_headers},
            )
        except (ValueError, ImportError, httpx.InvalidURL):
            # The error's own text may quote the proxy's password.
            raise RefusedError(
                "the proxy's address cannot be used. Give an http:// or https:// one in `fetch.proxy` or HTTPS_PROXY."
            ) from None

    def close(self) -> None:
        self._http.close()

    def get(self, url: str, accept: Callable[[int, bytes], T]) -> T:
        """Request a URL, and return what `accept` makes of the reply's status and body.

        `accept` may raise a `PassingError` to have another try.
        """
        backoff = tenacity.wait_exponential(multiplier=self._settings.backoff_seconds, max=LONGEST_WAIT_SECONDS)

        def wait(state: tenacity.RetryCallState) -> float:
            error = state.outcome.exception() if state.outcome else None
            return max(backoff(state), error.retry_after if isinstance(error, PassingError) else 0)

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=tenacity.stop_after_attempt(self._settings.attempts),
            wait=wait,
            reraise=True,
        )
        return retrying(lambda: accept(*self._ask(url)))

    def _ask(self, url: str) -> tuple[int, bytes]:
        """Return the status and body of one try, made once the pause after the last request has passed."""
        time.sleep(max(0.0, self._free_at - time.monotonic()))
        try:
            return self._follow_redirects(url)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
            raise DownloadError("the address is not valid. Check the addresses under [fetch].") from None
        except httpx.HTTPError as error:
            raise self._explained(error) from None
        finally:
            self._free_at = time.monotonic() + self._pause_seconds

    def _follow_redirects(self, url: str) -> tuple[int, bytes]:
        for _ in range(MOST_REDIRECTS + 1):
            deadline = time.monotonic() + self._settings.timeout_seconds
            with self._http.stream("GET", url) as response:
                if response.next_request is None:
                    _raise_if_busy(response)
                    return response.status_code, self._body(response, deadline)
                url = str(response.next_request.url)
            check_onward(str(response.url), url, keyed=bool(self._key_headers))
        raise DownloadError(f"it redirects more than {MOST_REDIRECTS} times. Check the addresses under [fetch].")

    def _body(self, response: httpx.Response, deadline: float) -> bytes:
        body = bytearray()
        for chunk in response.iter_bytes():
            body += chunk
            if len(body) > self._settings.max_reply_mb * 1e6:
                raise DownloadError(
                    f"the reply is longer than {self._settings.max_reply_mb:g} MB. Raise `fetch.max_reply_mb`."
                )
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("the reply trickles")
        return bytes(body)

    def _explained(self, error: httpx.HTTPError) -> DownloadError:
        """Return the download error that gives the cause and remedy of an error from httpx."""
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return RefusedError(
                f"the server's certificate is not trusted ({error}). If a browser opens the address, the server "
                "omits its intermediate certificate, or a firewall inspects TLS. Export the certificates above the "
                "server's own from the browser's padlock into one PEM file, and name it in `fetch.ca_file`."
            )
        if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
            return UnreachableError(
                f"no connection could be made ({error}). Behind a firewall, set `fetch.proxy` or HTTPS_PROXY."
            )
        if isinstance(error, httpx.TimeoutException):
            return PassingError(
                f"no whole reply came in {self._settings.timeout_seconds:g} s. "
                "Try again later, or raise `fetch.timeout_seconds`."
            )
        return PassingError(f"the reply broke off ({error}). Try again later.")


def check_onward(origin: str, target: str, keyed: bool = False) -> None:
    """Refuse to be sent on from `origin` to where the connection is unverified, or where a key does not belong."""
    try:
        here, there = httpx.URL(origin), httpx.URL(target)
    except httpx.InvalidURL:
        raise DownloadError("it points to an address that is not valid. Download the file yourself.") from None
    if there.scheme not in ("https", here.scheme):
        raise DownloadError("it points to an address without TLS. Download the file yourself, and ingest it.")
    if keyed and there.netloc != here.netloc:
        raise DownloadError(
            f"it redirects to {there.host}, which is not given your key. If the service has moved, "
            "change its address under [fetch]."
        )


def _raise_if_busy(response: httpx.Response) -> None:
    status = response.status_code
    if status not in (408, 429) and status < 500:
        return
    asked = response.headers.get("Retry-After", "")
    seconds = int(asked) if asked.isdecimal() else 0
    if seconds > LONGEST_WAIT_SECONDS:
        raise RefusedError(f"the server answered {status} and asks for a pause of {seconds} s. Try again after that.")
    raise PassingError(f"the server answered {status} {response.reason_phrase}. Try again later.", seconds)


@cache
def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Return a TLS context that trusts the usual certificates, the system's, and those in `ca_file`."""
    try:
        context = httpx.create_ssl_context()
        context.load_default_certs()
        if ca_file:
            context.load_verify_locations(ca_file)
    except OSError as error:
        raise RefusedError(
            f"the certificates in {ca_file or 'SSL_CERT_FILE'} cannot be loaded ({error.strerror}). "
            "Give the full path of a PEM file."
        ) from None
    # Some publishers' chains lack a key identifier that Python 3.13 insists on. Signatures and hosts are checked.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
