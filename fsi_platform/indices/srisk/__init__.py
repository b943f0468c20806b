"""SRISK: the capital that the financial firms would be short of in a market crash.

After 黃俞寧、陳南光、李宗憲, 我國銀行業系統重要性之辨識與評估, which follows Brownlees and Engle.
"""

from fsi_platform.contract import Index, Inputs, Replication, Settings, Stage
from fsi_platform.indices.srisk import tables
from fsi_platform.indices.srisk.balance import balance_sheets, harmonize_inputs
from fsi_platform.indices.srisk.breakdown import BREAKDOWN
from fsi_platform.indices.srisk.charts import PRESENTATION
from fsi_platform.indices.srisk.estimates import estimate
from fsi_platform.indices.srisk.explain import explain
from fsi_platform.indices.srisk.scenarios import WHAT_IF
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.shortfall import publish
from fsi_platform.indices.srisk.studies import STUDIES
from fsi_platform.indices.srisk.studies.figures import our_figures
from fsi_platform.toolkit.firms.members import enabled_firms
from fsi_platform.toolkit.real_time import Evaluated, real_time_studies

__all__ = ["INDEX"]


def _inputs(settings: Settings) -> Inputs:
    return Inputs(
        required=(
            (settings.economy.market,),
            ("ADJ_CLOSE", "CLOSE"),
            ("CLOSE", "MARKET_CAP"),
            ("SHARES", "MARKET_CAP"),
            ("LIABILITIES",),
        ),
        optional=("PRICE_ADJUSTMENT", "ASSETS"),
        entities=enabled_firms(settings) if settings.firms else None,
        expected=bool(settings.firms),
        since=SriskSettings.of(settings).returns_from,
    )


def _choices(settings: Settings) -> object:
    choices = SriskSettings.of(settings).model_dump(
        exclude={"regression_lags", "granger_criterion", "left_out_of_studies"}
    )
    return choices, _inputs(settings).entities, sorted(settings.mergers().items()), settings.economy.repeated_closes


INDEX = Index(
    name="srisk",
    title="Expected capital shortfall in a crash (SRISK)",
    cadence="monthly",
    headline="the sum over firms",
    unit="{currency} million",
    members="firms",
    inputs=_inputs,
    choices=_choices,
    stages=(
        Stage(
            "harmonized",
            "By series, firm and month: prices, and balance sheets and share counts in the months in which they stood.",
            (tables.INPUTS,),
            harmonize_inputs,
        ),
        Stage(
            "transforms",
            "By firm and month: liabilities D, market value W = close × shares, and leverage (D + W) / W.",
            (tables.BALANCE, tables.PRO_FORMA),
            balance_sheets,
        ),
        Stage(
            "factors",
            "By firm and month: a GJR-GARCH and DCC fit to all daily returns so far, and from it the simulated LRMES "
            "= E[R_firm | R_market < C]. R is the return over `srisk.horizon_days`, and C is the crash, "
            "`srisk.crash`.",
            (tables.FITS, tables.LRMES),
            estimate,
        ),
        Stage(
            "indices",
            "By firm, month and crash size: SRISK = max(0, κD − (1 − κ)W(1 + LRMES)), and its sum over firms. κ is "
            "`srisk.capital_ratio`, D the liabilities, W the market value (see `srisk.equity`), and LRMES the firm's "
            "expected return in the crash.",
            (tables.EDITIONS, tables.SYSTEM, tables.READINGS, tables.CONTRIBUTIONS, tables.CHANGES),
            publish,
        ),
    ),
    explain=explain,
    seeds="the month as YYYYMM, with the number of the round of paths",
    version=3,
    position=4,
    what_if=WHAT_IF,
    breakdown=BREAKDOWN,
    settings=SriskSettings,
    # 7% and 10.5% are Basel III's common equity and total capital, each with the conservation buffer. The choices of
    # the fits are left out, because each would simulate the whole history again.
    alternatives={"capital_ratio": (0.07, 0.08, 0.105), "equity": ("month_mean", "month_end")},
    studies=(*STUDIES, *real_time_studies(Evaluated("srisk", "monthly", "stress", has_threshold=False))),
    replication=Replication(our_figures),
    presentation=PRESENTATION,
)
