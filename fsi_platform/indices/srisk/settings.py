"""The choices that the SRISK paper leaves open."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fsi_platform.contract import IndexSettings
from fsi_platform.toolkit.core import Period

Crash = Annotated[float, Field(ge=-0.6, le=-0.01)]
PAPERS_LATE_LISTINGS = ("5880",)
"""Note 15."""


class SriskSettings(IndexSettings):
    """The `[srisk]` table."""

    capital_ratio: float = Field(default=0.08, gt=0, lt=1, description="κ, the prudential ratio of equity to assets.")
    crash: Crash = Field(default=-0.20, description="C, the market's return that defines the headline crash.")
    other_crashes: tuple[Crash, ...] = Field(default=(-0.15, -0.25), description="Further crash sizes to compute.")
    horizon_days: int = Field(default=22, ge=1, le=260, description="h, the trading days over which the market falls.")
    returns_from: Period = Field(
        default=date(2003, 1, 1), description="The first month of the returns that are fitted."
    )
    first_month: Period = Field(default=date(2005, 1, 1), description="The first month of the index.")
    min_returns: int = Field(default=500, ge=100, description="A firm enters once it has this many daily returns.")
    volatility: Literal["gjr", "garch"] = Field(
        default="gjr", description="`gjr` lets a fall raise the variance more than a rise; `garch` does not."
    )
    equity: Literal["month_mean", "month_end"] = Field(
        default="month_mean", description="Whether W takes the mean of the month's closes or the last of them."
    )
    stale_after_months: int = Field(
        default=6, ge=0, description="Liabilities or a share count older than this are flagged as stale."
    )
    drop_after_months: int = Field(
        default=15, ge=0, description="A firm whose liabilities or share count are older than this is left out."
    )
    new_shares: float = Field(
        default=0.05,
        gt=0,
        description="A firm's debt may be understated if, since its last statement, its share count has risen by this "
        "much more than price adjustments explain.",
    )
    jump_limit: float = Field(
        default=100,
        ge=2,
        description="A firm is left out where a figure is this many times its last sound one, or as many times less. "
        "A lasting fall that all its prices show is a collapse, and stays in.",
    )
    standard_error: float = Field(
        default=0.003, gt=0, le=0.05, description="Paths are added until a month's LRMES has this standard error."
    )
    paths: int = Field(
        default=4096, ge=256, le=100_000, description="Simulated paths in one round, spread over the month's days."
    )
    max_rounds: int = Field(default=32, ge=1, le=1000, description="The most rounds of paths for one estimate.")
    interval: float = Field(default=0.9, ge=0.5, le=0.99, description="The coverage of the shortfall's interval.")
    warning_level: float | None = Field(
        default=None,
        gt=0,
        description="The system's SRISK, in millions of the currency, above which to warn. The paper has none.",
    )
    regression_lags: int = Field(
        default=3, ge=1, le=12, description="Lags in the predictive regressions, and the most in a Granger test."
    )
    granger_criterion: Literal["aic", "bic"] = Field(default="aic", description="Chooses a Granger test's lags.")
    left_out_of_studies: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = Field(
        default=PAPERS_LATE_LISTINGS,
        description="Firms that the studies' total omits, because a late listing would read as a rise in risk. "
        "The default is the paper's. It changes no edition.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_month < self.returns_from:
            raise ValueError("`first_month` is before `returns_from`")
        if self.drop_after_months < self.stale_after_months:
            raise ValueError("`drop_after_months` is less than `stale_after_months`")
        return self

    @property
    def crashes(self) -> tuple[float, ...]:
        """The headline first."""
        return tuple(dict.fromkeys((self.crash, *self.other_crashes)))
