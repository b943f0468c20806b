"""The weights of the D-SIB score: the HKMA's, as in table 7.1 of the SRISK paper."""

from typing import Self

from pydantic import Field, model_validator

from fsi_platform.contract import IndexSettings


class DsibSettings(IndexSettings):
    """The `[dsib]` table. Weights are in percent and sum to 100. A series of weight 0 is not read."""

    assets: float = Field(default=50, ge=0, description="The weight of total assets.")
    due_from_banks: float = Field(default=6.25, ge=0, description="The weight of balances due from banks.")
    due_to_banks: float = Field(default=6.25, ge=0, description="The weight of balances due to banks.")
    financial_loans: float = Field(
        default=12.5, ge=0, description="The weight of loans to other financial institutions."
    )
    deposits: float = Field(default=12.5, ge=0, description="The weight of customer deposits.")
    loans: float = Field(default=12.5, ge=0, description="The weight of customer loans.")

    @model_validator(mode="after")
    def _sum_to_100(self) -> Self:
        if abs((total := sum(self.weights.values())) - 100) > 1e-9:
            raise ValueError(f"the weights sum to {total:g}, and must sum to 100")
        return self

    @property
    def weights(self) -> dict[str, float]:
        """Return the weights that are not 0, by the id of their series."""
        return {f"DSIB_{name.upper()}": weight for name, weight in self.model_dump().items() if weight > 0}
