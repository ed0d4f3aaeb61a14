"""Arguments that the points of low cost form a compact set, in several variables."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import collect, degree, exponents
from derivations.model.expressions import symbols_in
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.games.choices import without
from derivations.proof.inquiry import Inquiry
from derivations.proof.limits.ends import limit_at
from derivations.proof.optima.feasibility import Variables, dropping, ends_of, is_open, limits_on

MOST_MONOMIALS = 16

Powers = tuple[sp.Expr, ...]


def is_closed_set(variables: Variables, domain: Domain, around: Domain, inquiry: Inquiry) -> bool:
    """Whether the domain is closed within `around`. The limits are known to have no jumps."""
    added = [each for each in limits_on(domain, variables) if each not in around.relations]
    return not any(map(is_open, added)) and all(
        inquiry.is_smooth(side, (), around) for each in added for side in each.args
    )


def own_ranges(variables: Variables, domain: Domain) -> Domain:
    """With only those limits on the variables that are linear, and hold one of them."""
    limits = limits_on(domain, variables)
    shared = [
        each
        for each in limits
        if len(each.free_symbols & set(variables)) > 1
        or degree(each.lhs - each.rhs, variables) > 1
        or isinstance(each, sp.Ne)
    ]
    return dropping(domain, shared)


def confined(
    variables: Variables, known: Variables, domain: Domain, inquiry: Inquiry
) -> list[sp.Symbol]:
    """`known` stay in compact ranges. So does a variable with closed bounds in terms of them."""
    found, ranges = list(known), own_ranges(variables, domain)

    def is_held(x: sp.Symbol) -> bool:
        if any(map(is_open, limits_on(ranges, [x]))) and not domain[x].integer:
            return False
        free = [y for y in variables if y not in found and y != x]
        sides = set()
        for end in ends_of(x, domain, without(ranges, [x]), inquiry)[0]:
            if not end.value.has(*free) or (
                degree(end.value, variables) == 1
                and all(
                    _cannot_loosen(end.side * derivative(end.value, y), y, ranges, inquiry)
                    for y in free
                )
            ):
                sides.add(end.side)
        return len(sides) == 2

    for x in [*variables] * 2:
        if x not in found and inquiry.tries(lambda x=x: is_held(x)):  # type: ignore[misc]
            found.append(x)
    return found


def _cannot_loosen(rate: sp.Expr, y: sp.Symbol, ranges: Domain, inquiry: Inquiry) -> bool:
    """Whether `rate * y` is bounded below, by a bound of `y`'s own."""
    others = without(ranges, [y])
    return rate == 0 or any(
        inquiry.shows(end.side * rate, signs.NONNEGATIVE, others, f"the weight of {y} in one limit")
        for end in ends_of(y, ranges, others, inquiry)[0]
    )


def grows_by_parts(cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    """The terms in one variable grow towards its open ends, and no others can make up for that."""
    ranges = own_ranges(variables, domain)
    if not is_closed_set(variables, domain, ranges, inquiry):
        return False
    compact = confined(variables, [], domain, inquiry)
    if len(compact) == len(variables):
        return True
    if cost.has(sp.Piecewise):
        return False
    terms = collect(cost, variables)
    parts = {
        x: sp.Add(*(w * b for b, w in terms.items() if symbols_in(b) & set(variables) == {x}))
        for x in variables
        if x not in compact
    }
    growing = [x for x, part in parts.items() if _grows(part, x, variables, ranges, inquiry)]
    if len(confined(variables, [*compact, *growing], domain, inquiry)) < len(variables):
        return False
    rest = [
        weight * basis_term
        for basis_term, weight in terms.items()
        if (held := symbols_in(basis_term) & set(variables)) - set(compact)
        and not (len(held) == 1 and held <= set(growing))
    ]
    steady = [b * w for b, w in terms.items() if symbols_in(b) & set(variables) <= set(compact)]
    label = "the sum of the terms that are not needed for growth"
    return all(inquiry.is_smooth(each, (), ranges) for each in steady) and (
        not rest or inquiry.shows(sp.Add(*rest), signs.NONNEGATIVE, domain, label)
    )


def _grows(
    part: sp.Expr, x: sp.Symbol, variables: Variables, ranges: Domain, inquiry: Inquiry
) -> bool:
    def argument() -> bool:
        line = without(ranges, [y for y in variables if y != x])
        ends, others = ends_of(x, line, without(line, [x]), inquiry)
        far = [(-side * sp.oo, side) for side in (1, -1) if all(e.side != side for e in ends)]
        near = [(e.value, e.side) for e in ends if not (e.closed or ranges[x].integer)]
        return (
            not others
            and inquiry.is_smooth(part, (), line)
            and all(limit_at(part, x, *each, line, inquiry) == sp.oo for each in (*far, *near))
        )

    return part != 0 and inquiry.tries(argument)


def monomials(
    cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> tuple[list[Powers], sp.Expr] | None:
    """The exponents of the terms that are positive monomials, and the sum of the other terms.

    Those leave out what is constant, and the monomials whose coefficient is positive or zero.
    """
    if not all(inquiry.shows(x, signs.POSITIVE, domain, str(x), thorough=False) for x in variables):
        return None
    rows, rest = [], []
    for basis_term, weight in collect(cost, variables).items():
        row, label = exponents(basis_term, variables), f"the coefficient of {basis_term}"
        if basis_term == 1:
            continue
        if row is None:
            rest.append(weight * basis_term)
        elif all(x.is_Rational for x in row) and inquiry.shows(
            weight, signs.POSITIVE, domain, label
        ):
            rows.append(tuple(row))
        elif not inquiry.shows(weight, signs.NONNEGATIVE, domain, label):
            rest.append(weight * basis_term)
    return (rows, sp.Add(*rest)) if len(rows) <= MOST_MONOMIALS else None


def grows_as_posynomial(
    cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> bool:
    """In logarithms, some positive monomial grows along each direction that no bound stops."""
    if (found := monomials(cost, variables, domain, inquiry)) is None:
        return False
    rows, rest = found
    others = without(domain, variables)
    orthant = others.with_quantities(
        *(replace(domain[x], lower=None, upper=None) for x in variables)
    ).where(*(sp.Gt(x, 0, evaluate=False) for x in variables))
    for limit in limits_on(domain, variables):
        if is_open(limit) and not inquiry.shows(*signs.of_relation(limit), orthant, str(limit)):
            return False
    closed = dropping(domain, list(filter(is_open, limits_on(domain, variables))))
    if not is_closed_set(variables, closed, orthant, inquiry):
        return False
    ranges = own_ranges(variables, domain)
    for x in variables:
        for end in ends_of(x, ranges, others, inquiry)[0]:
            label = f"the lower bound of {x}"
            if end.side < 0 or inquiry.shows(end.value, signs.POSITIVE, others, label, False):
                rows.append(tuple(sp.Integer(-end.side * (y == x)) for y in variables))
    label = "the sum of the terms that are not positive monomials"
    return _span_positively(rows, len(variables)) and (
        rest == 0 or inquiry.shows(rest, signs.NONNEGATIVE, domain, label)
    )


def _span_positively(rows: Sequence[Powers], count: int) -> bool:
    """Whether each direction has a positive product with some row. Extreme rays settle that."""
    if not rows or (matrix := sp.Matrix(rows)).rank() < count:
        return False
    for chosen in combinations(dict.fromkeys(rows), count - 1):
        rays = sp.Matrix(count - 1, count, [x for row in chosen for x in row]).nullspace()
        if len(rays) == 1 and not min(matrix * rays[0]) < 0 < max(matrix * rays[0]):
            return False
    return True


def is_definite_quadratic(
    cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> bool:
    free = dropping(domain, limits_on(domain, variables))
    return (
        degree(cost, variables) == 2
        and is_closed_set(variables, domain, free, inquiry)
        and inquiry.grants(convexity.minors(cost, variables, domain, strict=True))
    )
