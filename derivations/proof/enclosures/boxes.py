"""Cutting a box in two, on a scale that suits ends at zero and infinity; and bounds over one."""

from collections.abc import Collection

import sympy as sp
from flint import arb

from derivations.calculus.derivatives import derivative
from derivations.model.expressions import symbols_in
from derivations.proof.enclosures.box_ranges import ONE, ZERO, Box, Range, Ranges
from derivations.proof.enclosures.numeric_pieces import expanded

FARTHEST = arb(2) ** 130  # a tail that begins beyond it, or within its inverse of zero, is not cut
NARROWEST = arb(2) ** -80  # as a share of the ends
FAST_FROM = arb(2) ** 16  # a tail is then cut at the square of its start


def cut(side: Range, whole: bool) -> arb:
    """An exact point of the range."""
    low, high = side
    if low == high or low < 0 < high:
        return low if low == high else ZERO
    if high <= 0:
        found = cut(side.negated(), False).neg(exact=True)
    elif not high.is_finite():
        found = ONE if low < 1 else low * (4 if low < FAST_FROM else low)
    elif low.is_zero():
        found = ONE if high > 2 else high * (ONE / 4 if high * FAST_FROM > 1 else high)
    else:
        found = (low * high).sqrt() if high > 8 * low else (low + high) / 2
    return (found.mid().floor() if whole else found).mid()


def middle(box: Box, whole: Collection[sp.Symbol]) -> Box:
    return {x: Range(point := cut(side, x in whole), point) for x, side in box.items()}


def halves(box: Box, x: sp.Symbol, whole: bool) -> list[Box]:
    """None of them, if the side is too short or too far out to be cut."""
    (low, high), point = box[x], cut(box[x], whole)
    if low == high or abs(point) > FARTHEST:
        return []
    if whole:
        point = (point - 1).mid() if point == high else point
        after = point + 1
        sides = [Range(low, point), Range(after, high)] if after.is_exact() else []
    else:
        is_short = high.is_finite() and low.is_finite() and high - low < abs(point) * NARROWEST
        is_tiny = box[x].size * FARTHEST < 1
        sides = [] if is_short or is_tiny else [Range(low, point), Range(point, high)]
    return [{**box, x: side} for side in sides]


def with_whole_ends(box: Box, whole: Collection[sp.Symbol]) -> Box | None:
    found = dict(box)
    for x in (x for x in box if x in whole):
        low, high = box[x]
        found[x] = Range(
            low.ceil().lower() if low.is_finite() else low,
            high.floor().upper() if high.is_finite() else high,
        )
    return None if any(each.low > each.high for each in found.values()) else found


def slope(function: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return expanded(derivative(function, x))


def least(function: sp.Expr, ranges: Ranges) -> arb:
    """A lower bound: the better of the plain range and the mean-value form."""
    plain = ranges(function).low
    box = {x: side for x, side in ranges.box.items() if x in symbols_in(function)}
    if not all(side.is_finite for side in box.values()) or not ranges.is_regular:
        return plain
    rates = {x: ranges(slope(function, x)) for x, side in box.items() if side.low != side.high}
    if not rates or not ranges.is_regular:
        return plain
    centre = dict(middle(box, ()))
    for x, rate in rates.items():
        if rate.low >= 0 or rate.high <= 0:
            centre[x] = Range(end := box[x].low if rate.low >= 0 else box[x].high, end)
    total = Ranges(centre, {})(function)
    for x, rate in rates.items():
        total = total.plus(rate.times(box[x].plus(centre[x].negated())))
    return max(plain, total.low)
