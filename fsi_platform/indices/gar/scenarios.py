"""A stored forecast again, with the same coefficients and other values of its regressors."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from fsi_platform.contract import Comparison, FsiError, Outcome, Section, Text, WhatIf, WhatIfInput
from fsi_platform.indices.gar.distributions import distributions
from fsi_platform.indices.gar.marks import extrapolations, record_of
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.regressors import quarter
from fsi_platform.indices.gar.settings import CONSTANT, GarSettings
from fsi_platform.indices.gar.tables import COEFFICIENTS, EDITIONS, FITTED

_SHOWN = ["horizon", "q05", "median", "probability_negative", "expected_shortfall"]
_ROUNDING = 1e-9
_Rows = list[dict[str, Any]]


class Scenario(Section):
    shift: dict[str, float] = Field(
        default_factory=dict, description="Move a regressor by standard deviations, as in stock_return=-2."
    )
    value: dict[str, float] = Field(default_factory=dict, description="Give a regressor a value, as in stress=80.")
    horizon: int | None = Field(default=None, description="The quarters ahead that the total shows.")


def compare(given: WhatIfInput, scenario: Scenario) -> Comparison:
    choices, sample = GarSettings.of(given.settings), sample_of(given.frames).loc[: given.period]
    stored, coefficients = (
        rows[rows["period"] == given.period] for rows in (given.frames[EDITIONS.name], given.frames[COEFFICIENTS.name])
    )
    horizon, horizons = choices.horizon if scenario.horizon is None else scenario.horizon, list(stored["horizon"])
    if horizon not in horizons:
        held = ", ".join(map(str, horizons)) or "none"
        raise FsiError(f"{quarter(given.period)} has no forecast at horizon {horizon}. Its horizons are: {held}.")
    before = sample.iloc[-1]
    moved = _moved(scenario, sample, [term for term in coefficients["term"].unique() if term != CONSTANT])
    values = coefficients["term"].map(lambda term: moved.get(term, before[term]))
    by_regression = (
        coefficients[FITTED].mul(values, axis=0).groupby([coefficients["horizon"], coefficients["regression"]])
    )
    regressed = by_regression.sum().groupby("horizon").mean().loc[horizons].to_numpy()
    if not np.abs(regressed).max() < 1e100:
        raise FsiError("The scenario is too large to compute. Give values in the regressors' own units.")
    conditional = pd.DataFrame({"horizon": horizons, **distributions(regressed, choices)})

    baseline, outside_before = _marked(stored, coefficients, sample, choices, {})
    varied, outside_after = _marked(conditional if moved else stored, coefficients, sample, choices, moved)

    shown = horizons.index(horizon)
    assumptions = [
        *(f"{name} is {value:.4g} instead of {before[name]:.4g}." for name, value in moved.items()),
        f"The total is the 5% quantile of growth at horizon {horizon}. {record_of(stored.to_dict('records')[shown])}.",
        "The coefficients and the other regressors are unchanged. This is a conditional forecast, not a causal effect.",
    ]
    warnings = [
        *(f"In the scenario, {message}" for message in outside_after[shown].values()),
        *(f"In the baseline, {message}" for message in outside_before[shown].values()),
        *_shortfall_warnings(baseline, varied),
        *(f"The quantiles cross at horizon {crossed}." for crossed in conditional["horizon"][conditional["crossed"]]),
    ]
    return Comparison(
        Outcome(baseline[shown]["q05"], baseline), Outcome(varied[shown]["q05"], varied), assumptions, warnings
    )


def _marked(
    forecasts: pd.DataFrame,
    coefficients: pd.DataFrame,
    sample: pd.DataFrame,
    choices: GarSettings,
    moved: Mapping[str, float],
) -> tuple[_Rows, list[dict[str, Text]]]:
    """Return the rows that are shown, each with its two marks, and for each row the regressors outside their range."""
    rows, outside = [], []
    for forecast in forecasts.to_dict("records"):
        found = extrapolations(coefficients[coefficients["horizon"] == forecast["horizon"]], sample, choices, moved)
        marks = {
            "outside_range": ", ".join(found) or None,
            "shortfall_at_bound": forecast["freedom"] <= choices.least_freedom,
        }
        rows.append({name: forecast[name] for name in _SHOWN} | marks)
        outside.append(found)
    return rows, outside


def _shortfall_warnings(baseline: _Rows, varied: _Rows) -> Iterator[str]:
    """Say where the two shortfalls cannot be compared. Four quantiles fix little of the tail beyond them."""
    for before, after in zip(baseline, varied, strict=True):
        bound = [name for name, row in (("baseline", before), ("scenario", after)) if row["shortfall_at_bound"]]
        about = f"At horizon {before['horizon']} the expected shortfall"
        if bound:
            yield (
                f"{about} of the {' and the '.join(bound)} rests on the lower bound of ν and not on the data, "
                "so its change means nothing."
            )
        elif (after["q05"] - before["q05"]) * (after["expected_shortfall"] - before["expected_shortfall"]) < -_ROUNDING:
            yield f"{about} moves against the 5% quantile, only because the fitted tail changes its shape."


def _moved(scenario: Scenario, sample: pd.DataFrame, regressors: list[str]) -> Mapping[str, float]:
    """A standard deviation is that of the sample up to the origin."""
    if unknown := sorted({*scenario.shift, *scenario.value} - set(regressors)):
        raise FsiError(f"This forecast has no regressor {unknown[0]!r}. Choose from {', '.join(regressors)}.")
    if twice := scenario.shift.keys() & scenario.value.keys():
        raise FsiError(f"{min(twice)} has both a shift and a value. Give it one of them.")
    shifted = {name: sample[name].iloc[-1] + by * sample[name].std() for name, by in scenario.shift.items()}
    return shifted | scenario.value


WHAT_IF = WhatIf(Scenario, compare)
