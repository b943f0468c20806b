"""What a forecast must not be shown without: where it extrapolates, and how the forecasts before it did.

The ranges come from the stored sample, so they serve a scenario and a build of any release.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fsi_platform.contract import Text, phrase
from fsi_platform.indices.gar.regressions import is_outside, regression_of
from fsi_platform.indices.gar.settings import GarSettings


def extrapolations(
    coefficients: pd.DataFrame, sample: pd.DataFrame, choices: GarSettings, moved: Mapping[str, float] | None = None
) -> dict[str, Text]:
    """Return a sentence for each regressor that is outside the range that it was fitted on.

    `coefficients` are those of one origin and horizon, and `moved` holds a scenario's values.
    """
    found: dict[str, Text] = {}
    for name, own in coefficients.groupby("regression", sort=False):
        terms, origin = list(own["term"]), sample.index.get_loc(own["period"].iloc[0])
        regression = regression_of(str(name), own["horizon"].iloc[0], terms, sample, choices)
        values = np.array([(moved or {}).get(term, x) for term, x in zip(terms, regression.x[origin], strict=True)])
        low, high = (ends[origin] for ends in regression.fitted_range)
        for at in np.flatnonzero(is_outside(values, low, high)):
            facts = {"value": f"{values[at]:.3g}", "low": f"{low[at]:.3g}", "high": f"{high[at]:.3g}"}
            found.setdefault(terms[at], phrase("gar_note.outside", name=terms[at], **facts))
    return found


def record_of(forecast: Mapping[Any, Any]) -> str:
    """Return how often the forecasts before this row of `gar_editions` were breached, beside the naive benchmark."""
    record = f"{forecast['breaches']} of {forecast['judged']} earlier outcomes fell below their 5% quantile"
    if pd.isna(benchmark := forecast.get("benchmark_breaches")):
        return record
    return f"{record}, and {benchmark} below that of growth alone"
