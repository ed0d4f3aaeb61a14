"""The sign of a function from the sign of its slope, and its value or limit at one point."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.singularities import value_at
from derivations.model.expectations import Mean
from derivations.model.expressions import size
from derivations.model.prose import Prose
from derivations.model.quantities import Bound
from derivations.proof import signs
from derivations.proof.analytic import domains
from derivations.proof.analytic.hints import Brief, is_promising
from derivations.proof.analytic.quotients import line, quotient, turning_points
from derivations.proof.analytic.reshaping import solved
from derivations.proof.atoms import Statement
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.limits.ends import limit_at
from derivations.proof.signs import Signs

MOST_VARIABLES = 3
MOST_ANCHORS = 5
LONGEST_TOLD = 30  # symbols and numbers in a slope that a report prints
_AT = "its value at the starting point"
_WAY = "the distance from the starting point"


def by_slope(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """It has the sign at an anchor, and moves the right way from there (mean value theorem)."""
    if not signs.is_one_sided(goal.wanted) or goal.wanted == signs.ZERO:
        return None
    for far, x in product((False, True), _variables(goal)):
        for function, wanted, divisor in _functions(inquiry, goal, x):
            anchors = [sp.oo, -sp.oo] if far else anchors_of(function, x, goal.domain)
            for anchor in islice(dict.fromkeys(anchors), MOST_ANCHORS):
                if inquiry.tries(partial(_from, inquiry, function, wanted, x, anchor, goal.domain)):
                    return _told(function, wanted, divisor, x, anchor)
    return None


def _told(
    function: sp.Expr, wanted: Signs, divisor: sp.Expr, x: sp.Symbol, anchor: sp.Expr
) -> Prose:
    slope = derivative(function, x)
    level, way = ("least", "fall") if wanted <= signs.NONNEGATIVE else ("most", "rise")
    return Prose(
        *("Divide it by ", divisor, ". ") * (divisor != 1),
        *("Its value or limit at ", sp.Eq(x, anchor, evaluate=False), f" is at {level} zero. "),
        *("The sign of its slope", *(", ", slope, ",") * (size(slope) <= LONGEST_TOLD)),
        f" shows that it does not {way} as ",
        x,
        " moves away from there",
        "." if 0 in wanted else ". One of these two facts is strict.",
    )


def _variables(goal: Obligation) -> list[sp.Symbol]:
    """Those in most terms first. The slopes of x**x are no simpler than it is."""
    terms = quotient(goal.expression).terms
    barred = sp.Tuple(*goal.expression.atoms(Mean)).free_symbols
    barred.update(*(x.base.free_symbols & x.exp.free_symbols for x in terms if x.is_Pow))
    found = [x for x in domains.symbols_of(sp.Tuple(*terms), goal.domain) if x not in barred]
    exponents = sp.Tuple(*(each.exp for each in terms if each.is_Pow))
    found.sort(key=lambda x: (exponents.has(x), -sum(each.has(x) for each in terms)))
    return found[:MOST_VARIABLES]


def _functions(
    inquiry: Inquiry, goal: Obligation, x: sp.Symbol
) -> Iterator[tuple[sp.Expr, Signs, sp.Expr]]:
    """A logarithm or a tail whose coefficient is divided out does not survive in the slope."""
    form = quotient(goal.expression)
    lasting = [t for t in form.terms if t.has(x) and t.is_Function and not isinstance(t, sp.exp)]
    for term in lasting[:2] if form.bottom.is_one() else ():
        divisor = form.by(term.__eq__)[-1][1]
        if divisor.has(x) and signs.is_strict(
            sign := inquiry.sign(divisor, goal.domain, "a factor")
        ):
            groups = form.by(lasting.__contains__)
            function = sp.Add(*(t * _over(c, divisor) for t, c in groups))
            yield function, signs.multiply(goal.wanted, sign), divisor
    yield goal.expression, goal.wanted, sp.S.One


def _over(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    form = quotient(top / bottom)
    return form.written(form.top) / form.written(form.bottom)


def anchors_of(function: sp.Expr, x: sp.Symbol, domain: Domain) -> Iterator[sp.Expr]:
    """Where a term turns, the ends of the range, and the zeros of the slope that can be written."""
    _, stated = domains.freed(domain, x)
    gaps = [*turning_points(function), *(gap for gap, _ in stated if domains.is_real(gap))]
    slope = [f for f, count in quotient(derivative(function, x)).factors()[1] if count > 0]
    for each in slope:
        groups = quotient(each).by(lambda t: t.has(x) and not t.is_Symbol)
        if (
            len(groups) == 2
            and groups[0][0] == 1
            and not (level := -groups[0][1] / groups[1][1]).has(x)
        ):
            term = groups[1][0]
            if isinstance(term, sp.exp):
                gaps.append(term.args[0] - sp.log(level))
            elif term.is_Pow and not term.exp.has(x):
                gaps.append(term.base - level ** (1 / term.exp))
    for gap in (each for each in (*gaps, *slope) if domains.is_real(each)):
        if (root := solved(gap, x)) is not None:
            yield root[1]


def _from(
    inquiry: Inquiry,
    function: sp.Expr,
    wanted: Signs,
    x: sp.Symbol,
    anchor: sp.Expr,
    domain: Domain,
) -> bool:
    weak, value = wanted | signs.ZERO, sp.nan
    if anchor.is_infinite:
        place = signs.NEGATIVE if anchor == sp.oo else signs.POSITIVE
        if domain[x].upper if anchor == sp.oo else domain[x].lower:
            return False
    elif not domains.is_real(anchor):
        return False
    else:
        value = value_at(function, x, anchor)
        if domains.is_real(value) and not is_promising(inquiry, Obligation(value, weak, domain)):
            return False
        place = inquiry.sign(x - anchor, domain, _WAY)
        if place == signs.ANY:
            if not Brief(inquiry).is_smooth(anchor, (), domain):
                return False
            if 0 not in wanted and inquiry.shows(x - anchor, signs.NONZERO, domain, _WAY, False):
                place = signs.NONZERO
    ways = {side: _segments(inquiry, domain, x, anchor, side) for side in (1, -1) if side in place}
    slope = derivative(function, x)
    hopes = (Obligation(side * slope, weak, inside) for side, inside in ways.items())
    if not ways or not is_promising(inquiry, *hopes):
        return False
    for side, inside in ways.items():
        start = value
        # The known functions are continuous wherever they have values.
        if not (
            domains.is_real(value) and inquiry.is_smooth(function, (), _closed(inside, x, side))
        ):
            found = (
                None if 0 in place else limit_at(function, x, anchor, side, domain, Brief(inquiry))
            )
            start = sp.nan if found is None else found
        if not domains.is_real(start):
            return False
        ahead = (
            0 not in wanted and start != 0 and inquiry.shows(start, wanted, domain, _AT, 0 in place)
        )
        needed = weak if ahead else wanted
        if not ahead and ((0 in place - wanted) or not inquiry.shows(start, weak, domain, _AT)):
            return False
        if not (
            inquiry.is_smooth(function, [x], inside)
            and inquiry.shows(
                side * slope, needed, inside, "its slope away from the starting point"
            )
        ):
            return False
    return True


def _closed(inside: Domain, x: sp.Symbol, side: int) -> Domain:
    """With the anchor itself."""
    end = "lower" if side == 1 else "upper"
    anchor: dict[str, Any] = {end: Bound(getattr(inside[x], end).value, closed=True)}
    return inside.with_quantities(replace(inside[x], **anchor))


def _segments(inquiry: Inquiry, domain: Domain, x: sp.Symbol, anchor: sp.Expr, side: int) -> Domain:
    """A domain that holds the whole way from the anchor to each point on that side of it."""
    rest, stated = domains.freed(domain, x)
    near = None if anchor.is_infinite else Bound(anchor, closed=False)
    far = domain[x].upper if side == 1 else domain[x].lower
    lower, upper = (near, far) if side == 1 else (far, near)
    own = {signs.of_relation(each) for each in domain[x].conditions}
    kept = [s for s in stated if s not in own and _holds_nearer(inquiry, s, x, side, domain)]
    rest = rest.with_quantities(replace(rest[x], lower=lower, upper=upper))
    return rest.where(*(signs.as_relation(*each) for each in kept))


def _holds_nearer(
    inquiry: Inquiry, statement: Statement, x: sp.Symbol, side: int, domain: Domain
) -> bool:
    """Whether a condition that is linear in x stays true as x moves towards the anchor."""
    gap, sign = statement
    if not domains.is_real(gap) or sign in (signs.ZERO, signs.NONZERO) or size(gap) > 60:
        return False
    # A term that cancels, as in x * (1 + log(x)) - x * log(x), may have no value on the way.
    if not gap.is_polynomial(x):
        return False
    form = quotient(gap)
    if line(gap, x) is None or (below := form.written(form.bottom)).has(x):
        return False
    rate = side * derivative(form.written(form.top), x) / below
    falling = signs.negate(sign) | signs.ZERO
    return inquiry.shows(rate, falling, domain, "the slope of a condition", thorough=False)


def by_chord(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """A concave function lies above its chord, so the two ends of the range decide."""
    if not signs.is_one_sided(goal.wanted) or goal.wanted == signs.ZERO:
        return None
    function, domain, weak = goal.expression, goal.domain, goal.wanted | signs.ZERO
    for x in _variables(goal):
        own, (rest, _) = domain[x], domains.freed(domain, x)
        ends = [value_at(function, x, each.value) for each in own.bounds]
        if len(ends) < 2 or not all(map(domains.is_real, ends)):
            continue
        lower, upper = (Bound(each.value, closed=True) for each in own.bounds)
        closure = rest.with_quantities(replace(rest[x], lower=lower, upper=upper))
        lower, upper = (Bound(each.value, closed=False) for each in own.bounds)
        inside = rest.with_quantities(replace(rest[x], lower=lower, upper=upper))
        needed = [
            Obligation(value, goal.wanted if end.closed else weak, domain, "its value at an end")
            for value, end in zip(ends, own.bounds, strict=True)
        ]
        needed += [
            Obligation(
                derivative(function, x, x), signs.negate(goal.wanted), inside, "its curvature"
            ),
            Obligation(function, signs.ANY, closure),
            Obligation(function, signs.ANY, inside, smooth_in=(x,)),
        ]
        if is_promising(inquiry, *needed) and inquiry.grants(needed):
            return Prose("As a function of ", x, " it lies beyond its chord, so the ends decide.")
    return None
