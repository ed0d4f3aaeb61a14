"""A function of one variable, signed by ball arithmetic on all but the far ends of its range."""

from dataclasses import replace

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.derivatives import derivative
from derivations.model.expectations import Mean
from derivations.model.prose import Prose
from derivations.model.quantities import Bound
from derivations.proof import balls, signs
from derivations.proof.analytic import domains
from derivations.proof.analytic.quotients import line, quotient
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs

MOST_PIECES = 300
DEEPEST = 20  # halvings
FAR = (4, 32)  # where a tail may begin
NEAR = sp.Rational(1, 8)  # of the range, left to another rule at an end where the function is zero


def by_value(_: Inquiry, goal: Obligation) -> Prose | None:
    if goal.expression.free_symbols or not _sign_at(goal.expression, {}) <= goal.wanted:
        return None
    return Prose("It is a number, whose sign ball arithmetic shows.")


def by_intervals(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    function, wanted = goal.expression, goal.wanted - signs.ZERO
    if len(function.free_symbols) != 1 or function.has(Mean) or not wanted:
        return None
    (x,) = function.free_symbols
    low, high = _range(goal.domain, x)
    for far in FAR if sp.oo in (-low, high) else FAR[:1]:
        start = low if low.is_finite else min(high, 0) - far
        end = high if high.is_finite else max(low, 0) + far
        start, end = sp.S(start), sp.S(end)
        step = min(end - start, 4) * NEAR
        if start >= end:
            return None
        start += 0 if _sign_at(function, {x: balls.exactly(start)}) <= wanted else step
        end -= 0 if _sign_at(function, {x: balls.exactly(end)}) <= wanted else step
        if not _covered(function, x, balls.exactly(start), balls.exactly(end), wanted):
            return None
        rest, _ = domains.freed(goal.domain, x)
        outside = [(low, start)] * bool(low < start) + [(end, high)] * bool(end < high)
        tails = []
        for ends in outside:
            lower, upper = (
                Bound(v, closed=v not in (start, end) and _may_reach(goal.domain, x, v))
                if v.is_finite
                else None
                for v in ends
            )
            there = Domain((replace(rest[x], lower=lower, upper=upper),))
            tails.append(Obligation(function, goal.wanted, there, "the expression"))
        if inquiry.grants(tails):
            return Prose(
                "Ball arithmetic shows the sign for ", x, " from ", start, " to ", end, "."
            )
    return None


def _may_reach(domain: Domain, x: sp.Symbol, end: sp.Rational) -> bool:
    gaps = ((gap.xreplace({x: end}), sign) for gap, sign in domains.freed(domain, x)[1])
    return not any(gap == 0 and 0 not in sign for gap, sign in gaps)


def _range(domain: Domain, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Numbers between which x lies."""
    low, high = -sp.oo, sp.oo
    for gap, sign in domains.freed(domain, x)[1]:
        if gap.free_symbols != {x} or not domains.is_real(gap) or not quotient(gap).bottom.is_one():
            continue
        if (found := line(gap, x)) and all(each.is_Rational for each in found):
            root = -found[1] / found[0]
            place = sign if found[0] > 0 else signs.negate(sign)
            low, high = (
                low if -1 in place else max(low, root),
                high if 1 in place else min(high, root),
            )
    if low == -sp.oo and domain.shows(x, signs.NONNEGATIVE):
        low = sp.S.Zero
    return low, high


def _sign_at(function: sp.Expr, point: balls.Point) -> Signs:
    try:
        return balls.sign(balls.value(function, point))
    except balls.Unknown:
        return signs.ANY


def _covered(function: sp.Expr, x: sp.Symbol, start: fmpq, end: fmpq, wanted: Signs) -> bool:
    """Whether halving leads to pieces on each of which an enclosure has the sign."""
    slope, pending = derivative(function, x), [(start, end, 0)]
    for _ in range(MOST_PIECES):
        low, high, depth = pending.pop()
        middle = (low + high) / 2
        if depth > DEEPEST or not _sign_at(function, {x: middle}) <= wanted:
            return False
        if not _encloses(function, slope, x, low, high, wanted):
            pending += [(low, middle, depth + 1), (middle, high, depth + 1)]
        if not pending:
            return True
    return False


def _encloses(
    function: sp.Expr, slope: sp.Expr, x: sp.Symbol, low: fmpq, high: fmpq, wanted: Signs
) -> bool:
    """As it is written, or in the mean-value form, which does not suffer from cancellation."""
    with balls.precision():
        ball, middle = arb(low).union(arb(high)), (low + high) / 2
        try:
            if balls.sign(balls.value(function, {x: ball})) <= wanted:
                return True
            change = balls.value(slope, {x: ball}) * (ball - middle)
            return balls.sign(balls.value(function, {x: middle}) + change) <= wanted
        except balls.Unknown:
            return False
