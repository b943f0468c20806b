"""The choices that the sources leave open."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fsi_platform.contract import IndexSettings
from fsi_platform.toolkit.core import Period

ROWS_PER_COEFFICIENT = 2


class ConnectednessSettings(IndexSettings):
    """The `[connectedness]` table."""

    firms: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = Field(
        default=(), description="The tickers that take part. All enabled firms where it is empty."
    )
    returns: Literal["absolute", "signed"] = Field(
        default="absolute", description="What the VAR is fitted to. Signed returns read high in calm months too."
    )
    returns_from: Period = Field(default=date(2003, 1, 1), description="The first month of the daily returns.")
    window_days: int = Field(default=200, ge=50, le=2500, description="The trading days in a VAR, with its lags.")
    lags: int = Field(default=2, ge=1, le=10, description="p, the order of the VAR.")
    horizon_days: int = Field(default=10, ge=1, le=100, description="H, the steps of the variance decomposition.")
    min_share_of_days: float = Field(
        default=0.95, ge=0.5, le=1, description="A firm needs returns on this share of a VAR's or a covariance's days."
    )
    quantile: float = Field(default=0.05, ge=0.01, le=0.25, description="The tail of MES and ΔCoVaR.")
    mes_days: int = Field(default=250, ge=50, description="The window of MES.")
    mes_min_days: int = Field(default=200, ge=40, description="The returns that a firm needs in it.")
    covar_days: int = Field(default=500, ge=50, description="The window of ΔCoVaR.")
    covar_min_days: int = Field(default=250, ge=40, description="The returns that a firm needs in it.")
    absorption_days: int = Field(default=500, ge=50, description="The window of the absorption ratio's covariance.")
    absorption_fraction: float = Field(
        default=0.2, gt=0, le=0.5, description="The eigenvalues that it counts, as a share of the firms."
    )
    collapse_factor: float = Field(
        default=1.2,
        gt=1,
        description="A day that multiplies or divides a price by more is flagged. It stays out of ΔCoVaR's slope, "
        "and the VAR caps it or leaves it out.",
    )
    jump_limit: float = Field(
        default=100,
        ge=2,
        description="A larger jump, other than a collapse, is a change of unit: the firm is left out.",
    )
    link_months: int = Field(
        default=12, ge=1, description="An edition stores the pairs' links for its last so many months."
    )

    @model_validator(mode="after")
    def _windows_suffice(self) -> Self:
        for measure in ("mes", "covar"):
            if getattr(self, f"{measure}_min_days") > getattr(self, f"{measure}_days"):
                raise ValueError(f"`{measure}_min_days` is more than `{measure}_days`")
        if self.most_firms < 2:
            raise ValueError("`window_days` is too short for so many `lags`")
        return self

    @property
    def most_firms(self) -> int:
        return ((self.window_days - self.lags) // ROWS_PER_COEFFICIENT - 1) // self.lags
