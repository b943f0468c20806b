"""A day's reading by market, each followed through its ranks and indicators to the prices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fsi_platform.contract import Explanation, Frames, FsiError, Part, Settings, Use
from fsi_platform.indices.ciss.model import Model, model_of
from fsi_platform.indices.ciss.settings import CORRELATION, CissSettings, Indicator, Market
from fsi_platform.indices.ciss.tables import INPUTS, READINGS


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices, inputs = CissSettings.of(settings), frames[INPUTS.name]
    model = model_of(inputs, settings)
    if period not in model.days:
        raise FsiError(f"This edition of the CISS has no reading for {period:%Y-%m-%d}.")
    at, portfolio = int(model.days.searchsorted(period)), model.portfolio
    value = float(frames[READINGS.name].set_index("period")["value"][period])
    if abs(value - portfolio.value[at]) > 1e-9:
        raise FsiError("This edition's stored prices no longer give its reading. Build it again with `fsi run`.")
    ranked_to = model.days[max(at, model.initial - 1)]
    total = float(np.nansum(portfolio.weights[at] * model.stress[at]))
    parts = [
        Part(
            name,
            f"its weight {portfolio.weights[at, column]:.4f} × its stress, the mean of its ranks, "
            f"× {total:.4f}, the weighted stress of all markets",
            float(portfolio.contributions[at, column]),
            float(model.stress[at, column]),
            (*_ranks(model, name, at, choices), *_prices(inputs, market, period, ranked_to)),
        )
        for column, (name, market) in enumerate(model.markets.items())
        if not np.isnan(model.stress[at, column])
    ]
    how = "what the index loses because the markets' stress is not perfectly correlated"
    samples = (
        f"Ranks: {model.days[0]:%Y-%m-%d} to {ranked_to:%Y-%m-%d}" + (", with hindsight" if ranked_to > period else ""),
        f"Correlations: the same days, each weighing {choices.correlation_decay:.4f} times the next",
    )
    return Explanation(value, (*parts, Part(CORRELATION, how, float(portfolio.correlation_term[at]))), samples)


def _ranks(model: Model, name: str, at: int, choices: CissSettings) -> Iterator[Part]:
    for kind, ranks in model.ranks[name].items():
        if np.isnan(rank := float(ranks[at])):
            continue
        how = "among its values so far"
        if kind == "volatility" and rank > choices.shock_rank:
            how += f"; above {choices.shock_rank:g}, so a shock"
        value = float(model.indicators[name][kind][at])
        indicator = Part(kind, _formula(kind, model.markets[name], choices), value=value)
        yield Part(f"rank of its {kind}", how, value=rank, parts=(indicator,))


def _formula(kind: Indicator, market: Market, choices: CissSettings) -> str:
    decay = choices.volatility_decay
    move = "log change" if market.changes == "log" else "change"
    net = f" less β times {market.benchmark}'s, with β from the previous {choices.beta_days} days"
    return {
        "volatility": f"√v, where v = {decay:g} × yesterday's + {1 - decay:g} × r², "
        f"and r is {market.series}'s daily {move}{net if market.benchmark else ''}",
        "drawdown": f"1 − {market.series} / its highest of the last {choices.drawdown_days} days",
        "change": f"the absolute {move} of {market.series} over {choices.change_days} days",
        "level": f"the value of {market.series}",
    }[kind]


def _prices(inputs: pd.DataFrame, market: Market, day: pd.Timestamp, ranked_to: pd.Timestamp) -> list[Part]:
    """The day's own prices, and then all the others, since every one of them bears on the ranks."""
    latest, history = [], []
    for series in filter(None, (market.series, market.benchmark)):
        own = inputs[inputs["series"] == series].set_index("period")["value"]
        if len(known := own.loc[:day]):
            dated = known.index[-1]
            use = Use(series, dated, dated, "daily", carried=dated < day)
            latest.append(Part(f"{series} on {dated:%Y-%m-%d}", value=float(known.iloc[-1]), uses=(use,)))
            history.append(Use(series, known.index[0], ranked_to, "daily"))
    return [*latest, Part("history", "the prices behind the indicators and their ranks", uses=tuple(history))]
