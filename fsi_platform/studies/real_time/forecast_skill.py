"""The FSRI's pseudo R², from the forecasts as they were first released."""

from functools import partial

import numpy as np
import pandas as pd

from fsi_platform.compute import Floats
from fsi_platform.studies.lead_lag import rows_of
from fsi_platform.studies.real_time.intervals import ESTIMATE_COLUMNS, VERSION, compare_versions
from fsi_platform.studies.real_time.releases import first_releases, require_releases
from fsi_platform.studies.study import Study, StudyInput
from fsi_platform.tables import Column, Table

_EDITIONS, _FORECASTS = "fsri_editions", "fsri_forecasts"

R_SQUARED = Table(
    "fsri_real_time_r2",
    "The FSRI's out-of-sample pseudo R² in percent, from its first releases and in hindsight over the same months",
    key=("variant", "version"),
    columns=(Column("variant", "VARCHAR", "The FSRI's variant"), VERSION, *ESTIMATE_COLUMNS),
)


def real_time_r_squared(given: StudyInput) -> pd.DataFrame:
    """Both versions are scored against the chosen edition's shocks and historical quantiles."""
    outcomes, editions = given.stored.table(_FORECASTS), given.stored.every_edition(_EDITIONS)
    released = {variant: first_releases(rows, 1) for variant, rows in editions.groupby("variant", sort=False)}
    require_releases(max(map(len, released.values())), editions["edition"].nunique(), "fsri")
    statistic, rows = partial(_pseudo_r_squared, given.settings.fsri.quantile), []
    for variant, first in released.items():
        both = outcomes.merge(first[first["out_of_sample"]], on=["variant", "period"], suffixes=("", "_first"))
        scored = both.sort_values("period")[["forecast_first", "forecast", "shock", "benchmark"]].dropna()
        then, now, *outcome = scored.to_numpy(np.float64).T
        versions = compare_versions(statistic, (then, *outcome), (now, *outcome), given.data.edition)
        rows += [{"variant": variant, **row} for row in versions]
    return rows_of(R_SQUARED, rows)


def _pseudo_r_squared(quantile: float, forecast: Floats, shock: Floats, benchmark: Floats) -> float:
    """100 × (1 − the forecast's check loss / that of the historical quantile)."""
    from fsi_platform.methods.recursion import pseudo_r2

    return 100 * pseudo_r2(shock, forecast, benchmark, quantile)


STUDY = Study("fsri", R_SQUARED, (_EDITIONS, _FORECASTS), real_time_r_squared)
