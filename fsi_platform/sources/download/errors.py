"""The ways in which a request fails."""

from fsi_platform.common.errors import FsiError


class DownloadError(FsiError):
    """A request failed. Unless the error is a `PassingError`, another try would fail too."""


class PassingError(DownloadError):
    """A request failed in a way that another try may not."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class UnreachableError(PassingError):
    """No connection could be made."""


class NotSubscribedError(DownloadError):
    """The caller's key is good, but not for this table."""


class RefusedError(DownloadError):
    """The publisher turns this caller away, so that more requests would only prolong a ban or spend a quota."""
