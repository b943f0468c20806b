"""A daily stress index, after the ECB's composite indicator of systemic stress (Holló, Kremer and Lo Duca 2012)."""

from fsi_platform.contract import Index, Inputs, Settings, Stage
from fsi_platform.indices.ciss import benchmarks, tables
from fsi_platform.indices.ciss.charts import PRESENTATION
from fsi_platform.indices.ciss.explain import explain
from fsi_platform.indices.ciss.settings import CissSettings, series_of
from fsi_platform.indices.ciss.stages import build_index, gather_prices
from fsi_platform.toolkit.real_time import real_time_studies

__all__ = ["INDEX"]


def _inputs(settings: Settings) -> Inputs:
    calendar, *others = series_of(settings)
    return Inputs(((calendar,),), tuple(others), since=CissSettings.of(settings).start, expected=False)


def _choices(settings: Settings) -> object:
    stress = settings.events.stress
    return (
        CissSettings.of(settings).model_dump(),
        (settings.economy.market, settings.economy.financial_sector, series_of(settings)),
        [(episode.first, episode.last) for episode in stress.episodes],
        stress.last_labelled,
    )


INDEX = Index(
    name="ciss",
    title="Daily stress index",
    cadence="daily",
    unit="index from 0 to 1",
    headline="all markets",
    members="markets",
    inputs=_inputs,
    choices=_choices,
    stages=(
        Stage(
            "harmonized",
            "A row for each series and day: the markets' prices, merged over their sources.",
            (tables.INPUTS,),
            gather_prices,
        ),
        Stage(
            "indices",
            "A row for each trading day: xᵀRx, where x holds each market's weight × the mean rank of its indicators, "
            "and R their moving correlations (`ciss.markets`, `ciss.correlation_decay`). A shock is a day on which a "
            "market's volatility ranks above `ciss.shock_rank`.",
            (tables.EDITIONS, tables.READINGS, tables.SHOCKS, tables.CONTRIBUTIONS),
            build_index,
        ),
    ),
    explain=explain,
    version=2,
    position=6,
    settings=CissSettings,
    alternatives={"volatility_decay": (0.85, 0.94), "drawdown_days": (250, 500), "beta_days": (250, 500)},
    studies=(*real_time_studies(benchmarks.EVALUATED), benchmarks.STUDY),
    presentation=PRESENTATION,
)
