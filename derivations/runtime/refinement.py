"""Adaptive grids for a function that is dear to evaluate and has no derivative at hand."""

from collections.abc import Callable

import numpy as np

from derivations.runtime.rows import Array
from derivations.runtime.tolerances import (
    CROSSING_WIDTH,
    DIP_WIDTH,
    MINIMUM_WIDTH,
    ROUNDING_OF_SUMS,
    WIDTH_FLOOR,
)

QUARTERS = np.array([[0.25], [0.5], [0.75]])


def refine(
    grid: Array,
    count: int,
    function: Callable[[Array, Array], Array],
    cuts: Callable[[Array, Array, Array], Array],
) -> tuple[Array, Array, Array]:
    """Cut the intervals of each row's grid until `cuts` gives nothing but NaN.

    Returns the row, the place and the value of each point, sorted. `function` takes rows and
    places. `cuts` takes which neighbours are in the same row, the places and the values.
    """
    owners, x, y = np.empty(0, dtype=int), np.empty(0), np.empty(0)
    rows, new = np.broadcast_arrays(np.arange(count), grid)
    for _ in range(60):
        rows, new = np.unique(np.array([rows, new])[:, ~np.isnan(new)], axis=1)
        if not new.size:
            break
        rows = rows.astype(int)
        owners, x, y = np.r_[owners, rows], np.r_[x, new], np.r_[y, function(rows, new)]
        order = np.lexsort((x, owners))
        owners, x, y = owners[order], x[order], y[order]
        rows, new = np.broadcast_arrays(owners[1:], cuts(owners[1:] == owners[:-1], x, y))
    return owners, x, y


def relative_widths(x: Array) -> Array:
    return np.diff(x) / (np.abs(x[1:]) + np.abs(x[:-1]) + WIDTH_FLOOR)


def around_zeros(linked: Array, x: Array, residual: Array) -> Array:
    """Cuts where the residual changes sign, dips as if it might, or stops being defined."""
    width, size, product = relative_widths(x), np.abs(residual), residual[1:] * residual[:-1]
    crossing = linked & (product < 0) & (width > CROSSING_WIDTH)
    rise = np.where(linked & (product > 0), np.diff(size), np.nan)
    dips = np.r_[False, (rise[:-1] < 0) & (rise[1:] > 0) & (np.diff(rise) > size[1:-1]), False]
    edges = linked & (np.isnan(residual[1:]) != np.isnan(residual[:-1]))
    shares = np.where((dips[1:] | dips[:-1] | edges) & (width > DIP_WIDTH), QUARTERS, np.nan)
    # On each side of the secant's zero, whose error shrinks with the width; and in the middle.
    secant, margin = size[:-1] / (size[:-1] + size[1:]), width.clip(10 * DIP_WIDTH, 0.25)
    flanks = np.array([secant - margin * secant, secant + margin * (1 - secant), 0 * secant + 0.5])
    return x[:-1] + np.diff(x) * np.where(crossing, flanks, shares)


def around_minima(linked: Array, x: Array, cost: Array, integer: bool = False) -> Array:
    """Cuts on both sides of each local minimum of the grid."""
    falls = np.r_[True, ~linked | (cost[1:] < cost[:-1] - ROUNDING_OF_SUMS * np.abs(cost[1:]))]
    minima = falls & np.r_[~linked | ~falls[1:], True] & (cost < np.inf)
    wide = linked & (minima[1:] | minima[:-1]) & (relative_widths(x) > MINIMUM_WIDTH)
    cuts = x[:-1] + np.diff(x) * np.where(wide, QUARTERS, np.nan)
    cuts = np.round(cuts) if integer else cuts
    return np.where((x[:-1] < cuts) & (cuts < x[1:]), cuts, np.nan)
