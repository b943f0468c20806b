"""The two stages: the daily prices, and the index with its shocks, threshold and parts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsi_platform.contract import NotComputedError, Note, Settings, StageInput, StageOutput, phrase
from fsi_platform.indices.ciss.model import Model, model_of
from fsi_platform.indices.ciss.settings import CORRELATION, USUAL_MARKETS, CissSettings, series_of
from fsi_platform.indices.ciss.tables import CONTRIBUTIONS, EDITIONS, INPUTS, READINGS, SHOCKS
from fsi_platform.indices.ciss.thresholds import months_of, thresholds_of
from fsi_platform.toolkit.text import listed


def gather_prices(given: StageInput) -> StageOutput:
    choices, names = CissSettings.of(given.settings), series_of(given.settings)
    calendar = given.data.daily(names[0]).loc[pd.Timestamp(choices.start) :]
    if len(calendar) < choices.initial_days:
        raise NotComputedError(
            phrase("ciss_reason.short_calendar", needed=choices.initial_days, series=names[0], count=len(calendar))
        )
    prices = [calendar, *(given.data.daily(series).loc[calendar.index[0] :] for series in names[1:])]
    rows = {
        "series": np.repeat(np.array(names, object), [len(one) for one in prices]),
        "period": np.concatenate([one.index for one in prices]),
        "value": np.concatenate(prices),
    }
    return StageOutput({INPUTS.name: pd.DataFrame(rows)})


def build_index(given: StageInput) -> StageOutput:
    choices, model = CissSettings.of(given.settings), model_of(given.frames[INPUTS.name], given.settings)
    values, present = model.portfolio.value, ~np.isnan(model.stress)
    shocks, notes = _shocks(model, choices.shock_rank), list(_coverage_notes(model, given.settings))
    thresholds = thresholds_of(model, given.settings, given.data.edition)
    shock = model.days.isin(shocks["period"])
    rows = pd.DataFrame(
        {
            "period": model.days,
            "value": values,
            "shock": shock,
            "real_time": np.arange(len(values)) >= model.initial,
            "markets_changed": np.append(False, (present[1:] != present[:-1]).any(axis=1)),
            "signal_value": values,
            "threshold": thresholds.values,
            "signal": pd.arrays.BooleanArray(values > thresholds.values, np.isnan(thresholds.values)),
            "members": present.sum(axis=1),
            "members_present": present.any(axis=0).sum(),
            "members_total": len(model.markets),
            "doubt": thresholds.doubts,
        }
    )
    detailed = shock | ~months_of(model.days).duplicated(keep="last")
    detailed[-choices.detail_days :] = True
    frames = {SHOCKS.name: shocks, CONTRIBUTIONS.name: _contributions(model, detailed)}
    return StageOutput({EDITIONS.name: rows, READINGS.name: rows, **frames}, notes + thresholds.notes)


def _shocks(model: Model, shock_rank: float) -> pd.DataFrame:
    unmeasured = np.full(len(model.days), np.nan)
    volatilities, ranks = (
        np.column_stack([own.get("volatility", unmeasured) for own in table.values()])
        for table in (model.indicators, model.ranks)
    )
    day, market = at = np.nonzero(ranks > shock_rank)
    names = np.array(list(model.markets), object)
    return pd.DataFrame(
        {"period": model.days[day], "market": names[market], "volatility": volatilities[at], "rank": ranks[at]}
    )


def _contributions(model: Model, detailed: NDArray[np.bool_]) -> pd.DataFrame:
    portfolio = model.portfolio
    of_markets = np.where(np.isnan(model.stress), np.nan, portfolio.contributions)
    terms = np.column_stack([of_markets, portfolio.correlation_term])
    day, term = at = np.nonzero(~np.isnan(terms) & detailed[:, None])
    names = np.array([*model.markets, CORRELATION], object)[term]
    return pd.DataFrame({"period": model.days[day], "category": names, "part": names, "contribution": terms[at]})


def _coverage_notes(model: Model, settings: Settings) -> Iterator[Note]:
    """Where a market is missing. A change of markets is a break in the index."""
    for (name, market), stress in zip(model.markets.items(), model.stress.T, strict=True):
        held = np.flatnonzero(~np.isnan(stress))
        if not len(held):
            needed = listed((settings.where_to_get(one) for one in (market.series, market.benchmark) if one), " and ")
            message = phrase("ciss.left_out", days=CissSettings.of(settings).fewest_ranked, series=needed)
            yield Note(name, message, "info" if name in USUAL_MARKETS else "warning")
            continue
        first, last = (f"{model.days[at]:%Y-%m-%d}" for at in held[[0, -1]])
        if held[0] >= model.initial and held[0]:
            yield Note(name, phrase("ciss.joins", day=first), "info")
        if len(gaps := np.flatnonzero(np.diff(held) > 1)):
            missed, back = held[-1] - held[0] + 1 - len(held), model.days[held[gaps[-1] + 1]]
            yield Note(name, phrase("ciss.gaps", days=missed, day=back.date()), "info")
        if held[-1] < len(stress) - 1:
            yield Note(name, phrase("ciss.stops", day=last))
