"""The D-SIB score's tables, with their checks."""

from dataclasses import replace

import pandas as pd

from fsi_platform.contract import PERIOD, Column, Rule, Table, contributions_table, inputs_table, readings_table

BANK = Column("bank", "VARCHAR", "The bank, as the inputs name it")
_ROUNDING = 1e-6


def _sums_to_100(column: str, *within: str) -> Rule:
    """Return the rule that a column sums to 100 in each quarter, and within each value of the further columns."""
    return Rule(
        f"{column}s_sum",
        f"{column}s do not sum to 100",
        lambda rows: rows.groupby(["edition", "period", *within])[column].transform("sum"),
        low=100 - _ROUNDING,
        high=100 + _ROUNDING,
        blocks=True,
    )


def _over_assets(rows: pd.DataFrame) -> pd.Series:
    """Return each amount as a fraction of the same bank's total assets in that quarter."""
    assets = rows["amount"].where(rows["indicator"] == "DSIB_ASSETS")
    return rows["amount"] / assets.groupby([rows["edition"], rows["period"], rows["bank"]]).transform("max")


INPUTS = inputs_table("dsib")

SHARES = Table(
    "dsib_shares",
    "Each bank's share of all banks' total, for each indicator",
    key=("period", "bank", "indicator"),
    columns=(
        PERIOD,
        BANK,
        Column("indicator", "VARCHAR", "The series' id in the catalog"),
        Column("amount", "DOUBLE", "In millions of the currency", low=0),
        Column("share", "DOUBLE", "In percent", low=0, high=100),
        Column("points", "DOUBLE", "The share times the indicator's weight", low=0, high=100),
    ),
    rules=(
        _sums_to_100("share", "indicator"),
        Rule("within_assets", "an item is larger than the bank's total assets", _over_assets, high=1),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "dsib_editions",
    "Each bank's systemic importance, by the HKMA's indicators",
    key=("period", "bank"),
    columns=(
        PERIOD,
        BANK,
        Column("score", "DOUBLE", "A quarter's scores sum to 100", low=0, high=100 + _ROUNDING),
        Column("rank", "BIGINT", "1 for the highest score", low=1),
    ),
    rules=(
        _sums_to_100("score"),
        Rule(
            "rank_among_banks",
            "a rank is beyond the number of banks",
            lambda rows: rows["rank"] - rows.groupby(["edition", "period"])["rank"].transform("size"),
            high=0,
            blocks=True,
        ),
    ),
)

_READINGS = readings_table("dsib", "score")
READINGS = replace(
    _READINGS,
    rules=(
        *_READINGS.rules,
        Rule("at_most_100", "the score is above 100", lambda rows: rows["value"], high=100 + _ROUNDING, blocks=True),
        Rule(
            "at_least_the_mean",
            "the highest score is below the mean score",
            lambda rows: rows["value"] - 100 / rows["members"],
            low=-_ROUNDING,
            blocks=True,
        ),
    ),
)
CONTRIBUTIONS = contributions_table("dsib")
