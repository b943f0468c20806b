"""The zero-mean GJR-GARCH(1,1) of Glosten, Jagannathan and Runkle (1993), by Gaussian quasi-maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.newton import Floats, minimize

MAX_PERSISTENCE = 0.9999

# The optimizer's parameters are ω, α, α + γ and β, on returns scaled to a mean square of one.
_ROWS = np.vstack([np.eye(4), [0, -0.5, -0.5, -1]])
_FLOORS = np.array([1e-8, 0, 0, 0, -MAX_PERSISTENCE])
_SYMMETRIC = np.array([[1.0, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]])
# The likelihood can peak both at a long memory and at a short one.
_STARTS = np.array([[0.02, 0.06, 0.06, 0.92], [0.4, 0.2, 0.2, 0.4]])


@dataclass(frozen=True)
class GarchFit:
    """A fitted model σ²(t+1) = ω + (α + γ·[r(t) < 0])·r(t)² + β·σ²(t)."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    log_likelihood: float
    converged: bool
    variances: Floats
    """The variance of each return, followed by that of the day after the sample."""
    shocks: Floats
    """The standardized returns, r / σ."""

    @property
    def parameters(self) -> tuple[float, float, float, float]:
        """Return ω, α, γ and β, in that order."""
        return self.omega, self.alpha, self.gamma, self.beta


def fit_garch(returns: Floats, *, asymmetric: bool = True, presample: bool = False) -> GarchFit:
    """Fit the model with ω > 0, α ≥ 0, α + γ ≥ 0, β ≥ 0 and α + γ/2 + β < 1. Without `asymmetric`, γ is 0.

    The mean squared return is the first variance or, with `presample`, both the variance and the squared
    return of the day before the first, as in Fiorentini, Calzolari and Panattoni (1996).
    """
    scale = float(np.mean(returns**2))
    if not 0 < scale < np.inf:
        nulls = np.full(len(returns) + 1, np.nan)
        return GarchFit(np.nan, np.nan, np.nan, np.nan, np.nan, False, nulls, nulls[1:])
    scaled = returns / np.sqrt(scale)

    def symmetric_loss(free: Floats) -> tuple[float, Floats, Floats]:
        loss, gradient, hessian = garch_loss(_SYMMETRIC @ free, scaled, presample)
        return loss, gradient @ _SYMMETRIC, _SYMMETRIC.T @ hessian @ _SYMMETRIC

    if asymmetric:
        minimum = minimize(lambda point: garch_loss(point, scaled, presample), _STARTS, _ROWS, _FLOORS)
        point = minimum.point
    else:
        minimum = minimize(symmetric_loss, np.delete(_STARTS, 2, axis=1), _ROWS @ _SYMMETRIC, _FLOORS)
        point = _SYMMETRIC @ minimum.point
    point = np.maximum(point, 0)
    omega, rise, fall, beta = point.tolist()
    variances = _variances(point, scaled, presample) * scale
    log_likelihood = -minimum.loss - len(returns) / 2 * float(np.log(2 * np.pi * scale))
    shocks = returns / np.sqrt(variances[:-1])
    return GarchFit(omega * scale, rise, fall - rise, beta, log_likelihood, minimum.converged, variances, shocks)


@kernel()
def _variances(point: Floats, returns: Floats, presample: bool) -> Floats:
    """Return the variance of each scaled return and of the day after, at `point` = (ω, α, α + γ, β)."""
    omega, rise, fall, beta = point
    variances = np.empty(len(returns) + 1)
    variances[0] = omega + (rise + fall) / 2 + beta if presample else 1.0
    for day, move in enumerate(returns):
        variances[day + 1] = omega + (fall if move < 0 else rise) * move * move + beta * variances[day]
    return variances


@kernel()
def sum_of_logs(values: Floats) -> float:
    """Return Σ log(value), as logarithms of long products, which cost far less than one for each value."""
    total, product = 0.0, 1.0
    for value in values:
        product *= value
        if not 1e-100 < product < 1e100:
            total, product = total + np.log(product), 1.0
    return float(total + np.log(product))


@kernel()
def _variance_derivatives(point: Floats, returns: Floats, presample: bool) -> Floats:
    """Return nine rows by day: the variance h, its four first derivatives d, and four second derivatives e.

    Each e is the derivative of a d in β. All other second derivatives are zero.
    """
    omega, rise, fall, beta = point
    h, d0, d1, d2, d3 = 1.0, 0.0, 0.0, 0.0, 0.0
    if presample:
        h, d0, d1, d2, d3 = omega + (rise + fall) / 2 + beta, 1.0, 0.5, 0.5, 1.0
    e0 = e1 = e2 = e3 = 0.0
    rows = np.empty((9, len(returns)))
    for day in range(len(returns)):
        rows[0, day], rows[1, day], rows[2, day], rows[3, day], rows[4, day] = h, d0, d1, d2, d3
        rows[5, day], rows[6, day], rows[7, day], rows[8, day] = e0, e1, e2, e3
        move = returns[day]
        down = (move - abs(move)) * move / 2
        up = move * move - down
        e0, e1, e2, e3 = d0 + beta * e0, d1 + beta * e1, d2 + beta * e2, 2 * d3 + beta * e3
        d0, d1, d2, d3 = 1 + beta * d0, up + beta * d1, down + beta * d2, h + beta * d3
        h = omega + rise * up + fall * down + beta * h
    return rows


@kernel(error_model="numpy", fastmath={"reassoc"})
def garch_loss(point: Floats, returns: Floats, presample: bool) -> tuple[float, Floats, Floats]:
    """Return the negative log likelihood ½ Σ (log h + r²/h) at `point`, with its gradient and Hessian.

    Each sum is kept in a scalar, which the compiler may reorder, so that the loop vectorizes.
    """
    rows = _variance_derivatives(point, returns, presample)
    loss = g0 = g1 = g2 = g3 = h00 = h01 = h02 = h03 = h11 = h12 = h13 = h22 = h23 = h33 = 0.0
    for day in range(len(returns)):
        inverse, d0, d1, d2, d3 = 1 / rows[0, day], rows[1, day], rows[2, day], rows[3, day], rows[4, day]
        e0, e1, e2, e3 = rows[5, day], rows[6, day], rows[7, day], rows[8, day]
        ratio = returns[day] * returns[day] * inverse
        slope, bend = (1 - ratio) * inverse, (2 * ratio - 1) * inverse * inverse
        loss += ratio
        g0, g1, g2, g3 = g0 + slope * d0, g1 + slope * d1, g2 + slope * d2, g3 + slope * d3
        b0, b1, b2, b3 = bend * d0, bend * d1, bend * d2, bend * d3
        h00, h01, h02, h03 = h00 + b0 * d0, h01 + b0 * d1, h02 + b0 * d2, h03 + (b0 * d3 + slope * e0)
        h11, h12, h13 = h11 + b1 * d1, h12 + b1 * d2, h13 + (b1 * d3 + slope * e1)
        h22, h23, h33 = h22 + b2 * d2, h23 + (b2 * d3 + slope * e2), h33 + (b3 * d3 + slope * e3)
    hessian = np.array(((h00, h01, h02, h03), (h01, h11, h12, h13), (h02, h12, h22, h23), (h03, h13, h23, h33)))
    return (loss + sum_of_logs(rows[0])) / 2, np.array((g0, g1, g2, g3)) / 2, hessian / 2
