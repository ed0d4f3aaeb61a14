"""The claim that a function has exactly one root in the range of one symbol.

A root exists by the intermediate value theorem. There is no second one if every root is a crossing
in one direction, or if the function turns at most once between ends of opposite signs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.expansions import NoExpansion, tidy
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound
from derivations.proof import convexity, signs
from derivations.proof.branches import joints
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.limits.ends import sign_near
from derivations.proof.meaning import Theorem
from derivations.proof.ranges import as_bound, has_no_jumps, narrowed, needed_for_value, without
from derivations.proof.roots.crossings import (
    bends,
    crosses_one_way,
    is_analytic,
    is_monotone,
    never_turns,
)
from derivations.proof.roots.known_root import has_known_root
from derivations.proof.signs import Signs

DEPTH = 2  # derivatives whose own roots are counted

_SUMMARY = (
    "The function is continuous and changes sign between the ends of the range, so it has a root. "
    "Its derivatives, after factors that are never zero are cleared, rule out a second one."
)
_KNOWN_ROOT = "The function is zero at one point of the range, and keeps a sign on each side of it."


@dataclass(frozen=True)
class TwoRoots(Obligation):
    """Two roots of `function` are one and the same. `single` is the domain of one of them."""

    function: sp.Expr = field(default=sp.S.Zero, compare=False)
    pair: tuple[sp.Symbol, ...] = field(default=(), compare=False)
    single: Domain = field(default=Domain(()), compare=False)


def unique_root(function: sp.Expr, x: sp.Symbol, domain: Domain) -> Theorem:
    both, primed = convexity.doubled(domain, [x])
    roots = [signs.as_relation(each, signs.ZERO) for each in (function, function.xreplace(primed))]
    same = TwoRoots(
        *(primed[x] - x, signs.ZERO, both.at(*roots), "the distance between two roots"),
        function=function,
        pair=(x, primed[x]),
        single=domain,
    )
    route = argued(partial(has_one_root, function, x, domain), _SUMMARY)
    known = argued(partial(has_known_root, function, x, domain), _KNOWN_ROOT)
    return Theorem(domain, {"one crossing": route, "known root": known}, [same])


@dataclass(frozen=True)
class _Interval:
    """The range of x, for the values of the other symbols in `others`. It is never empty."""

    x: sp.Symbol
    low: Bound | None
    high: Bound | None
    others: Domain
    like: Domain

    def domain(self, closed: bool = True) -> Domain:
        low, high = (y and replace(y, closed=y.closed and closed) for y in (self.low, self.high))
        return self.others.with_quantities(replace(self.like[self.x], lower=low, upper=high))


def _intervals(x: sp.Symbol, domain: Domain) -> list[_Interval] | None:
    """One for each choice of the bounds that bind. None unless all conditions on x are bounds."""
    found = [as_bound(each, x, domain) for each in domain.relations if each.has(x)]
    if None in found or domain[x].integer:
        return None

    def binding(way: int) -> Iterator[tuple[Bound | None, list[tuple[sp.Expr, Signs]]]]:
        bounds = list(dict.fromkeys(each[1] for each in found if each and each[0] == way))
        for bound in bounds:
            yield (
                bound,
                [
                    (
                        way * (bound.value - other.value),
                        signs.POSITIVE if bound.closed and not other.closed else signs.NONNEGATIVE,
                    )
                    for other in bounds
                    if other != bound
                ],
            )
        yield from () if bounds else [(None, [])]

    intervals = []
    for (low, first), (high, second) in product(binding(1), binding(-1)):
        others = without(x, domain)
        if all(others.plain_sign(gap) & wanted for gap, wanted in (*first, *second)):
            for gap, wanted in (*first, *second):
                others = narrowed(others, gap, wanted)
            intervals.append(_Interval(x, low, high, others, domain))
    return intervals


def has_one_root(function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether it is zero at exactly one x, for all values of the others that leave x a range."""
    if (intervals := _intervals(x, domain)) is None:
        return inquiry.gives_up(f"the range of {x} is not plainly an interval")
    return inquiry.tries(
        lambda: all(
            inquiry.tries(partial(_count_is, 1, function, each, inquiry))
            or (len(intervals) > 1 and inquiry.is_empty(each.others))
            for each in intervals
        )
    )


def has_no_root(function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> bool:
    if _cleared(function, x, domain, inquiry) == 1:
        return True
    intervals = _intervals(x, domain)
    return inquiry.tries(
        lambda: (
            intervals is not None
            and all(_count_is(0, function, each, inquiry) for each in intervals)
        )
    ) or any(
        inquiry.shows(function, wanted, domain, "the function")
        for wanted in (signs.POSITIVE, signs.NEGATIVE, signs.NONZERO)
    )


def turns_at_most_once(
    function: sp.Expr, x: sp.Symbol, domain: Domain, sign: int, inquiry: Inquiry
) -> bool:
    """Whether it has this sign at both ends of the range, and one stationary point at most."""
    intervals = _intervals(x, domain)
    return intervals is not None and all(
        _is_continuous(function, each, inquiry)
        and all(_at_end(function, each, s, sign, inquiry) == signs.POSITIVE for s in (1, -1))
        and _turns_once(function, each, inquiry, DEPTH)
        for each in (_off_poles(function, each, inquiry) for each in intervals)
    )


def _count_is(count: int, function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> bool:
    x, interval = interval.x, _off_poles(function, interval, inquiry)
    if not inquiry.is_smooth(function, (), domain := interval.domain()):
        return inquiry.gives_up("the function was not shown to have a value on the whole range")
    if (core := _cleared(function, x, domain, inquiry)) == 1:
        return not count
    forms = dict.fromkeys([core, function])
    return any(
        inquiry.tries(partial(_crosses if count else _stays, each, interval, inquiry))
        for each in forms
    ) or bool(count and _solves_a_line(core, interval, inquiry))


def _off_poles(function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> _Interval:
    """Without a closed end at which the function has no value, if some range is sure to remain."""
    divisors = [each for each, wanted in needed_for_value(function) if 0 not in wanted]

    def opened(end: Bound | None) -> Bound | None:
        if end and any(unfold(y).xreplace({interval.x: end.value}) == 0 for y in divisors):
            return replace(end, closed=False)
        return end

    found = replace(interval, low=opened(interval.low), high=opened(interval.high))
    if found == interval or not (found.low and found.high):
        return found
    width = found.high.value - found.low.value
    wide = inquiry.shows(width, signs.POSITIVE, found.others, "the width of the range")
    return found if wide else interval


def _cleared(function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> sp.Expr:
    """The factors that may be zero, each once. Where it has a value, they have the same roots."""
    try:
        factors = sp.Mul.make_args(tidy(unfold(function, frozenset({x}))))
    except NoExpansion:
        return function
    kept = []
    for factor in factors:
        base, power = factor.args if factor.is_Pow and factor.exp.is_Rational else (factor, 1)
        label = "a factor that is cleared"
        if power > 0 and not any(
            inquiry.shows(base, wanted, domain, label, thorough=False)
            for wanted in (signs.POSITIVE, signs.NEGATIVE, *[signs.NONZERO] * (not base.has(x)))
        ):
            kept.append(base)
    return sp.Mul(*kept)


def _is_continuous(function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> bool:
    x, domain = interval.x, interval.domain()
    if not has_no_jumps(function, [x]) or not inquiry.is_smooth(function, (), domain):
        return False
    steps = joints(function, [x], domain, signs.ZERO)
    return steps is not None and inquiry.grants(steps)


def _at_end(function: sp.Expr, interval: _Interval, side: int, way: int, inquiry: Inquiry) -> Signs:
    """The sign of way * function at the lower (side 1) or upper end, or near it, if not negative.

    It is positive, or at a closed end it may be nonnegative. Anything else comes back as `ANY`.
    """
    x, end, others = interval.x, interval.low if side > 0 else interval.high, interval.others
    if end is None or not end.closed:
        place = end.value if end else -side * sp.oo
        near = partial(sign_near, function, x, place, side, interval.domain(), inquiry)
        return signs.POSITIVE if inquiry.tries(lambda: near() == {way}) else signs.ANY
    try:
        value = unfold(function, frozenset({x})).xreplace({x: end.value})
    except TypeError:  # a condition that is not reached has no value there
        return signs.ANY
    label = f"the function at the {'lower' if side > 0 else 'upper'} end"
    for wanted in () if value.has(sp.nan, sp.zoo) else (signs.POSITIVE, signs.NONNEGATIVE):
        if inquiry.shows(value, signs.multiply(wanted, frozenset({way})), others, label):
            return wanted
    return signs.ANY


def _crosses(function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> bool:
    if not _is_continuous(function, interval, inquiry):
        return inquiry.gives_up("the function was not shown to be continuous")
    inquiry.gives_up("the function was not shown to change sign between the ends of the range")

    def rising(way: int) -> bool:
        if (low := _at_end(function, interval, 1, -way, inquiry)) == signs.ANY:
            return False
        if (high := _at_end(function, interval, -1, way, inquiry)) == signs.ANY:
            return False
        x, inside = interval.x, interval.domain(closed=False)
        strict = [each == signs.POSITIVE for each in (low, high)]
        arguments = [partial(is_monotone, function, x, inside, way, inquiry)]
        if any(strict):
            arguments.append(partial(never_turns, function, x, inside, way, inquiry))
        roots_in = inside if all(strict) else interval.domain()
        arguments.append(partial(crosses_one_way, function, x, roots_in, way, inquiry))
        # A convex function that is negative at one end has one root at most.
        arguments += [
            partial(bends, function, x, inside, bend, inquiry)
            for bend, is_strict in zip((way, -way), strict, strict=True)
            if is_strict
        ]
        if all(strict):
            arguments.append(partial(_turns_once, function, interval, inquiry, DEPTH))
        return any(map(inquiry.tries, arguments)) or inquiry.gives_up(
            "there is a root, but a second one was not ruled out"
        )

    return any(inquiry.tries(partial(rising, way)) for way in (1, -1))


def _stays(function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> bool:
    """Crossings in one direction only cannot lead back to the sign at the start."""
    x, inside = interval.x, interval.domain(closed=False)
    return (
        _is_continuous(function, interval, inquiry)
        and any(
            all(_at_end(function, interval, s, way, inquiry) == signs.POSITIVE for s in (1, -1))
            for way in (1, -1)
        )
        and any(
            argument(function, x, inside, way, inquiry)
            for argument in (is_monotone, never_turns, crosses_one_way)
            for way in (1, -1)
        )
    )


def _solves_a_line(function: sp.Expr, interval: _Interval, inquiry: Inquiry) -> bool:
    """The slope may have either sign."""
    x, others = interval.x, interval.others
    if not function.is_polynomial(x) or (slope := derivative(function, x)).has(x) or slope == 0:
        return False
    root = -function.xreplace({x: sp.S.Zero}) / slope
    return inquiry.shows(slope, signs.NONZERO, others, "the slope") and all(
        inquiry.shows(
            way * (root - end.value),
            signs.NONNEGATIVE if end.closed else signs.POSITIVE,
            others,
            "the distance of the root from a bound",
        )
        for way, end in ((1, interval.low), (-1, interval.high))
        if end
    )


def _turns_once(function: sp.Expr, interval: _Interval, inquiry: Inquiry, depth: int) -> bool:
    """Whether its slope has one root at most."""
    x, inside = interval.x, interval.domain(closed=False)
    if not depth or not is_analytic(function, x, inside, inquiry):
        return False
    slope = _cleared(derivative(function, x), x, inside, inquiry)
    if slope == 1 or any(
        inquiry.tries(partial(argument, slope, x, inside, way, inquiry))
        for argument in (is_monotone, crosses_one_way)
        for way in (1, -1)
    ):
        return True
    low, high = (end and replace(end, closed=False) for end in (interval.low, interval.high))
    opened = replace(interval, low=low, high=high)
    return any(
        inquiry.tries(
            lambda way=way: (  # type: ignore[misc]
                _at_end(slope, opened, 1, -way, inquiry) == signs.POSITIVE
                and _at_end(slope, opened, -1, way, inquiry) == signs.POSITIVE
                and _turns_once(slope, opened, inquiry, depth - 1)
            )
        )
        for way in (1, -1)
    )
