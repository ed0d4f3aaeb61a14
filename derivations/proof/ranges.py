"""The range of one symbol within a domain, and the domain that is left for the others."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, unfold
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.signs import Signs

_CONTINUOUS = (
    *(sp.Add, sp.Mul, sp.Pow, Named, sp.Piecewise, sp.Max, sp.Min, sp.Abs, sp.exp, sp.log),
    *(sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc),
)

# Polynomials and trial points need at least one symbol.
_PLACEHOLDER = Quantity(sp.Symbol("(none)", real=True), "parameter")


def fixed_by(domain: Domain) -> dict[sp.Symbol, sp.Expr]:
    """The symbols that an equation sets to a number."""
    found = {}
    for gap in domain.equations:
        if len(gap.free_symbols) == 1 and (line := _line(gap, *gap.free_symbols)):
            slope, rest = line
            if slope.is_Rational and rest.is_Rational and slope != 0:
                found[min(gap.free_symbols)] = -rest / slope
    return found


def without(x: sp.Symbol, domain: Domain) -> Domain:
    """A domain of the other symbols that holds all their values, whatever x is."""

    def free(bound: Bound | None) -> Bound | None:
        return None if bound and bound.value.has(x) else bound

    found = Domain(
        tuple(
            replace(each, lower=free(each.lower), upper=free(each.upper))
            for each in domain.quantities
            if each.symbol != x
        )
        or (_PLACEHOLDER,),
        tuple(each for each in domain.conditions if not each.has(x)),
        tuple({y: v for y, v in each.items() if y != x} for each in domain.examples),
        tuple(each for each in domain.local if not each.has(x)),
    )
    ends = list(bounds_on(x, domain))
    for low in (bound for way, bound in ends if way > 0):
        for high in (bound for way, bound in ends if way < 0):
            wanted = signs.NONNEGATIVE if low.closed and high.closed else signs.POSITIVE
            found = narrowed(found, high.value - low.value, wanted)
    return found


def narrowed(domain: Domain, gap: sp.Expr, wanted: Signs) -> Domain:
    """With a gap positive, or nonnegative. On one symbol, that is stated as a bound."""
    if domain.shows(gap, wanted):
        return domain
    if len(gap.free_symbols) == 1 and (line := _line(gap, y := min(gap.free_symbols))):
        slope, rest = line
        if slope.is_Rational and rest.is_Rational and slope != 0:
            bound, own = Bound(-rest / slope, 0 in wanted), domain[y]
            if slope > 0 and own.lower is None:
                return domain.with_quantities(replace(own, lower=bound))
            if slope < 0 and own.upper is None:
                return domain.with_quantities(replace(own, upper=bound))
    return domain.where(signs.as_relation(gap, wanted))


def bounds_on(x: sp.Symbol, domain: Domain) -> Iterator[tuple[int, Bound]]:
    """The relations that are linear in x, as lower (1) and upper (-1) bounds on it."""
    for each in domain.relations:
        if each.has(x) and (found := as_bound(each, x, domain)):
            yield found


def as_bound(relation: Relational, x: sp.Symbol, domain: Domain) -> tuple[int, Bound] | None:
    """The slope in x must have one sign by relations that are free of x."""
    gap, sign = signs.of_relation(relation)
    if sign in (signs.ZERO, signs.NONZERO) or (line := _line(gap, x)) is None:
        return None
    slope, rest = line
    free = Domain(
        tuple(each.without([c for c in each.conditions if c.has(x)]) for each in domain.quantities),
        tuple(each for each in domain.further if not each.has(x)),
    )
    way = signs.multiply(free.plain_sign(slope), sign - signs.ZERO)
    if way not in (signs.POSITIVE, signs.NEGATIVE):
        return None
    return min(way), Bound(-rest / slope, 0 in sign)


def _line(gap: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Its slope and its value at zero, if it is linear in x."""
    gap = unfold(gap, frozenset({x}))
    if not gap.is_polynomial(x) or (slope := derivative(gap, x)).has(x):
        return None
    return slope, gap.xreplace({x: sp.S.Zero})


def needed_for_value(node: sp.Basic) -> Iterator[tuple[sp.Expr, Signs]]:
    """Signs without which it has no real value, innermost first. They need not suffice."""
    if isinstance(node, sp.Piecewise | Mean):
        return
    for part in [node.body] if isinstance(node, Named) else node.args:
        yield from needed_for_value(part)
    if isinstance(node, sp.log):
        yield node.args[0], signs.POSITIVE
    elif isinstance(node, SpecialFunction):
        yield from ((each, signs.POSITIVE) for each in node.domain())
    elif node.is_Pow and node.exp.is_Integer and node.exp < 0:
        yield node.base, signs.NONZERO
    elif node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer:
        yield node.base, signs.NONNEGATIVE if node.exp > 0 else signs.POSITIVE


def has_no_jumps(function: sp.Expr, variables: Collection[sp.Symbol]) -> bool:
    """Whether it is made of what is continuous wherever it has a value, and of Piecewise."""

    def is_continuous(node: sp.Basic) -> bool:
        if not node.args or not node.has(*variables):
            return True
        if isinstance(node, Mean):
            return not node.is_switched and all(map(is_continuous, node.args))
        if isinstance(node, SpecialFunction):
            return is_continuous(node.args[0])
        known = not isinstance(node, sp.Expr) or isinstance(node, _CONTINUOUS)
        return known and all(map(is_continuous, node.args))

    return is_continuous(function)
