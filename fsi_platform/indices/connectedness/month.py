"""One month's measures: the unit of work that editions share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.indices.connectedness.settings import ROWS_PER_COEFFICIENT, ConnectednessSettings
from fsi_platform.methods.spillovers import Var, lagged, noise_floor, spillover_index
from fsi_platform.methods.tail_risk import (
    absorption_ratios,
    delta_covar_by_firm,
    leading_count,
    marginal_expected_shortfall,
)
from fsi_platform.toolkit.core import Floats

SYSTEM_FIELDS = (
    "days",
    "noise_floor",
    "largest_root",
    "days_left_out",
    "absorption",
    "absorption_eigenvalues",
    "absorption_shift",
)
FIRM_FIELDS = ("mes", "mes_se", "mes_days", "delta_covar", "collapse")
_SHORT_DAYS, _LONG_DAYS = 15, 250
"""The means that the absorption ratio's shift compares."""


@dataclass(frozen=True)
class Month:
    """Returns up to the month's end, with a column for each firm that traded in it."""

    market: Floats
    firms: Floats
    in_var: NDArray[np.bool_]
    choices: ConnectednessSettings


def days_read(choices: ConnectednessSettings) -> int:
    return max(choices.window_days, choices.mes_days, choices.covar_days, choices.absorption_days + _LONG_DAYS - 1)


def measure_month(month: Month) -> Floats:
    """`SYSTEM_FIELDS`, each firm's `FIRM_FIELDS`, and the VAR's table of shares, flattened. NaN where there is none."""
    var, shares = _spillovers(month.firms[-month.choices.window_days :, month.in_var], month.choices)
    return np.concatenate([var, _absorption(month.firms, month.choices), _tails(month).ravel(), shares.ravel()])


def _spillovers(returns: Floats, choices: ConnectednessSettings) -> tuple[list[float], Floats]:
    """Return the VAR's fields and its shares, fitted so that a firm's own run cannot lower the total.

    An extreme move would be most of its firm's variance, and nobody else's, so it is capped. Its day is left out
    altogether where it still lowers the total. A panic that the firms share raises the total, and so stays in.
    """
    limit = np.log(choices.collapse_factor)
    fields, shares = _fit(returns.clip(-limit, limit), choices)
    if (extreme := np.abs(returns) > limit).any():
        calm_fields, calm_shares = _fit(np.where(extreme, np.nan, returns), choices)
        if spillover_index(calm_shares) > spillover_index(shares):
            return [*calm_fields, extreme.any(axis=1).sum()], calm_shares
    return [*fields, 0], shares


def _fit(returns: Floats, choices: ConnectednessSettings) -> tuple[list[float], Floats]:
    firms, absolute = returns.shape[1], choices.returns == "absolute"
    rows = lagged(np.abs(returns) if absolute else returns, choices.lags)
    days = int(rows[:, 0].sum())
    if days < ROWS_PER_COEFFICIENT * (1 + firms * choices.lags) or np.linalg.matrix_rank(rows) < rows.shape[1]:
        return [days, np.nan, np.nan], np.full((firms, firms), np.nan)
    var = Var.fit(rows[None], firms)
    floor = noise_floor(firms, days, choices.lags, choices.horizon_days, absolute)
    return [days, floor, var.largest_roots()[0]], var.shares(choices.horizon_days)[0]


def _tails(month: Month) -> Floats:
    choices, jump = month.choices, np.log(month.choices.collapse_factor)
    rows = np.full((month.firms.shape[1], len(FIRM_FIELDS)), np.nan)
    market, firms = month.market[-choices.mes_days :], month.firms[-choices.mes_days :]
    for firm in np.flatnonzero(_days(firms) >= choices.mes_min_days):
        rows[firm, :3] = marginal_expected_shortfall(firms[:, firm], market, choices.quantile)
    market, firms = month.market[-choices.covar_days :], month.firms[-choices.covar_days :]
    if (enough := _days(firms) >= choices.covar_min_days).any():
        rows[enough, 3] = delta_covar_by_firm(firms[:, enough], market, choices.quantile, jump)
    rows[:, 4] = (np.abs(month.firms[-choices.window_days :]) > jump).any(axis=0)
    return rows


def _absorption(returns: Floats, choices: ConnectednessSettings) -> list[float]:
    """The shift follows the same firms through its year, for the ratio jumps when one enters."""

    def last_ratios(count: int) -> tuple[Floats, int]:
        days = choices.absorption_days + count - 1
        members = _days(returns[-days:]) >= choices.min_share_of_days * days
        if len(returns) < days or members.sum() < 2:
            return np.full(count, np.nan), 0
        ratios = absorption_ratios(returns[-days:, members], choices.absorption_days, choices.absorption_fraction)
        return ratios, int(members.sum())

    (now,), firms = last_ratios(1)
    year, _ = last_ratios(_LONG_DAYS)
    spread = year.std(ddof=1)
    shift = (year[-_SHORT_DAYS:].mean() - year.mean()) / spread if spread > 0 else np.nan
    return [now, np.nan if np.isnan(now) else leading_count(firms, choices.absorption_fraction), shift]


def _days(returns: Floats) -> NDArray[np.intp]:
    days: NDArray[np.intp] = np.count_nonzero(~np.isnan(returns), axis=0)
    return days
