"""Connectedness: how much of the firms' volatility comes from one another, after Diebold and Yilmaz (2012).

Each firm's MES and ΔCoVaR, and the absorption ratio, are measured on the same returns.
"""

from fsi_platform.contract import Index, Inputs, Settings, Stage
from fsi_platform.indices.connectedness import tables
from fsi_platform.indices.connectedness.charts import PRESENTATION
from fsi_platform.indices.connectedness.explain import explain
from fsi_platform.indices.connectedness.settings import ConnectednessSettings
from fsi_platform.indices.connectedness.stages import SHORTFALLS, measure, publish
from fsi_platform.toolkit.firms.members import enabled_firms
from fsi_platform.toolkit.real_time import Evaluated, real_time_studies

__all__ = ["INDEX"]


def _inputs(settings: Settings) -> Inputs:
    return Inputs(
        required=((settings.economy.market,), ("ADJ_CLOSE", "CLOSE")),
        optional=("PRICE_ADJUSTMENT",),
        entities=enabled_firms(settings) if settings.firms else None,
        since=ConnectednessSettings.of(settings).returns_from,
        tables=(SHORTFALLS,),
        expected=False,
    )


def _choices(settings: Settings) -> object:
    choices = ConnectednessSettings.of(settings).model_dump()
    return choices, _inputs(settings).entities, sorted(settings.mergers().items()), settings.economy.repeated_closes


INDEX = Index(
    name="connectedness",
    title="Connectedness of the financial firms",
    cadence="monthly",
    headline="the total",
    unit="percent",
    members="firms",
    inputs=_inputs,
    choices=_choices,
    stages=(
        Stage(
            "factors",
            "By firm and month: a VAR's generalized variance decomposition, MES and ΔCoVaR, on trailing daily returns.",
            (tables.FIRMS, tables.WINDOWS, tables.LINKS),
            measure,
        ),
        Stage(
            "indices",
            "By month: the mean share of forecast error variance that comes from other firms, with its noise floor.",
            (tables.EDITIONS, tables.READINGS, tables.CONTRIBUTIONS),
            publish,
        ),
    ),
    explain=explain,
    seeds="the VAR's numbers of firms, days and lags, for the noise floor",
    version=2,
    position=7,
    settings=ConnectednessSettings,
    alternatives={"lags": (2, 4)},  # Diebold and Yilmaz take four.
    studies=tuple(real_time_studies(Evaluated("connectedness", "monthly", "stress", has_threshold=False))),
    presentation=PRESENTATION,
)
