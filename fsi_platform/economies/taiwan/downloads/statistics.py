"""What is asked of the CBC, DGBAS, the NDC and FRED.

Statistics are revised and rebased, and their tables are small, so all but FRED's daily yields are taken whole.
"""

from datetime import date
from functools import partial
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

_DGBAS_TABLES = {
    "A018102060": ("Q", ("GDP_N", "GDP_R", "GROSS_INVESTMENT", "INVESTMENT"), ()),
    "A030101015": ("M", ("CPI",), ("CPI_H",)),
    "A050104010": ("M", ("IPI",), ()),
    "A091701010": ("M", ("DEPOSITS",), ()),
    "A091801010": ("M", ("LOANS",), ()),
    "A092701010": ("M", ("BILLS_TRADED",), ()),
    "A092803010": ("M", ("CORP_BONDS",), ()),
    "A110401010": ("M", ("PER", "TR"), ()),
}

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
    for code, (frequency, series, perhaps) in _DGBAS_TABLES.items():
        months = 3 if frequency == "Q" else 1
        start, end = (f"{day.year}-{frequency}{(day.month - 1) // months + 1}" for day in (first, last))
        # Without both dates the service has answered with data three years stale.
        query = f"sdmx/{code}/...{frequency}&startTime={start}&endTime={end}"
        url = f"{wanted.fetch.dgbas_url}/dgbasAll/webMain.aspx?{query}"
        requests.append(Request(f"DGBAS table {code}", f"{code}.json", url, series, perhaps, days=(first, last)))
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
