"""From the stored prices to the index. It takes milliseconds, so `explain` repeats it and no step is stored."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fsi_platform.contract import NotComputedError, Settings, phrase
from fsi_platform.indices.ciss.aggregation import Portfolio, aggregate
from fsi_platform.indices.ciss.indicators import measure
from fsi_platform.indices.ciss.settings import CissSettings, Indicator, Market, markets_of, series_of
from fsi_platform.toolkit.core import Floats


@dataclass(frozen=True)
class Model:
    """Every array runs over `days`, the trading days on which some market has data."""

    markets: dict[str, Market]
    days: pd.DatetimeIndex
    initial: int
    """How many of them were ranked together."""
    indicators: dict[str, dict[Indicator, Floats]]
    ranks: dict[str, dict[Indicator, Floats]]
    stress: Floats
    """By day and market: the mean of its ranks, or NaN."""
    portfolio: Portfolio


def model_of(inputs: pd.DataFrame, settings: Settings) -> Model:
    from fsi_platform.indices.ciss.ranks import ranks_so_far  # numba is slow to import

    choices, markets = CissSettings.of(settings), markets_of(settings)
    names, values = inputs["series"].to_numpy(), inputs.set_index("period")["value"]
    observed = {series: values[names == series] for series in series_of(settings)}
    days = pd.DatetimeIndex(observed[settings.economy.market].index)
    calendar = days.to_numpy().astype("datetime64[D]")

    indicators = {name: measure(market, observed, calendar, choices) for name, market in markets.items()}
    ranks = {
        name: {kind: ranks_so_far(one, choices.initial_days, choices.fewest_ranked) for kind, one in own.items()}
        for name, own in indicators.items()
    }
    stress = np.column_stack([_mean_of_known(np.array(list(own.values()))) for own in ranks.values()])
    kept = np.count_nonzero(~np.isnan(stress), axis=1) > 0
    if not kept.any():
        raise NotComputedError(phrase("ciss_reason.short_markets", days=choices.fewest_ranked))
    initial = int(kept[: choices.initial_days].sum())
    weights = np.array([market.weight for market in markets.values()])
    portfolio = aggregate(stress[kept], weights, choices.correlation_decay, initial)
    indicators, ranks = (
        {name: {kind: one[kept] for kind, one in own.items()} for name, own in table.items()}
        for table in (indicators, ranks)
    )
    return Model(markets, days[kept], initial, indicators, ranks, stress[kept], portfolio)


def _mean_of_known(ranks: Floats) -> Floats:
    known = np.count_nonzero(~np.isnan(ranks), axis=0)
    return np.asarray(np.nansum(ranks, axis=0) / np.where(known, known, np.nan))
