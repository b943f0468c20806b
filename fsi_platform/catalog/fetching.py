"""Settings for downloads."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from fsi_platform.catalog.economy import economy_module
from fsi_platform.catalog.entries import Period, Section


def _base_address(written: str) -> str:
    scheme, _, rest = written.partition("://")
    if scheme not in ("http", "https") or not rest.strip("/") or set(rest) & set("@?# "):
        raise ValueError("write an address such as https://host/path, with no query, user name or password")
    return written.rstrip("/")


Address = Annotated[str, AfterValidator(_base_address)]
"""A service's base address. It is stored with every reply, so it must have no room for a secret."""


class FetchSettings(Section):
    """The `[fetch]` table. An economy adds its addresses and keys in a subclass, `Fetch` in its module `settings`."""

    scheduled: bool = Field(default=False, description="Whether the schedules download before they compute.")
    sources: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="What `fsi fetch` and the schedules download."
    )
    history_from: Period = Field(default=date(1994, 1, 1), description="The first month that is asked for.")

    timeout_seconds: float = Field(default=60, gt=0, description="How long one reply may take.")
    attempts: int = Field(default=4, ge=1, le=10, description="Tries of a request whose fault may pass.")
    backoff_seconds: float = Field(default=2, ge=0, description="The wait before the second try. It then doubles.")
    pause_seconds: float = Field(default=1, ge=0, description="The least time between two requests to a publisher.")
    max_reply_mb: float = Field(default=100, gt=0, description="A longer reply is abandoned.")
    max_pages: int = Field(default=100, ge=1, description="The most pages that one answer may have.")

    proxy: str | None = Field(
        default=None, pattern=r"^https?://", description="A proxy's URL. When unset, HTTPS_PROXY and NO_PROXY apply."
    )
    ca_file: Path | None = Field(
        default=None, description="The full path of a PEM file of certificates to trust beside the system's."
    )


def fetch_section(base: str) -> type[FetchSettings]:
    """Return the class of an economy's `[fetch]` table: its own `Fetch`, or else the common one."""
    return getattr(economy_module(base, "settings"), "Fetch", FetchSettings)
