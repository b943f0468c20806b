"""Which of two series moves first. Both run over the same consecutive periods, with NaN where one has no value."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.compute import Floats
from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

Criterion = Literal["aic", "bic"]

FEWEST_PAIRS = 8
_FEWEST_FOR_A_VAR = 16
_PERIODS_FOR_EACH_LAG = 6
"""A lag costs one period and two coefficients, so this keeps half of the sample as degrees of freedom."""


@dataclass(frozen=True)
class Correlation:
    """Pearson's correlation of two series, with the number of periods that they share."""

    value: float
    p_value: float
    """The p-value of Pearson's test. It takes the periods as independent, so it flatters persistent series."""
    observations: int


@dataclass(frozen=True)
class Granger:
    """The test that the cause's lags are all zero in the effect's equation, in its F and its Wald form."""

    lags: int
    observations: int
    f_statistic: float
    p_value: float
    chi_squared: float
    chi_squared_p_value: float


def cross_correlation(first: ArrayLike, second: ArrayLike, lag: int = 0) -> Correlation:
    """Return Corr(first(t), second(t − lag)). At a positive lag it is `second` that leads."""
    from scipy.stats import pearsonr

    pair = np.column_stack([first, second]).astype(np.float64)
    now = np.arange(max(lag, 0), len(pair) + min(lag, 0))
    pair = np.column_stack([pair[now, 0], pair[now - lag, 1]])
    pair = pair[np.isfinite(pair).all(axis=1)]
    _require_variation(pair, FEWEST_PAIRS)
    result = pearsonr(pair[:, 0], pair[:, 1])
    return Correlation(float(result.statistic), float(result.pvalue), len(pair))


def granger_tests(
    first: ArrayLike, second: ArrayLike, most_lags: int, criterion: Criterion | None
) -> tuple[Granger, Granger]:
    """Return the tests of whether `first` Granger-causes `second` and of the reverse, in a VAR with a constant.

    The sample is the longest run of periods that both have. The order minimizes the criterion from 1 to
    `most_lags`, or to as many as the sample bears. Without a criterion, it is the highest of those.
    """
    from scipy.stats import f
    from statsmodels.tsa.vector_ar.var_model import VAR

    pair = longest_complete_run(np.column_stack([first, second]).astype(np.float64))
    _require_variation(pair, _FEWEST_FOR_A_VAR)
    model = VAR((pair - pair.mean(axis=0)) / pair.std(axis=0))
    try:
        lags = min(most_lags, len(pair) // _PERIODS_FOR_EACH_LAG)
        if criterion:
            lags = 1 + int(np.argmin(model.select_order(lags).ics[criterion][1:]))
        fit = model.fit(lags)
        if np.linalg.eigvalsh(fit.sigma_u)[0] < 1e-12:
            raise np.linalg.LinAlgError
        walds = [fit.test_causality(1 - cause, cause, kind="wald") for cause in (0, 1)]
    except np.linalg.LinAlgError:
        raise NotComputedError(phrase("study_reason.singular_var")) from None
    forward, backward = (
        Granger(
            lags,
            int(fit.nobs),
            f_statistic=float(wald.test_statistic / lags),
            p_value=float(f.sf(wald.test_statistic / lags, lags, fit.df_resid)),
            chi_squared=float(wald.test_statistic),
            chi_squared_p_value=float(wald.pvalue),
        )
        for wald in walds
    )
    return forward, backward


def longest_complete_run(rows: Floats) -> Floats:
    """Return the longest stretch of rows without a missing value, so that no lag reaches across a gap.

    Of stretches that are equally long, the latest is returned.
    """
    complete = np.isfinite(rows) if rows.ndim == 1 else np.isfinite(rows).all(axis=1)
    boundaries = np.flatnonzero(np.diff(np.r_[False, complete, False]))
    latest_first = boundaries.reshape(-1, 2)[::-1]
    starts, stops = latest_first.T
    if not len(starts):
        return rows[:0]
    longest = np.argmax(stops - starts)
    return rows[starts[longest] : stops[longest]]


def _require_variation(pair: Floats, fewest: int) -> None:
    if len(pair) < fewest:
        raise NotComputedError(phrase("study_reason.little_overlap", count=len(pair), needed=fewest))
    if not np.ptp(pair, axis=0).all():
        raise NotComputedError(phrase("study_reason.one_constant"))
