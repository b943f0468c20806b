"""The FSRI's predictors, and the choices that its paper leaves open."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fsi_platform.contract import DriftSettings, Section
from fsi_platform.toolkit.core import Period

Dimension = Literal["valuation", "vulnerability", "spillover", "sentiment"]
Transform = Literal["level", "growth", "growth_and_momentum", "level_and_momentum"]

# The paper's appendix table. A star marks a predictor that only the sample from 2008 has.
_PAPER: dict[Dimension, dict[Transform, str]] = {
    "valuation": {
        "level": "BOP_OIL BOP_OIA",
        "growth": "CPI CPI_H",
        "growth_and_momentum": "SHINYI_TW* CATHAY_TW* RENT_TPE FR",
        "level_and_momentum": "FX_USD GB_10Y CP GBTS PBR PER PSR DY DYS IOR NEER*",
    },
    "vulnerability": {
        "growth": "NAFI LA_D LA_S",
        "growth_and_momentum": "NPL NLA NLA_H",
        "level_and_momentum": "CVI DTL CGR NLR_H LAGR_D LAGR_S",
    },
    "spillover": {"growth_and_momentum": "M1B M2", "level_and_momentum": "DELTA_COVAR AMI_ILLIQ TR M_SPREAD"},
    "sentiment": {"level_and_momentum": "EPU* CCI* VIX*"},
}
PAPERS_PREDICTORS = {name.rstrip("*") for some in _PAPER.values() for names in some.values() for name in names.split()}


class Predictor(Section):
    """A `[fsri.predictors.ID]` table, keyed by a series' id or by one of the paper's derived predictors."""

    dimension: Dimension = Field(description="The group that it counts under.")
    transform: Transform = Field(
        description="Its features: `level` gives X, `growth` X_1, `growth_and_momentum` X_1 and X_3, "
        "and `level_and_momentum` X and X_2."
    )
    in_fsri98: bool = Field(default=True, description="False keeps it to the `fsri08` variants.")
    enabled: bool = Field(default=True, description="False leaves it out of every variant.")


class FsriSettings(DriftSettings):
    """The `[fsri]` table."""

    predictors: dict[str, Predictor] = Field(
        default_factory=dict, description="Changes and additions to the paper's 40 predictors."
    )
    fsri98_start: Period = Field(default=date(1998, 1, 1), description="The first month of the `fsri98` variants.")
    fsri08_start: Period = Field(default=date(2008, 1, 1), description="The first month of the `fsri08` variants.")
    carry_months: int = Field(default=3, ge=0, le=24, description="How long a series' last value stands in for it.")
    carry_months_quarterly: int = Field(default=6, ge=0, le=24, description="The same for a quarterly series.")
    momentum_months: int = Field(
        default=12, ge=1, le=60, description="Local momentum is the value less the mean of this many previous months."
    )
    returns_from: Literal["month_end", "month_mean"] = Field(
        default="month_end", description="The prices behind the monthly returns of ΔCoVaR and Amihud's measure."
    )
    covar_quantile: float = Field(default=0.05, gt=0, lt=0.5, description="The tail that ΔCoVaR measures.")
    covar_window: int = Field(default=60, ge=12, le=600, description="The months in each ΔCoVaR regression.")
    covar_min_months: int = Field(default=36, ge=12, description="The returns that a firm needs in that window.")
    covar_jump: float = Field(
        default=2, gt=1, description="A month that multiplies or divides a firm's price by more is left out of its β."
    )
    quantile: float = Field(default=0.1, gt=0, lt=1, description="τ, the quantile of the growth shock to forecast.")
    first_window: int = Field(default=36, ge=24, description="The months before the first out-of-sample forecast.")
    ar_min_order: int = Field(default=1, ge=0, description="The lowest order of autoregression that AIC may choose.")
    ar_max_order: int = Field(default=6, ge=1, le=24, description="The highest order that AIC may choose.")
    min_observations: int = Field(default=24, ge=6, description="The months that a feature needs to take part.")
    min_features: int = Field(default=10, ge=2, description="A month with fewer features has no value.")
    outlier_limit: float = Field(
        default=10, ge=3, description="The standard deviations beyond which a feature's newest value counts no further."
    )
    holiday_days_before: int = Field(
        default=1, ge=0, le=20, description="The days before Lunar New Year's Day that count as the holiday."
    )
    holiday_days_after: int = Field(default=4, ge=0, le=20, description="The days after it that do.")
    mild_quantile: float = Field(
        default=0.5, gt=0, lt=1, description="A mild downturn is growth in activity below this quantile of its history."
    )
    extreme_quantile: float = Field(default=0.1, gt=0, lt=1, description="The same for an extreme downturn.")
    warn_of: Literal["mild", "extreme"] = Field(
        default="extreme", description="Whose threshold the headline readings and alerts use."
    )
    granger_max_lags: int = Field(default=6, ge=1, description="The highest VAR order that Schwarz's criterion tries.")
    bootstrap_block_months: int = Field(default=12, ge=1, description="The block length of the interval for R².")
    bootstrap_replications: int = Field(default=1000, ge=100, description="The resamples behind that interval.")

    @field_validator("predictors", mode="before")
    @classmethod
    def _over_the_papers(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        merged: dict[str, Any] = {
            name.rstrip("*"): {"dimension": dimension, "transform": transform, "in_fsri98": not name.endswith("*")}
            for dimension, transforms in _PAPER.items()
            for transform, names in transforms.items()
            for name in names.split()
        }
        for name, entry in given.items():
            merged[name] = {**merged.get(name, {}), **entry} if isinstance(entry, Mapping) else entry
        return merged

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (
            ("ar_min_order", "ar_max_order"),
            ("covar_min_months", "covar_window"),
            ("extreme_quantile", "mild_quantile"),
            ("fsri98_start", "fsri08_start"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"`{low}` must not exceed `{high}`")
        return self
