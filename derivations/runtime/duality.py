"""The optimality conditions of a linear program, checked in the model's own units."""

from typing import NamedTuple

import numpy as np

from derivations.runtime.programs import Problem, entries_of, exact_row_sums, term_sizes
from derivations.runtime.rows import Array
from derivations.runtime.tolerances import (
    LINEAR_GAP,
    REDUCED_COST_NOISE,
    ROUNDING,
    ROUNDING_OF_SUMS,
)


class Slacks(NamedTuple):
    """How far each row may fall (at most 0) and rise (at least 0), and what rounding excuses."""

    fall: Array
    rise: Array
    noise: Array

    @property
    def violations(self) -> Array:
        excess = np.maximum(self.fall, -self.rise)
        return np.where(excess <= self.noise, 0.0, excess)


class DualCheck(NamedTuple):
    gap: float  # no point costs less than x by more than this
    reduced_costs: Array
    wrong_rows: Array  # where complementary slackness fails
    wrong_columns: Array


def slacks_at(problem: Problem, x: Array) -> Slacks:
    down, across, values = entries_of(problem.matrix)
    fall, rise = exact_row_sums(down, -values, x[across], np.array([problem.least, problem.most]))
    return Slacks(fall, rise, ROUNDING_OF_SUMS * term_sizes(problem.matrix, x))


def check_multipliers(problem: Problem, x: Array, slacks: Slacks, pieces: list[Array]) -> DualCheck:
    """Weak duality, for multipliers that are the exact sum of `pieces`.

    A multiplier above zero belongs to the lower end of its row. One float could not hold the
    multiplier 1e20 + 3, which a forbidden lane may bring about.
    """
    transposed, y, sizes = problem.matrix.T.tocsr(), summed_pieces(pieces), np.abs(problem.cost)
    across, down, values = entries_of(transposed)
    reduced = exact_row_sums(across, -values, np.array(pieces)[:, down], problem.cost)
    own = np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=np.inf))
    noise = ROUNDING_OF_SUMS * (sizes + term_sizes(transposed, y))
    counted = ~(np.abs(reduced) <= np.minimum(noise, REDUCED_COST_NOISE * own))
    room = np.where(counted, x - np.where(reduced > 0, problem.low, problem.high), 0.0)
    slack = np.where(y == 0, 0.0, np.where(y > 0, slacks.fall, slacks.rise))
    gap = reduced @ room - y @ slack
    wrong_rows = -np.sign(y) * slack > slacks.noise
    return DualCheck(np.inf if np.isnan(gap) else gap, reduced, wrong_rows, room != 0)


def summed_pieces(pieces: list[Array]) -> Array:
    """Each piece corrects those before it, so what cancels does so first, and exactly."""
    return sum(pieces[1:], pieces[0])


def allowed_gap(problem: Problem, x: Array, share: float = LINEAR_GAP) -> float:
    """A share of the cost, which neither a large constant nor terms that cancel can inflate."""
    cost = problem.cost @ x
    size = min(abs(cost), abs(cost + problem.constant))
    return share * size + ROUNDING * (np.abs(problem.cost) @ np.abs(x))
