"""The markets' stress as a portfolio, after Holló, Kremer and Lo Duca (2012)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from fsi_platform.toolkit.core import Floats


@dataclass(frozen=True)
class Portfolio:
    value: Floats
    weights: Floats
    """By day and market, as are the contributions. A market without data has 0."""
    contributions: Floats

    @property
    def correlation_term(self) -> Floats:
        """What the index loses because the markets do not move as one."""
        return np.asarray(self.value - self.contributions.sum(axis=1))


def aggregate(stress: Floats, weights: Floats, decay: float, initial: int) -> Portfolio:
    """xᵀRx with x = w∘s, for `stress` s by day and market. Market i contributes xᵢΣx.

    R is V scaled to a unit diagonal, where V(t) = λV(t−1) + (1−λ)zzᵀ and z = s − ½. V starts at the mean of the first
    `initial` days. A market that is NaN gives its weight to the others, and its z of 0 keeps V a covariance matrix.
    A day without any market is NaN.
    """
    absent = np.isnan(stress)
    shares = np.where(absent, 0.0, weights)
    shares /= np.where(absent.all(axis=1), np.nan, shares.sum(axis=1))[:, None]
    x, z = shares * np.nan_to_num(stress), np.nan_to_num(stress - 0.5)

    def covariance(one: int, other: int) -> Floats:
        products = z[:, one] * z[:, other]
        from_start = pd.Series(np.append(products[: max(initial, 1)].mean(), products))
        return from_start.ewm(alpha=1 - decay, adjust=False).mean().to_numpy()[1:]

    deviations = [np.sqrt(covariance(one, one)) for one in range(len(weights))]
    value = (x**2).sum(axis=1)
    for one, other in combinations(range(len(weights)), 2):
        scale = deviations[one] * deviations[other]
        correlation = np.divide(covariance(one, other), scale, out=np.zeros(len(x)), where=scale > 0)
        value += 2 * x[:, one] * x[:, other] * correlation
    # Rounding can carry it just past its bounds.
    return Portfolio(np.clip(value, 0, 1), shares, x * x.sum(axis=1, keepdims=True))
