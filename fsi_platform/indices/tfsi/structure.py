"""The components, families and variants of the paper's figure 3."""

from dataclasses import dataclass

MARKETS = ("institutions", "bonds", "stocks", "fx")


@dataclass(frozen=True)
class Component:
    """Higher always means more stress. A role in braces stands for the economy's series."""

    market: str
    series: tuple[str, ...]
    formula: str
    plausible: tuple[float, float]
    """Beyond this range a person should look at the inputs."""


def _spread(market: str, higher: str, lower: str, plausible: tuple[float, float]) -> Component:
    return Component(market, (higher, lower), f"{higher} − {lower}, in percentage points", plausible)


SPREADS = {
    "sovereign_spread": _spread("bonds", "GB_10Y", "US_10Y", (-6, 6)),
    "ted_spread": _spread("institutions", "CP", "DEPOSIT_3M", (-3, 5)),
    "inverted_term_spread": _spread("institutions", "DEPOSIT_3M", "GB_10Y", (-5, 3)),
    "corporate_spread": _spread("bonds", "CORP_5Y", "GB_10Y", (-2, 5)),
}
VOLATILITIES = {
    name: Component(market, (series,), f"the GARCH(1,1) variance of {series}'s monthly return in percent", (0, highest))
    for name, market, series, highest in (
        ("stock_volatility", "stocks", "{market}", 900),
        ("fx_volatility", "fx", "FX_USD", 100),
    )
}
COMPONENTS = {
    "beta": Component(
        "institutions",
        ("{financial_sector}", "{market}"),
        "the month's mean of the daily beta of {financial_sector} on {market}",
        (-0.5, 3),
    ),
    "stock_return": Component("stocks", ("{market}",), "−({market} / {market} twelve months earlier − 1)", (-3, 0.9)),
    "exchange_market_pressure": Component(
        "fx", ("FX_USD", "FR"), "z(monthly change rate of FX_USD) − z(monthly change rate of FR)", (-15, 15)
    ),
    **SPREADS,
    **VOLATILITIES,
}

FAMILIES = {
    "em": ("beta", "sovereign_spread", "stock_return", "stock_volatility", "exchange_market_pressure"),
    "ae": (
        "beta",
        "ted_spread",
        "inverted_term_spread",
        "corporate_spread",
        "stock_return",
        "stock_volatility",
        "fx_volatility",
    ),
}
"""For emerging markets, after Balakrishnan et al. (2009), and advanced economies, after Cardarelli et al. (2011)."""

PAPERS_VARIANTS = (
    *("em_equal", "em_pca", "em_market", "em_logit"),
    *("ae_equal", "ae_subindex", "ae_pca", "ae_market", "ae_logit"),
)
ADAPTIVE_VARIANTS = ("em_adaptive", "ae_adaptive")
"""Ours, not the paper's."""
VARIANTS = (*PAPERS_VARIANTS, *ADAPTIVE_VARIANTS)
LOGITS = ("em_logit", "ae_logit")
PAPERS_HEADLINE = "em_equal"
EQUAL_VARIANTS = ("em_equal", "ae_equal")

FROM_PRICE_MOVES = {"stock_return": "drawdown", **dict.fromkeys(VOLATILITIES, "volatility")}
"""The components whose adaptive form is a column of `tfsi_price_moves`."""
MEDIAN_MONTHS = 60
DRAWDOWN_DAYS = 250
DAYS_IN_MONTH = 21
"""The trading days that a monthly value stands for, where a month has no closes."""

MARKET_SIZES = {
    "institutions": ("LOANS_INVESTMENTS",),
    "bonds": ("BILLS_OUTSTANDING", "GOV_BONDS", "CORP_BONDS"),
    "stocks": ("STOCK_CAP",),
}
"""Note 35."""
OTHER_TURNOVER = ("INTERBANK_TRADED", "BILLS_TRADED", "BONDS_TRADED", "STOCK_TRADED")
"""Note 34: the markets whose turnover that of FX is set against."""
WEIGHT_SERIES = (*(one for sizes in MARKET_SIZES.values() for one in sizes), "FX_TRADED", *OTHER_TURNOVER)
