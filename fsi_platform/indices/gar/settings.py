"""What growth-at-risk forecasts, and from what."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fsi_platform.contract import IndexSettings, Section
from fsi_platform.toolkit.core import Period

STRESS_INDEX = "tfsi"
CONSTANT, GROWTH, PREVIOUS_GROWTH = SHARED_TERMS = ("constant", "growth", "previous_growth")
"""Every regression has these."""
JOINT = "joint"

_PREDICTORS: dict[str, dict[str, Any]] = {
    "stress": {"series": STRESS_INDEX, "transform": "mean", "months": 3},
    "stock_return": {"series": "market", "transform": "log_change", "months": 6},
    "term_spread": {"series": "GB_10Y", "minus": "CP"},
    "real_money": {"series": "M1B", "minus": "CPI", "transform": "growth", "months": 12},
}


class Predictor(Section):
    """A `[gar.predictors.NAME]` table. The predictor is read in the last month of each quarter."""

    series: str = Field(description="A series' id, a role such as `market`, or `tfsi` for that index's headline.")
    minus: str = Field(default="", description="Another, which is transformed in the same way and subtracted.")
    transform: Literal["level", "mean", "log_change", "growth"] = Field(
        default="level", description="The value itself, its mean over `months`, or its change over them in percent."
    )
    months: int = Field(default=3, ge=1, le=120, description="The span of the mean or the change.")
    enabled: bool = Field(default=True, description="False leaves it out.")


class GarSettings(IndexSettings):
    """The `[gar]` table."""

    target: str = Field(default="GDP_R", description="The series, in levels, whose growth is forecast.")
    growth: Literal["year_on_year", "annualized"] = Field(
        default="year_on_year",
        description="`annualized` forecasts the mean quarterly growth up to the horizon, at an annual rate. "
        "It needs a seasonally adjusted target.",
    )
    horizons: tuple[Annotated[int, Field(ge=1, le=20)], ...] = Field(
        default=(1, 2, 4), description="How many quarters ahead to forecast."
    )
    horizon: int = Field(default=2, description="The one of them that the readings show.")
    predictors: dict[str, Predictor] = Field(
        default_factory=dict,
        description="Changes and additions to `stress`, `stock_return`, `term_spread` and `real_money`.",
    )
    model: Literal["average", "joint"] = Field(
        default="average", description="The mean of one regression for each predictor, or one regression on all."
    )
    min_pairs: int = Field(default=24, ge=12, description="The quarters with a known outcome that a regression needs.")
    sort_quantiles: bool = Field(default=True, description="Whether quantiles that cross are sorted before the fit.")
    least_freedom: int = Field(default=2, ge=2, le=30, description="The skewed t's fewest degrees of freedom.")
    holdout_from: Period = Field(
        default=date(2019, 10, 1), description="The calibration reports outcomes from this quarter on by themselves."
    )

    @property
    def enabled(self) -> dict[str, Predictor]:
        return {name: predictor for name, predictor in self.predictors.items() if predictor.enabled}

    @field_validator("predictors", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        return _PREDICTORS | {
            name: {**_PREDICTORS.get(name, {}), **entry} if isinstance(entry, Mapping) else entry
            for name, entry in given.items()
        }

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.horizon not in self.horizons or len(set(self.horizons)) < len(self.horizons):
            raise ValueError("`horizons` must include `horizon`, and list each horizon once")
        if taken := self.predictors.keys() & {*SHARED_TERMS, JOINT}:
            raise ValueError(f"a predictor cannot be called {min(taken)!r}")
        if not self.enabled:
            raise ValueError("at least one predictor must be enabled")
        return self
