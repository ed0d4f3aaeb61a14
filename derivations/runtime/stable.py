"""Values that keep their digits, and limits where a formula is 0/0 or 0 times infinity."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from derivations.runtime.rows import Formula
from derivations.runtime.tolerances import LESS_NEAR_ZERO, NEAR_ZERO, SETTLED, VANISHING

CLUSTER_TERMS = 18  # of a series within a distance of 1: the next is below the last digit


def logistic(u: Any) -> Any:
    return np.exp(np.minimum(u, 0)) / (1 + np.exp(-np.abs(u)))


def exp_convolution(time: Any, *rates: Any) -> Any:
    """By Newton's table on the sorted exponents, with a series where they lie close together."""
    u = np.sort(np.broadcast_arrays(*(rate * time for rate in rates)), axis=0).astype(float)
    table, sums = np.exp(u), [np.ones_like(u), *[np.zeros_like(u)] * CLUSTER_TERMS]
    for order in range(1, len(u)):
        spread, sums = u[order:] - u[:-order], [each[:-1] for each in sums]
        for k in range(1, len(sums)):  # the complete symmetric polynomials of the distances
            sums[k] = sums[k] + spread * sums[k - 1]
        series = sum(each / float(math.factorial(order + k)) for k, each in enumerate(sums))
        quotient = np.where(table[1:] == np.inf, np.inf, np.diff(table, axis=0) / spread)
        table = np.where(spread < 1, np.exp(u[:-order]) * series, quotient)
    return table[0] * time ** (len(u) - 1)


def weighted_log(weight: Any, x: Any) -> Any:
    return weight * np.log(np.where((weight == 0) & (x == 0), 1, x))


def off_zero(x: Any, near: float = NEAR_ZERO) -> Any:
    return np.where(x == 0, near, x)


class WithLimits:
    """A formula that gives its limit where it has no value because one of `zeros` is zero."""

    def __init__(self, formula: Formula, zeros: Sequence[str]) -> None:
        self.formula, self.__code__ = formula, formula.__code__
        self.places = [self.__code__.co_varnames.index(name) for name in zeros]

    def __call__(self, *values: Any) -> Any:
        found = self.formula(*values)
        if all(np.all(values[place]) for place in self.places):
            return found
        # Several zeros are approached from two directions, on which a limit must not depend.
        near, nearer = list(values), list(values)
        for slant, place in enumerate(self.places, 1):
            near[place] = off_zero(values[place], slant * LESS_NEAR_ZERO)
            nearer[place] = off_zero(values[place])
        first, second = self.formula(*near), self.formula(*nearer)
        if isinstance(found, dict):
            return {key: or_limit(x, first[key], second[key]) for key, x in found.items()}
        return or_limit(found, first, second)


class WithRange:
    """A formula that is worked out again in long doubles where it leaves the range of floats."""

    def __init__(self, formula: Formula) -> None:
        self.formula, self.__code__ = formula, formula.__code__

    def __call__(self, *values: Any) -> Any:
        with suppress(FloatingPointError), np.errstate(over="raise", under="raise"):
            return self.formula(*values)
        with suppress(TypeError):  # SciPy's special functions take no long doubles
            return recast(self.formula(*recast(values, float, np.longdouble)), np.longdouble, float)
        return self.formula(*values)


def recast(value: Any, old: type, new: type) -> Any:
    if isinstance(value, dict):
        return {key: recast(x, old, new) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [recast(x, old, new) for x in value]
    return np.asarray(value, new) if np.asarray(value).dtype == old else value


def or_limit(value: Any, near: Any, nearer: Any) -> Any:
    """The value; or if that is NaN, what the other two tend to, if they do."""
    limit = np.where(np.abs(nearer - near) <= SETTLED * np.abs(nearer), nearer, np.nan)
    limit = np.where(np.abs(nearer) < VANISHING * np.abs(near), 0, limit)
    return np.where(np.isnan(value), limit, value)
