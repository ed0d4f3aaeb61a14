"""Small, badly scaled linear programs, and their optima by elimination in exact fractions."""

import itertools
from fractions import Fraction

import numpy as np
from scipy import sparse

from derivations.runtime.programs import Problem


def program(cost, matrix, least=-np.inf, most=np.inf, low=0, high=np.inf, whole=False):
    matrix = sparse.csr_array(np.array(matrix, float))
    height, width = matrix.shape
    ends = [np.full(height, x, float) for x in (least, most)]
    bounds = [np.full(width, x, float) for x in (low, high)]
    columns = {"x": np.arange(width)}
    cost = np.array(cost, float)
    return Problem(cost, 0.0, matrix, *ends, *bounds, np.full(width, whole), columns)


def eliminated(rows, j):
    """Fourier and Motzkin's step, on rows (a, b) that say a @ x <= b."""
    kept = [(a, b) for a, b in rows if not a[j]]
    above, below = ([(a, b) for a, b in rows if sign * a[j] > 0] for sign in (1, -1))
    for (a, b), (c, d) in itertools.product(above, below):
        kept.append(([x / a[j] - y / c[j] for x, y in zip(a, c, strict=True)], b / a[j] - d / c[j]))
    tightest = {}
    for a, b in kept:
        size = max(map(abs, a)) or 1
        key = tuple(x / size for x in a)
        tightest[key] = min(tightest.get(key, np.inf), b / size)
    return list(tightest.items())


def least_cost(problem, ease=0):
    """Infinite if infeasible. `ease` widens each row by that share of its ends."""
    width = problem.cost.size
    lines = np.r_[problem.matrix.toarray(), np.eye(width)]
    lower, upper = np.r_[problem.least, problem.low], np.r_[problem.most, problem.high]
    rows = [
        ([*map(Fraction, a), Fraction(0)], Fraction(b) + Fraction(ease) * abs(Fraction(b)))
        for a, b in zip(np.r_[lines, -lines], np.r_[upper, -lower], strict=True)
        if np.isfinite(b)
    ]
    rows.append(([*map(Fraction, problem.cost), Fraction(-1)], Fraction(0)))
    whole, best = np.flatnonzero(problem.whole), np.inf
    ranges = [range(int(problem.low[j]), int(problem.high[j]) + 1) for j in whole]
    for chosen in itertools.product(*ranges):
        rest = [
            (
                [x for x, fixed in zip(a, [*problem.whole, False], strict=True) if not fixed],
                b - sum(a[j] * value for j, value in zip(whole, chosen, strict=True)),
            )
            for a, b in rows
        ]
        for j in range(width - whole.size):
            rest = eliminated(rest, j)
        if all(a[-1] or b >= 0 for a, b in rest):
            best = min(best, max((b / a[-1] for a, b in rest if a[-1]), default=-np.inf))
    return float(best)


def badly_scaled(seed, integers):
    """Ordinary data in odd units, or with a few numbers that are far too large or too small."""
    random = np.random.default_rng(seed)
    height, width = random.integers(2, 5), integers + random.integers(1 if integers else 2, 4)
    whole = np.arange(width) < integers

    def numbers(*shape):
        return random.integers(-9, 10, shape) * (random.uniform(0.5, 2, shape) if seed % 2 else 1.0)

    def strays(x, share):
        powers = random.choice([-17, -12, -9, -6, 6, 8, 12, 15, 21, 30], x.shape)
        return x * np.where(random.random(x.shape) < share, 10.0**powers, 1)

    matrix = numbers(height, width) * (random.random((height, width)) < 0.75)
    cost, most = numbers(width), matrix @ random.integers(0, 2, width) + numbers(height) + 5
    low = np.where(whole | (random.random(width) < 0.8), 0, -np.inf)
    high = np.where(random.random(width) < 0.5, np.abs(numbers(width)) + 1, np.inf)
    kind = seed // 2 % 5
    if kind in (0, 4):
        matrix = strays(matrix, 0.2)
    if kind in (1, 4):
        cost = strays(cost, 0.4)
    if kind in (2, 4):
        most, high = strays(most, 0.3), strays(high, 0.3)
    if kind == 3:
        rows = 2.0 ** random.integers(-60, 60, height)
        units = np.where(whole, 1, 2.0 ** random.integers(-60, 60, width))
        matrix, most, high = matrix * rows[:, None] * units, most * rows, high / units
        cost = cost * units * 2.0 ** random.integers(-60, 60)
    least = np.where(random.random(height) < 0.15, most, -np.inf)
    high = np.where(whole, random.integers(1, 3, width), high)
    return program(cost, matrix, least, most, low, high, whole)
