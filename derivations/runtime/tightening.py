"""Narrower bounds and smaller big Ms for a mixed-integer program, with the same least cost."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from derivations.runtime.programs import (
    Problem,
    entries_of,
    exact_row_sums,
    power_of_two,
    with_entries,
)
from derivations.runtime.rows import Array
from derivations.runtime.tolerances import BOUND_MARGIN, ROUNDING

PROPAGATIONS = 20  # a bound passes one row in each
EXCESSIVE_COEFFICIENT = 16  # times what is needed: a smaller M does HiGHS no harm


def with_upper_ends_only(problem: Problem) -> tuple[Any, Array]:
    """The rows as matrix @ x <= ends."""
    ends = np.r_[problem.most, -problem.least]
    both = sparse.vstack([problem.matrix, -problem.matrix], format="csr")
    return both[np.isfinite(ends)], ends[np.isfinite(ends)]


def room_for_each_term(down: Array, terms: Array, ends: Array) -> tuple[Array, Array]:
    """For each term, its row's end less the other terms; and the rounding that this may carry.

    A row's largest term is kept out of its sum, where it would swamp the others.
    """
    sizes, largest = np.abs(terms), np.zeros(ends.size)
    np.maximum.at(largest, down, sizes)
    leader = np.zeros(ends.size, int)
    places = np.flatnonzero(sizes == largest[down])
    leader[down[places]] = places
    leads = leader[down] == np.arange(down.size)

    def others(x: Array) -> Array:
        rest = np.bincount(down, np.where(leads, 0.0, x), ends.size)[down]
        return np.where(leads, rest, np.where(np.isinf(x), x, rest - x) + x[leader[down]])

    return ends[down] - others(terms), BOUND_MARGIN * (np.abs(ends[down]) + others(sizes))


def narrowed_bounds(problem: Problem, cutoff: float) -> tuple[Array, Array]:
    """Bounds that hold an optimum, if it costs at most `cutoff`. They cross where none does."""
    matrix, ends = with_upper_ends_only(problem)
    if np.isfinite(cutoff):
        matrix = sparse.vstack([matrix, sparse.csr_array(problem.cost[None])], format="csr")
        ends = np.r_[ends, cutoff]
    down, across, values = entries_of(matrix)
    low, high, rising = problem.low, problem.high, values > 0

    def extreme(pick: np.ufunc, start: Array, where: Array, limits: Array) -> Array:
        pick.at(found := start.copy(), across[where], limits[where])
        return found

    def inward(low: Array, high: Array) -> tuple[Array, Array]:
        whole = problem.whole
        return np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)

    for _ in range(PROPAGATIONS):
        before = np.r_[low, high]
        # No term can exceed what the others leave at their least.
        least = values * np.where(rising, low[across], high[across])
        room, margin = room_for_each_term(down, least, ends)
        limits = (room + margin) / values
        low, high = extreme(np.fmax, low, ~rising, limits), extreme(np.fmin, high, rising, limits)
        low, high = inward(low, high)
        if (low > high).any():
            break
        # A variable that costs need not pass the point from which it helps no row.
        most = values * np.where(rising, high[across], low[across])
        room, margin = room_for_each_term(down, most, ends)
        limits = (room - margin) / values
        needed = extreme(np.maximum, low, ~rising, limits)
        needed = np.where(problem.whole, np.ceil(needed), needed)
        high = np.where((problem.cost >= 0) & np.isfinite(needed), np.minimum(high, needed), high)
        needed = extreme(np.minimum, high, rising, limits)
        needed = np.where(problem.whole, np.floor(needed), needed)
        low = np.where((problem.cost < 0) & np.isfinite(needed), np.maximum(low, needed), low)
        if np.isclose(before, np.r_[low, high], rtol=0.01, atol=0).all():
            break
    return low, high


def tightened(problem: Problem, cutoff: float) -> Problem | None:
    """None if no point costs at most `cutoff`. Each point of the result is one of the problem."""
    low, high = narrowed_bounds(problem, cutoff)
    if (low > high).any():
        return None
    signs = np.where(np.isinf(problem.most), -1.0, 1.0)  # turn a lone lower end into an upper one
    ends = np.where(signs > 0, problem.most, -problem.least)
    down, across, values = entries_of(problem.matrix)
    values = values * signs[down]
    worst = np.where(values > 0, high[across], low[across])
    # An integer one step from its worst value need only undo the most by which the row can fail.
    np.minimum.at(smallest := np.full(ends.size, np.inf), down, np.abs(values))
    excess = np.maximum(exact_row_sums(down, values, worst, -ends), smallest)[down]
    one_ended = (np.isinf(problem.least) | np.isinf(problem.most))[down]
    big = problem.whole[across] & one_ended & (np.abs(values) > EXCESSIVE_COEFFICIENT * excess)
    smaller = np.where(big, np.sign(values) * power_of_two(2 * excess), values)
    changes = np.c_[smaller, -values][big].ravel()
    ends = exact_row_sums(down[big].repeat(2), changes, worst[big].repeat(2), ends)
    return replace(
        problem,
        matrix=with_entries(problem.matrix, smaller * signs[down]),
        least=np.where(signs < 0, -ends, problem.least),
        most=np.where(signs > 0, ends, problem.most),
        low=low,
        high=high,
    )


def without_fixed_integers(problem: Problem) -> tuple[Problem, Array]:
    """Their terms move to the ends of the rows, where a big M cannot excuse a violation.

    With it comes the rounding that each row's data may have had, of which whole numbers have none.
    """
    down, across, values = entries_of(problem.matrix)
    fixed = (problem.whole & (problem.low == problem.high))[across]
    terms = down[fixed], -values[fixed], problem.low[across[fixed]]
    ends = np.nan_to_num([problem.least, problem.most], posinf=0, neginf=0)
    inexact = np.bincount(terms[0], np.abs(terms[1] * terms[2]) * (terms[1] % 1 != 0), len(ends.T))
    substituted = replace(
        problem,
        matrix=with_entries(problem.matrix, values * ~fixed),
        least=exact_row_sums(*terms, problem.least),
        most=exact_row_sums(*terms, problem.most),
    )
    return substituted, ROUNDING * (inexact + np.abs(ends * (ends % 1 != 0)).max(axis=0))
