"""Interval arithmetic on arrays. Each result encloses the true values, whatever the rounding.

Ends are rounded outward by a share of themselves, so a sign or an exact zero is kept. An infinite
end is only approached, so zero times it is zero. It trusts the basic operations to be correctly
rounded, and NumPy's functions to be within `LIBRARY_ERROR`.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from derivations.runtime.rows import Array, Formula, Rows, apply
from derivations.runtime.tolerances import (
    EXACT_INTEGERS,
    HUGE,
    LIBRARY_ERROR,
    OPERATION_ERROR,
    TINY,
)

# What is known of a function on a box: it is continuous; it may jump or lack a value somewhere; a
# divisor is exactly zero, so the ends mean nothing; or it has no value anywhere.
CONTINUOUS, BROKEN, SINGULAR, VOID = range(4)

OUTWARD = np.array([-1.0, 1.0])[:, None, None]
WHOLE_LINE = OUTWARD * np.inf
WIDER = 1 + OUTWARD * OPERATION_ERROR


def rounded_outward(ends: Array, sign: int = 0, error: float = OPERATION_ERROR) -> Array:
    wider = WIDER if error == OPERATION_ERROR else 1 + OUTWARD * error
    return ends * (wider[::sign] if sign else np.where(ends < 0, wider[::-1], wider))


def range_guarded(operation: Callable[..., "Interval"]) -> Callable[..., "Interval"]:
    """After an overflow or an underflow, an end moves outward to a number that floats hold."""

    @wraps(operation)
    def guarded(*operands: Any) -> "Interval":
        try:
            return operation(*operands)
        except FloatingPointError:
            with np.errstate(all="ignore"):
                found = operation(*operands)
                least = TINY * OUTWARD * (OUTWARD * found.sign >= 0)
                ends = np.where(np.abs(found.ends) < TINY, least, found.ends)
                ends = OUTWARD * np.maximum(OUTWARD * ends, -HUGE / 2)
            return Interval(ends, found.sign, found.state)

    return guarded


class Interval:
    """`ends` has three axes: the lower and the upper end, the members of a set, and the boxes.

    `sign` is 1 if no end is negative, -1 if none is positive, and 0 if that is not known.
    """

    __slots__ = ("ends", "sign", "state")
    __array_ufunc__ = None

    def __init__(self, ends: Array, sign: int = 0, state: Any = None) -> None:
        self.ends, self.sign, self.state = ends, sign, state  # None is continuous in every box

    @staticmethod
    def between(low: Any, high: Any) -> "Interval":
        ends = np.array([low, high], dtype=float)
        return Interval(ends.reshape(2, *[1] * (3 - ends.ndim), *ends.shape[1:])).signed()

    def signed(self) -> "Interval":
        """With its sign looked up, which makes products cheaper."""
        if self.sign or not self.ends.size:
            return self
        sign = 1 if self.ends[0].min() >= 0 else -1 if self.ends[1].max() <= 0 else 0
        return Interval(self.ends, sign, self.state)

    def known_ends(self) -> Array:
        """The whole line wherever it is not continuous."""
        return self.ends if self.state is None else np.where(self.state, WHOLE_LINE, self.ends)

    def middle(self) -> Array:
        return self.ends[0] / 2 + self.ends[1] / 2

    def at(self, boxes: Array) -> "Interval":
        varies = np.shape(self.state)[-1:] > (1,)
        state = self.state[..., boxes] if varies else self.state
        return Interval(self.ends[..., boxes], self.sign, state)

    def where_else(self, where: Array, state: Any) -> "Interval":
        """The whole line in these boxes, in that state."""
        if not where.any():
            return self
        ends = np.where(where, WHOLE_LINE, self.ends)
        return Interval(ends, 0, worst_state(self.state, where * state))

    def __neg__(self) -> "Interval":
        return Interval(-self.ends[::-1], -self.sign, self.state)

    @range_guarded
    def __add__(self, other: Any) -> "Interval":
        other = as_interval(other)
        sign = self.sign if self.sign == other.sign else 0
        ends = rounded_outward(self.ends + other.ends, sign)
        return Interval(ends, sign, worst_state(self.state, other.state))

    def __sub__(self, other: Any) -> "Interval":
        return self + -other

    def __rsub__(self, other: Any) -> "Interval":
        return -self + other

    @range_guarded
    def __mul__(self, other: Any) -> "Interval":
        other = as_interval(other)
        a, b = (self, other) if self.sign else (other, self)
        if a.sign:
            size = (a.ends if a.sign > 0 else -a.ends[::-1]) * WIDER
            factor = b.ends if a.sign > 0 else -b.ends[::-1]
            sign = a.sign * b.sign
            ends = factor * (size[::sign] if sign else np.where(factor < 0, size[::-1], size))
            ends[ends != ends] = 0
        else:
            corners, sign = a.ends[:, None] * b.ends, 0
            corners[corners != corners] = 0
            ends = rounded_outward(hull_of(corners))
        return Interval(ends, sign, worst_state(a.state, b.state))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Interval":
        return self * as_interval(other).reciprocal()

    def __rtruediv__(self, other: Any) -> "Interval":
        return self.reciprocal() * other

    @range_guarded
    def reciprocal(self) -> "Interval":
        low, high = (x := self.signed()).ends
        ends = 1 / np.abs(x.ends[::-1])
        ends = ends if x.sign > 0 else np.where(high <= 0, -ends, ends)
        found = Interval(rounded_outward(ends, x.sign), x.sign, x.state)
        found = found if x.sign else found.where_else((low < 0) & (high > 0), BROKEN)
        return found.where_else(high == 0 if x.sign > 0 else (low == 0) & (high == 0), SINGULAR)

    @range_guarded
    def __pow__(self, exponent: int) -> "Interval":
        """For a whole exponent above zero."""
        x = self if exponent % 2 else abs(self)
        error = OPERATION_ERROR if exponent == 2 else LIBRARY_ERROR
        return Interval(rounded_outward(x.ends**exponent, x.sign, error), x.sign, x.state)

    def __abs__(self) -> "Interval":
        if self.sign:
            return self if self.sign > 0 else -self
        return Interval(np.maximum(self.ends, -self.ends[::-1]).clip(0), 1, self.state)


def hull_of(corners: Array) -> Array:
    """The least and the greatest along the first two axes."""
    corners = corners.reshape(-1, *corners.shape[2:])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def worst_state(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else np.maximum(a, b)


def as_interval(x: Any) -> Interval:
    """A float in a formula has been rounded once, and a whole number has not."""
    if isinstance(x, Interval):
        return x
    sign, exact = 1 if x >= 0 else -1, isinstance(x, int) and abs(x) < EXACT_INTEGERS
    ends = np.full((2, 1, 1), float(x))
    return Interval(ends if exact else rounded_outward(ends, sign), sign)


def raising() -> np.errstate:
    """All arithmetic on intervals runs under this, since `range_guarded` needs the signals."""
    return np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore")


def enclose(formula: Formula, intervals: Rows) -> Any:
    with raising():
        return apply(formula, intervals)
