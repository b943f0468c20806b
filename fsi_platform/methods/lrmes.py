"""The long-run marginal expected shortfall of Brownlees and Engle (2017): a firm's return in a market crash."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfcx

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.crash_paths import CrashPaths, CrashSampler, Integers, Parameters
from fsi_platform.methods.dcc import DccFit, fit_dcc
from fsi_platform.methods.garch import GarchFit, fit_garch
from fsi_platform.methods.newton import Floats
from fsi_platform.methods.rolling_beta import rolling_beta

_FEWEST_PATHS = 200
"""A standard error from fewer effective paths than this is itself too uncertain to stop on."""
LARGEST_GAIN = 1.0
"""The cap on a firm's return along one path.

After a collapse the variance is so large that a few absurd gains would otherwise decide the mean.
"""
_BETA_DAYS = 252


@dataclass(frozen=True)
class FirmModel:
    """A firm's GJR-GARCH and its DCC with the market, fitted on the days on which it has a return."""

    garch: GarchFit
    dcc: DccFit
    days: Integers
    """The days on which the firm has a return, as positions in the market's returns."""
    orthogonal: Floats
    """The firm's own shock ξ = (ε − ρ·ε_market) / √(1 − ρ²) on each market day, or NaN where it has no return."""

    @property
    def converged(self) -> bool:
        return self.garch.converged and self.dcc.converged


@dataclass(frozen=True)
class Lrmes:
    """A firm's expected return in a market crash, as simulated from `paths` paths."""

    value: float
    standard_error: float
    """The standard error of the simulation alone, which takes the fitted parameters as given."""
    low: float
    high: float
    """`low` to `high` is the central interval of the firm's return in a crash."""
    paths: int
    capped: float
    """The probability, given the crash, of a return that was cut to `LARGEST_GAIN`."""


def fit_firm(returns: Floats, market: GarchFit, *, asymmetric: bool = True) -> FirmModel:
    """Fit a firm's GJR-GARCH and then its DCC with the market, by quasi-maximum likelihood.

    `returns` has a value for each of the market's days, which is NaN where the firm has none.
    """
    days = np.flatnonzero(~np.isnan(returns))
    garch, market_shocks = fit_garch(returns[days], asymmetric=asymmetric), market.shocks[days]
    dcc = fit_dcc(garch.shocks, market_shocks)
    rho = dcc.correlations[:-1]
    orthogonal = np.full(len(returns), np.nan)
    orthogonal[days] = (garch.shocks - rho * market_shocks) / np.sqrt(1 - rho**2)
    return FirmModel(garch, dcc, days, orthogonal)


def simulate_lrmes(
    firm: FirmModel, sampler: CrashSampler, crash: float, *, standard_error: float, rounds: int, coverage: float = 0.9
) -> Lrmes | None:
    """Return E[R_firm | R_market < crash], averaged over the sampler's days on which the firm has a return.

    Rounds of paths are added until `standard_error` is reached, `rounds` at most. Each day's estimate is a ratio of
    weighted sums, with its variance by the delta method. The result is None if the firm has no return on those days, if
    one of them never saw a crash, or if the error is not finite.
    """
    traded = ~np.isnan(firm.orthogonal[sampler.days])
    next_days = np.searchsorted(firm.days, sampler.days, side="right")
    states = np.vstack([firm.garch.variances[next_days], firm.dcc.q[:, next_days]])
    start, weight, outcome = np.empty(0, np.int64), np.empty(0), np.empty(0)
    estimate = None
    for round_number in range(rounds if traded.any() else 0):
        paths = sampler.paths(crash, round_number)
        kept = slice(None) if traded.all() else traded[paths.start]
        start, weight = np.append(start, paths.start[kept]), np.append(weight, paths.weight[kept])
        outcome = np.append(outcome, firm_returns(firm, states, paths)[kept])
        totals = np.bincount(start, weight, len(traded))
        if not totals[traded].all():
            continue
        share = weight / (totals * traded.sum())[start]
        daily = np.bincount(start, share * outcome, len(traded)) * traded.sum()
        error = float(np.sqrt(np.sum((share * (outcome - daily[start])) ** 2)))
        estimate = float(daily[traded].mean()), error, share
        if error <= standard_error and np.sum(share**2) <= 1 / _FEWEST_PATHS:
            break
    if estimate is None or not np.isfinite(estimate[1]):
        return None
    value, error, share = estimate
    order = np.argsort(outcome)
    ranks = np.searchsorted(np.cumsum(share[order]), [(1 - coverage) / 2, (1 + coverage) / 2])
    low, high = outcome[order[ranks]]
    return Lrmes(
        max(value, -1),
        error,
        float(low),
        float(high),
        len(outcome),
        min(float(share[outcome >= LARGEST_GAIN].sum()), 1),
    )


def firm_returns(firm: FirmModel, states: Floats, paths: CrashPaths) -> Floats:
    """Return the firm's arithmetic return along each path, capped at `LARGEST_GAIN`.

    `states` has the rows σ², Q₁₁, Q₂₂ and Q₁₂, and a column for each of the sampler's days.
    """
    dcc = (firm.dcc.a, firm.dcc.b, firm.dcc.unconditional)
    own_shocks = firm.orthogonal[firm.days]
    state = states.take(paths.start, axis=1)
    log_returns = _log_returns_along_paths(
        firm.garch.parameters, dcc, state, firm.orthogonal, own_shocks, paths.drawn, paths.shocks, paths.spare
    )
    log_cap = np.log1p(LARGEST_GAIN)
    return np.where(log_returns >= log_cap, LARGEST_GAIN, np.expm1(np.minimum(log_returns, log_cap)))


def recent_beta(returns: Floats, market_returns: Floats) -> float:
    """Return the firm's market beta over its last year of returns, or NaN if the market did not move.

    Both series are winsorized at 1% in each tail, or the market's move on the day of a collapse would set the sign.
    """
    days = np.flatnonzero(~np.isnan(returns))[-_BETA_DAYS:]
    firm, market = (
        np.clip(series[days], *np.quantile(series[days], [0.01, 0.99])) for series in (returns, market_returns)
    )
    return float(rolling_beta(firm, market, len(days))[-1])


def static_lrmes(returns: Floats, market_returns: Floats, crashes: ArrayLike, horizon: int) -> Floats:
    """Return the LRMES in closed form for each crash C, assuming zero-mean normal returns with constant covariances.

    It is √h·β·E[r_market | r_market < log(1 + C) / √h], where h is the horizon.
    """
    both = ~np.isnan(returns)
    market = market_returns[both]
    variance = np.mean(market**2)
    beta = np.mean(returns[both] * market) / variance
    threshold = np.log1p(crashes) / np.sqrt(horizon * variance)
    density_over_tail = np.sqrt(2 / np.pi) / erfcx(-threshold / np.sqrt(2))
    static: Floats = -beta * np.sqrt(horizon * variance) * density_over_tail
    return static


@kernel(error_model="numpy")
def _log_returns_along_paths(
    garch: Parameters,
    dcc: tuple[float, float, float],
    state: Floats,
    orthogonal: Floats,
    own_shocks: Floats,
    drawn: NDArray[np.int32],
    market_shocks: Floats,
    spare: NDArray[np.float32],
) -> Floats:
    """Return the firm's log return along each market path, running its GARCH and DCC forward from `state`.

    Paths are the inner loop, and the look-ups have a loop of their own, so that the arithmetic vectorizes.
    """
    omega, alpha, gamma, beta = garch
    a, b, target = dcc
    steps, paths = drawn.shape
    variance, q1, q2, qx = state[0].copy(), state[1].copy(), state[2].copy(), state[3].copy()
    total, xi = np.zeros(paths), np.empty(paths)
    for step in range(steps):
        for path in range(paths):
            on_drawn_day = orthogonal[np.uint32(drawn[step, path])]
            xi[path] = (
                own_shocks[int(np.float64(spare[step, path]) * len(own_shocks))]
                if np.isnan(on_drawn_day)
                else on_drawn_day
            )
        market = market_shocks[step]
        for path in range(paths):
            both, z = q1[path] * q2[path], market[path]
            shock = (qx[path] * z + np.sqrt(both - qx[path] * qx[path]) * xi[path]) / np.sqrt(both)
            move = np.sqrt(variance[path]) * shock
            total[path] += move
            variance[path] = omega + (alpha * move + gamma * min(move, 0.0)) * move + beta * variance[path]
            q1[path] = 1 - a - b + a * shock * shock + b * q1[path]
            q2[path] = 1 - a - b + a * z * z + b * q2[path]
            qx[path] = (1 - a - b) * target + a * shock * z + b * qx[path]
    return total
