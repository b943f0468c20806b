"""The soundness indicators, made comparable (sections 3.1 and 4.2)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fsi_platform.contract import FsiError, NotComputedError, Note, Settings, StageInput, StageOutput, phrase
from fsi_platform.indices.fvi import tables
from fsi_platform.indices.fvi.settings import FviSettings
from fsi_platform.methods.hierarchy import Importance, Path
from fsi_platform.toolkit.core import Indicator, period_label
from fsi_platform.toolkit.frames import to_long, to_wide
from fsi_platform.toolkit.text import because

_ROUNDING = 1e-10


def enabled_indicators(settings: Settings) -> dict[str, Indicator]:
    enabled = {series: indicator for series, indicator in settings.indicators.items() if indicator.enabled}
    if settings.indicators and not enabled:
        raise FsiError("Every entry of [indicators] has enabled = false. The FVI needs at least one.")
    for series, indicator in enabled.items():
        if indicator.sector in ("", tables.TOTAL) or "/" in indicator.sector:
            raise FsiError(f"indicators.{series}.sector needs a name other than {tables.TOTAL!r}, with no slash in it.")
    return enabled


def paths_of(series: Iterable[str], settings: Settings) -> list[Path]:
    """Each indicator's sector and, where it has one, its sub-sector."""
    indicators = (settings.indicators[one] for one in series)
    return [(one.sector, one.subsector) if one.subsector else (one.sector,) for one in indicators]


def sector_weights(settings: Settings) -> Importance:
    """Return the weight of each sector of the catalog, by its path."""
    chosen = FviSettings.of(settings).sector_weights
    sectors = dict.fromkeys(indicator.sector for indicator in settings.indicators.values())
    if unknown := sorted(chosen.keys() - sectors.keys()):
        raise FsiError(
            f"fvi.sector_weights names {unknown[0]!r}, which is no sector. Choose from {', '.join(sectors)}."
        )
    return {(sector,): chosen.get(sector, 1.0) for sector in sectors}


def quarter(period: pd.Timestamp) -> str:
    return period_label(period, "quarterly")


def harmonize_indicators(given: StageInput) -> StageOutput:
    start = pd.Timestamp(FviSettings.of(given.settings).start)
    rows = given.data.table(enabled_indicators(given.settings), "Q")
    rows = rows[rows["period"] >= start]
    if rows.empty:
        raise NotComputedError(phrase("fvi_reason.too_early", quarter=quarter(start)))
    return StageOutput({tables.INPUTS.name: rows})


def standardize_indicators(given: StageInput) -> StageOutput:
    """x = (log value − mean) / sd over the indicator's own quarters, and Δx at a root mean square of 1."""
    choices = FviSettings.of(given.settings)
    levels = _logged(to_wide(given.frames[tables.INPUTS.name], "series", "quarterly"), given.settings)
    changes = levels.diff()
    if choices.demean_differences:
        changes -= changes.mean()
    scale = (changes**2).mean() ** 0.5

    short = levels.count() < choices.min_quarters
    still = ~short & ~(scale > _ROUNDING * levels.abs().max())
    kept = levels.columns[~(short | still)]
    if kept.empty:
        raise NotComputedError(phrase("fvi_reason.all_short", needed=choices.min_quarters))
    kept_levels = levels[kept]
    rows = to_long((kept_levels - kept_levels.mean()) / kept_levels.std(), "series", "standardized")
    rows["difference"] = (changes[kept].to_numpy() / scale[kept].to_numpy()).T[kept_levels.notna().to_numpy().T]

    left_out = {
        phrase("fvi_reason.short", needed=choices.min_quarters): levels.columns[short],
        phrase("fvi_reason.constant"): levels.columns[still],
    }
    notes = [
        Note(series, because("fvi_note.left_out", why, series=series))
        for why, which in left_out.items()
        for series in which
    ]
    return StageOutput({tables.INDICATORS.name: rows}, notes)


def _logged(values: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    grid = values.to_numpy(copy=True)
    logged = np.array([settings.indicators[series].log for series in values.columns])
    if len(impossible := np.argwhere((grid <= 0) & logged)):
        row, column = impossible[0]
        series = values.columns[column]
        raise FsiError(
            f"{series} is {grid[row, column]:g} in {quarter(values.index[row])}, which has no logarithm. "
            f"Correct the value, or set indicators.{series}.log = false."
        )
    grid[:, logged] = np.log(grid[:, logged])
    return pd.DataFrame(grid, values.index, values.columns)
