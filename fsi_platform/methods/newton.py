"""Newton's method under linear inequality constraints, for likelihoods of a few parameters.

With exact second derivatives a GARCH fit takes about seven passes over the data. SciPy's constrained
optimizers take several times as many, and hold the GIL between them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.methods.compiling import kernel

Floats = NDArray[np.float64]
Objective = Callable[[Floats], tuple[float, Floats, Floats]]
"""A function that takes a point and returns the loss there, with its gradient and its Hessian."""

_ITERATIONS = 200
_HALVINGS = 40
_DECREMENT = 1e-9
"""A search has converged once a full step promises to lower the loss by less than this."""
_TIGHT = 1e-12


@dataclass(frozen=True)
class Minimum:
    """The point at which a search ended, the loss there, and whether the search converged."""

    point: Floats
    loss: float
    converged: bool


def minimize(objective: Objective, starts: Iterable[Floats], rows: Floats, floors: Floats) -> Minimum:
    """Return the lowest of the minima reached from the feasible `starts`, subject to `rows @ point >= floors`.

    A search that converged is preferred to any that did not.
    """
    minima = [_descend(objective, start, rows, floors) for start in starts]
    return min(minima, key=lambda minimum: (not minimum.converged, minimum.loss))


def _descend(objective: Objective, point: Floats, rows: Floats, floors: Floats) -> Minimum:
    """Take Newton steps from `point`, halving each until it lowers the loss enough, and return where they end."""
    loss, gradient, hessian = objective(point)
    for _ in range(_ITERATIONS):
        direction, decrement, length = _newton_step(point, gradient, hessian, rows, floors)
        if not decrement > _DECREMENT:
            return Minimum(point, loss, bool(np.isfinite(loss + decrement)))
        for _ in range(_HALVINGS):
            trial = point + length * direction
            trial_loss, trial_gradient, trial_hessian = objective(trial)
            # The allowance for rounding lets a vanishing step reach a constraint.
            if trial_loss <= loss - 1e-4 * length * decrement + 1e-14 * abs(loss):
                break
            length /= 2
        else:
            break
        point, loss, gradient, hessian = trial, trial_loss, trial_gradient, trial_hessian
    return Minimum(point, loss, converged=False)


@kernel()
def _newton_step(
    point: Floats, gradient: Floats, hessian: Floats, rows: Floats, floors: Floats
) -> tuple[Floats, float, float]:
    """Return the best feasible direction, the fall in the loss that it promises, and the share of it that is allowed.

    Each subset of the tight constraints is tried as equalities: there are too few for anything cleverer to pay.
    """
    best, decrement = np.zeros(len(point)), 0.0
    if not np.isfinite(gradient.sum() + hessian.sum()):
        return best, np.nan, 0.0
    slack = _times(rows, point) - floors
    tight = np.flatnonzero(slack < _TIGHT)
    for subset in range(1 << len(tight)):
        held = tight[(subset >> np.arange(len(tight))) & 1 == 1]
        direction = _direction_along(rows[held], gradient, hessian)
        promised = -(gradient * direction).sum()
        if promised > decrement and (_times(rows[tight], direction) > -_TIGHT).all():
            best, decrement = direction, promised
    length, approach = 1.0, -_times(rows, best)
    for row in range(len(rows)):
        if slack[row] >= _TIGHT and approach[row] > 0:
            length = min(length, slack[row] / approach[row])
    return best, decrement, length


@kernel()
def _direction_along(held: Floats, gradient: Floats, hessian: Floats) -> Floats:
    """Return Newton's direction within the null space of the constraints in `held`.

    Negative curvature is flipped, so that the direction leads downhill.
    """
    size = len(gradient)
    free = np.eye(size)
    if len(held):
        spans, axes = np.linalg.eigh(held.T @ held)
        free = np.ascontiguousarray(axes.T[spans < 1e-9])
    direction = np.zeros(size)
    if len(free):
        curvatures, axes = np.linalg.eigh(free @ hessian @ free.T)
        principal = axes.T @ free
        for axis, slope in enumerate(_times(principal, gradient)):
            for parameter in range(size):  # As an array expression, this takes a second to compile.
                direction[parameter] -= principal[axis, parameter] * slope / max(abs(curvatures[axis]), 1e-6)
    return direction


@kernel()
def _times(matrix: Floats, vector: Floats) -> Floats:
    """Return `matrix @ vector`.

    It is written as loops, because numba takes two seconds to compile a sum along an axis.
    """
    product = np.zeros(len(matrix))
    for row in range(len(matrix)):
        for column in range(len(vector)):
            product[row] += matrix[row, column] * vector[column]
    return product
