"""An index's last reading in a stored edition."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from fsi_platform.editions.edition import period_label
from fsi_platform.indices.recipe import Recipe
from fsi_platform.warehouse.builds import read_table


@dataclass(frozen=True)
class Reading:
    recipe: Recipe
    period: date
    value: float
    signal_value: float | None
    threshold: float | None
    signal: bool | None
    members: int
    members_present: int
    members_total: int

    @property
    def period_label(self) -> str:
        return period_label(self.period, self.recipe.cadence)

    @property
    def state(self) -> str:
        if self.signal is None or self.threshold is None:
            return "no threshold"
        side = f"{'above' if self.signal else 'below'} {shown(self.threshold)}"
        if self.signal_value is not None and self.signal_value != self.value:
            side = f"smoothed {shown(self.signal_value)} is {side}"
        return f"WARNING, {side}" if self.signal else side

    @property
    def coverage(self) -> str:
        return (
            f"{self.members_present} of its {self.members_total} {self.recipe.members} are present, "
            f"and this reading rests on {self.members}"
        )


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.2f}" if abs(value) >= 1 else f"{value:.3f}"


def last_reading(recipe: Recipe, readings: pd.DataFrame) -> Reading | None:
    if readings.empty:
        return None
    last = readings.iloc[int(readings["period"].argmax())]
    return Reading(
        recipe,
        last["period"].date(),
        float(last["value"]),
        None if pd.isna(last["signal_value"]) else float(last["signal_value"]),
        None if pd.isna(last["threshold"]) else float(last["threshold"]),
        None if pd.isna(last["signal"]) else bool(last["signal"]),
        *(int(last[name]) for name in ("members", "members_present", "members_total")),
    )


def stored_reading(database: DuckDBPyConnection, recipe: Recipe, build_id: int) -> Reading | None:
    return last_reading(recipe, read_table(database, recipe.readings, [build_id])[build_id])
