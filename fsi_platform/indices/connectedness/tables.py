"""The tables of connectedness, with their checks."""

import pandas as pd

from fsi_platform.contract import PERIOD, Column, Rule, Table, contributions_table, readings_table

RANKED = {"sent": "what it sends", "mes": "MES", "delta_covar": "ΔCoVaR"}
"""The measures that are set beside SRISK."""
_ROUNDING = 1e-6


def _measure(name: str, comment: str, low: float | None = None, high: float | None = None) -> Column:
    return Column(name, "DOUBLE", comment, nullable=True, low=low, high=high)


def _sums_to(total: float, name: str, problem: str, column: str, *within: str) -> Rule:
    def sums(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(["edition", "period", *within])[column].transform("sum")

    return Rule(name, problem, sums, low=total - _ROUNDING, high=total + _ROUNDING, blocks=True)


FIRMS = Table(
    "connectedness_firms",
    "What each firm sends and receives, with its MES and ΔCoVaR, ranked beside its SRISK",
    key=("period", "firm"),
    columns=(
        PERIOD,
        Column("firm", "VARCHAR", "The ticker"),
        _measure("sent", "TO: its shares of the others' forecast error variances, summed; null outside the VAR", 0),
        _measure("received", "FROM: the percentage of its own that comes from the others", 0, 100),
        _measure("net", "Sent less received"),
        _measure("mes", "Minus its mean daily log return on the market's worst days"),
        _measure("mes_se", "That mean's standard error", 0),
        Column("mes_days", "BIGINT", "How many such days it had", nullable=True, low=0),
        _measure(
            "delta_covar", "How much lower the market's daily tail is with the firm at its VaR than at its median"
        ),
        _measure("srisk", "In millions of the currency", 0),
        *(
            Column(f"{name}_rank", "BIGINT", f"By {meaning}: 1 for the month's highest", nullable=True, low=1)
            for name, meaning in ({"srisk": "SRISK"} | RANKED).items()
        ),
        Column("collapse", "BOOLEAN", "Whether the VAR's window holds a day beyond `connectedness.collapse_factor`"),
        Column("prices", "VARCHAR", "The series that its returns were taken from, separated by spaces"),
    ),
    rules=(_sums_to(0, "sent_is_received", "the firms do not send as much as they receive", "net"),),
    every_edition=False,
)

_OF_THE_MONTH = (
    Column("value", "DOUBLE", "Total connectedness: the mean percentage that firms receive", low=0, high=100),
    Column("noise_floor", "DOUBLE", "The mean total of independent firms in a VAR of this size", low=0, high=100),
    Column("firms", "BIGINT", "How many firms are in the VAR", low=2),
    Column("membership_changed", "BOOLEAN", "Whether they differ from the last reading's, which moves the total"),
    Column("days_left_out", "BIGINT", "Days of a firm's own run that would have lowered it", nullable=True, low=0),
    _measure("absorption", "The share of the returns' variance in the covariance's largest eigenvalues", 0, 1),
    Column("absorption_eigenvalues", "BIGINT", "How many those are. The ratio jumps with it", nullable=True, low=1),
    _measure("absorption_shift", "The daily ratio's 15-day mean less its 250-day mean, in standard deviations"),
    *(
        _measure(f"{name}_agreement", f"Spearman's correlation over the firms of SRISK with {meaning}", -1, 1)
        for name, meaning in RANKED.items()
    ),
)

WINDOWS = Table(
    "connectedness_windows",
    "Each month's VAR, and the measures of all firms together",
    key=("period",),
    columns=(
        PERIOD,
        Column("first_day", "DATE", "The day of the first price that the VAR reads"),
        Column("last_day", "DATE", "That of the last"),
        Column("days", "BIGINT", "The regression's rows: days on which every firm has a return and its lags", low=1),
        Column("largest_root", "DOUBLE", "The modulus of the VAR's largest root", low=0),
        *_OF_THE_MONTH,
    ),
    rules=(
        Rule(
            "stable_var",
            "the VAR is explosive, so its shares are unreliable",
            lambda rows: rows["largest_root"],
            high=1,
        ),
    ),
    every_edition=False,
)

LINKS = Table(
    "connectedness_links",
    "The variance decomposition of the edition's last months, with each firm's own share",
    key=("period", "sender", "receiver"),
    columns=(
        PERIOD,
        Column("sender", "VARCHAR", "The firm whose shocks they are"),
        Column("receiver", "VARCHAR", "The firm whose forecast error they make up"),
        Column("share", "DOUBLE", "In percent of that error's variance", low=0, high=100),
        Column("net", "DOUBLE", "Less the share that goes the other way", low=-100, high=100),
    ),
    rules=(_sums_to(100, "shares_sum", "a firm's shares do not sum to 100", "share", "receiver"),),
)

EDITIONS = Table(
    "connectedness_editions",
    "Total connectedness with its noise floor, the absorption ratio, and how far other rankings agree with SRISK's",
    key=("period",),
    columns=(
        PERIOD,
        *_OF_THE_MONTH,
        Column("explosive", "BOOLEAN", "Whether the VAR has a root of 1 or more"),
    ),
)

READINGS = readings_table("connectedness")
CONTRIBUTIONS = contributions_table("connectedness")
