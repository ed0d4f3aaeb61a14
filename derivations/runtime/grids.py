"""Geometric grids for each kind of range, with a column for each row."""

from collections.abc import Callable

import numpy as np

from derivations.runtime.rows import Array, is_less

Grid = Callable[[Array, Array], Array]

# Four points a decade over the sizes that data have, and a few beyond.
DISTANCES = 10 ** np.r_[-40:-15:8, -14:-6:1, -6:9:0.25, 9:16:1, 16:41:8][:, None]
NEAR_END = 10 ** np.r_[-12:-6:1, -6:-1.4:0.25]
SHARES = np.r_[NEAR_END, np.arange(1, 20) / 20, 1 - NEAR_END[::-1]][:, None]


def grid_above(low: Array, high: Array) -> Array:
    return low + DISTANCES


def grid_below(low: Array, high: Array) -> Array:
    return high - DISTANCES[::-1]


def grid_between(low: Array, high: Array) -> Array:
    return low + (high - low) * SHARES


def grid_anywhere(low: Array, high: Array) -> Array:
    return np.vstack([-DISTANCES[::-1], np.zeros((1, 1)), DISTANCES]) + np.zeros_like(low)


def best_of_minima(owners: Array, x: Array, cost: Array, count: int) -> Array:
    """For each row, the cheapest of its local minima, and the lowest `x` of those that tie."""
    least, best = np.full(count, np.inf), np.full(count, np.nan)
    np.minimum.at(least, owners, cost)
    ties = ~is_less(least[owners], cost) & (cost < np.inf)
    np.fmin.at(best, owners[ties], x[ties])
    return best
