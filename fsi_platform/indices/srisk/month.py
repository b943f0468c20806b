"""One month's fits and LRMES: the unit of work that editions share and that workers are sent (section 3.2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fsi_platform.catalog.srisk import SriskSettings
from fsi_platform.compute import Floats

FIT_FIELDS = ("returns", "converged", "omega", "alpha", "gamma", "beta", "volatility", "dcc_a", "dcc_b", "correlation")
CRASH_FIELDS = ("lrmes", "lrmes_se", "return_low", "return_high", "lrmes_static", "crash_probability", "paths")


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
    from fsi_platform.methods.lrmes import fit_firm, simulate_lrmes, static_lrmes

    def described(fit: GarchFit, converged: bool) -> list[float]:
        return [len(fit.shocks), converged, *fit.parameters, np.sqrt(fit.variances[-1])]

    method, count = month.method, len(month.market)
    rows = np.full((1 + len(month.firms), method.width), np.nan)
    market = fit_garch(month.market, asymmetric=method.asymmetric)
    rows[0, : FIT_FIELDS.index("dcc_a")] = described(market, market.converged)
    if not market.converged:
        return rows.ravel()
    sampler = CrashSampler(market, np.arange(count - month.days, count), method.horizon_days, method.paths, month.seed)
    for row, returns in zip(rows[1:], month.firms, strict=True):
        firm = fit_firm(returns, market, asymmetric=method.asymmetric)
        dcc = firm.dcc
        row[: len(FIT_FIELDS)] = [*described(firm.garch, firm.converged), dcc.a, dcc.b, dcc.correlations[-1]]
        cells = row[len(FIT_FIELDS) :].reshape(len(method.crashes), -1)
        for at, crash in enumerate(method.crashes if firm.converged else ()):
            found = simulate_lrmes(
                firm,
                sampler,
                crash,
                standard_error=method.standard_error,
                rounds=method.max_rounds,
                coverage=method.interval,
            )
            if found:
                static, chance = (
                    static_lrmes(returns, month.market, crash, method.horizon_days),
                    sampler.probability(crash),
                )
                cells[at] = [found.value, found.standard_error, found.low, found.high, static, chance, found.paths]
    return rows.ravel()
