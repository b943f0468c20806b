"""What is asked of the CBC, DGBAS, the NDC and FRED.

Statistics are revised and rebased, and their tables are small, so all but FRED's daily yields are taken from the start.
"""

from datetime import date
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from fsi_platform.economies.taiwan.downloads.envelopes import listed_address
from fsi_platform.economies.taiwan.settings import Fetch
from fsi_platform.sources.download.pages import json_page
from fsi_platform.sources.download.request import Feed, Request, Wanted, separately

_CBC_TABLES = {
    "BP01D01": ("FX_USD",),
    "BPP2Q01": ("BOP_OIL", "BOP_OIA"),
    "EF07M01": ("FR", "NPL"),
    "EF15M01": ("M1B", "M2"),
    "EF99M01": ("LA_HOME", "LA_REPAIR", "LA_S"),
    "EFA4M01": ("CREDIT",),
    "EG21M01": ("BILLS_OUTSTANDING",),
    "EG27M01": ("STOCK_CAP", "STOCK_TRADED"),
    "EG41M01": ("CP", "IOR"),
    "EG43M01": ("GB_10Y", "CORP_5Y"),
    "EG47M01": ("FX_TRADED",),
    "EGA4M01": ("GOV_BONDS",),
    "EH45M01": ("NLA", "NLA_H", "NLR_H"),
}
_CBC_SOUNDNESS_FILES = {"banks": "本國銀行", "life": "壽險公司", "household": "家庭部門", "property": "不動產市場"}
_CBC_GUESSED_FILES = {"bills": "票券金融公司", "corporate": "企業部門"}
_GUESSED = "Its address is a guess: download the sector's indicators yourself, and ingest them."
_CBC_POSTED_RATES = 10359


class _Selection(NamedTuple):
    """A selection holds the part of a DGBAS table that one request asks for.

    Every dated query that is known to work names ids in its first dimension. Several ids in two dimensions at once
    misnumber the reply's series, so such a table takes several requests. The reader goes by labels, not by these ids.
    """

    table: str
    ids: str
    """The ids in each of three dimensions, with a point between dimensions."""
    frequency: str
    series: tuple[str, ...]
    perhaps: tuple[str, ...] = ()
    part: str = ""
    """What tells it from another selection of the same table."""


def _ids_up_to(last: int) -> str:
    """Return the ids from 1 on, so that each series has the same position in the reply as in the whole table."""
    return "+".join(map(str, range(1, last + 1)))


_DGBAS_SELECTIONS = (
    _Selection("A018102060", "1.14.", "Q", ("GDP_N",), part="nominal"),
    _Selection("A018102060", f"2.{_ids_up_to(14)}.", "Q", ("GDP_R", "GROSS_INVESTMENT", "INVESTMENT"), part="real"),
    # The id of rent is not known. It should lie in the housing group, which public clients place at 36 to 51.
    _Selection("A030101015", f"{_ids_up_to(51)}..", "M", ("CPI",), perhaps=("CPI_H",)),
    _Selection("A050104010", "1..", "M", ("IPI",)),
    _Selection("A091701010", "1..", "M", ("DEPOSITS",)),
    _Selection("A091801010", "1..", "M", ("LOANS",)),
    _Selection("A092701010", "1.1.", "M", ("BILLS_TRADED",)),
    _Selection("A092803010", "3.1.", "M", ("CORP_BONDS",)),
    _Selection("A110401010", f"{_ids_up_to(5)}..", "M", ("PER", "TR")),
)

_NDC_INDICATORS = 6099
_NDC_SERIES = (
    "LEADING",
    "LEADING_DETRENDED",
    "COINCIDENT",
    "COINCIDENT_DETRENDED",
    "MONITOR_SCORE",
    "IPI",
    "LOANS_INVESTMENTS",
)


def cbc(wanted: Wanted[Fetch]) -> list[Feed]:
    tables = [
        Request(f"CBC table {code}", f"{code}.json", f"{wanted.fetch.cbc_url}/API/DataAPI/Get?FileName={code}", series)
        for code, series in _CBC_TABLES.items()
    ]
    daily_rate = Request(
        "CBC daily exchange rate",
        "FTDOpenData_Day.json",
        f"{wanted.fetch.cbc_url}/api/OpenData/FTDOpenData_Day",
        ("FX_USD",),
        open_page=json_page,
    )
    soundness = [
        Request(
            f"CBC file FSI-{name}.csv",
            f"FSI-{name}.csv",
            f"{wanted.fetch.cbc_files_url}/public/data/opendata/financialstability/FSI-{quote(name)}.csv",
            series=(),
            perhaps=tuple(key for key, one in wanted.settings.indicators.items() if one.sector == sector),
            excuse=_GUESSED if sector in _CBC_GUESSED_FILES else "",
        )
        for sector, name in (_CBC_SOUNDNESS_FILES | _CBC_GUESSED_FILES).items()
    ]
    rates = _listed(wanted, "CBC file A13Rate.csv", "A13Rate.csv", _CBC_POSTED_RATES, ("DEPOSIT_3M",))
    # The guesses come last, in case the host takes them amiss.
    return separately([*tables, daily_rate, rates, *soundness])


def dgbas(wanted: Wanted[Fetch]) -> list[Feed]:
    first, last = min(wanted.fetch.history_from, wanted.today), wanted.today
    requests = []
    for table, ids, frequency, series, perhaps, part in _DGBAS_SELECTIONS:
        months = 3 if frequency == "Q" else 1
        start, end = (f"{day.year}-{frequency}{(day.month - 1) // months + 1}" for day in (first, last))
        # Without both dates the service has answered with data three years stale.
        query = f"sdmx/{table}/{ids}.{frequency}&startTime={start}&endTime={end}"
        url = f"{wanted.fetch.dgbas_url}/dgbasAll/webMain.aspx?{query}"
        subject = f"{table}-{part}" if part else table
        requests.append(Request(f"DGBAS table {subject}", f"{subject}.json", url, series, perhaps, days=(first, last)))
    return separately(requests)


def ndc(wanted: Wanted[Fetch]) -> list[Feed]:
    return separately([_listed(wanted, "NDC business indicators", "ndc-indicators.zip", _NDC_INDICATORS, _NDC_SERIES)])


def fred(wanted: Wanted[Fetch]) -> list[Feed]:
    def ask(code: str, series: str, first: date) -> Request:
        url = f"{wanted.fetch.fred_url}/graph/fredgraph.csv?id={code}&cosd={first}&coed={wanted.today}"
        return Request(f"FRED series {code}", f"{code}.csv", url, (series,), days=(first, wanted.today))

    start = min(wanted.fetch.history_from, wanted.today)
    return separately([ask("DGS10", "US_10Y", wanted.since(["US_10Y"])), ask("NBTWBIS", "NEER_INDEX", start)])


def _listed(wanted: Wanted[Fetch], asked: str, name: str, dataset: int, series: tuple[str, ...]) -> Request:
    """A file whose address moves, and is looked up each time."""
    url = f"{wanted.fetch.open_data_url}/api/v2/rest/dataset/{dataset}"
    return Request(asked, name, url, series, locate=partial(listed_address, name.rpartition(".")[2]))
