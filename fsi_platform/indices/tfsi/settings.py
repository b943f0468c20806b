"""The choices that the TFSI paper leaves open."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from fsi_platform.contract import Section
from fsi_platform.indices.tfsi.structure import COMPONENTS, FAMILIES
from fsi_platform.toolkit.core import Period
from fsi_platform.toolkit.signals import MissWeight, ThresholdSettings


class MarketWeights(Section):
    """The `[tfsi.average_weights]` table, in percent. The defaults are the averages in the paper's table 3."""

    institutions: PositiveFloat = Field(default=35.5, description="Financial institutions, in percent.")
    bonds: PositiveFloat = Field(default=10.5, description="Bills and bonds, in percent.")
    stocks: PositiveFloat = Field(default=25.9, description="Stocks, in percent.")
    fx: PositiveFloat = Field(default=28.1, description="Foreign exchange, in percent.")

    @model_validator(mode="after")
    def _sum_to_100(self) -> Self:
        total = self.institutions + self.bonds + self.stocks + self.fx
        if abs(total - 100) > 1e-6:
            raise ValueError(f"the four weights must sum to 100, and they sum to {total:g}")
        return self


class TfsiStudySettings(Section):
    """The `[tfsi.studies]` table. None of these changes an edition."""

    miss_weights: tuple[MissWeight, ...] = Field(
        default=(0.3, 0.4, 0.5, 0.6, 0.7), description="The θs of the threshold grid, besides `tfsi.miss_weight`."
    )
    probability_thresholds: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(
        default=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
        min_length=1,
        description="The probabilities that are tried as thresholds for the two logits.",
    )
    training_end: Period = Field(
        default=date(2007, 12, 1), description="The last month of the sample on which the fixed threshold is chosen."
    )
    trial_months: int = Field(default=12, ge=1, description="How many later editions the fixed threshold is tried on.")
    forecast_start: Period = Field(
        default=date(2011, 1, 1), description="The first month whose growth in activity is forecast out of sample."
    )
    forecast_months: int = Field(default=24, ge=6, description="How many months are forecast.")
    most_lags: int = Field(
        default=12, ge=1, description="The longest lag tried in the VARs, the probit and the correlations."
    )
    smoothing_months: int = Field(
        default=6,
        ge=1,
        description="The probit's regressor is the annual rate of change from the mean of this many previous months.",
    )


class TfsiSettings(ThresholdSettings):
    """The `[tfsi]` table."""

    start: Period = Field(default=date(1997, 1, 1), description="The first month of the index and of its GARCH fits.")
    headline_family: Literal["em", "ae"] = Field(default="em", description="The family of the headline variant.")
    headline_form: Literal["equal", "adaptive"] = Field(
        default="equal",
        description="Whether the headline is the paper's equally weighted variant, or our adaptive one.",
    )
    em_components: tuple[str, ...] = Field(
        default=FAMILIES["em"], description="The components of the family for emerging markets."
    )
    ae_components: tuple[str, ...] = Field(
        default=FAMILIES["ae"], description="The components of the family for advanced economies."
    )
    minimum_months: int = Field(default=36, ge=24, description="The fewest months on which a family is computed.")
    monthly_prices: Literal["mean", "last"] = Field(
        default="mean",
        description="Whether a month's market index and exchange rate are the mean of its days or the last.",
    )
    beta_days: int = Field(default=21, ge=5, le=1260, description="The trading days in the window of the daily beta.")
    average_weights: MarketWeights = Field(
        default_factory=MarketWeights, description="The markets' weights in months without a market's size."
    )
    studies: TfsiStudySettings = Field(default_factory=TfsiStudySettings, description="The samples of the studies.")

    @property
    def headline(self) -> str:
        return f"{self.headline_family}_{self.headline_form}"

    @field_validator("em_components", "ae_components")
    @classmethod
    def _known_components(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in COMPONENTS]:
            raise ValueError(f"there is no component {unknown[0]!r}; choose from {', '.join(COMPONENTS)}")
        if len(set(names)) < max(2, len(names)):
            raise ValueError("name at least two components, each once")
        return names
