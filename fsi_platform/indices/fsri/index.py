"""Stage 4: the index (the paper's equation 12), and its Youden thresholds (equations 13 and 14)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsi_platform.contract import Drift, NotComputedError, Note, StageInput, StageOutput, Text, check_drift, phrase
from fsi_platform.indices.fsri.predictors import declared_formulas
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.tables import CONTRIBUTIONS, EDITIONS, FORECASTS, GROWTH, LOADINGS, READINGS, THRESHOLDS
from fsi_platform.indices.fsri.variants import HEADLINE, Variant, variants
from fsi_platform.methods.thresholds import youden_threshold
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.text import because

CONSTANT = "constant"


def rescale(given: StageInput) -> StageOutput:
    choices, forecasts, loadings = (
        FsriSettings.of(given.settings),
        given.frames[FORECASTS.name],
        given.frames[LOADINGS.name],
    )
    names, forecast = forecasts["variant"].to_numpy(), forecasts["forecast"].to_numpy()
    values, thresholds = np.empty(len(forecasts)), []
    for name in dict.fromkeys(names):
        rows = names == name
        values[rows] = to_points(forecast[rows], forecast[rows])
        growth = target_growth(given.frames[GROWTH.name], forecasts["holiday_effect"].to_numpy()[rows][-1])
        thresholds += threshold_rows(name, forecasts["period"].to_numpy()[rows], values[rows], growth, choices)

    editions = forecasts.assign(value=values)
    headline, variant = editions[names == HEADLINE], variants(given.settings)[HEADLINE]
    declared = declared_formulas(given.settings)
    variant = replace(variant, features=tuple(one for one in variant.features if one.predictor in declared))
    warning = next(row for row in thresholds if (row["variant"], row["downturn"]) == (HEADLINE, choices.warn_of))
    drift = _drift(headline, warning, given.frames[GROWTH.name], choices)
    frames = {
        EDITIONS.name: editions,
        READINGS.name: _readings(headline, warning.get("threshold"), loadings, variant).assign(doubt=drift.doubts),
        CONTRIBUTIONS.name: _contributions(headline, loadings, variant),
        THRESHOLDS.name: pd.DataFrame(
            {name: [row.get(name) for row in thresholds] for name in THRESHOLDS.column_names}
        ),
    }
    reason = warning.get("reason")
    notes = [Note(HEADLINE, because("fsri_note.no_threshold", Text.of(reason), variant=HEADLINE))] if reason else []
    return StageOutput(frames, [*notes, *drift.notes(HEADLINE)])


def to_points(forecast: Floats, history: Floats) -> Floats:
    """Equation 12: 100 × (max − forecast) / (max − min), so the worst forecast of the history reads 100."""
    if not np.ptp(history) > 0:
        raise NotComputedError(phrase("fsri_reason.flat"))
    points: Floats = 100 * ((history.max() - forecast) / np.ptp(history))
    return points


def target_growth(growth: pd.DataFrame, holiday_effect: float) -> pd.Series:
    """Activity's year-on-year growth by period, net of the Lunar New Year unless its effect is null."""
    values = growth["growth"].to_numpy() - np.nan_to_num(holiday_effect) * growth["holiday_shift"].to_numpy()
    return pd.Series(values, pd.DatetimeIndex(growth["period"]))


def next_growth(growth: pd.Series, periods: np.ndarray) -> Floats:
    """In the month after each of the periods; null where it is not known."""
    following: Floats = np.append(growth.to_numpy(), np.nan)[np.searchsorted(growth.index.to_numpy(), periods) + 1]
    return following


def downturn_labels(following: Floats, growth_below: float) -> Floats:
    """Return 1 where next month's growth is a downturn, 0 where it is not, and NaN where it is not known."""
    return np.where(np.isnan(following), np.nan, following < growth_below)


def threshold_rows(
    variant: str, periods: np.ndarray, values: Floats, growth: pd.Series, choices: FsriSettings
) -> list[dict[str, object]]:
    """For next month's growth falling below a quantile of itself."""
    following = next_growth(growth, periods)
    known = ~np.isnan(following)
    rows = []
    for downturn, quantile in (("mild", choices.mild_quantile), ("extreme", choices.extreme_quantile)):
        cutoff = np.quantile(following[known], quantile)
        row = {"variant": variant, "downturn": downturn, "growth_below": cutoff, "months": known.sum()}
        try:
            best = youden_threshold(values[known], following[known] < cutoff)
            row["threshold"], row["youden_j"] = best.value, best.counts.youden_j
            row["sensitivity"], row["specificity"] = 1 - best.counts.miss_rate, 1 - best.counts.false_alarm_rate
        except NotComputedError as error:
            row["reason"] = Text.of(error)
        rows.append(row)
    return rows


def _drift(headline: pd.DataFrame, warning: Mapping[str, Any], growth: pd.DataFrame, choices: FsriSettings) -> Drift:
    """Return the drift check of the warning's threshold, with the downturns that chose it as the labels."""
    values = headline.set_index("period")["value"]
    following = next_growth(target_growth(growth, np.nan), values.index.to_numpy())
    labels = downturn_labels(following, warning["growth_below"])
    return check_drift(values - warning.get("threshold", np.nan), labels, choices)


def _readings(headline: pd.DataFrame, threshold: object, loadings: pd.DataFrame, variant: Variant) -> pd.DataFrame:
    value = headline["value"].to_numpy()
    return pd.DataFrame(
        {
            "period": headline["period"].to_numpy(),
            "value": value,
            "signal_value": value,
            "threshold": threshold,
            "signal": None if threshold is None else value > threshold,
            "members": headline["features"].to_numpy(),
            "members_present": loadings["feature"].nunique(),
            "members_total": len(variant.features),
        }
    )


def _contributions(headline: pd.DataFrame, loadings: pd.DataFrame, variant: Variant) -> pd.DataFrame:
    """The forecast is its intercept plus each feature's effect, and equation 12 is linear in it."""
    history = headline["forecast"].to_numpy()
    codes, features = pd.factorize(loadings["feature"])
    dimension_of = {feature.name: feature.dimension for feature in variant.features}
    dimensions = np.array([dimension_of[feature] for feature in features], object)[codes]
    return pd.DataFrame(
        {
            "period": np.append(headline["period"], loadings["period"]),
            "category": np.append(np.full(len(headline), CONSTANT, object), dimensions),
            "part": np.append(np.full(len(headline), "intercept", object), loadings["feature"]),
            "contribution": np.append(
                to_points(headline["intercept"].to_numpy(), history), -100 * loadings["effect"] / np.ptp(history)
            ),
        }
    )
