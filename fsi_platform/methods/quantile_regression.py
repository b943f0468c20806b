"""Exact quantile regression: the minimum of Σ ρ(y − Xβ), where ρ(u) = u (τ − 1[u < 0]).

The problem is a linear programme (Koenker and Bassett, 1978), so its solution passes through as many
observations as it has coefficients. Both solvers walk from one such fit to a better one, as Barrodale and
Roberts (1973) do, and stop only where no edge leads down.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import phrase
from fsi_platform.methods.compiling import kernel

Floats = NDArray[np.float64]

# Relative to the data's scale: smaller residuals and slopes of the loss are rounding error.
_ROUNDING = 1e-12
JITTER = 1e-10
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class QuantileFit:
    """The coefficients of a quantile regression, and the loss that they leave."""

    intercept: float
    slopes: Floats
    loss: float
    """The mean check loss."""


def check_loss(errors: Floats, quantile: float) -> Floats:
    """Return ρ(u) = u (τ − 1[u < 0]) for each error u, where τ is the quantile."""
    return errors * (quantile - (errors < 0))


def quantile_regression(regressors: Floats, y: Floats, quantile: float) -> QuantileFit:
    """Regress a quantile of `y` on a constant and the columns of `regressors`, over the rows that have no null."""
    if not 0 < quantile < 1:
        raise ValueError(f"a quantile lies strictly between 0 and 1, not at {quantile}")
    x = np.column_stack([np.ones(len(y)), regressors])
    complete = np.isfinite(x).all(axis=1) & np.isfinite(y)
    x, y = x[complete], np.asarray(y, np.float64)[complete]
    if len(y) < x.shape[1]:
        raise NotComputedError(phrase("reason.few_observations", count=len(y), needed=x.shape[1]))
    if x.shape[1] == 2:
        coefficients = np.array(quantile_line(x[:, 1].copy(), y, quantile, 0.0))
    else:
        basis = _best_basis(x, y, quantile)
        coefficients = np.linalg.solve(x[basis], y[basis]) if basis.min() >= 0 else np.array([np.nan])
    if np.isnan(coefficients).any():
        raise NotComputedError(phrase("reason.singular"))
    loss = check_loss(y - (x * coefficients).sum(axis=1), quantile).mean()
    return QuantileFit(float(coefficients[0]), coefficients[1:], float(loss))


@kernel()
def quantile_line(x: Floats, y: Floats, quantile: float, start: float) -> tuple[float, float]:
    """Return the intercept and slope of a quantile of `y` on `x`, or nulls if `x` is constant.

    The search begins at the slope `start`.

    Where several lines are equally good it returns the one with the lowest slope, so `start` changes only
    the time taken.
    """
    # The point at the quantile of y − start·x. numba takes seconds to compile np.partition.
    pivot = _where_descent_ends(y - start * x, np.ones(len(y)), quantile * len(y))
    return _descend(x, y, quantile, pivot, start, np.empty((4, len(y))))


def quantile_lines(rows: Floats, y: Floats, quantile: float) -> tuple[Floats, Floats]:
    """Return the intercepts and slopes of `quantile_line` for `y` on each row, leaving out pairs with a null."""
    # Sorted here, because numba takes seconds to compile a sort. NumPy puts the nulls last.
    return _lines_in_order(rows, y, y.argsort(kind="stable")[: np.count_nonzero(~np.isnan(y))], quantile)


@kernel()
def _lines_in_order(rows: Floats, y: Floats, order: NDArray[np.intp], quantile: float) -> tuple[Floats, Floats]:
    """Return the intercepts and slopes of `y` on each row, given the `order` that sorts the known values of `y`.

    With `y` sorted, each search starts from the flat line through its quantile, which costs nothing to find.
    """
    intercepts, slopes = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    xs, ys, work = np.empty(len(y)), np.empty(len(y)), np.empty((4, len(y)))
    for row in range(len(rows)):
        n = 0
        for position in order:
            xs[n], ys[n] = rows[row, position], y[position]
            n += not np.isnan(rows[row, position])
        if n:
            intercepts[row], slopes[row] = _descend(xs[:n], ys[:n], quantile, int(quantile * n), 0.0, work)
    return intercepts, slopes


@kernel(error_model="numpy")
def _descend(x: Floats, y: Floats, quantile: float, pivot: int, slope: float, work: Floats) -> tuple[float, float]:
    """Return the intercept and slope of the best line, starting from the line of this slope through point `pivot`.

    The line is turned about one of the points that it passes through, for as long as that lowers the loss, or keeps the
    loss and lowers the slope. `work` is scratch space of four rows.
    """
    n, residuals, touching, steps, weights = len(x), work[0], work[1], work[2], work[3]
    x_range = y_range = 0.0
    for i in range(n):
        x_range, y_range = max(x_range, abs(x[i] - x[0])), max(y_range, abs(y[i] - y[0]))
    if x_range == 0:
        return np.nan, np.nan
    flat = _ROUNDING * n * x_range
    for _ in range(100 + 10 * n):
        on_line = _ROUNDING * (y_range + abs(slope) * x_range)
        touches, pull, torque = 0, 0.0, 0.0
        lowest = highest = pivot
        for i in range(n):
            residual = y[i] - y[pivot] - slope * (x[i] - x[pivot])
            if abs(residual) > on_line:
                force = quantile - (residual < 0)
                residuals[i], pull, torque = residual, pull + force, torque + force * (x[i] - x[0])
            else:
                residuals[i], touching[touches], touches = 0.0, x[i], touches + 1
                lowest = i if (x[i], y[i]) < (x[lowest], y[lowest]) else lowest
                highest = i if (x[i], y[i]) > (x[highest], y[highest]) else highest

        # `descent` is how fast the loss falls. A flat turn counts as a descent only if it lowers the slope.
        descent, direction, centre = 0.0, 0.0, 0.0
        for about in touching[:touches]:
            up = torque - pull * (about - x[0])
            down = -up
            for other in touching[:touches]:
                up -= (about - other) * (quantile - (about < other))
                down -= (other - about) * (quantile - (other < about))
            if up - flat > descent:
                descent, direction, centre = up - flat, 1.0, about
            if down + flat > descent:
                descent, direction, centre = down + flat, -1.0, about
        if direction == 0:
            # From the two outermost points, so that the last digits do not depend on the way here.
            slope = (y[highest] - y[lowest]) / (x[highest] - x[lowest])
            return y[lowest] - slope * x[lowest], slope

        for i in range(n):
            lever = direction * (x[i] - centre)
            steps[i] = residuals[i] / lever if residuals[i] * lever > 0 else np.inf
            weights[i] = abs(lever)
            pivot = i if lever == 0 and residuals[i] == 0 else pivot
        met = _where_descent_ends(steps[:n], weights, descent)
        slope = (y[met] - y[pivot]) / (x[met] - x[pivot])
    return np.nan, np.nan


@kernel(inline="always")
def _where_descent_ends(steps: Floats, weights: Floats, descent: float) -> int:
    """Return the position of the point at which moving the fit any further stops lowering the loss.

    The fit crosses the points in the order of their `steps`, and each slows the `descent` by its weight. Few are
    crossed, so the nearest is sought each time and nothing is sorted. `steps` is overwritten.
    """
    last = 0
    while True:
        nearest, least = -1, np.inf
        for i in range(len(steps)):
            if steps[i] < least:
                nearest, least = i, steps[i]
        if nearest < 0:
            return last
        last, descent, steps[nearest] = nearest, descent - weights[nearest], np.inf
        if descent <= 0:
            return last


def _best_basis(x: Floats, y: Floats, quantile: float) -> NDArray[np.int64]:
    """Return the positions of the observations that the best fit passes through. They are −1 if `x` is collinear."""
    centred = x - np.append(0.0, x[0, 1:])
    scale = np.abs(centred).max(axis=0)
    # A fixed jitter, far below any datum's precision, breaks the ties on which a simplex can cycle.
    jitter = JITTER * (np.ptp(y) or 1.0) * np.sin(np.arange(1.0, len(y) + 1) ** 2)
    tableau = np.ascontiguousarray((centred / np.where(scale > 0, scale, 1.0)).T)
    basis: NDArray[np.int64] = simplex(tableau, y - y[0] + jitter, quantile)
    return basis


@kernel(error_model="numpy")
def simplex(tableau: Floats, residuals: Floats, quantile: float) -> NDArray[np.int64]:
    """Return the positions of the observations that the best fit passes through, or −1 for each if none is found.

    Row j of the tableau says how every fitted value moves when the fit leaves its j-th observation and stays on the
    others. Both arrays are overwritten.
    """
    p, n = tableau.shape
    basis, free = np.full(p, -1), np.ones(n, np.bool_)
    steps, weights = np.empty(n), np.empty(n)
    for turn in range(100 + 10 * n * p):
        # A bare literal would have numba compile `_eliminate` a second time, for that value alone.
        edge, direction, descent = int(np.intp(-1)), 0.0, _ROUNDING * n
        for j in range(turn, turn + 1) if turn < p else range(p):
            pull = 0.0
            for i in range(n):
                pull += free[i] * (quantile - (residuals[i] < 0)) * tableau[j, i]
            gain = abs(pull) - (0.0 if turn < p else 1 - quantile if pull > 0 else quantile)
            if turn < p or gain > descent:
                edge, direction, descent = j, 1.0 if pull > 0 else -1.0, gain
        if edge < 0:
            return basis

        reachable = False
        for i in range(n):
            lever = direction * tableau[edge, i]
            crossed = free[i] and abs(lever) > _COLLINEAR and (residuals[i] < 0) == (lever < 0)
            steps[i], weights[i] = residuals[i] / lever if crossed else np.inf, abs(lever)
            reachable |= crossed
        if not reachable:
            break
        met = _where_descent_ends(steps, weights, descent)
        if basis[edge] >= 0:
            free[basis[edge]] = True
        basis[edge], free[met] = met, False
        _eliminate(tableau, residuals, edge, met)
    return np.full(p, -1)


@kernel(error_model="numpy")
def _eliminate(tableau: Floats, residuals: Floats, edge: int, met: int) -> None:
    """Move along `edge` as far as observation `met`, and make the other edges keep the fit on it."""
    scale, step = tableau[edge, met], residuals[met]
    for i in range(len(residuals)):
        tableau[edge, i] /= scale
        residuals[i] -= step * tableau[edge, i]
    for j in range(len(tableau)):
        share = tableau[j, met] if j != edge else 0.0
        for i in range(len(residuals)):
            tableau[j, i] -= share * tableau[edge, i]
