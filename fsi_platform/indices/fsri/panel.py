"""The `fsri_inputs` table as arrays over one run of months."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.toolkit.core import EconomySettings, Floats

BY_FIRM, CLOSE, ADJUSTMENT = "ADJ_CLOSE", "CLOSE", "PRICE_ADJUSTMENT"
FROM_CLOSES = "linked"
"""The flag of a firm's price that was made from its closes and their adjustments."""

QUALITIES = ("observed", "interpolated", "carried")
"""From the best to the worst. `interpolated` covers a quarter's flow that was split, too."""

INTERPOLATED, CARRIED = QUALITIES.index("interpolated"), QUALITIES.index("carried")


def prices_of(economy: EconomySettings) -> tuple[str, str]:
    return economy.market, BY_FIRM


@dataclass(frozen=True)
class Panel:
    """A row for each month, and a column for each series or, for prices, each firm."""

    economy: EconomySettings
    periods: pd.DatetimeIndex
    keys: list[tuple[str, str]]
    values: Floats
    quality: NDArray[np.int8]
    """A position in `QUALITIES`."""
    linked: NDArray[np.bool_]

    @classmethod
    def from_inputs(cls, inputs: pd.DataFrame, economy: EconomySettings) -> "Panel":
        months = inputs["period"].to_numpy().astype("datetime64[M]")
        span = np.arange(months.min(), months.max() + 1)
        series, entities, flags = (inputs[name].to_numpy() for name in ("series", "entity", "flag"))
        begins = np.append(True, (series[1:] != series[:-1]) | (entities[1:] != entities[:-1]))
        keys = list(zip(series[begins], entities[begins], strict=True))
        if len(set(keys)) < len(keys):  # The rows of a series are not together.
            return cls.from_inputs(inputs.sort_values(["series", "entity"]), economy)
        cells = (months - span[0]).astype(np.int64), np.cumsum(begins) - 1
        values = np.full((len(span), begins.sum()), np.nan)
        quality = np.zeros(values.shape, np.int8)
        values[cells] = inputs["value"].to_numpy()
        quality[cells] = INTERPOLATED * ((flags == "interpolated") | (flags == "split")) + CARRIED * (
            flags == "carried"
        )
        linked = np.zeros(values.shape, bool)
        linked[cells] = flags == FROM_CLOSES
        periods = pd.DatetimeIndex(span.astype("datetime64[ns]"), name="period")
        return cls(economy, periods, keys, values, quality, linked)

    @cached_property
    def columns(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, (series, _) in enumerate(self.keys):
            columns.setdefault(series, []).append(column)
        return columns

    def of(self, series: str) -> Floats:
        """All null where the series is absent. A carried price is null too, or it would be a calm month."""
        columns = self.columns.get(series, [])
        values = self.values[:, columns]
        if series in prices_of(self.economy):
            values = np.where(self.quality[:, columns] == CARRIED, np.nan, values)
        if series == BY_FIRM:
            return values
        return values[:, 0] if columns else np.full(len(self.periods), np.nan)

    @property
    def firms(self) -> list[str]:
        """The tickers of the columns of `BY_FIRM`."""
        return [self.keys[column][1] for column in self.columns.get(BY_FIRM, [])]

    def worst_quality(self, series: str) -> NDArray[np.int8]:
        worst: NDArray[np.int8] = self.quality[:, self.columns.get(series, [])].max(axis=1, initial=0)
        return worst
