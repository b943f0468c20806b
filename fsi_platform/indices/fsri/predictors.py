"""The predictors: a series as it is, or one of the paper's derived ones (section 3.1 and the appendix)."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fsi_platform.contract import Settings
from fsi_platform.indices.fsri.panel import Panel, prices_of
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.methods.growth import growth_rate, lagged, ratio, trailing_sum, year_on_year
from fsi_platform.methods.illiquidity import amihud
from fsi_platform.toolkit.core import Floats

HIGHEST_GROWTH = 1.0
"""A year after a fall of 90%, a mere recovery is growth of 900%, which would own the autoregression for good."""
CREDIT_STAND_IN = "LOANS_INVESTMENTS"
AMIHUD_MONTHS = 12


class Read(NamedTuple):
    """A series, and how many months back each of the values is that a formula takes from it."""

    series: str
    lags: Collection[int] = (0,)


@dataclass(frozen=True)
class Formula:
    how: str
    reads: tuple[Read, ...]
    compute: Callable[..., Floats]
    """Of the series that it reads, in their order. A series by firm comes as a column for each."""

    def values(self, panel: Panel) -> Floats:
        return self.compute(*(panel.of(read.series) for read in self.reads))


def formulas(settings: Settings, credit: str = "CREDIT") -> dict[str, Formula]:
    """A formula for each predictor that is enabled. `credit` names the series behind the credit-to-GDP ratio."""
    choices, index = FsriSettings.of(settings), settings.economy.market
    home_loans, gdp = (Read("LA_HOME"), Read("LA_REPAIR")), Read("GDP_N", range(12))
    derived = {
        "GBTS": Formula("GB_10Y − CP", (Read("GB_10Y"), Read("CP")), np.subtract),
        "DYS": Formula("DY − GB_10Y", (Read("DY"), Read("GB_10Y")), np.subtract),
        "NEER": Formula("the monthly change rate of NEER_INDEX", (Read("NEER_INDEX", (0, 1)),), _returns),
        "DTL": Formula("LOANS / DEPOSITS", (Read("LOANS"), Read("DEPOSITS")), ratio),
        "LA_D": Formula("LA_HOME + LA_REPAIR", home_loans, np.add),
        "CGR": Formula(f"{credit} / the last 12 months' GDP_N", (Read(credit), gdp), _over_gdp),
        "LAGR_D": Formula(
            "(LA_HOME + LA_REPAIR) / the last 12 months' GDP_N",
            (*home_loans, gdp),
            lambda home, repair, output: _over_gdp(home + repair, output),
        ),
        "LAGR_S": Formula("LA_S / the last 12 months' GDP_N", (Read("LA_S"), gdp), _over_gdp),
        "M_SPREAD": Formula(
            "M1B's year-on-year growth − M2's",
            (Read("M1B", (0, 12)), Read("M2", (0, 12))),
            lambda narrow, broad: year_on_year(narrow) - year_on_year(broad),
        ),
        "AMI_ILLIQ": Formula(
            f"ln of the previous {AMIHUD_MONTHS} months' mean of |{index} return| / STOCK_TRADED",
            (Read(index, range(1, AMIHUD_MONTHS + 2)), Read("STOCK_TRADED", range(1, AMIHUD_MONTHS + 1))),
            lambda market, traded: amihud(_returns(market), traded, AMIHUD_MONTHS),
        ),
        "DELTA_COVAR": Formula(
            f"the mean over firms of β × (median − {choices.covar_quantile:.0%} quantile) of the firm's monthly "
            f"return, with β the slope of that quantile of {index}'s return on it, over {choices.covar_window} months",
            tuple(Read(series, range(choices.covar_window + 1)) for series in prices_of(settings.economy)),
            lambda market, firms: _mean_over_firms(covar_by_firm(market, firms, choices)),
        ),
    }
    return {
        name: derived.get(name) or Formula("the month's value", (Read(name),), np.copy)
        for name, predictor in choices.predictors.items()
        if predictor.enabled
    }


def declared_formulas(settings: Settings) -> dict[str, Formula]:
    """Those whose series the catalog declares. The paper's other predictors are not this economy's."""
    return {
        name: formula
        for name, formula in formulas(settings, credit_series(settings.series)).items()
        if all(read.series in settings.series for read in formula.reads)
    }


def credit_series(present: Collection[str]) -> str:
    return CREDIT_STAND_IN if "CREDIT" not in present and CREDIT_STAND_IN in present else "CREDIT"


def covar_by_firm(market: Floats, firms: Floats, choices: FsriSettings) -> Floats:
    """From prices, with a column for each firm. In months without a return, its last estimate is carried."""
    from fsi_platform.methods.covar import delta_covar

    market_returns, by_firm = _returns(market), np.empty(firms.shape)
    for column, returns in enumerate(np.ascontiguousarray(_returns(firms).T)):
        by_firm[:, column] = delta_covar(
            market_returns,
            returns,
            choices.covar_quantile,
            choices.covar_window,
            choices.covar_min_months,
            choices.covar_jump,
        )
    for _ in range(choices.carry_months):
        by_firm = np.where(np.isnan(by_firm), lagged(by_firm, 1), by_firm)
    return by_firm


def _mean_over_firms(by_firm: Floats) -> Floats:
    # Added firm by firm, so that a firm which is listed later leaves the earlier months' last digits alone.
    total = sum(np.nan_to_num(by_firm).T, np.zeros(len(by_firm)))
    return ratio(total, (~np.isnan(by_firm)).sum(axis=1))


def _returns(prices: Floats) -> Floats:
    return growth_rate(prices, 1)


def _over_gdp(stock: Floats, gdp: Floats) -> Floats:
    return ratio(stock, trailing_sum(gdp, 12))
