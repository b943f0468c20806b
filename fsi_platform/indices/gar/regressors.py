"""Stage 1: growth and the predictors, by quarter."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fsi_platform.contract import (
    FsiError,
    Inputs,
    NotComputedError,
    Note,
    Settings,
    StageInput,
    StageOutput,
    Text,
    phrase,
)
from fsi_platform.indices.gar.settings import GROWTH, PREVIOUS_GROWTH, STRESS_INDEX, GarSettings, Predictor
from fsi_platform.indices.gar.tables import REGRESSORS
from fsi_platform.methods.growth import lagged
from fsi_platform.toolkit.core import FLAGS, ROLES, Floats, Harmonized, harmonize, period_label
from fsi_platform.toolkit.frames import to_long
from fsi_platform.toolkit.text import because, listed

_STRESS_READINGS = f"{STRESS_INDEX}_readings"
_NOT_OBSERVED = [FLAGS.index("partial"), FLAGS.index("interpolated")]
"""A partial month is not the quarter's end, and an interpolated value knows a later one."""


def inputs(settings: Settings) -> Inputs:
    choices = GarSettings.of(settings)
    read = dict.fromkeys(series for one in choices.enabled.values() for series in series_of(one, settings))
    return Inputs(
        required=((choices.target,),),
        optional=tuple(series for series in read if series != STRESS_INDEX),
        tables=(_STRESS_READINGS,) if STRESS_INDEX in read else (),
        expected=False,
        aside=tuple(f"horizon {horizon}" for horizon in choices.horizons if horizon != choices.horizon),
    )


def series_of(predictor: Predictor, settings: Settings) -> list[str]:
    named = filter(None, (predictor.series, predictor.minus))
    return [getattr(settings.economy, name) if name in ROLES else name for name in named]


def months_back(predictor: Predictor) -> list[int]:
    """The months that it reads, counted back from the quarter's last."""
    spans = {"level": [0], "mean": list(range(predictor.months))}
    return spans.get(predictor.transform, [0, predictor.months])


def growth_span(choices: GarSettings) -> int:
    """In quarters."""
    return 4 if choices.growth == "year_on_year" else 1


def outcomes(growth: Floats, horizon: int, choices: GarSettings) -> Floats:
    """What is forecast from each quarter, null where it is not yet known."""
    ahead = [lagged(growth[::-1], step)[::-1] for step in range(1, horizon + 1)]
    return ahead[-1] if choices.growth == "year_on_year" else np.mean(ahead, axis=0)


def quarter(period: pd.Timestamp) -> str:
    return period_label(period, "quarterly")


def build_regressors(given: StageInput) -> StageOutput:
    choices = GarSettings.of(given.settings)
    target = _observed(given.data.harmonized(choices.target, "", "Q"))
    if len(target) <= choices.min_pairs:
        raise NotComputedError(
            phrase("gar_reason.short_target", needed=choices.min_pairs, series=choices.target, count=len(target))
        )
    starts = np.arange(target.index[0], target.index[-1] + 1, 3)
    logs, span = np.log(_positive(target.reindex(starts), choices.target)), growth_span(choices)
    growth = 400 / span * (logs - lagged(logs, span))
    columns = {GROWTH: growth, PREVIOUS_GROWTH: lagged(growth, 1)}
    paired = ~np.isnan(growth + columns[PREVIOUS_GROWTH] + outcomes(growth, choices.horizon, choices))

    first, left_out = 0, {}
    for name, predictor in choices.enabled.items():
        values = _predictor(given, predictor, starts + 2)
        pairs = np.flatnonzero(paired & ~np.isnan(values))
        if len(pairs) >= choices.min_pairs:
            columns[name], first = values, max(first, pairs[0])
        else:
            source = listed(
                (_source(series, given.settings) for series in series_of(predictor, given.settings)), " and "
            )
            left_out[name] = phrase(
                "gar_reason.short_predictor", name=name, count=len(pairs), needed=choices.min_pairs, source=source
            )
    if len(left_out) == len(choices.enabled):
        raise NotComputedError(phrase("gar_reason.all_short", reasons=listed(left_out.values(), "; ", "；")))
    periods = pd.DatetimeIndex(starts.astype("datetime64[M]").astype("datetime64[ns]"))
    sample = pd.DataFrame(columns, periods).iloc[first:]
    notes = [Note(name, because("gar_note.left_out", why)) for name, why in left_out.items()]
    return StageOutput({REGRESSORS.name: to_long(sample, "regressor")}, [*notes, *_seasonality(sample, choices)])


def _source(series: str, settings: Settings) -> str:
    return Text(f"the {series.upper()}", series.upper()) if series == STRESS_INDEX else settings.where_to_get(series)


def _predictor(given: StageInput, predictor: Predictor, months: np.ndarray) -> Floats:
    read = (months - np.array(months_back(predictor))[:, None]).ravel()
    transformed = []
    for series in series_of(predictor, given.settings):
        held = _monthly(given, series).reindex(read)
        if predictor.transform in ("level", "mean"):
            transformed.append(held.to_numpy(np.float64).reshape(-1, len(months)).mean(axis=0))
        else:
            now, before = _positive(held, series).reshape(2, -1)
            transformed.append(
                100 * (np.log(now / before) if predictor.transform == "log_change" else now / before - 1)
            )
    return np.asarray(np.subtract.reduce(transformed))


def _monthly(given: StageInput, series: str) -> pd.Series:
    """By the month's number. Days give the month's last value, unless they are a flow."""
    if series == STRESS_INDEX and _STRESS_READINGS in given.frames:
        readings = given.frames[_STRESS_READINGS]
        months = readings["period"].to_numpy().astype("datetime64[M]").astype(np.int64)
        return pd.Series(readings["value"].to_numpy(), months)
    if not given.data.has(series):
        return pd.Series(dtype=np.float64)
    kind = "flow" if given.settings.series[series].kind == "flow" else "stock"
    return _observed(harmonize(given.data.ledger, given.data.merged(series), kind, "M"))


def _observed(values: Harmonized) -> pd.Series:
    kept = values[~np.isin(values.flag, _NOT_OBSERVED)]
    return pd.Series(kept.value, kept.month)


def _positive(values: pd.Series, series: str) -> Floats:
    levels = values.to_numpy(np.float64)
    if (levels <= 0).any():
        month = np.datetime64(int(values.index[levels <= 0].min()), "M")
        raise FsiError(
            f"{series} is not above zero in {month}, so it has no rate of growth. "
            "Under [gar], name a series in levels, or give the predictor another transform."
        )
    return levels


def _seasonality(sample: pd.DataFrame, choices: GarSettings) -> Iterator[Note]:
    if choices.growth == "annualized":
        growth = sample[GROWTH]
        if growth.groupby(np.arange(len(growth)) % 4).transform("mean").var() > growth.var() / 3:
            yield Note(choices.target, phrase("gar_note.seasonal"))
