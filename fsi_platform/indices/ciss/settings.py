"""The markets of the daily stress index, and the choices that its source leaves open."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from fsi_platform.contract import Section, Settings
from fsi_platform.toolkit.core import ROLES, Period
from fsi_platform.toolkit.signals import ThresholdSettings

Indicator = Literal["volatility", "drawdown", "change", "level"]

CORRELATION = "correlation"
"""Its name among the contributions, which no market may take."""

USUAL_MARKETS: dict[str, dict[str, Any]] = {
    "stocks": {"series": "market", "indicators": ("volatility", "drawdown")},
    "institutions": {"series": "financial_sector", "benchmark": "market", "indicators": ("volatility", "drawdown")},
    "fx": {"series": "FX_USD", "indicators": ("volatility", "change")},
}


class Market(Section):
    """A `[ciss.markets.NAME]` table."""

    series: str = Field(min_length=1, description="A daily series, or the role `market` or `financial_sector`.")
    indicators: tuple[Indicator, ...] = Field(
        default=("volatility",), min_length=1, description="Its measures of stress. `level` suits a spread."
    )
    changes: Literal["log", "difference"] = Field(
        default="log", description="How its moves are measured: `log` for a price, `difference` for a rate or spread."
    )
    benchmark: str = Field(
        default="", description="A series or role. The volatility is then that of the move less β times this one's."
    )
    weight: PositiveFloat = Field(default=1, description="Relative to the other markets that have data on the day.")
    enabled: bool = Field(default=True, description="False leaves it out.")

    @model_validator(mode="after")
    def _can_be_measured(self) -> Self:
        if len(set(self.indicators)) < len(self.indicators):
            raise ValueError("name each indicator once")
        if "drawdown" in self.indicators and self.changes != "log":
            raise ValueError('only a price has a drawdown, so it needs changes = "log"')
        if self.benchmark == self.series:
            raise ValueError("a series cannot be its own benchmark")
        return self


class CissSettings(ThresholdSettings):
    """The `[ciss]` table."""

    markets: dict[str, Market] = Field(default_factory=dict, description="Laid over `stocks`, `institutions` and `fx`.")
    start: Period = Field(default=date(1950, 1, 1), description="Days before this month are not read.")
    volatility_decay: float = Field(default=0.85, gt=0, lt=1, description="The weight of yesterday's variance.")
    correlation_decay: float = Field(
        default=0.93 ** (1 / 5), gt=0, lt=1, description="λ of the markets' covariances: the ECB's weekly 0.93, by day."
    )
    drawdown_days: int = Field(default=500, ge=2, description="A drawdown is from the highest price of this many days.")
    change_days: int = Field(default=21, ge=1, description="The trading days that the indicator `change` spans.")
    beta_days: int = Field(default=500, ge=2, description="β is estimated on this many previous days.")
    fewest_beta_days: int = Field(default=60, ge=2, description="The fewest of them that must have both moves.")
    carry_days: int = Field(default=5, ge=0, description="The most trading days for which a missing price is carried.")
    initial_days: int = Field(default=750, ge=2, description="The first days are ranked together, with hindsight.")
    fewest_ranked: int = Field(default=250, ge=2, description="An indicator counts once it has this many values.")
    shock_rank: float = Field(default=0.995, gt=0.5, lt=1, description="A volatility that ranks above it is a shock.")
    detail_days: int = Field(
        default=500, ge=1, description="The last days that have stored contributions, besides shocks and month ends."
    )

    @field_validator("markets", mode="before")
    @classmethod
    def _over_the_usual_markets(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        markets: dict[str, object] = dict(USUAL_MARKETS)
        for name, own in sorted(given.items()):
            markets[name] = {**USUAL_MARKETS.get(name, {}), **own} if isinstance(own, Mapping) else own
        return markets

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if CORRELATION in self.markets:
            raise ValueError(f"`{CORRELATION}` is a term of the index, so give that market another name")
        if not any(market.enabled for market in self.markets.values()):
            raise ValueError("enable at least one market")
        for fewest, among in (("fewest_beta_days", "beta_days"), ("fewest_ranked", "initial_days")):
            if getattr(self, fewest) > getattr(self, among):
                raise ValueError(f"{fewest} cannot exceed {among}")
        return self


def markets_of(settings: Settings) -> dict[str, Market]:
    """Those that are enabled, with each role replaced by the economy's series."""
    roles = {role: getattr(settings.economy, role) for role in ROLES}
    return {
        name: market.model_copy(
            update={key: roles[value] for key in ("series", "benchmark") if (value := getattr(market, key)) in roles}
        )
        for name, market in CissSettings.of(settings).markets.items()
        if market.enabled
    }


def series_of(settings: Settings) -> tuple[str, ...]:
    """The first is the stock market's index, whose trading days are the calendar."""
    named = (one for market in markets_of(settings).values() for one in (market.series, market.benchmark) if one)
    return tuple(dict.fromkeys((settings.economy.market, *named)))
