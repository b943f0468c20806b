"""How good a forecast is, and whether it beats another. Periods with a missing value are left out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase

FEWEST_FORECASTS = 6


@dataclass(frozen=True)
class Accuracy:
    """A forecast's root mean squared error, mean absolute error and Theil's U."""

    rmse: float
    mae: float
    theil_u: float
    """RMSE / (√mean(actual²) + √mean(forecast²)), which is 0 for a perfect forecast and at most 1."""
    observations: int


@dataclass(frozen=True)
class DieboldMariano:
    """The result of testing whether two forecasts have the same expected loss."""

    statistic: float
    """The test statistic, which is negative where the first forecast has the smaller loss."""
    p_value: float
    observations: int


def accuracy(actual: ArrayLike, forecast: ArrayLike) -> Accuracy:
    """Return the forecast's accuracy over the periods that have both an actual value and a forecast."""
    pair = np.column_stack([actual, forecast]).astype(np.float64)
    pair = pair[np.isfinite(pair).all(axis=1)]
    _require_enough(len(pair), FEWEST_FORECASTS)
    errors = pair[:, 0] - pair[:, 1]
    rmse = float(np.sqrt(np.mean(errors**2)))
    theil_u = rmse / float(np.sqrt(np.mean(pair**2, axis=0)).sum()) if rmse else 0.0
    return Accuracy(rmse, float(np.abs(errors).mean()), theil_u, len(pair))


def diebold_mariano(first_losses: ArrayLike, second_losses: ArrayLike, horizon: int = 1) -> DieboldMariano:
    """Test whether two forecasts have the same expected loss (Diebold and Mariano 1995).

    The statistic has the small-sample correction of Harvey, Leybourne and Newbold (1997).

    For loss differences d with autocovariances γ, it is mean(d) / √((γ(0) + 2·Σ γ(j)) / n) over j < h, times
    √((n + 1 − 2h + h(h − 1)/n) / n). Pass squared errors to compare mean squared errors.
    """
    differences = np.asarray(first_losses, np.float64) - np.asarray(second_losses, np.float64)
    differences = differences[np.isfinite(differences)]
    count = len(differences)
    _require_enough(count, max(FEWEST_FORECASTS, 2 * horizon))
    centred = differences - differences.mean()
    autocovariances = [centred[lag:] @ centred[: count - lag] / count for lag in range(horizon)]
    variance = (autocovariances[0] + 2 * sum(autocovariances[1:])) / count
    if variance <= 0 or np.ptp(differences) == 0:
        raise NotComputedError(phrase("study_reason.same_losses"))
    correction = np.sqrt((count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count)
    statistic = float(correction * differences.mean() / np.sqrt(variance))
    return DieboldMariano(statistic, diebold_mariano_p_value(statistic, count), count)


def diebold_mariano_p_value(statistic: float, observations: int) -> float:
    """Return the statistic's two-sided p-value, from Student's t with n − 1 degrees of freedom."""
    from scipy.special import stdtr

    return float(2 * stdtr(observations - 1, -abs(statistic)))


def _require_enough(count: int, fewest: int) -> None:
    if count < fewest:
        raise NotComputedError(phrase("study_reason.few_forecasts", count=count, needed=fewest))
