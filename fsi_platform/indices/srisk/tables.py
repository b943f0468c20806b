"""SRISK's tables, with their checks."""

from dataclasses import replace

import pandas as pd

from fsi_platform.indices.common_tables import PERIOD, contributions_table, inputs_table, readings_table
from fsi_platform.tables import Column, Rule, Table

MARKET = "TAIEX"
FIRM = Column("firm", "VARCHAR", "The ticker")
CRASH = Column("crash", "DOUBLE", "C: the market's return over the horizon is below this", low=-1, high=0)


def _optional(name: str, comment: str, *derived_from: str, low: float | None = None) -> Column:
    return Column(name, "DOUBLE", comment, nullable=True, low=low, derived_from=derived_from)


def _taken_from(table: Table, *names: str) -> tuple[Column, ...]:
    columns = {column.name: column for column in table.columns}
    return tuple(replace(columns[name], nullable=False, derived_from=(f"{table.name}.{name}",)) for name in names)


def _share_total(rows: pd.DataFrame) -> pd.Series:
    month = rows.groupby(["edition", "period", "crash"])
    return month["share"].transform("sum").where(month["srisk"].transform("sum") > 0)


_INPUT = "srisk_inputs.value"
INPUTS = inputs_table("srisk")

BALANCE = Table(
    "srisk_balance",
    "Each firm's debt and market equity in each month in which it traded, or why they cannot be used",
    key=("period", "firm"),
    columns=(
        PERIOD,
        FIRM,
        _optional("liabilities", "D, in NT$ million", _INPUT, low=0),
        Column("liabilities_month", "DATE", "The month at whose end the liabilities stood", nullable=True),
        _optional("close", "The month's close in NT$; null where the market value is given", _INPUT, low=0),
        _optional("shares", "Common shares, in millions; null where the market value is given", _INPUT, low=0),
        Column("shares_month", "DATE", "The month at whose end the shares were counted", nullable=True),
        _optional("market_cap", "W, in NT$ million", _INPUT, low=0),
        _optional("leverage", "(D + W) / W", _INPUT, low=1),
        Column("stale", "BOOLEAN", "Whether the liabilities or the share count are older than they should be"),
        Column("left_out", "VARCHAR", "Why the firm is not in this month's index; empty where it may be"),
    ),
    every_edition=False,
)

FITS = Table(
    "srisk_fits",
    "The GJR-GARCH of the market and of each firm, and their DCC, fitted on all daily log returns to the month's end",
    key=("period", "firm"),
    columns=(
        PERIOD,
        replace(FIRM, comment=f"The ticker, or {MARKET} for the market"),
        Column("prices", "VARCHAR", "The series that the returns were taken from, separated by spaces"),
        Column("returns", "BIGINT", "How many daily returns were fitted", low=1),
        Column("converged", "BOOLEAN", "Whether the likelihoods of both steps reached a maximum"),
        _optional("omega", "ω, the constant of the daily variance", low=0),
        _optional("alpha", "α, the weight of the last squared return", low=0),
        _optional("gamma", "γ, its further weight after a fall"),
        _optional("beta", "β, the weight of the last variance", low=0),
        _optional("volatility", "The daily standard deviation forecast at the month's end", low=0),
        _optional("dcc_a", "a, the weight of the last product of shocks", low=0),
        _optional("dcc_b", "b, the weight of the last pseudo-correlation", low=0),
        _optional("correlation", "With the market, forecast at the month's end", low=-1),
    ),
    rules=(
        Rule("converged", "a fit did not converge", lambda rows: rows["converged"].astype(float), low=1),
        Rule(
            "stationary",
            "α + γ/2 + β is not below 1",
            lambda rows: (rows["alpha"] + rows["gamma"] / 2 + rows["beta"]).where(rows["converged"]),
            high=1,
            blocks=True,
        ),
    ),
    every_edition=False,
)

_FITTED = tuple(f"srisk_fits.{name}" for name in ("omega", "alpha", "gamma", "beta", "dcc_a", "dcc_b"))
LRMES = Table(
    "srisk_lrmes",
    "Each firm's expected return in a crash, as the mean over the month's trading days",
    key=("period", "firm", "crash"),
    columns=(
        PERIOD,
        FIRM,
        CRASH,
        Column("lrmes", "DOUBLE", "The firm's expected arithmetic return in the crash", low=-1, derived_from=_FITTED),
        Column("lrmes_se", "DOUBLE", "The simulation's standard error, given the fitted parameters", low=0),
        Column("return_low", "DOUBLE", "The lower end of the interval of the firm's return in the crash", low=-1),
        Column("return_high", "DOUBLE", "Its upper end", low=-1),
        Column("lrmes_static", "DOUBLE", "The cross-check: LRMES under constant normal covariances, in log returns"),
        Column("crash_probability", "DOUBLE", "The simulated chance of the crash within the horizon", low=0),
        Column("paths", "BIGINT", "How many crash paths the estimate rests on", low=1),
    ),
    every_edition=False,
)

_TERMS = ("srisk_lrmes.lrmes", "srisk_balance.liabilities", "srisk_balance.market_cap")
EDITIONS = Table(
    "srisk_editions",
    "Each firm's expected capital shortfall in a market crash",
    key=("period", "firm", "crash"),
    columns=(
        PERIOD,
        FIRM,
        CRASH,
        *_taken_from(LRMES, "lrmes", "lrmes_se"),
        *_taken_from(BALANCE, "market_cap", "liabilities", "leverage"),
        Column("srisk", "DOUBLE", "max(0, κD − (1 − κ)W(1 + LRMES)), in NT$ million", low=0, derived_from=_TERMS),
        Column("share", "DOUBLE", "Of the system's SRISK, in percent", low=0, high=100, derived_from=_TERMS),
        Column(
            "shortfall_low",
            "DOUBLE",
            "The lower end of the interval of the capital shortfall, in NT$ million; negative is a surplus",
            derived_from=("srisk_lrmes.return_high", *_TERMS[1:]),
        ),
        Column("shortfall_high", "DOUBLE", "Its upper end", derived_from=("srisk_lrmes.return_low", *_TERMS[1:])),
        *_taken_from(LRMES, "lrmes_static", "crash_probability"),
        *_taken_from(BALANCE, "stale"),
    ),
    rules=(
        Rule("shares_sum", "shares do not sum to 100", _share_total, low=100 - 1e-6, high=100 + 1e-6, blocks=True),
        Rule(
            "interval_in_order",
            "the shortfall's interval is upside down",
            lambda rows: rows["shortfall_high"] - rows["shortfall_low"],
            low=0,
            blocks=True,
        ),
        Rule("lrmes_negative", "a firm is expected to gain in a crash", lambda rows: rows["lrmes"], high=0),
        Rule(
            "leverage_plausible",
            "leverage is outside 1.2 to 500: unconsolidated statements, or a wrong unit",
            lambda rows: rows["leverage"],
            low=1.2,
            high=500,
        ),
    ),
)

SYSTEM = Table(
    "srisk_system",
    "The sum of the firms' SRISK, for each size of crash",
    key=("period", "crash"),
    columns=(
        PERIOD,
        CRASH,
        Column("srisk", "DOUBLE", "In NT$ million", low=0, derived_from=("srisk_editions.srisk",)),
        Column("firms", "BIGINT", "How many firms are in the sum", low=1),
        Column("firms_short", "BIGINT", "How many of them would lack capital", low=0),
        *_taken_from(LRMES, "crash_probability"),
    ),
)

READINGS = readings_table("srisk", "srisk")
CONTRIBUTIONS = contributions_table("srisk")
