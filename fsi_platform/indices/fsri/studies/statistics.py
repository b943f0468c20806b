"""The forecast and the index, described (the paper's table 10)."""

import numpy as np
import pandas as pd

from fsi_platform.contract import Column, NotComputedError, Study, StudyInput, Table
from fsi_platform.indices.fsri.tables import EDITIONS, VARIANT
from fsi_platform.methods.stationarity import augmented_dickey_fuller
from fsi_platform.toolkit.lead_lag import OBSERVATIONS, REASON, p_value_column, rows_of

_MEASURES = ("forecast", "value")
_QUANTILES = {"minimum": 0.0, "q10": 0.1, "median": 0.5, "q90": 0.9, "maximum": 1.0}

_STATISTICS = Table(
    "fsri_statistics",
    "The distribution of each variant over the edition's history, and a test for a unit root",
    key=("variant", "measure"),
    columns=(
        VARIANT,
        Column("measure", "VARCHAR", "The column of fsri_editions", allowed=_MEASURES),
        Column("mean", "DOUBLE", "In the measure's unit"),
        Column("deviation", "DOUBLE", "The standard deviation", low=0),
        *(Column(name, "DOUBLE", f"The {level:.0%} quantile") for name, level in _QUANTILES.items()),
        Column("adf", "DOUBLE", "The augmented Dickey–Fuller statistic, with a constant", nullable=True),
        p_value_column("Of a unit root"),
        OBSERVATIONS,
        REASON,
    ),
)


def _describe(given: StudyInput) -> pd.DataFrame:
    rows = []
    for variant, history in given.stored.table(EDITIONS.name).groupby("variant", sort=False):
        for measure in _MEASURES:
            values = history.set_index("period")[measure].asfreq("MS")
            row: dict[str, object] = {"variant": variant, "measure": measure, "observations": len(history)}
            row |= {"mean": values.mean(), "deviation": values.std()}
            row |= zip(_QUANTILES, np.nanquantile(values, list(_QUANTILES.values())), strict=True)
            try:
                test = augmented_dickey_fuller(values)
                row |= {"adf": test.statistic, "p_value": test.p_value}
            except NotComputedError as error:
                row["reason"] = str(error)
            rows.append(row)
    return rows_of(_STATISTICS, rows)


STATISTICS = Study(_STATISTICS, (EDITIONS.name,), _describe)
