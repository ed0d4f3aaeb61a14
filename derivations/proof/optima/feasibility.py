"""The limits on some variables as ends of their ranges, and an argument that a point meets them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.responses import put, shortened, zeros
from derivations.calculus.terms import degree
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.games.choices import has_value, without
from derivations.proof.inquiry import Inquiry
from derivations.proof.limits.ends import sign_near
from derivations.proof.signs import Signs

MOST_LIMITS = 24

Variables = Sequence[sp.Symbol]
Limit = tuple[sp.Expr, Signs]


@dataclass(frozen=True)
class End:
    value: sp.Expr
    side: int  # the direction that leads into the range
    closed: bool
    limit: Relational


def limits_on(domain: Domain, variables: Variables) -> list[Relational]:
    return list(dict.fromkeys(convexity.limits_on(domain, variables)))


def is_open(limit: Relational) -> bool:
    return 0 not in signs.of_relation(limit)[1]


def dropping(domain: Domain, dropped: Sequence[Relational]) -> Domain:
    return replace(
        domain,
        quantities=tuple(each.without(dropped) for each in domain.quantities),
        conditions=tuple(each for each in domain.conditions if each not in dropped),
        local=tuple(each for each in domain.local if each not in dropped),
    )


def ends_of(
    x: sp.Symbol, domain: Domain, others: Domain, inquiry: Inquiry
) -> tuple[list[End], list[Relational]]:
    """The limits on `x` that are bounds throughout `others`, and those that are not."""
    ends, rest = [], []
    for limit in limits_on(domain, [x]):
        gap, sign = signs.of_relation(limit)
        if degree(gap, [x]) == 1 and sign != signs.NONZERO:
            rate, level = derivative(gap, x), put(gap, {x: sp.S.Zero})
            way = inquiry.sign(rate, others, f"the rate of {limit} in {x}")
            if signs.is_strict(way) and has_value(gap, {x: sp.S.Zero}, others, inquiry):
                sides = signs.multiply(way, (sign - signs.ZERO) or signs.NONZERO)
                ends += [End(shortened(-level / rate), s, 0 in sign, limit) for s in sorted(sides)]
                continue
        rest.append(limit)
    return ends, rest


def has_feasible_point(variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    """For all values of the other symbols that meet the limits on those alone."""
    if not variables:
        return True
    if len(limits_on(domain, variables)) > MOST_LIMITS:
        return False

    def by(x: sp.Symbol) -> bool:
        rest = [y for y in variables if y != x]
        return any(
            inquiry.tries(partial(_all_met, each, rest, without(domain, [x]), inquiry))
            for each in _ways_to_meet(x, domain, inquiry)
        )

    # An integer goes last, when the least is asked of it.
    order = [x for whole in (False, True) for x in variables[::-1] if domain[x].integer == whole]
    order = order[:1] if convexity.is_box(domain, variables) else order[:3]
    return any(inquiry.tries(partial(by, x)) for x in order) or inquiry.gives_up(
        "it was not shown that some policy is always feasible"
    )


def _all_met(needed: list[Limit], variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    fixed, label = without(domain, variables), "the room that the limits leave"
    moving = [each for each in needed if each[0].has(*variables)]
    if not all(inquiry.shows(*each, fixed, label) for each in needed if each not in moving):
        return False
    open_yet = [each for each in moving if not inquiry.shows(*each, domain, label, thorough=False)]
    narrowed = domain.where(*(signs.as_relation(*each) for each in open_yet))
    return has_feasible_point(variables, narrowed, inquiry)


def _ways_to_meet(x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> list[list[Limit]]:
    """Each is a list of signs, free of `x`, under which some `x` meets all its limits."""
    others = without(domain, [x])
    ends, curved = ends_of(x, domain, others, inquiry)
    gaps = [signs.of_relation(each) for each in limits_on(domain, [x])]
    lows, highs = ([each for each in ends if each.side == side] for side in (1, -1))
    whole = domain[x].integer
    if not curved and not (lows and highs):
        return [[]]
    room = [
        (
            high.value - low.value,
            signs.NONNEGATIVE if low.closed and high.closed else signs.POSITIVE,
        )
        for low, high in product(lows, highs)
    ]
    if not curved and not whole:
        return [room]
    for side, own in (1, lows), (-1, highs):
        # Near an end that is the only one on its side, all curved limits may hold.
        if own and (whole or len(own) > 1):
            continue
        end = own[0].value if own else -side * sp.oo
        if all(
            sign_near(
                gap,
                x,
                end,
                side,
                others.with_quantities(replace(domain[x], lower=None, upper=None)),
                inquiry,
            )
            <= sign
            for gap, sign in map(signs.of_relation, curved)
        ):
            return [[(gap, signs.POSITIVE) for gap, _ in room]]
    values = [_first_point(each, whole, domain) for each in ends]
    # A curved limit has most room where its slope is zero.
    for gap, _ in map(signs.of_relation, [] if whole else curved[:1]):
        turns = zeros(derivative(gap, x), x, domain.shows(x, signs.NONNEGATIVE))
        values += [each for each in turns if inquiry.is_smooth(each, (), others)]
    found = [
        [(put(gap, {x: value}), sign) for gap, sign in gaps]
        for value in values
        if value is not None and all(has_value(g, {x: value}, others, inquiry) for g, _ in gaps)
    ]
    if not curved:  # an interval of length one, or more, holds a whole number
        found.append([(gap - 1, sign) for gap, sign in room])
    return found


def _first_point(end: End, whole: bool, domain: Domain) -> sp.Expr | None:
    if not whole:
        return end.value if end.closed else None
    if end.value.is_Rational:
        inner = end.side * end.value
        return end.side * (sp.ceiling(inner) if end.closed else sp.floor(inner) + 1)
    if end.value.is_Symbol and domain[end.value].integer:
        return end.value + (0 if end.closed else end.side)
    return None
