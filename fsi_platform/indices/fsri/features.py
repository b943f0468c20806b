"""Stage 2: year-on-year growth and local momentum (the paper's section 3.2, step 3, and table 3)."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, Note, StageInput, StageOutput, in_words, phrase
from fsi_platform.indices.fsri.panel import QUALITIES, Panel, prices_of
from fsi_platform.indices.fsri.predictors import (
    HIGHEST_GROWTH,
    Formula,
    covar_by_firm,
    credit_series,
    declared_formulas,
    formulas,
)
from fsi_platform.indices.fsri.settings import FsriSettings
from fsi_platform.indices.fsri.tables import FEATURES, GROWTH, INPUTS
from fsi_platform.indices.fsri.variants import Feature, all_features
from fsi_platform.methods.growth import growth_rate, lagged, local_momentum, year_on_year
from fsi_platform.methods.lunar_new_year import holiday_shift
from fsi_platform.toolkit.core import Floats


def transform(given: StageInput) -> StageOutput:
    choices = FsriSettings.of(given.settings)
    panel = Panel.from_inputs(given.frames[INPUTS.name], given.settings.economy)
    formula_of, features = formulas(given.settings, credit_series(panel.columns)), all_features(choices)
    if not features:
        raise NotComputedError(phrase("fsri_reason.disabled"))
    levels = {name: formula.values(panel) for name, formula in formula_of.items()}
    qualities = {name: _quality(formula, panel) for name, formula in formula_of.items()}

    grid = np.array([feature_values(feature, levels[feature.predictor], choices) for feature in features])
    grid[:, panel.periods < pd.Timestamp(choices.fsri98_start)] = np.nan
    rows, months = np.nonzero(~np.isnan(grid))
    quality = np.array([qualities[feature.predictor] for feature in features], np.int8)
    frame = pd.DataFrame(
        {
            "feature": np.array([feature.name for feature in features], object)[rows],
            "period": panel.periods[months],
            "dimension": np.array([feature.dimension for feature in features], object)[rows],
            "value": grid[rows, months],
            "flag": np.array(QUALITIES, object)[quality[rows, months]],
        }
    )
    growth = _growth(panel, choices)
    notes = [
        *_absent({name: formula_of[name] for name in declared_formulas(given.settings)}, panel),
        *_left(levels, panel, choices),
        *_without_a_base({one.predictor: levels[one.predictor] for one in features if one.is_growth}, panel, choices),
        *(_firms_in_covar(panel, choices) if "DELTA_COVAR" in levels else ()),
        *_unusable_growth(growth, panel.economy.activity),
    ]
    return StageOutput({FEATURES.name: frame, GROWTH.name: growth}, notes)


def feature_values(feature: Feature, level: Floats, choices: FsriSettings) -> Floats:
    values = year_on_year(level) if feature.is_growth else level
    return local_momentum(values, choices.momentum_months) if feature.is_momentum else values


def _quality(formula: Formula, panel: Panel) -> Floats:
    """The worst among the latest values that the formula reads."""
    latest = [lagged(panel.worst_quality(read.series).astype(float), min(read.lags)) for read in formula.reads]
    worst: Floats = np.nan_to_num(np.max(latest, axis=0))
    return worst


def _growth(panel: Panel, choices: FsriSettings) -> pd.DataFrame:
    activity = panel.economy.activity
    growth = year_on_year(panel.of(activity))
    if np.isnan(growth).all():
        raise NotComputedError(phrase("fsri_reason.no_growth", series=activity))
    first = int(np.argmax(~np.isnan(growth)))
    periods = panel.periods[first:]
    holiday = np.zeros(len(periods))
    if panel.economy.lunar_new_year:
        holiday = holiday_shift(periods.to_numpy(), choices.holiday_days_before, choices.holiday_days_after)
    return pd.DataFrame({"period": periods, "growth": growth[first:], "holiday_shift": holiday})


def _absent(formula_of: dict[str, Formula], panel: Panel) -> Iterator[Note]:
    absent = {
        name: [read.series for read in formula.reads if read.series not in panel.columns]
        for name, formula in formula_of.items()
    }
    if without := [name for name, series in absent.items() if series]:
        series = dict.fromkeys(one for name in without for one in absent[name])
        yield Note(
            "predictors", phrase("fsri_note.absent", count=len(without), total=len(formula_of), series=list(series))
        )


def _left(levels: dict[str, Floats], panel: Panel, choices: FsriSettings) -> Iterator[Note]:
    """One note for all the predictors that ran out in the same month, and one for each that has a gap."""
    ended = defaultdict(list)
    for name, level in levels.items():
        known = np.flatnonzero(~np.isnan(level))
        if not len(known):
            continue
        if known[-1] < len(level) - 1:
            ended[known[-1]].append(name)
        absent = panel.periods[known[0] + np.flatnonzero(np.isnan(level[known[0] : known[-1]]))]
        if len(absent) and len(absent := absent[absent >= pd.Timestamp(choices.fsri98_start)]):
            yield Note(name, phrase("fsri_note.long_gap", name=name, months=in_words(absent)))
    for last, names in sorted(ended.items()):
        yield Note(
            max(names, key=lambda name: choices.predictors[name].in_fsri98),
            phrase("fsri_note.ended", names=names, month=f"{panel.periods[last]:%Y-%m}"),
        )


def _without_a_base(levels: dict[str, Floats], panel: Panel, choices: FsriSettings) -> Iterator[Note]:
    for name, level in levels.items():
        baseless = (lagged(level, 12) <= 0) & ~np.isnan(level) & (panel.periods >= pd.Timestamp(choices.fsri98_start))
        if baseless.any():
            yield Note(name, phrase("fsri_note.no_base", name=name, months=in_words(panel.periods[baseless])))


def _firms_in_covar(panel: Panel, choices: FsriSettings) -> Iterator[Note]:
    """Each firm's jumps, and the months that it is out of the mean. They are warnings for a year."""
    from fsi_platform.methods.covar import is_jump

    market, prices = map(panel.of, prices_of(panel.economy))
    present = ~np.isnan(covar_by_firm(market, prices, choices))
    check_results = {
        "fsri_note.price_jump": is_jump(growth_rate(prices, 1), choices.covar_jump),
        "fsri_note.no_returns": np.diff(present.astype(int), axis=0, prepend=0) < 0,
    }
    for kind, found in check_results.items():
        for firm, months in zip(panel.firms, found.T, strict=True):
            if months.any():
                message = phrase(
                    kind, firm=firm, months=in_words(panel.periods[months]), limit=f"{choices.covar_jump:g}"
                )
                yield Note("DELTA_COVAR", message, "warning" if months[-12:].any() else "info")


def _unusable_growth(growth: pd.DataFrame, activity: str) -> Iterator[Note]:
    missing = pd.DatetimeIndex(growth["period"].to_numpy()[np.isnan(growth["growth"].to_numpy())])
    if len(missing):
        yield Note(activity, phrase("fsri_note.no_growth", series=activity, months=in_words(missing)))
    if len(rebounds := pd.DatetimeIndex(growth["period"][growth["growth"] > HIGHEST_GROWTH])):
        limit = f"{HIGHEST_GROWTH:.0%}"
        yield Note(activity, phrase("fsri_note.rebound", series=activity, limit=limit, months=in_words(rebounds)))
