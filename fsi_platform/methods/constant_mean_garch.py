"""A GARCH(1,1) with a constant mean, fitted by `arch`. It suits short monthly series."""

import threading
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Self

import numpy as np
from threadpoolctl import ThreadpoolController

from fsi_platform.common.compute import Floats

_RESTARTS = ((0.1, 0.8), (0.4, 0.1), (0.05, 0.93))
"""The α and β to start from where arch's own starting values lead to no maximum."""
_DECAY = 0.94
STARTING_RETURNS = 12
_ONE_FIT_AT_A_TIME = threading.Lock()
"""Fits take turns, because the limit on threads that each one sets applies to the whole process."""
_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class ConstantMeanGarch:
    """A model r(t) = μ + e(t), where σ²(t) = ω + α·e²(t−1) + β·σ²(t−1) (Bollerslev 1986), with its variances."""

    mu: float
    omega: float
    alpha: float
    beta: float
    log_likelihood: float
    converged: bool
    variance: Floats

    def packed(self) -> Floats:
        """Return the model as one array, the form that a cache can hold."""
        scalars = [self.mu, self.omega, self.alpha, self.beta, self.log_likelihood, self.converged]
        return np.concatenate([scalars, self.variance])

    @classmethod
    def unpacked(cls, packed: Floats) -> Self:
        """Return the model that `packed` turned into this array."""
        mu, omega, alpha, beta, log_likelihood, converged = packed[:6].tolist()
        return cls(mu, omega, alpha, beta, log_likelihood, bool(converged), packed[6:])


def fit_constant_mean_garch(returns: Floats) -> ConstantMeanGarch:
    """Fit the model by Gaussian quasi-maximum likelihood.

    The fit begins at arch's starting values and its backcast of the first variance. If it does not converge, it is
    tried again from each of `_RESTARTS`.
    """
    from arch import arch_model

    # The optimizer stalls on the tiny returns of a managed exchange rate, so it works at unit variance.
    scale = float(returns.std())
    scaled = returns / scale
    model = arch_model(scaled, mean="constant", vol="garch", p=1, q=1, rescale=False)
    for start in (None, *(np.array([scaled.mean(), 1 - alpha - beta, alpha, beta]) for alpha, beta in _RESTARTS)):
        # SciPy's optimizer rounds differently on more threads, and then stops at another point.
        with _ONE_FIT_AT_A_TIME, _thread_pools().limit(limits=1):
            fit = model.fit(disp="off", show_warning=False, starting_values=start)
        if converged := bool(fit.convergence_flag == 0 and np.isfinite(fit.loglikelihood)):
            break
    mu, omega, alpha, beta = fit.params.tolist()
    log_likelihood = float(fit.loglikelihood - len(returns) * np.log(scale))
    variance = (scale * np.asarray(fit.conditional_volatility, np.float64)) ** 2
    return ConstantMeanGarch(mu * scale, omega * scale**2, alpha, beta, log_likelihood, converged, variance)


def exponentially_weighted(returns: Floats) -> ConstantMeanGarch:
    """Return the exponentially weighted variance, as the GARCH with μ = ω = 0 and β = 1 − α = 0.94.

    Nothing is fitted. The first variance is the mean of the first `STARTING_RETURNS` squared returns.
    """
    squared = returns**2
    start = squared[:STARTING_RETURNS].mean()
    variance = accumulate(squared[:-1], lambda last, news: _DECAY * last + (1 - _DECAY) * news, initial=start)
    return ConstantMeanGarch(0.0, 0.0, 1 - _DECAY, _DECAY, np.nan, True, np.array(list(variance)))
