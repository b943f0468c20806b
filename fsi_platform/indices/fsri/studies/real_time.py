"""The FSRI's own claims, its pseudo R² and its warning of downturns, tested on the first releases."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, Rule, Study, StudyInput, Table
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.variants import HEADLINE
from fsi_platform.toolkit.lead_lag import rows_of
from fsi_platform.toolkit.real_time import Evaluated, real_time_studies
from fsi_platform.toolkit.real_time.intervals import ESTIMATE_COLUMNS, VERSION, compare_versions
from fsi_platform.toolkit.real_time.releases import compare_releases, first_releases, require_releases
from fsi_platform.toolkit.real_time.skill import skill_rows, skill_table

FSRI = Evaluated("fsri", "monthly", "contractions", rescaled=True)
_EDITIONS, _FORECASTS, _THRESHOLDS, _GROWTH = "fsri_editions", "fsri_forecasts", "fsri_thresholds", "fsri_growth"

R_SQUARED = Table(
    "fsri_real_time_r2",
    "The FSRI's out-of-sample pseudo R² in percent, from its first releases and in hindsight over the same months",
    key=("variant", "version"),
    columns=(Column("variant", "VARCHAR", "The FSRI's variant"), VERSION, *ESTIMATE_COLUMNS),
    rules=(
        Rule(
            "in_percent",
            "an R² is above 100%",
            lambda rows: rows["estimate"].where(rows["version"] != "difference"),
            high=100,
            blocks=True,
        ),
    ),
)
DOWNTURNS = replace(
    skill_table(FSRI),
    name="fsri_real_time_downturns",
    comment="How well the FSRI warns of next month's downturn in production, at the time and in hindsight",
)


def real_time_r_squared(given: StudyInput) -> pd.DataFrame:
    """Both versions are scored against the chosen edition's shocks and historical quantiles."""
    from fsi_platform.methods.recursion import pseudo_r2

    outcomes, editions = given.stored.table(_FORECASTS), given.stored.every_edition(_EDITIONS)
    released = {variant: first_releases(rows, 1) for variant, rows in editions.groupby("variant", sort=False)}
    require_releases(max(map(len, released.values())), editions["edition"].nunique(), "fsri")
    statistic, rows = partial(pseudo_r2, quantile=FsriSettings.of(given.settings).quantile), []
    for variant, first in released.items():
        both = outcomes.merge(first[first["out_of_sample"]], on=["variant", "period"], suffixes=("", "_first"))
        scored = both.sort_values("period")[["forecast_first", "forecast", "shock", "benchmark"]].dropna()
        then, now, shock, benchmark = scored.to_numpy(np.float64).T
        versions = compare_versions(statistic, (shock, then, benchmark), (shock, now, benchmark), given.data.edition)
        rows += [{"variant": variant, **row} for row in versions]
    return rows_of(R_SQUARED, rows)


def real_time_downturns(given: StudyInput) -> pd.DataFrame:
    """A downturn is what the chosen edition calls one: next month's growth below its quantile."""
    releases = compare_releases(FSRI, given)
    thresholds = given.stored.table(_THRESHOLDS).set_index(["variant", "downturn"])
    bound = thresholds["growth_below"][HEADLINE, FsriSettings.of(given.settings).warn_of]
    growth = given.stored.table(_GROWTH).set_index("period")["growth"]
    following = (releases["period"] + pd.DateOffset(months=1)).map(growth)
    releases["event"] = (following < bound).astype("boolean").mask(following.isna())
    return rows_of(DOWNTURNS, skill_rows(FSRI, releases, given.data.edition))


STUDIES = (
    *real_time_studies(FSRI),
    Study(R_SQUARED, (_EDITIONS, _FORECASTS), real_time_r_squared),
    Study(DOWNTURNS, (FSRI.readings, _THRESHOLDS, _GROWTH), real_time_downturns),
)
