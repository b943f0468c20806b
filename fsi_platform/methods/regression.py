"""Least squares with robust errors, and what all regressions here share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

CONSTANT = "constant"
FEWEST_SPARE_OBSERVATIONS = 5
"""A fit with fewer degrees of freedom than this is refused."""


@dataclass(frozen=True)
class Design:
    """The complete rows of a regression. The first regressor is the constant."""

    index: pd.Index
    terms: list[str]
    target: Floats
    regressors: Floats


@dataclass(frozen=True)
class LeastSquares:
    """A fitted least-squares regression."""

    coefficients: pd.DataFrame
    """A row for each `term`, with the columns `estimate`, `standard_error`, `statistic` and `p_value`."""
    r_squared: float
    adjusted_r_squared: float
    observations: int

    def predict(self, regressors: pd.DataFrame) -> pd.Series:
        return linear_index(self.coefficients, regressors)


def least_squares(
    target: pd.Series,
    regressors: pd.DataFrame,
    errors: Literal["hac", "robust", "classical"] = "hac",
    hac_lags: int | None = None,
) -> LeastSquares:
    """Regress the target on a constant and the regressors, matched by index, over the complete rows.

    The p-values come from Student's t.

    `hac` is Newey and West (1987), by default with ⌊4(n/100)^(2/9)⌋ lags, and `robust` is White's. Both are scaled
    by n / (n − k).
    """
    from statsmodels.regression.linear_model import OLS

    design = design_of(target, regressors)
    count = len(design.target)
    if np.ptp(design.target) == 0:
        raise NotComputedError(phrase("reason.constant_outcome"))
    lags = int(4 * (count / 100) ** (2 / 9)) if hac_lags is None else min(hac_lags, count - 1)
    cov_type = {"hac": "HAC", "robust": "HC1", "classical": "nonrobust"}[errors]
    cov_kwds = {"maxlags": lags, "use_correction": True} if errors == "hac" else None
    # Unit columns, so that a regressor in millions beside one in percent costs no accuracy.
    scale = np.linalg.norm(design.regressors, axis=0)
    fit = OLS(design.target, design.regressors / scale).fit(cov_type=cov_type, cov_kwds=cov_kwds, use_t=True)
    table = coefficient_table(design.terms, fit.params / scale, fit.bse / scale, fit.pvalues)
    return LeastSquares(table, float(fit.rsquared), float(fit.rsquared_adj), count)


def design_of(target: pd.Series, regressors: pd.DataFrame) -> Design:
    """Return the complete rows of a regression. Raise `NotComputedError` if they are too few or collinear."""
    outcome = target.reindex(regressors.index).to_numpy(np.float64, na_value=np.nan)
    matrix = np.column_stack([np.ones(len(regressors)), regressors.to_numpy(np.float64)])
    complete = np.isfinite(outcome) & np.isfinite(matrix).all(axis=1)
    outcome, matrix = outcome[complete], matrix[complete]
    needed = matrix.shape[1] + FEWEST_SPARE_OBSERVATIONS
    if len(outcome) < needed:
        raise NotComputedError(phrase("reason.short_sample", count=len(outcome), needed=needed))
    lengths = np.linalg.norm(matrix, axis=0)
    if not lengths.all() or np.linalg.matrix_rank(matrix / lengths, tol=1e-10) < matrix.shape[1]:
        raise NotComputedError(phrase("reason.collinear", names=", ".join(map(str, regressors))))
    return Design(regressors.index[complete], [CONSTANT, *map(str, regressors)], outcome, matrix)


def coefficient_table(terms: list[str], estimates: Floats, standard_errors: Floats, p_values: Floats) -> pd.DataFrame:
    """Return a row for each term, with its estimate, its standard error, the ratio of the two and its p-value."""
    return pd.DataFrame(
        np.column_stack([estimates, standard_errors, estimates / standard_errors, p_values]),
        pd.Index(terms, name="term"),
        ["estimate", "standard_error", "statistic", "p_value"],
    )


def linear_index(coefficients: pd.DataFrame, regressors: pd.DataFrame) -> pd.Series:
    """Return x'β for every row of the regressors, or NaN where one of the row's regressors is missing."""
    estimates = coefficients["estimate"].to_numpy()
    matrix = regressors[coefficients.index[1:]].to_numpy(np.float64)
    return pd.Series(estimates[0] + (matrix * estimates[1:]).sum(axis=1), regressors.index)
