"""Azzalini and Capitanio's (2003) skewed t, and its fit to four quantiles.

With z = (y − ξ)/ω, the density is f(z)/ω, where f(z) = 2 t(z; ν) T(αz √((ν+1)/(ν+z²)); ν+1).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike, NDArray
from scipy.special import beta, stdtr, stdtrit

from fsi_platform.common.compute import Floats

FITTED_QUANTILES = (0.05, 0.25, 0.75, 0.95)
LARGEST_SHAPE = 30
MOST_FREEDOM = 30

_NODES, _WEIGHTS = legendre.leggauss(32)
_GRID = np.arcsinh(LARGEST_SHAPE) * np.linspace(-1, 1, 2049)
_COARSE_STRIDE = 64
_NEIGHBOURS = np.array([-1, 0, 1])


@dataclass(frozen=True)
class SkewedT:
    """Skewed t distributions. The parameters ξ, ω, α and ν are arrays with an element for each distribution."""

    location: Floats
    scale: Floats
    shape: Floats
    freedom: Floats

    def cdf(self, values: ArrayLike) -> Floats:
        return _cdf((np.asarray(values, np.float64) - self.location) / self.scale, self.shape, self.freedom)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.location + self.scale * _quantile(np.asarray(probability, np.float64), self.shape, self.freedom)

    def expected_shortfall(self, probability: float) -> Floats:
        """Return the mean of the outcomes below this quantile, in closed form. It exists only for ν > 1."""
        shape, freedom = self.shape, self.freedom
        z = _quantile(np.asarray(probability), shape, freedom)
        mean = shape / np.hypot(1, shape) * np.sqrt(freedom) * beta((freedom - 1) / 2, 0.5) / np.pi
        below = mean * stdtr(freedom + 1, z * np.sqrt((1 + shape**2) * (freedom + 1) / freedom))
        tail = below - _density(z, shape, freedom) * (freedom + z**2) / (freedom - 1)
        return np.asarray(self.location + self.scale * tail / probability)


def fit_skewed_t(quantiles: Floats, least_freedom: int = 2) -> tuple[SkewedT, Floats]:
    """Fit a skewed t to each row of quantiles, and return the distributions with their own such quantiles.

    A row holds the quantiles at `FITTED_QUANTILES`. The fit is by least squares, with |α| ≤ 30 and a whole ν.

    Given α and ν the quantiles are linear in ξ and ω, so the best pair is the one whose standard quantiles correlate
    best with the row. For each ν it is found on a grid of arcsinh α, and then at the top of a parabola.
    """
    standard, directions = (table[least_freedom - 1 :] for table in _quantile_tables())
    targets = _centred(quantiles)
    rows, freedoms = np.arange(len(targets)), np.arange(len(standard))

    def agreement(places: NDArray[np.intp]) -> Floats:
        """Return how well the quantiles at these places on the grid match the targets, by row, ν and neighbour."""
        return np.asarray(np.einsum("rfnq,rq->rfn", directions[freedoms[:, None], places], targets))

    places = _COARSE_STRIDE * np.einsum("fgq,rq->rfg", directions[:, ::_COARSE_STRIDE], targets).argmax(axis=2)
    stride = _COARSE_STRIDE
    while stride := stride // 2:
        tried = np.clip(places[..., None] + stride * _NEIGHBOURS, 0, len(_GRID) - 1)
        places = np.take_along_axis(tried, agreement(tried).argmax(axis=2)[..., None], axis=2)[..., 0]
    around = np.clip(places, 1, len(_GRID) - 2)[..., None] + _NEIGHBOURS
    left, middle, right = np.moveaxis(agreement(around), 2, 0)
    slope, bend = (right - left) / 2, left - 2 * middle + right
    steps = np.clip(np.divide(-slope, bend, out=np.sign(slope), where=bend < 0), -1, 1)
    best = (middle + steps * slope + steps**2 * bend / 2).argmax(axis=1)

    step, around = steps[rows, best], around[rows, best]
    weights = np.column_stack([step * (step - 1) / 2, 1 - step**2, step * (step + 1) / 2])
    z = np.einsum("rn,rnq->rq", weights, standard[best[:, None], around])
    scale = (_centred(z) * targets).sum(axis=1) / (_centred(z) ** 2).sum(axis=1)
    location = quantiles.mean(axis=1) - scale * z.mean(axis=1)
    shape = np.clip(np.sinh((weights * _GRID[around]).sum(axis=1)), -LARGEST_SHAPE, LARGEST_SHAPE)
    fitted = SkewedT(location, scale, shape, (best + least_freedom).astype(np.float64))
    return fitted, location[:, None] + scale[:, None] * z


@cache
def _quantile_tables() -> tuple[Floats, Floats]:
    """Return the standard quantiles by ν and place on the grid, and the same centred and scaled to a length of one.

    They are smooth in arcsinh α, so they are solved at Chebyshev's points alone.
    """
    points = chebyshev.chebpts1(80)
    freedoms = np.arange(1.0, MOST_FREEDOM + 1)[:, None]
    solved = _quantile(np.array(FITTED_QUANTILES), np.sinh(_GRID[-1] * points)[:, None, None], freedoms)
    series = chebyshev.chebfit(points, solved.reshape(len(points), -1), len(points) - 1)
    on_grid = chebyshev.chebvander(_GRID / _GRID[-1], len(points) - 1) @ series
    standard = np.ascontiguousarray(on_grid.reshape(len(_GRID), *solved.shape[1:]).swapaxes(0, 1), np.float64)
    return standard, _centred(standard) / np.linalg.norm(_centred(standard), axis=2, keepdims=True)


def _centred(quantiles: Floats) -> Floats:
    return np.asarray(quantiles - quantiles.mean(axis=-1, keepdims=True))


def _density(z: Floats, shape: Floats, freedom: Floats) -> Floats:
    student = (1 + z**2 / freedom) ** (-(freedom + 1) / 2) / (np.sqrt(freedom) * beta(freedom / 2, 0.5))
    return np.asarray(2 * student * stdtr(freedom + 1, shape * z * np.sqrt((freedom + 1) / (freedom + z**2))))


def _cdf(z: Floats, shape: Floats, freedom: Floats) -> Floats:
    """Return the standard distribution function, by Gauss–Legendre quadrature.

    It is T(z; ν) − (1/π) ∫ (1 + z² cosh²s / ν)^(−ν/2) / cosh s ds, with the integral from 0 to arcsinh α.
    """
    half = np.arcsinh(shape) / 2
    cosh = np.cosh(half[..., None] * (_NODES + 1))
    heights = (1 + (z**2 / freedom)[..., None] * cosh**2) ** (-freedom[..., None] / 2) / cosh
    return np.asarray(np.clip(stdtr(freedom, z) - half * (heights * _WEIGHTS).sum(axis=-1) / np.pi, 0, 1))


def _quantile(probability: Floats, shape: Floats, freedom: Floats) -> Floats:
    """Return the standard distribution's quantile, by Newton's method.

    The search is kept between the quantiles of Student's t, which α = 0 gives, and of the half t, which α = ±∞ gives.
    """
    student = stdtrit(freedom, probability)
    half = np.where(shape < 0, stdtrit(freedom, probability / 2), stdtrit(freedom, (1 + probability) / 2))
    low, high = np.minimum(student, half), np.maximum(student, half)
    z = student + (half - student) * np.abs(np.arctan(shape)) * 2 / np.pi
    for _ in range(60):
        excess = _cdf(z, shape, freedom) - probability
        if not (unsolved := np.abs(excess) > 1e-12).any():
            break
        low, high = np.where(excess < 0, z, low), np.where(excess > 0, z, high)
        newton = z - excess / np.maximum(_density(z, shape, freedom), 1e-100)
        # A root can lie on the bound itself, to the last digit.
        z = np.where(unsolved, np.clip(newton, z - 0.999 * (z - low), z + 0.999 * (high - z)), z)
    return np.asarray(z)
