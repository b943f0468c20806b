"""Settings for downloads."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fsi_platform.catalog.entries import Period, Section

DownloadSource = Literal["cbc", "dgbas", "ndc", "fred", "tej", "twse", "finmind"]


def _base_address(written: str) -> str:
    scheme, _, rest = written.partition("://")
    if scheme not in ("http", "https") or not rest.strip("/") or set(rest) & set("@?# "):
        raise ValueError("write an address such as https://host/path, with no query, user name or password")
    return written.rstrip("/")


Address = Annotated[str, AfterValidator(_base_address)]
"""It is stored with every reply, so it must have no room for a secret."""


class FetchSettings(Section):
    """The `[fetch]` table."""

    scheduled: bool = Field(default=False, description="Whether the schedules download before they compute.")
    sources: tuple[DownloadSource, ...] | None = Field(
        default=None,
        min_length=1,
        description="What `fsi fetch` and the schedules download. When unset: the CBC, DGBAS, the NDC and FRED, "
        "then TEJ where its key is set, else FinMind and the TWSE.",
    )
    history_from: Period = Field(default=date(1994, 1, 1), description="The first month that is asked for.")
    twse_firms: bool = Field(
        default=False,
        description="Whether the TWSE is asked for the firms' data too, at one request for each firm and month.",
    )

    timeout_seconds: float = Field(default=60, gt=0, description="How long one reply may take.")
    attempts: int = Field(default=4, ge=1, le=10, description="Tries of a request whose fault may pass.")
    backoff_seconds: float = Field(default=2, ge=0, description="The wait before the second try. It then doubles.")
    pause_seconds: float = Field(default=1, ge=0, description="The least time between two requests to a publisher.")
    twse_pause_seconds: float = Field(default=2.5, ge=0, description="The same for the TWSE, which blocks the hasty.")
    max_reply_mb: float = Field(default=100, gt=0, description="A longer reply is abandoned.")
    max_pages: int = Field(default=100, ge=1, description="The most pages that one answer of TEJ's may have.")

    proxy: str | None = Field(
        default=None, pattern=r"^https?://", description="A proxy's URL. When unset, HTTPS_PROXY and NO_PROXY apply."
    )
    ca_file: Path | None = Field(
        default=None, description="The full path of a PEM file of certificates to trust beside the system's."
    )
    tej_key_env: str = Field(default="TEJ_API_KEY", description="The environment variable that holds TEJ's key.")
    finmind_token_env: str = Field(
        default="FINMIND_TOKEN", description="The environment variable that holds FinMind's token, which is optional."
    )

    cbc_url: Address = Field(default="https://cpx.cbc.gov.tw", description="The CBC's DataAPI.")
    cbc_files_url: Address = Field(default="https://www.cbc.gov.tw", description="The CBC's open-data files.")
    dgbas_url: Address = Field(default="https://nstatdb.dgbas.gov.tw", description="DGBAS's SDMX service.")
    open_data_url: Address = Field(
        default="https://data.gov.tw", description="The government's open-data catalog, which says where a file is."
    )
    fred_url: Address = Field(default="https://fred.stlouisfed.org", description="FRED.")
    tej_url: Address = Field(default="https://api.tej.com.tw", description="TEJ's API.")
    twse_url: Address = Field(default="https://www.twse.com.tw", description="The TWSE's reports.")
    twse_open_url: Address = Field(default="https://openapi.twse.com.tw", description="The TWSE's open API.")
    finmind_url: Address = Field(default="https://api.finmindtrade.com", description="FinMind's API.")
