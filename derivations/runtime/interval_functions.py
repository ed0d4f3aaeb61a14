"""Functions of intervals. Each encloses the values at those points where there is one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from derivations.runtime.intervals import (
    BROKEN,
    OUTWARD,
    SINGULAR,
    VOID,
    WHOLE_LINE,
    Interval,
    as_interval,
    hull_of,
    range_guarded,
    rounded_outward,
    worst_state,
)
from derivations.runtime.tolerances import (
    LARGEST_ARGUMENT,
    LIBRARY_ERROR,
    OPERATION_ERROR,
    SPECIAL_ERROR,
    TINY,
)


def nonnegative_part(x: Any) -> Interval:
    """The argument of a root or a logarithm."""
    if (x := as_interval(x).signed()).sign > 0:
        return x
    state = np.where(x.ends[1] < 0, VOID, (x.ends[0] < 0) * BROKEN)
    return Interval(np.abs(x.ends.clip(0)), 1, worst_state(x.state, state))


def interval_inverse(x: Any) -> Interval:
    return as_interval(x).reciprocal()


def interval_abs(x: Any) -> Interval:
    return abs(as_interval(x))


def interval_chance(x: Any) -> Interval:
    """The argument of the inverse of a tail."""
    x = nonnegative_part(x)
    state = np.where(x.ends[0] > 1, VOID, (x.ends[1] > 1) * BROKEN)
    return Interval(x.ends.clip(0, 1), 1, worst_state(x.state, state))


def interval_sqrt(x: Any) -> Interval:
    x = nonnegative_part(x)
    return Interval(rounded_outward(np.sqrt(x.ends), 1), 1, x.state)


def interval_log(x: Any) -> Interval:
    x = nonnegative_part(x)
    found = Interval(rounded_outward(np.log(x.ends), 0, LIBRARY_ERROR), 0, x.state)
    return found.where_else(x.ends[1] == 0, SINGULAR)


@range_guarded
def interval_exp(x: Any) -> Interval:
    x = as_interval(x)
    return Interval(rounded_outward(np.exp(x.ends), 1, LIBRARY_ERROR), 1, x.state)


@range_guarded
def interval_power(base: Any, exponent: Any) -> Interval:
    base, exponent = as_interval(base), as_interval(exponent)
    x, (least, most) = nonnegative_part(base), exponent.ends
    ends = rounded_outward(hull_of(x.ends[:, None] ** exponent.ends), 1, LIBRARY_ERROR)
    # A negative number has whole powers, and this encloses none of them.
    negative = (base.ends[0] < 0) & (np.ceil(least) <= most)
    state = None if x.state is None else np.where(negative, BROKEN, x.state)
    found = Interval(ends, 1, worst_state(worst_state(state, base.state), exponent.state))
    return found.where_else(negative, BROKEN).where_else((x.ends[1] == 0) & (least < 0), SINGULAR)


def interval_monotone(
    function: Callable[..., Any], trend: int, sign: int, x: Any, *orders: int
) -> Interval:
    """For a function that rises (1) or falls (-1) and never underflows to a tiny value but zero.

    `sign` is 1 if it is positive. It may lack a value beyond some point, and give NaN there.
    """
    x = as_interval(x)
    with np.errstate(all="ignore"):
        outer = np.maximum(OUTWARD * x.ends, -LARGEST_ARGUMENT)
        points = OUTWARD * np.where(outer > LARGEST_ARGUMENT, np.inf, outer)
        values = function(*orders, points)
        lacking = (np.isnan(values) & np.isfinite(points)).any(axis=0)
        ends = rounded_outward(values[::trend], 0, SPECIAL_ERROR) + OUTWARD * TINY
        ends = np.where(np.isnan(ends) | (ends == -WHOLE_LINE), WHOLE_LINE, ends)
    found = Interval(ends.clip(0) if sign else ends, sign, x.state)
    return found.where_else(lacking, BROKEN)


def interval_gamma(function: Callable[..., Any], x: Any) -> Interval:
    """For a narrow interval above zero, which is all that a parameter needs."""
    low, high = (x := as_interval(x)).ends
    with np.errstate(all="ignore"):
        ends = rounded_outward(np.sort(function(x.ends), axis=0), 1, SPECIAL_ERROR)
    narrow = (low > 0) & (high - low < np.sqrt(SPECIAL_ERROR) / 10) & np.isfinite(ends[1])
    return Interval(ends, 1, x.state).where_else(~narrow, BROKEN)


def interval_cos(x: Any) -> Interval:
    x = as_interval(x)
    with np.errstate(all="ignore"):
        ends = np.sort(np.cos(x.ends), axis=0) + OUTWARD * LIBRARY_ERROR
        first, last = rounded_outward(x.ends / np.pi, 0, LIBRARY_ERROR) + OUTWARD * TINY
        trough = np.ceil((first - 1) / 2 - LIBRARY_ERROR) <= (last - 1) / 2 + LIBRARY_ERROR
        peak = np.ceil(first / 2) <= last / 2
    return Interval(np.where([trough, peak], OUTWARD, ends), 0, x.state)


def interval_max(a: Any, b: Any) -> Interval:
    a, b = as_interval(a), as_interval(b)
    sign = int(a.sign > 0 or b.sign > 0)
    return Interval(np.maximum(a.ends, b.ends), sign, worst_state(a.state, b.state))


def interval_floor(x: Any) -> Interval:
    ends = np.floor((x := as_interval(x)).ends)
    return Interval(ends, x.sign, worst_state(x.state, (ends[0] < ends[1]) * BROKEN))


def interval_step(x: Any) -> Interval:
    """The slopes of max(x, 0): at its kink, all from 0 to 1."""
    low, high = (x := as_interval(x)).ends
    return Interval(np.array([low > 0, high >= 0], dtype=float), 1, x.state)


def interval_choice(excess: Any, strict: bool, chosen: Any, other: Any) -> Interval:
    """`chosen` where the excess is below zero, or unless `strict` at zero; elsewhere `other`."""
    excess, chosen, other = map(as_interval, (excess, chosen, other))
    low, high = excess.ends
    always, never = (high < 0, low >= 0) if strict else (high <= 0, low > 0)
    both = OUTWARD * np.maximum(OUTWARD * chosen.ends, OUTWARD * other.ends)
    ends = np.where(always, chosen.ends, np.where(never, other.ends, both))
    first, second = (0 if each.state is None else each.state for each in (chosen, other))
    either = np.where((first == SINGULAR) | (second == SINGULAR), SINGULAR, BROKEN)
    state = np.where(always, first, np.where(never, second, either))
    return Interval(ends, 0, worst_state(excess.state, state))


def interval_undefined() -> Interval:
    return Interval(WHOLE_LINE, 0, np.full((1, 1), VOID))


@range_guarded
def interval_total(terms: Any, size: int) -> Interval:
    """The sum over the members."""
    terms = as_interval(terms)
    ends = np.broadcast_to(terms.ends, (2, size, terms.ends.shape[2]))
    outer = OUTWARD * ends
    error = size * OPERATION_ERROR * np.abs(outer).sum(axis=1, keepdims=True)
    state = None if terms.state is None else terms.state.max(axis=0, keepdims=True)
    return Interval(OUTWARD * (outer.sum(axis=1, keepdims=True) + error), terms.sign, state)


def interval_span(a: Any, b: Any) -> Interval:
    """All the numbers from one to the other."""
    a, b = as_interval(a), as_interval(b)
    ends = OUTWARD * np.maximum(OUTWARD * a.ends, OUTWARD * b.ends)
    return Interval(ends, 0, worst_state(a.state, b.state)).signed()


def interval_meet(value: Any, other_form: Any) -> Interval:
    """One value by two formulas, of which the second may fail."""
    value, other = as_interval(value), as_interval(other_form)
    ends = OUTWARD * np.minimum(OUTWARD * value.ends, OUTWARD * other.known_ends())
    return Interval(ends, 0, value.state).signed()
