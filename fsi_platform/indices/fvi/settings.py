"""The choices that the FVI paper leaves open."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, field_validator

from fsi_platform.contract import DriftSettings, Section
from fsi_platform.toolkit.core import Period


class FviStudySettings(Section):
    """The `[fvi.studies]` table. None of these changes the index."""

    high_deviations: float = Field(
        default=1.65, gt=0, description="A quarter is high when `value_ma3` exceeds this many standard deviations."
    )
    credit_gap_smoothing: float = Field(default=400_000, gt=0, description="λ of the credit gap's HP filter.")
    correlation_lags: int = Field(default=3, ge=0, description="Leads and lags of the correlation with the gap.")
    granger_max_lags: int = Field(default=8, ge=1, description="The longest VAR that AIC may choose.")
    turn_window: int = Field(default=4, ge=1, description="Quarters on each side that a turning point must beat.")
    min_phase: int = Field(default=4, ge=1, description="The fewest quarters from one turning point to the next.")
    min_cycle: int = Field(default=6, ge=2, description="The fewest quarters between two peaks or two troughs.")
    probit_event_lag: int = Field(default=3, ge=1, description="How many quarters earlier the probit's own lag is.")
    probit_max_lags: int = Field(default=4, ge=1, description="The most lags of `value_ma3` that SIC may choose.")
    miss_weight: float = Field(default=0.65, gt=0, lt=1, description="The weight of misses in the probit's loss.")


class FviSettings(DriftSettings):
    """The `[fvi]` table. Signs, logs and the hierarchy are in `[indicators]`."""

    start: Period = Field(default=date(1995, 10, 1), description="The first quarter of the sample.")
    min_quarters: int = Field(default=7, ge=6, description="An indicator with fewer quarters is left out.")
    demean_differences: bool = Field(
        default=False, description="Whether to centre the differences, which takes the common trend out of the factors."
    )
    em: Literal["stock_watson", "probabilistic"] = Field(
        default="stock_watson",
        description="How a factor's missing values are filled. `stock_watson` gives way to `probabilistic` "
        "for a factor on which it does not converge.",
    )
    em_tolerance: float = Field(default=1e-8, gt=0, description="EM stops when no filled value moves by more.")
    stock_watson_iterations: int = Field(default=500, ge=1, description="The limit for Stock and Watson's EM.")
    probabilistic_iterations: int = Field(default=20_000, ge=1, description="The limit for probabilistic EM.")
    min_sector_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The total ends when less than this share of the sectors so far remains. "
        "Under unequal weights, it has no threshold where less than this share of the weight reports.",
    )
    sector_weights: dict[str, Annotated[float, Field(gt=0, le=1e12, allow_inf_nan=False)]] = Field(
        default_factory=dict,
        description="Each sector's weight in the total, relative to the others. A sector that is not listed has 1.",
    )
    skill_level: float = Field(
        default=0.05,
        gt=0,
        le=1,
        description="A threshold gives verdicts only if at most this share of the shifted crisis labels reaches its "
        "Youden's J.",
    )
    studies: FviStudySettings = Field(default_factory=FviStudySettings, description="The choices of the studies.")

    @field_validator("start")
    @classmethod
    def _begins_a_quarter(cls, start: date) -> date:
        if start.month % 3 != 1 or start.day != 1:
            raise ValueError("write a quarter, as 1995Q4")
        return start
