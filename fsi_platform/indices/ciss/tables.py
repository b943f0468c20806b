"""The daily stress index's tables and their checks."""

from dataclasses import replace

import pandas as pd

from fsi_platform.contract import DOUBT, PERIOD, Column, Rule, Table, contributions_table, readings_table
from fsi_platform.indices.ciss.settings import CORRELATION

_DAY = Column("period", "DATE", "The trading day")
_SHOCK = Column("shock", "BOOLEAN", "Whether a market's volatility is extreme")
_ROUNDING = 1e-9


def _by_day(table: Table, *more: Column) -> Table:
    return replace(table, columns=(*(_DAY if column is PERIOD else column for column in table.columns), *more))


def _wrong_way(rows: pd.DataFrame) -> pd.Series:
    return rows["contribution"].where(rows["category"] == CORRELATION, -rows["contribution"])


def _sum_of_day(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(["edition", "period"])["contribution"].transform("sum")


INPUTS = Table(
    "ciss_inputs",
    "The daily prices and rates that the CISS reads",
    key=("series", "period"),
    columns=(
        Column("series", "VARCHAR", "The series' id in the catalog"),
        Column("period", "DATE", "The day on which it was observed"),
        Column("value", "DOUBLE", "In the catalog's unit"),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "ciss_editions",
    "The daily stress index, with its shock flags",
    key=("period",),
    columns=(
        _DAY,
        Column("value", "DOUBLE", "1 is record stress in every market at once", low=0, high=1),
        _SHOCK,
        Column("real_time", "BOOLEAN", "False for the first days, which are ranked together"),
        Column("markets_changed", "BOOLEAN", "True where a market joins or drops out, which is a break in the index"),
    ),
)

READINGS = _by_day(readings_table("ciss"), _SHOCK, DOUBT)

SHOCKS = Table(
    "ciss_shocks",
    "Each day on which a market's volatility ranks above `ciss.shock_rank`",
    key=("period", "market"),
    columns=(
        _DAY,
        Column("market", "VARCHAR", "Its name in `ciss.markets`"),
        Column("volatility", "DOUBLE", "Of its daily log returns or differences", low=0),
        Column("rank", "DOUBLE", "Among the market's volatilities so far, over their count", low=0.5, high=1),
    ),
    every_edition=False,
)

CONTRIBUTIONS = replace(
    _by_day(contributions_table("ciss")),
    comment="Parts that add up to the CISS, on its last `ciss.detail_days` days, days of shock and month ends",
    rules=(
        Rule(
            "sign", "a market lowers the index, or the correlations raise it", _wrong_way, high=_ROUNDING, blocks=True
        ),
        Rule("scale", "a day's parts add up to less than 0 or over 1", _sum_of_day, -_ROUNDING, 1 + _ROUNDING, True),
    ),
)
