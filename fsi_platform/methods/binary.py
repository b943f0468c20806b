"""Logit and probit by maximum likelihood, refusing the samples in which no maximum exists."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.methods.regression import Design, coefficient_table, design_of, linear_index
from fsi_platform.methods.thresholds import require_both_classes

Link = Literal["logit", "probit"]

_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class BinaryFit:
    """A fitted logit or probit model, with the number of observations and of events that it was fitted on."""

    link: Link
    coefficients: pd.DataFrame
    """A row for each `term`, with the columns `estimate`, `standard_error`, `statistic` (z) and `p_value`."""
    log_likelihood: float
    observations: int
    events: int

    @property
    def bic(self) -> float:
        """Return Schwarz's Bayesian information criterion, k·ln n − 2·ln L."""
        return float(len(self.coefficients) * np.log(self.observations) - 2 * self.log_likelihood)

    @property
    def pseudo_r_squared(self) -> float:
        """Return McFadden's R², 1 − ln L / ln L₀, where L₀ is the likelihood of a model with only a constant."""
        counts = np.array([self.events, self.observations - self.events])
        return float(1 - self.log_likelihood / (counts * np.log(counts / self.observations)).sum())

    def predict(self, regressors: pd.DataFrame) -> pd.Series:
        """Return the probability of an event for every row of the regressors, whether or not it has a label."""
        from scipy.special import expit, ndtr

        index = linear_index(self.coefficients, regressors)
        return pd.Series((expit if self.link == "logit" else ndtr)(index.to_numpy()), index.index)


def fit_binary(events: pd.Series, regressors: pd.DataFrame, link: Link) -> BinaryFit:
    """Fit P(event) = F(constant + x'β) on the rows that have every regressor and a label of 0 or 1."""
    from scipy.special import ndtr

    design = design_of(events, regressors)
    require_both_classes(design.target != 0)
    if _is_separated(design):
        raise NotComputedError(phrase("reason.separation"))
    scale = np.abs(design.regressors).max(axis=0)
    try:
        estimates, covariance, log_likelihood = _SOLVERS[link](design.target, design.regressors / scale)
    except np.linalg.LinAlgError:
        raise NotComputedError(phrase("reason.near_separation")) from None
    errors = np.sqrt(np.diag(covariance))
    table = coefficient_table(design.terms, estimates / scale, errors / scale, 2 * ndtr(-np.abs(estimates / errors)))
    return BinaryFit(link, table, log_likelihood, len(design.target), int(design.target.sum()))


def choose_by_bic(events: pd.Series, candidates: Mapping[int, pd.DataFrame], link: Link) -> int:
    """Return the key of the candidate regressors whose fit has the lowest BIC.

    All candidates are fitted on the same rows, those that are complete in every one of them.

    A candidate that cannot be fitted is passed over. If none can, the first one's reason is raised.
    """
    complete = pd.concat(candidates, axis=1).dropna().index
    criteria, failures = {}, []
    for key, regressors in candidates.items():
        try:
            criteria[key] = fit_binary(events, regressors.loc[complete], link).bic
        except NotComputedError as failure:
            failures.append(failure)
    if not criteria:
        raise failures[0]
    return min(criteria, key=criteria.__getitem__)


def _is_separated(design: Design) -> bool:
    """Return whether the regressors separate events from calm periods, so that the likelihood has no maximum.

    Konis's (2007) linear programme looks for a β that puts no row on the wrong side of x'β = 0, and at least one on the
    right side.
    """
    from scipy.optimize import linprog

    basis = np.linalg.qr(design.regressors)[0]
    signed = basis * np.where(design.target != 0, 1.0, -1.0)[:, None]
    best = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    # On an orthonormal basis the optimum is 0 without separation, and at least 1 with it.
    return bool(best.success and -best.fun > 0.5)


def _logit(events: Floats, regressors: Floats) -> tuple[Floats, Floats, float]:
    """Return a logit's estimates, their covariance and its log likelihood, by Newton's method with step halving.

    It is written out here so that an edition, which may fit several logits, need not import statsmodels.
    """
    from scipy.special import expit, log_expit

    signs = 2 * events - 1

    def log_likelihood(estimates: Floats) -> float:
        return float(log_expit(signs * (regressors @ estimates)).sum())

    estimates = np.zeros(regressors.shape[1])
    for _ in range(_MOST_ITERATIONS):
        index = regressors @ estimates
        information = (regressors.T * (expit(index) * expit(-index))) @ regressors
        step = np.linalg.solve(information, regressors.T @ (signs * expit(-signs * index)))
        current_likelihood = log_likelihood(estimates)
        if np.abs(step).max() < 1e-10 * max(1.0, np.abs(estimates).max()):
            return estimates, np.linalg.inv(information).astype(np.float64), current_likelihood
        while log_likelihood(estimates + step) < current_likelihood - 1e-9:
            step /= 2
        estimates = estimates + step
    raise NotComputedError(phrase("reason.near_separation"))


def _probit(events: Floats, regressors: Floats) -> tuple[Floats, Floats, float]:
    """Return a probit's estimates, their covariance and its log likelihood, as statsmodels fits them."""
    from statsmodels.discrete.discrete_model import Probit

    fit = Probit(events, regressors).fit(maxiter=_MOST_ITERATIONS, disp=False, warn_convergence=False)
    if not fit.mle_retvals["converged"] or not np.isfinite(fit.bse).all():
        raise NotComputedError(phrase("reason.near_separation"))
    return fit.params, fit.cov_params(), float(fit.llf)


_SOLVERS: dict[Link, Callable[[Floats, Floats], tuple[Floats, Floats, float]]] = {"logit": _logit, "probit": _probit}
