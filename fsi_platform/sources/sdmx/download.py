"""Downloads the series of `[[reading.sdmx]]` from their services. None of the addresses has been tried live."""

from typing import Any
from urllib.parse import quote

from fsi_platform.catalog.fetching import FetchSettings
from fsi_platform.catalog.reading import SdmxSeries
from fsi_platform.sources.download.errors import DownloadError
from fsi_platform.sources.download.pages import Page, file_page
from fsi_platform.sources.download.request import Download, Feed, Request, Wanted, separately
from fsi_platform.sources.sdmx.xml_form import is_sdmx_xml

_SERVICES = {
    "imf": ("https://api.imf.org/external/sdmx/2.1", ""),
    "bis": ("https://stats.bis.org/api/v1", "&format=csv"),
    "ecb": ("https://data-api.ecb.europa.eu/service", "&format=csvdata"),
    "oecd": ("https://sdmx.oecd.org/public/rest", ""),
}
"""Each service's address, and what its query needs in order to give CSV."""
_ACCEPT = "application/vnd.sdmx.data+csv;version=1.0.0, application/xml;q=0.9"
_NO_RESULTS = 404


def download(_: FetchSettings) -> Download:
    """Return how to download the declared series. Each comes whole, because a service revises old periods too."""
    return Download(_feeds, _open_page, headers={"Accept": _ACCEPT})


def _feeds(wanted: Wanted[Any]) -> list[Feed]:
    return separately(_request(entry, wanted) for entry in wanted.settings.reading.sdmx if entry.service)


def _request(entry: SdmxSeries, wanted: Wanted[Any]) -> Request:
    address, form = _SERVICES.get(entry.service, (entry.service.rstrip("/"), ""))
    key = ".".join(quote(code, safe="") for code in wanted.settings.reading.key_of(entry).values())
    url = f"{address}/data/{quote(entry.flow, safe=',@')}/{key}?startPeriod={wanted.fetch.history_from.year}{form}"
    return Request(f"{entry.series} ({entry.flow} {key})", f"sdmx-{key}.csv", url, (entry.series,))


def _open_page(status: int, content: bytes) -> Page:
    if status == _NO_RESULTS or (status == 200 and not content.strip()):
        raise DownloadError("the service has no such series. Check the flow, and the key's codes and their order.")
    is_data = status == 200 and is_sdmx_xml(content[:2048].decode(errors="replace"))
    return Page(content) if is_data else file_page(status, content)
