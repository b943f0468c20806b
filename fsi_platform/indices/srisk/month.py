"""One month's fits and LRMES: the unit of work that editions share and that workers are sent (section 3.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np

from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.toolkit.core import Floats

if TYPE_CHECKING:
    from fsi_platform.methods.lrmes import Lrmes

FIT_FIELDS = ("returns", "converged", "omega", "alpha", "gamma", "beta", "volatility", "dcc_a", "dcc_b", "correlation")
CRASH_FIELDS = (
    "lrmes",
    "lrmes_se",
    "return_low",
    "return_high",
    "paths",
    "capped",
    "fallback_beta",
    "fallback",
    "lrmes_static",
    "crash_probability",
)
FALLBACKS = (
    "",
    "the fit did not converge",
    "the simulation gave no estimate",
    "the simulation is far too imprecise",
    "extreme returns distort the simulation",
)
"""Why an LRMES comes from the firm's beta. The field `fallback` holds a position in this."""
OFTEN_CAPPED = 0.01
_WIDE_MARGIN, _USELESS_ERROR = 3, 0.02
"""A standard error must exceed both this multiple of its target and this level for the estimate to be discarded."""


@dataclass(frozen=True)
class Method:
    """The settings that a fit or an LRMES depends on. A change to any other leaves shared results valid."""

    crashes: tuple[float, ...]
    horizon_days: int
    asymmetric: bool
    paths: int
    max_rounds: int
    standard_error: float
    interval: float

    @classmethod
    def of(cls, choices: SriskSettings) -> Self:
        return cls(
            choices.crashes,
            choices.horizon_days,
            choices.volatility == "gjr",
            choices.paths,
            choices.max_rounds,
            choices.standard_error,
            choices.interval,
        )

    @property
    def width(self) -> int:
        return len(FIT_FIELDS) + len(self.crashes) * len(CRASH_FIELDS)


@dataclass(frozen=True)
class Month:
    """Returns up to the month's end, whose last `days` are the month's own."""

    market: Floats
    firms: tuple[Floats, ...]
    days: int
    seed: int
    method: Method


def estimate_month(month: Month) -> Floats:
    """Flattened rows of `FIT_FIELDS` and then `CRASH_FIELDS` for each crash: the market's first, then each firm's.

    What could not be estimated is NaN. A firm's row depends on its own returns and the market's alone.
    """
    # Imported here because numba is slow to import, and an edition that finds every month in the cache needs none.
    from fsi_platform.methods.crash_paths import CrashSampler
    from fsi_platform.methods.garch import GarchFit, fit_garch
    from fsi_platform.methods.lrmes import fit_firm, recent_beta, simulate_lrmes, static_lrmes

    def described(fit: GarchFit, converged: bool) -> list[float]:
        return [len(fit.shocks), converged, *fit.parameters, np.sqrt(fit.variances[-1])]

    method, count = month.method, len(month.market)
    rows = np.full((1 + len(month.firms), method.width), np.nan)
    market = fit_garch(month.market, asymmetric=method.asymmetric)
    rows[0, : FIT_FIELDS.index("dcc_a")] = described(market, market.converged)
    if not month.market.any():
        return rows.ravel()
    days = np.arange(count - month.days, count)
    sampler = CrashSampler(market, days, method.horizon_days, method.paths, month.seed) if market.converged else None
    chances = [sampler.probability(crash) if sampler else np.nan for crash in method.crashes]
    for row, returns in zip(rows[1:], month.firms, strict=True):
        firm = fit_firm(returns, market, asymmetric=method.asymmetric)
        dcc, beta = firm.dcc, partial(recent_beta, returns, month.market)
        row[: len(FIT_FIELDS)] = [*described(firm.garch, firm.converged), dcc.a, dcc.b, dcc.correlations[-1]]
        by_crash = row[len(FIT_FIELDS) :].reshape(len(method.crashes), -1)
        statics = static_lrmes(returns, month.market, method.crashes, method.horizon_days)
        for cells, crash, static, chance in zip(by_crash, method.crashes, statics, chances, strict=True):
            if sampler and firm.converged:
                found = simulate_lrmes(
                    firm,
                    sampler,
                    crash,
                    standard_error=method.standard_error,
                    rounds=method.max_rounds,
                    coverage=method.interval,
                )
                estimate = _simulated_or_from_beta(found, beta, crash, method)
            else:
                estimate = _from_beta(beta(), crash, "the fit did not converge")
            cells[:] = [*estimate, static, chance]
    return rows.ravel()


def _simulated_or_from_beta(
    found: "Lrmes | None", beta: Callable[[], float], crash: float, method: Method
) -> list[float]:
    if found is None:
        return _from_beta(beta(), crash, "the simulation gave no estimate")
    if found.standard_error > max(_WIDE_MARGIN * method.standard_error, _USELESS_ERROR):
        return _from_beta(beta(), crash, "the simulation is far too imprecise")
    # An exploding variance sends paths to −100% and to the cap alike, and their mean looks like safety.
    if found.capped > OFTEN_CAPPED or (found.value > 0 and beta() > 0):
        instead = _from_beta(beta(), crash, "extreme returns distort the simulation")
        if instead[0] < found.value:
            return instead
    return [found.value, found.standard_error, found.low, found.high, found.paths, found.capped, np.nan, 0]


def _from_beta(beta: float, crash: float, why: str) -> list[float]:
    """(1 + C)^β − 1. A firm without a positive beta falls with the market, so that a failure never reads as safety."""
    beta = beta if beta > 0 else 1.0
    return [(1 + crash) ** beta - 1, np.nan, np.nan, np.nan, 0, np.nan, beta, FALLBACKS.index(why)]
