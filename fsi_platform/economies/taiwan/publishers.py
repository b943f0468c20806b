"""Taiwan's publishers: the layouts of their files, and how each is downloaded from. Downloads run in this order."""

from fsi_platform.catalog.settings import PLAIN
from fsi_platform.economies.taiwan.downloads import envelopes, markets, statistics
from fsi_platform.economies.taiwan.readers import (
    cbc,
    cbc_fx,
    dgbas,
    finmind,
    fred,
    mops,
    ndc,
    soundness,
    taifex,
    tej,
    twse,
    valuations,
    yahoo,
)
from fsi_platform.economies.taiwan.settings import Fetch
from fsi_platform.sources.download.pages import file_page, json_page
from fsi_platform.sources.download.request import Download, Key
from fsi_platform.sources.publisher import Publisher, ReplyLayout, TableLayout, XmlLayout


def _tej_key(fetch: Fetch) -> Key:
    return Key(fetch.tej_key_env, "x-api-token")


def _tej(fetch: Fetch) -> Download:
    key = _tej_key(fetch)
    return Download(markets.tej, envelopes.tej_page, key, by_default=bool(key.value), falls_back_on=("finmind", "twse"))


def _finmind(fetch: Fetch) -> Download:
    token = Key(fetch.finmind_token_env, "Authorization", prefix="Bearer ", required=False)
    return Download(markets.finmind, envelopes.finmind_page, token, by_default=not _tej_key(fetch).value)


def _twse(fetch: Fetch) -> Download:
    pause = fetch.twse_pause_seconds
    return Download(
        markets.twse,
        envelopes.twse_page,
        pause_seconds=pause,
        by_default=not _tej_key(fetch).value,
        checked_with=("twse-FMTQIK", "twse-t187ap07"),
    )


PUBLISHERS = {
    "cbc": Publisher(
        "the central bank",
        cbc.SERIES | soundness.SERIES,
        tables=(
            TableLayout("the CBC's posted rates", cbc.recognizes_posted_rates, cbc.read_posted_rates, order=4),
            TableLayout("the CBC's soundness indicators", soundness.recognizes, soundness.read, order=4),
            TableLayout("a CBC table", cbc.recognizes, cbc.read, order=4),
        ),
        replies=(
            ReplyLayout(
                "a CBC DataAPI reply", ("meta", "data.dataSets", "data.structure"), cbc.read_api_reply, order=2
            ),
            ReplyLayout(
                "a reply of the CBC's web page", ("filename", "headerSet", "data"), cbc.read_page_reply, order=2
            ),
        ),
        download=lambda _: Download(statistics.cbc, file_page, checked_with=("EF07M01", "FTDOpenData", "FSI-壽險公司")),
    ),
    # The download of `cbc` brings it.
    "cbc_fx": Publisher(
        "the central bank's exchange-rate feed",
        cbc_fx.SERIES,
        tables=(TableLayout("the CBC's exchange-rate feed", cbc_fx.recognizes, cbc_fx.read, order=5),),
    ),
    "dgbas": Publisher(
        "the Directorate-General of Budget, Accounting and Statistics",
        dgbas.SERIES,
        tables=(TableLayout("a DGBAS export", dgbas.recognizes_export, dgbas.read_export, order=4),),
        replies=(
            ReplyLayout(
                "a DGBAS SDMX reply", ("data.dataSets", "data.structure.dimensions"), dgbas.read_reply, order=1
            ),
        ),
        xml=XmlLayout("DGBAS's open-data XML", dgbas.recognizes_xml, dgbas.read_xml),
        download=lambda _: Download(statistics.dgbas, json_page, checked_with=("A050104010",)),
    ),
    "ndc": Publisher(
        "the National Development Council",
        ndc.SERIES,
        tables=(TableLayout("the NDC's business indicators", ndc.recognizes, ndc.read, order=5),),
        download=lambda _: Download(statistics.ndc, file_page),
    ),
    "fred": Publisher(
        "the St. Louis Fed's FRED",
        fred.SERIES,
        tables=(TableLayout("FRED's CSV", fred.recognizes, fred.read, order=6),),
        download=lambda _: Download(statistics.fred, file_page),
    ),
    "taifex": Publisher(
        "the Taiwan Futures Exchange",
        taifex.SERIES,
        tables=(TableLayout("TAIFEX's volatility index", taifex.recognizes, taifex.read, order=3, lined_up=True),),
        download=lambda _: Download(markets.taifex, file_page),
    ),
    "tej": Publisher(
        "the Taiwan Economic Journal",
        tej.SERIES,
        tables=(
            TableLayout("a TEJ export", tej.recognizes, tej.read, order=2),
            TableLayout("a TEJ macroeconomic series", tej.recognizes_macro, tej.read_macro, order=2),
        ),
        replies=(ReplyLayout("a TEJ API reply", ("datatable.data", "datatable.columns"), tej.read_reply, order=3),),
        download=_tej,
    ),
    "finmind": Publisher(
        "FinMind",
        finmind.SERIES,
        tables=(TableLayout("a FinMind table", finmind.recognizes, finmind.read, order=3),),
        replies=(ReplyLayout("a FinMind reply", ("msg",), finmind.read_reply, order=5),),
        download=_finmind,
    ),
    "twse": Publisher(
        "the Taiwan Stock Exchange",
        twse.SERIES | valuations.SERIES,
        tables=(
            TableLayout("a TWSE table", twse.recognizes, twse.read, order=3),
            TableLayout("the TWSE's report of ratios", valuations.recognizes, valuations.read, order=3),
        ),
        replies=(ReplyLayout("a TWSE reply", ("stat",), twse.read_reply, order=4),),
        download=_twse,
    ),
    "mops": Publisher(
        "the Market Observation Post System",
        mops.SERIES,
        tables=(TableLayout("MOPS's summary balance sheets", mops.recognizes, mops.read, order=1),),
    ),
    PLAIN: Publisher(
        "Yahoo Finance",
        frozenset(),
        tables=(TableLayout("Yahoo Finance's prices", yahoo.recognizes, yahoo.read, order=7),),
    ),
}
