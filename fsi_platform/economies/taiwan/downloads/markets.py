"""What is asked of TEJ, FinMind and the exchanges: the market's figures, and each firm's prices and accounts."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from urllib.parse import urlencode

from fsi_platform.economies.taiwan.downloads.splits import finmind_splits_page, twse_splits_page
from fsi_platform.economies.taiwan.settings import Fetch
from fsi_platform.sources.download.pages import file_page
from fsi_platform.sources.download.request import Feed, Request, Wanted, separately

_DAY = timedelta(days=1)
# The first days that the services have. FinMind's closes go back further, but nothing adjusts them for dividends.
_FINMIND_CLOSES_FROM = date(2003, 1, 1)
_TWSE_CLOSES_FROM = date(2010, 1, 4)
_TWSE_REDUCTIONS_FROM = date(2011, 1, 1)
_TWSE_SPLITS_FROM = date(2015, 1, 1)
_TWSE_VALUATIONS_FROM, _TWSE_VALUATIONS_STEADY_FROM = date(2002, 12, 1), date(2010, 1, 1)
_VIX_MONTHS_KEPT = 4
# By this day of a month, even one with the Lunar New Year, there has been a session and last month's report is out.
_SETTLED_BY_DAY = 20
_TWSE_INDICES = {
    "TAIEX": ("exchangeReport/FMTQIK", date(1990, 1, 4)),
    "FIN_INDEX": ("indicesReport/EFTRI_HIST", date(2000, 1, 4)),
}


def tej(wanted: Wanted[Fetch]) -> list[Feed]:
    def ask(
        table: str, code: str, columns: str, series: tuple[str, ...], entity: str, first: date, **filters: str
    ) -> Request:
        query = {
            "coid": code,
            **filters,
            "mdate.gte": first,
            "mdate.lte": wanted.today,
            "opts.columns": f"coid,mdate,{columns}",
            "opts.sort": "mdate.asc",
        }
        url = f"{wanted.fetch.tej_url}/datatables/TWN/{table}?{urlencode(query)}"
        asked, name = f"TEJ table TWN/{table} for {code}", f"tej-{table}-{code}.json"
        return Request(asked, name, url, series, entity=entity, days=(first, wanted.today))

    ratios = ask("APRCD", "Y9999", "pbr_tse,psr_tej,div_yid", ("PBR", "DY"), "", wanted.since(["PBR", "DY"]))
    requests = [
        ask("APRCD", "Y9999", "close_d", ("TAIEX",), "", wanted.since(["TAIEX"])),
        replace(ratios, asked=f"{ratios.asked}'s ratios", name="tej-APRCD-Y9999-ratios.json", perhaps=("PSR",)),
        ask("APIPRCD", "IX0039", "close_d", ("FIN_INDEX",), "", wanted.since(["FIN_INDEX"])),
    ]
    for ticker in wanted.tickers:
        daily, start = ("CLOSE", "SHARES"), wanted.fetch.history_from
        prices = (
            ask("APRCD", ticker, "close_d,volume,outstanding", daily, ticker, wanted.since(daily, ticker)),
            # Each dividend rescales every earlier adjusted price, so new days cannot be joined to those held.
            ask("APRCD1", ticker, "close_adj", ("ADJ_CLOSE",), ticker, start),
        )
        requests += [
            *(replace(request, stand_ins=("PRICE_ADJUSTMENT",)) for request in prices),
            # Any quarter may be restated. `no` numbers the versions of its statement. Without `key3`, each would
            # come three times: for the year to date (A), the quarter and the trailing year.
            ask("AINVFQ1", ticker, "no,bstl", ("LIABILITIES",), ticker, start, key3="A"),
        ]
    return separately(requests)


def finmind(wanted: Wanted[Fetch]) -> list[Feed]:
    def ask(dataset: str, code: str, series: str, first: date, may_be_empty: bool = False) -> Request:
        query = {"dataset": dataset, "data_id": code, "start_date": first, "end_date": wanted.today}
        return Request(
            f"FinMind's {dataset} for {code}",
            f"finmind-{dataset}-{code}.json",
            f"{wanted.fetch.finmind_url}/api/v4/data?{urlencode(query)}",
            (series,),
            entity="" if series == "TAIEX" else code,
            days=(first, wanted.today),
            may_be_empty=may_be_empty,
        )

    feeds = separately([ask("TaiwanStockPrice", "TAIEX", "TAIEX", wanted.since(["TAIEX"]))])
    for ticker in wanted.tickers:
        first = wanted.since(["CLOSE"], ticker, _FINMIND_CLOSES_FROM)
        # Closes come last: without its adjustment, an ex-dividend day would count as a loss.
        prices = (
            ask("TaiwanStockDividendResult", ticker, "PRICE_ADJUSTMENT", first, may_be_empty=True),
            ask("TaiwanStockCapitalReductionReferencePrice", ticker, "PRICE_ADJUSTMENT", first, may_be_empty=True),
            ask("TaiwanStockPrice", ticker, "CLOSE", first),
        )
        shares = ask("TaiwanStockShareholding", ticker, "SHARES", wanted.since(["SHARES"], ticker))
        debt = ask("TaiwanStockBalanceSheet", ticker, "LIABILITIES", wanted.since(["LIABILITIES"], ticker))
        feeds += [Feed(prices), *separately([shares, replace(debt, perhaps=("ASSETS",))])]
    return feeds + separately(_finmind_splits(wanted))


def twse(wanted: Wanted[Fetch]) -> list[Feed]:
    feeds = [
        Feed(tuple(_by_month(wanted, report, series, "", wanted.since([series], "", served_from))))
        for series, (report, served_from) in _TWSE_INDICES.items()
    ]
    feeds.append(Feed(tuple(_valuations(wanted))))
    if not (wanted.fetch.twse_firms and wanted.tickers):
        return feeds
    starts = {ticker: wanted.since(["CLOSE"], ticker, _TWSE_CLOSES_FROM) for ticker in wanted.tickers}
    first_shares = min(wanted.since(["SHARES"], ticker, _TWSE_CLOSES_FROM) for ticker in wanted.tickers)
    balance_sheets = Request(
        "TWSE's latest balance sheets",
        "twse-t187ap07_L_fh.json",
        f"{wanted.fetch.twse_open_url}/v1/opendata/t187ap07_L_fh",
        ("LIABILITIES", "ASSETS"),
    )
    return [
        *feeds,
        Feed((balance_sheets,)),
        Feed(tuple(_shares(wanted, last) for _, last in _spans(first_shares, wanted.today, 3) if last < wanted.today)),
        Feed(tuple(_adjustments(wanted, min(starts.values()))), vital=True),
        *(
            Feed(tuple(_by_month(wanted, "exchangeReport/STOCK_DAY", "CLOSE", ticker, first)), must_bring_data=True)
            for ticker, first in starts.items()
        ),
        *separately(_twse_splits(wanted)),
    ]


def taifex(wanted: Wanted[Fetch]) -> list[Feed]:
    """Every month that the exchange still keeps. Older ones are gone, so a failure does not hold up the others."""
    months = list(_spans(wanted.today - 31 * _VIX_MONTHS_KEPT * _DAY, wanted.today, 1))[-_VIX_MONTHS_KEPT:]
    excuses = {months[0][0]: "The exchange keeps only the last three or four months."}
    if wanted.today.day < _SETTLED_BY_DAY:
        excuses[months[-1][0]] = "The month may have had no session yet."
    return separately(
        Request(
            f"TAIFEX's volatility index for {first:%Y-%m}",
            f"taifex-vix-{first:%Y%m}.txt",
            f"{wanted.fetch.taifex_url}/file/taifex/Dailydownload/vix/log2data/{first:%Y%m}new.txt",
            ("VIX",),
            days=(first, last),
            excuse=excuses.get(first, ""),
        )
        for first, last in months
    )


def _spans(first: date, last: date, months: int) -> Iterator[tuple[date, date]]:
    """The days from `first` to `last`, cut at the ends of calendar months (1), quarters (3) or years (12)."""
    while first <= last:
        year, month = divmod(first.year * 12 + (first.month - 1) // months * months + months, 12)
        following = date(year, month + 1, 1)
        yield first, min(following - _DAY, last)
        first = following


def _by_month(wanted: Wanted[Fetch], report: str, series: str, ticker: str, since: date) -> Iterator[Request]:
    held = wanted.held.get((series, ticker), date.min)
    for day, last in _spans(since, wanted.today, 1):
        first, subject = day.replace(day=1), "-".join(filter(None, (report.rpartition("/")[2], ticker)))
        # The service refuses a date before its first, even in the right month.
        query = {"response": "json", "date": f"{day:%Y%m%d}"} | ({"stockNo": ticker} if ticker else {})
        yield Request(
            f"TWSE report {subject} for {first:%Y-%m}",
            f"twse-{subject}-{first:%Y%m}.json",
            f"{wanted.fetch.twse_url}/{report}?{urlencode(query)}",
            (series,),
            entity=ticker,
            days=(first, last),
            # A firm may be unlisted or suspended, and this month may have had no session yet.
            may_be_empty=(bool(ticker) or last == wanted.today) and not first <= held <= last,
        )


def _valuations(wanted: Wanted[Fetch]) -> Iterator[Request]:
    """The monthly report of the market's ratios, which comes out on about the seventh business day."""
    end = wanted.today.replace(day=1) - _DAY
    for day, last in _spans(wanted.since(["PBR", "DY"], "", _TWSE_VALUATIONS_FROM), end, 1):
        excuse = ""
        if day < _TWSE_VALUATIONS_STEADY_FROM:
            excuse = "The report had other layouts in those years."
        elif last == end and wanted.today.day < _SETTLED_BY_DAY:
            excuse = "It may not be out yet."
        yield Request(
            f"TWSE report C04001 for {day:%Y-%m}",
            f"twse-{day:%Y%m}_C04001.zip",
            f"{wanted.fetch.twse_url}/staticFiles/inspection/inspection/04/001/{day:%Y%m}_C04001.zip",
            ("PBR", "DY"),
            perhaps=("PER",),
            days=(day, last),
            open_page=file_page,
            excuse=excuse,
        )


def _adjustments(wanted: Wanted[Fetch], since: date) -> Iterator[Request]:
    for report, start in (("exRight/TWT49U", since), ("reducation/TWTAUU", max(since, _TWSE_REDUCTIONS_FROM))):
        code = report.rpartition("/")[2]
        for first, last in _spans(start, wanted.today, 12):
            yield Request(
                f"TWSE report {code} for {first.year}",
                f"twse-{code}-{first.year}.json",
                f"{wanted.fetch.twse_url}/rwd/zh/{report}?response=json&startDate={first:%Y%m%d}&endDate={last:%Y%m%d}",
                ("PRICE_ADJUSTMENT",),
                days=(first, last),
                # Some listed company goes ex-dividend in any half year.
                may_be_empty=code == "TWTAUU" or (last - first).days < 183,
            )


def _finmind_splits(wanted: Wanted[Fetch]) -> Iterator[Request]:
    """Yield the request for the whole market's splits and changes of par value.

    They are few, so every fetch asks for all of them. The closes then need not wait for this request: its failure
    is reported, and the next fetch makes up for it.
    """
    first = max(wanted.fetch.history_from, _FINMIND_CLOSES_FROM)
    if wanted.tickers and first <= wanted.today:
        query = {"dataset": "TaiwanStockSplitPrice", "start_date": first, "end_date": wanted.today}
        yield Request(
            "FinMind's TaiwanStockSplitPrice, which adjusts the closes for splits",
            "finmind-TaiwanStockSplitPrice.json",
            f"{wanted.fetch.finmind_url}/api/v4/data?{urlencode(query)}",
            ("PRICE_ADJUSTMENT",),
            days=(first, wanted.today),
            may_be_empty=True,
            open_page=partial(finmind_splits_page, wanted.tickers),
        )


def _twse_splits(wanted: Wanted[Fetch]) -> Iterator[Request]:
    """Yield the request for all changes of par value, which every fetch asks for whole, as it does FinMind's."""
    first = max(wanted.fetch.history_from, _TWSE_SPLITS_FROM)
    if first <= wanted.today:
        query = {"response": "json", "startDate": f"{first:%Y%m%d}", "endDate": f"{wanted.today:%Y%m%d}"}
        yield Request(
            "TWSE report TWTB8U, which adjusts the closes for splits",
            "twse-TWTB8U.json",
            f"{wanted.fetch.twse_url}/rwd/zh/change/TWTB8U?{urlencode(query)}",
            ("PRICE_ADJUSTMENT",),
            days=(first, wanted.today),
            may_be_empty=True,
            open_page=partial(twse_splits_page, wanted.tickers),
        )


def _shares(wanted: Wanted[Fetch], day: date, days_back: int = 6) -> Request:
    """Every firm's shares on `day`, or on the last session before it."""
    return Request(
        f"TWSE report MI_QFIIS for {day}",
        f"twse-MI_QFIIS-{day:%Y%m%d}.json",
        f"{wanted.fetch.twse_url}/rwd/zh/fund/MI_QFIIS?response=json&date={day:%Y%m%d}&selectType=ALLBUT0999",
        ("SHARES",),
        days=(day, day),
        otherwise=_shares(wanted, day - _DAY, days_back - 1) if days_back else None,
    )
