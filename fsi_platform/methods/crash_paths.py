"""Market paths that end in a crash, drawn by importance sampling from the market's own past shocks.

In a calm month one plain path in 10,000 crashes, or fewer. The sampler that wastes none would draw each shock
in proportion to the chance of a crash after it (Doob's h-transform). That chance is tabulated here by backward
induction, on a coarse grid of days left, volatility, and distance still to fall. Each path carries its exact
likelihood ratio, so the grid's coarseness costs some efficiency and biases nothing.

The table does not depend on the day, the size of the crash or the firm, so all of them share it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.methods.compiling import kernel
from fsi_platform.methods.garch import GarchFit
from fsi_platform.methods.newton import Floats

Integers = NDArray[np.int64]
Parameters = tuple[float, float, float, float]

_BINS, _VOLATILITIES, _DISTANCES = 32, 14, 48
_NEAREST, _FARTHEST = -2.5, 8.0
"""The ends of the grid of distances, in the units of `_distance_node`."""
_PLAIN_SHARE = 0.01
"""The share of each draw's probability that is not tilted, so that no shock is impossible and no weight unbounded."""
_LOG_OF_NEVER = -60.0


@dataclass(frozen=True)
class CrashPaths:
    """The simulated market paths of one round that ended in a crash.

    The two-dimensional arrays have a row for each step and a column for each path.
    """

    start: Integers
    """For each path, the position among the sampler's days of the day that it starts from."""
    weight: Floats
    """Each path's likelihood ratio over the number drawn for its day.

    A day's weights add up to its probability of a crash.
    """
    drawn: NDArray[np.int32]
    """The past day whose shock each step takes, as a position in the market's returns."""
    shocks: Floats
    spare: NDArray[np.float32]
    """Uniform random numbers, which choose another day for a firm that has no return on the day drawn."""


class CrashSampler:
    """Draws market paths in rounds of about `paths`, spread evenly over `days`, which are positions in its returns.

    A path starts from its day's close. A round depends on the seed and its number, never on who asked before.
    """

    def __init__(self, market: GarchFit, days: Integers, horizon: int, paths: int, seed: int) -> None:
        self.market, self.days, self.horizon = market, days, horizon
        self._each_day, self._seed = -(-paths // len(days)), seed
        self._rounds: dict[tuple[float, int], CrashPaths] = {}
        self._order = np.argsort(market.shocks, kind="stable")
        self._edges = _bin_edges(len(self._order))
        sizes = np.diff(self._edges)
        means = np.add.reduceat(market.shocks[self._order], self._edges[:-1]) / sizes
        volatilities = np.sqrt(market.variances[days + 1])
        low, high = np.log(0.6 * volatilities.min()), np.log(max(0.06, 2 * volatilities.max()))
        self._grid = (float(low), float(high - low) / (_VOLATILITIES - 1))
        self._table = _tabulate(market.parameters, means, sizes / sizes.sum(), self._grid, horizon)

    def paths(self, crash: float, round_number: int) -> CrashPaths:
        """Return the paths of this round whose arithmetic return over the horizon is below `crash`."""
        if (crash, round_number) not in self._rounds:
            self._rounds[crash, round_number] = self._draw(crash, round_number)
        return self._rounds[crash, round_number]

    def probability(self, crash: float) -> float:
        """Return the probability of such a crash, estimated from the first round and averaged over the days."""
        return min(float(self.paths(crash, 0).weight.sum()) / len(self.days), 1.0)

    def _draw(self, crash: float, round_number: int) -> CrashPaths:
        random = np.random.default_rng([self._seed, round_number])
        start = np.repeat(np.arange(len(self.days)), self._each_day)
        ranks, weight, to_fall = _walk(
            self.market.parameters,
            self.market.shocks[self._order],
            self._edges,
            self._table,
            self._grid,
            self.market.variances[self.days[start] + 1],
            -np.log1p(crash),
            random.random((self.horizon, len(start))),
        )
        crashed = to_fall < 0
        drawn = self._order.astype(np.int32).take(ranks.compress(crashed, axis=1))
        spare = random.random(drawn.shape, np.float32)
        return CrashPaths(
            start[crashed], weight[crashed] / self._each_day, drawn, self.market.shocks.take(drawn), spare
        )


def _bin_edges(count: int) -> Integers:
    """Return the edges of the bins into which `count` sorted shocks are grouped.

    The bins are single days in the left tail, where the tilt is steep, and wide in the middle.
    """
    shares = 1 / (1 + np.exp(-np.linspace(-np.log(count), 4, _BINS - 1)))
    return np.unique(np.concatenate([[0], np.rint(shares * count), [count]]).astype(np.int64))


@kernel(error_model="numpy")
def _distance_node(deviations: float) -> float:
    """Return the fractional position on the grid of a distance still to fall, given in standard deviations.

    The nodes are densest near zero, where a crash is in the balance.
    """
    squeezed = deviations / (1 + abs(deviations) / _FARTHEST)
    return min(max((squeezed - _NEAREST) * ((_DISTANCES - 1) / (_FARTHEST - _NEAREST)), 0.0), _DISTANCES - 1.001)


@kernel(error_model="numpy")
def _volatility_node(volatility: float, grid: tuple[float, float]) -> float:
    """Return the fractional position of a volatility on a grid given as its lowest logarithm and its spacing."""
    return float(min(max((np.log(volatility) - grid[0]) / grid[1], 0.0), _VOLATILITIES - 1.001))


@kernel(error_model="numpy")
def _tabulate(parameters: Parameters, shocks: Floats, shares: Floats, grid: tuple[float, float], steps: int) -> Floats:
    """Return the cumulative probabilities, starting at 0, with which a step draws from each bin of shocks.

    The table's axes are the number of later steps, the volatility, the distance still to fall, and the bin.
    """
    omega, alpha, gamma, beta = parameters
    squeezed = np.minimum(np.linspace(_NEAREST, _FARTHEST, _DISTANCES), 0.99 * _FARTHEST)
    deviations = squeezed / (1 - np.abs(squeezed) / _FARTHEST)
    table = np.ones((steps, _VOLATILITIES, _DISTANCES, _BINS + 1))
    log_chance = np.zeros((steps + 1, _VOLATILITIES, _DISTANCES))
    chances, ahead = np.empty((_DISTANCES, len(shocks))), np.empty(_DISTANCES)
    for later_steps in range(steps):
        for row in range(_VOLATILITIES):
            volatility = np.exp(grid[0] + row * grid[1])
            for shock_bin, shock in enumerate(shocks):
                next_volatility = np.sqrt(
                    omega + ((alpha + gamma * (shock < 0)) * shock * shock + beta) * volatility**2
                )
                place = _volatility_node(next_volatility, grid)
                below, above = log_chance[later_steps, int(place)], log_chance[later_steps, int(place) + 1]
                for node in range(_DISTANCES):
                    ahead[node] = below[node] + (place - int(place)) * (above[node] - below[node])
                for node in range(_DISTANCES):
                    distance_left = deviations[node] * np.sqrt(later_steps + 1) + shock
                    if later_steps:
                        place = _distance_node(distance_left * volatility / (next_volatility * np.sqrt(later_steps)))
                        near = int(place)
                        logarithm = ahead[near] + (place - near) * (ahead[near + 1] - ahead[near])
                    else:
                        # A soft edge, because a node stands for all the distances around it.
                        logarithm = max(-8 * max(distance_left, 0.0), _LOG_OF_NEVER)
                    chances[node, shock_bin] = shares[shock_bin] * np.exp(logarithm)
            for node in range(_DISTANCES):
                total, cumulative = chances[node].sum(), table[later_steps, row, node]
                log_chance[later_steps + 1, row, node] = np.log(total)
                cumulative[0] = 0.0
                for shock_bin in range(len(shocks) - 1):
                    tilted = (1 - _PLAIN_SHARE) / total * chances[node, shock_bin]
                    cumulative[shock_bin + 1] = cumulative[shock_bin] + tilted + _PLAIN_SHARE * shares[shock_bin]
    return table


@kernel(error_model="numpy")
def _walk(
    parameters: Parameters,
    sorted_shocks: Floats,
    edges: Integers,
    table: Floats,
    grid: tuple[float, float],
    variances: Floats,
    log_fall: float,
    uniforms: Floats,
) -> tuple[NDArray[np.int32], Floats, Floats]:
    """Simulate a market path for each column of `uniforms`, drawing its shocks with the table's probabilities.

    Return the rank of each shock drawn, each path's likelihood ratio, and how far each path ends above the crash.
    """
    omega, alpha, gamma, beta = parameters
    steps, paths = uniforms.shape
    ranks = np.empty((steps, paths), np.int32)
    variances, weight, to_fall = variances.copy(), np.ones(paths), np.full(paths, log_fall)
    cells, flat_table = np.empty(paths, np.int64), table.ravel()
    for step in range(steps):
        later_steps = steps - step - 1
        for path in range(paths):
            volatility = np.sqrt(variances[path])
            row = int(_volatility_node(volatility, grid) + 0.5)
            node = int(_distance_node(to_fall[path] / (volatility * np.sqrt(later_steps + 1))) + 0.5)
            cells[path] = ((later_steps * _VOLATILITIES + row) * _DISTANCES + node) * (_BINS + 1)
        for path in range(paths):
            cell, uniform, shock_bin = cells[path], uniforms[step, path], 0
            for boundary in range(1, _BINS):
                shock_bin += flat_table[np.uint64(cell + boundary)] <= uniform
            low, size = flat_table[cell + shock_bin], edges[shock_bin + 1] - edges[shock_bin]
            density = size / (flat_table[cell + shock_bin + 1] - low)
            rank = edges[shock_bin] + min(int((uniform - low) * density), size - 1)
            ranks[step, path] = rank
            weight[path] *= density / len(sorted_shocks)
            move = np.sqrt(variances[path]) * sorted_shocks[rank]
            to_fall[path] += move
            variances[path] = omega + (alpha + gamma * (move < 0)) * move * move + beta * variances[path]
    return ranks, weight, to_fall
