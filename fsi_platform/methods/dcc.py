"""Engle's (2002) dynamic conditional correlation, DCC(1,1), for one pair of standardized returns."""

from dataclasses import dataclass

import numpy as np

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.garch import MAX_PERSISTENCE, sum_of_logs
from fsi_platform.methods.newton import Floats, minimize

_ROWS = np.array([[1.0, 0], [0, 1], [-1, -1]])
_FLOORS = np.array([0, 0, -MAX_PERSISTENCE])
# The likelihood can peak both at a long memory and at a short one.
_STARTS = np.array([[0.02, 0.96], [0.05, 0.5]])


@dataclass(frozen=True)
class DccFit:
    """A fitted model Q(t+1) = (1 − a − b)·S + a·ε(t)ε(t)ᵀ + b·Q(t), whose correlation is ρ = Q₁₂ / √(Q₁₁Q₂₂)."""

    a: float
    b: float
    unconditional: float
    """The correlation in S, which is also the first Q."""
    log_likelihood: float
    """The amount that the correlation adds to the log likelihoods of the two variance models."""
    converged: bool
    q: Floats
    """The rows are Q₁₁, Q₂₂ and Q₁₂. There is a column for each day, and a last one for the day after the sample."""

    @property
    def correlations(self) -> Floats:
        """Return ρ for each day of the sample, and last for the day after it."""
        correlations: Floats = self.q[2] / np.sqrt(self.q[0] * self.q[1])
        return correlations


def fit_dcc(first: Floats, second: Floats) -> DccFit:
    """Fit the DCC to two series of standardized returns, with a ≥ 0, b ≥ 0 and a + b < 1.

    This is the second step of the two-step Gaussian quasi-maximum likelihood. The first step fits the variances.
    """
    target = float(np.sum(first * second) / np.sqrt(np.sum(first**2) * np.sum(second**2)))
    if not abs(target) < 1 - 1e-9:
        return DccFit(np.nan, np.nan, target, np.nan, False, np.full((3, len(first) + 1), np.nan))
    minimum = minimize(lambda point: dcc_loss(point, first, second, target), _STARTS, _ROWS, _FLOORS)
    a, b = np.maximum(minimum.point, 0).tolist()
    return DccFit(a, b, target, -minimum.loss, minimum.converged, _q_by_day(a, b, first, second, target))


@kernel()
def _q_by_day(a: float, b: float, first: Floats, second: Floats, target: float) -> Floats:
    """Run the recursion for Q with these parameters, and return it in the layout of `DccFit.q`."""
    q = np.empty((3, len(first) + 1))
    q[0, 0], q[1, 0], q[2, 0] = 1.0, 1.0, target
    for day in range(len(first)):
        x, y = first[day], second[day]
        q[0, day + 1] = 1 - a - b + a * x * x + b * q[0, day]
        q[1, day + 1] = 1 - a - b + a * y * y + b * q[1, day]
        q[2, day + 1] = (1 - a - b) * target + a * x * y + b * q[2, day]
    return q


@kernel()
def _memories(b: float, first: Floats, second: Floats, target: float) -> Floats:
    """Return nine rows by day: the elements of M, and of its first and second derivatives in b, called N and P.

    M is defined by Q = S + a·M, so that M(t+1) = εεᵀ − S + b·M(t).

    The suffixes 1, 2 and x stand for the elements 11, 22 and 12.
    """
    m1 = m2 = mx = n1 = n2 = nx = p1 = p2 = px = 0.0
    rows = np.empty((9, len(first)))
    for day in range(len(first)):
        rows[0, day], rows[1, day], rows[2, day] = m1, m2, mx
        rows[3, day], rows[4, day], rows[5, day] = n1, n2, nx
        rows[6, day], rows[7, day], rows[8, day] = p1, p2, px
        x, y = first[day], second[day]
        p1, p2, px = 2 * n1 + b * p1, 2 * n2 + b * p2, 2 * nx + b * px
        n1, n2, nx = m1 + b * n1, m2 + b * n2, mx + b * nx
        m1, m2, mx = x * x - 1 + b * m1, y * y - 1 + b * m2, x * y - target + b * mx
    return rows


@kernel(error_model="numpy", fastmath={"reassoc"})
def dcc_loss(point: Floats, first: Floats, second: Floats, target: float) -> tuple[float, Floats, Floats]:
    """Return the DCC's negative log likelihood at `point` = (a, b), with its gradient and Hessian.

    It is ½ Σ (log(1 − ρ²) + (x² + y² − 2ρxy) / (1 − ρ²) − x² − y²), where x and y are the two standardized returns.
    """
    a, b = point
    rows, unexplained = _memories(b, first, second, target), np.empty(len(first))
    loss = ga = gb = haa = hab = hbb = 0.0
    for day in range(len(first)):
        m1, m2, mx = rows[0, day], rows[1, day], rows[2, day]
        n1, n2, nx = rows[3, day], rows[4, day], rows[5, day]
        p1, p2, px = rows[6, day], rows[7, day], rows[8, day]
        q1, q2 = 1 + a * m1, 1 + a * m2
        norm = 1 / np.sqrt(q1 * q2)
        over1, over2 = q2 * norm * norm, q1 * norm * norm
        rho = (target + a * mx) * norm

        # The derivatives of log(norm), and then those of ρ.
        a1, a2, c1, c2 = m1 * over1, m2 * over2, n1 * over1, n2 * over2
        la, lb = -(a1 + a2) / 2, -a * (c1 + c2) / 2
        laa = (a1 * a1 + a2 * a2) / 2
        lab = (a * (a1 * c1 + a2 * c2) - c1 - c2) / 2
        lbb = a * (a * (c1 * c1 + c2 * c2) - p1 * over1 - p2 * over2) / 2
        ra, rb = norm * mx + rho * la, norm * a * nx + rho * lb
        raa = 2 * norm * mx * la + rho * (laa + la * la)
        rab = norm * (nx + mx * lb + a * nx * la) + rho * (lab + la * lb)
        rbb = norm * a * (px + 2 * nx * lb) + rho * (lbb + lb * lb)

        x, y = first[day], second[day]
        cross, squares, unexplained[day] = x * y, x * x + y * y, 1 - rho * rho
        inverse = 1 / unexplained[day]
        distance = (squares - 2 * rho * cross) * inverse
        slope = (rho * (distance - 1) - cross) * inverse
        bend = (distance - 1 + 2 * rho * ((rho * distance - cross) * inverse + slope)) * inverse
        loss, ga, gb = loss + (distance - squares), ga + slope * ra, gb + slope * rb
        haa += bend * ra * ra + slope * raa
        hab += bend * ra * rb + slope * rab
        hbb += bend * rb * rb + slope * rbb
    return (loss + sum_of_logs(unexplained)) / 2, np.array((ga, gb)), np.array(((haa, hab), (hab, hbb)))
