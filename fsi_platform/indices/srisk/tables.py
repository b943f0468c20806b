"""SRISK's tables, with their checks."""

from dataclasses import replace

import pandas as pd

from fsi_platform.contract import PERIOD, Column, Rule, Table, contributions_table, inputs_table, readings_table
from fsi_platform.indices.srisk.month import FALLBACKS

FIRM = Column("firm", "VARCHAR", "The ticker")
CRASH = Column("crash", "DOUBLE", "C: the market's return over the horizon is below this", low=-1, high=0)


def _optional(name: str, comment: str, *, low: float | None = None, high: float | None = None) -> Column:
    return Column(name, "DOUBLE", comment, nullable=True, low=low, high=high)


def _mark(name: str, comment: str) -> Column:
    """Null in an edition that was stored without it."""
    return Column(name, "BOOLEAN", comment, nullable=True)


def _taken_from(table: Table, *names: str, required: bool = False) -> tuple[Column, ...]:
    columns = {column.name: column for column in table.columns}
    return tuple(replace(columns[name], nullable=columns[name].nullable and not required) for name in names)


def _at_most(name: str, problem: str, smaller: str, larger: str) -> Rule:
    return Rule(name, problem, lambda rows: rows[larger] - rows[smaller], low=0, blocks=True)


def _share_total(rows: pd.DataFrame) -> pd.Series:
    month = rows.groupby(["edition", "period", "crash"])
    return month["share"].transform("sum").where(month["srisk"].transform("sum") > 0)


INPUTS = inputs_table("srisk")

BALANCE = Table(
    "srisk_balance",
    "Each firm's debt and market equity in each month in which it traded, or why they cannot be used",
    key=("period", "firm"),
    columns=(
        PERIOD,
        FIRM,
        _optional("liabilities", "D, in millions of the currency", low=0),
        Column("liabilities_month", "DATE", "The month at whose end the liabilities stood", nullable=True),
        _optional("close", "The month's close; null where the market value is given", low=0),
        _optional("shares", "Common shares, in millions; null where the market value is given", low=0),
        Column("shares_month", "DATE", "The month at whose end the shares were counted", nullable=True),
        _optional("market_cap", "W, in millions of the currency", low=0),
        _optional("leverage", "(D + W) / W", low=1),
        Column("stale", "BOOLEAN", "Whether the liabilities or the share count are older than they should be"),
        Column("left_out", "VARCHAR", "Why the firm is not in this month's index; empty where it may be"),
        _mark("insolvent", "Whether the firm's own liabilities exceed its assets"),
        _mark("pro_forma", "Whether D or W includes an absorbed firm's last figure, for want of a merged one"),
        _mark("split", "Whether the close is restated, because a split lies between it and the share count"),
        _mark("debt_understated", "Whether W holds new shares that may have bought debt which D does not yet hold"),
        _optional("market_cap_last", "W at the month's last close", low=0),
    ),
    every_edition=False,
)

PRO_FORMA = Table(
    "srisk_pro_forma",
    "What an absorbed firm adds to the survivor's D or W until merged figures are known",
    key=("period", "firm", "absorbed", "item"),
    columns=(
        PERIOD,
        FIRM,
        Column("absorbed", "VARCHAR", "The absorbed firm's ticker"),
        Column(
            "item", "VARCHAR", "The column of srisk_balance that includes it", allowed=("liabilities", "market_cap")
        ),
        Column("amount", "DOUBLE", "In millions of the currency", low=0),
        Column("month", "DATE", "The month of the absorbed firm's last statement or price"),
        Column("shares_month", "DATE", "That of its last share count, where one is used", nullable=True),
    ),
    every_edition=False,
)

FITS = Table(
    "srisk_fits",
    "The GJR-GARCH of the market and of each firm, and their DCC, fitted on all daily log returns to the month's end",
    key=("period", "firm"),
    columns=(
        PERIOD,
        replace(FIRM, comment="The ticker, or the series of the market's index"),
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
        _optional("correlation", "With the market, forecast at the month's end", low=-1, high=1),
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

LRMES = Table(
    "srisk_lrmes",
    "Each firm's expected return in a crash, as the mean over the month's trading days",
    key=("period", "firm", "crash"),
    columns=(
        PERIOD,
        FIRM,
        CRASH,
        Column("lrmes", "DOUBLE", "The firm's expected arithmetic return in the crash", low=-1, high=1),
        _optional("lrmes_se", "The simulation's standard error, given the fitted parameters", low=0, high=1),
        _optional("return_low", "The lower end of the interval of the firm's return in the crash", low=-1, high=1),
        _optional("return_high", "Its upper end", low=-1, high=1),
        Column("lrmes_static", "DOUBLE", "The cross-check: LRMES under constant normal covariances, in log returns"),
        _optional("crash_probability", "The simulated chance of the crash within the horizon", low=0, high=1),
        Column("paths", "BIGINT", "How many crash paths the estimate uses; 0 for a fallback", low=0),
        _optional("capped", "The chance, in the crash, of a gain that was capped at 100%", low=0, high=1),
        Column(
            "fallback",
            "VARCHAR",
            "Why LRMES is (1 + C)^β − 1, with no standard error or interval; empty where it is simulated",
            nullable=True,
            allowed=FALLBACKS,
        ),
        _optional("fallback_beta", "The β of that formula", low=0),
    ),
    every_edition=False,
)

EDITIONS = Table(
    "srisk_editions",
    "Each firm's expected capital shortfall in a market crash",
    key=("period", "firm", "crash"),
    columns=(
        PERIOD,
        FIRM,
        CRASH,
        *_taken_from(LRMES, "lrmes", "lrmes_se"),
        *_taken_from(BALANCE, "market_cap", "liabilities", "leverage", required=True),
        Column("srisk", "DOUBLE", "max(0, κD − (1 − κ)W(1 + LRMES)), in millions of the currency", low=0),
        Column("share", "DOUBLE", "Of the system's SRISK, in percent", low=0, high=100),
        _optional(
            "shortfall_low",
            "The lower end of the capital shortfall's interval, in millions of the currency; negative is a surplus",
        ),
        _optional("shortfall_high", "Its upper end"),
        *_taken_from(LRMES, "lrmes_static", "crash_probability"),
        *_taken_from(BALANCE, "stale", "insolvent", "pro_forma"),
        *_taken_from(LRMES, "fallback"),
        _optional("break_even_ratio", "The capital ratio above which the firm would be short", low=0, high=1),
        *_taken_from(BALANCE, "debt_understated", "market_cap_last"),
        _optional(
            "srisk_last_close",
            "SRISK with W at the month's last close",
            low=0,
        ),
    ),
    rules=(
        Rule("shares_sum", "shares do not sum to 100", _share_total, low=100 - 1e-6, high=100 + 1e-6, blocks=True),
        _at_most("interval_in_order", "the shortfall's interval is upside down", "shortfall_low", "shortfall_high"),
        _at_most("within_debt", "a firm's shortfall exceeds its liabilities", "srisk", "liabilities"),
        Rule("lrmes_negative", "a firm is expected to gain in a crash", lambda rows: rows["lrmes"], high=0),
        Rule(
            "leverage_plausible",
            "leverage is outside 1.2 to 500: a collapsed share price, unconsolidated statements, or a wrong unit",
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
        Column("srisk", "DOUBLE", "In millions of the currency", low=0),
        Column("firms", "BIGINT", "How many firms are in the sum", low=1),
        Column("firms_short", "BIGINT", "How many of them would be short of capital", low=0),
        *_taken_from(LRMES, "crash_probability"),
        _optional("srisk_last_close", "The sum at the month's last close", low=0),
    ),
    rules=(
        _at_most("short_among_firms", "more firms are short of capital than are in the sum", "firms_short", "firms"),
        Rule(
            "same_firms",
            "a firm is in the sum for one size of crash and not for another",
            lambda rows: rows.groupby(["edition", "period"])["firms"].transform("nunique"),
            high=1,
            blocks=True,
        ),
    ),
)

CAUSES = {
    "debt": "κΔD",
    "equity": "−(1 − κ)(1 + LRMES)ΔW, at the two months' mean LRMES",
    "risk": "−(1 − κ)WΔLRMES, at the two months' mean W",
    "membership": "From the firm entering or leaving the sum, or absorbing another",
}
CHANGES = Table(
    "srisk_changes",
    "The change in each firm's headline SRISK on the month before, by cause, in millions of the currency",
    key=("period", "firm"),
    columns=(
        PERIOD,
        FIRM,
        *(Column(name, "DOUBLE", comment) for name, comment in CAUSES.items()),
        Column("change", "DOUBLE", "What the four add up to"),
        Column("debt_jump", "BOOLEAN", "Whether D moved by more than a tenth, a declared merger aside"),
        Column("risk_is_noise", "BOOLEAN", "Whether LRMES moved by no more than two standard errors"),
    ),
    rules=(
        Rule(
            "changes_add_up",
            "the causes do not add up to the change",
            lambda rows: (sum(rows[name] for name in CAUSES) - rows["change"]).abs() / (1e6 + rows["change"].abs()),
            high=1e-9,
            blocks=True,
        ),
    ),
)

_READINGS = readings_table("srisk", "srisk")
READINGS = replace(
    _READINGS,
    rules=(
        *_READINGS.rules,
        Rule("not_negative", "the system's SRISK is negative", lambda rows: rows["value"], low=0, blocks=True),
        _at_most("counted_once", "more firms are in the sum than exist", "members", "members_total"),
    ),
)
CONTRIBUTIONS = contributions_table("srisk")
