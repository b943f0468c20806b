"""The soundness indicators, each of which is also a series."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from fsi_platform.catalog.economy import EconomySettings
from fsi_platform.catalog.entries import Named


class Indicator(Named):
    """A soundness indicator: a series, with its place and sign among the sectors."""

    sector: str = Field(description="Its sector. A new name makes a new sector.")
    subsector: str = Field(default="", description="Its sub-sector, where the sector has them.")
    sign: Literal[-1, 1] = Field(description="1 where a rise raises vulnerability.")
    log: bool = Field(default=True, description="False for one that can be negative, which stays in levels.")
    frequency: Literal["Q", "A"] = Field(default="Q", description="How often it is published. Either can be read.")
    enabled: bool = Field(default=True, description="False leaves it out of the index.")


def indicator_series(indicators: Mapping[str, Any], economy: EconomySettings) -> dict[str, Any]:
    """Return the `[series]` entry that each indicator implies, from settings that are not yet validated."""
    return {
        series: {
            "kind": "level",
            "unit": "%",
            "lag_days": economy.indicator_lag_days,
            "published_in": economy.indicators_published_in,
            "name": entry.get("name", series),
            "name_zh": entry.get("name_zh", ""),
            "frequency": entry.get("frequency", "Q"),
            "positive": entry.get("log", True) is True,
        }
        for series, entry in indicators.items()
        if isinstance(entry, Mapping)
    }
