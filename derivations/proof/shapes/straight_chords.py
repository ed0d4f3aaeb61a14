"""Chords along which a function is affine, so that it is not strictly convex.

Balls cannot show that a chord's gap is exactly zero, and chance does not find its direction.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge, factored, is_zero
from derivations.model.expectations import Mean
from derivations.model.expressions import size, unfold
from derivations.proof import convexity, signs
from derivations.proof.analytic.forms import IMPLICIT, Standard, is_analytic, is_known
from derivations.proof.convexity import Variables
from derivations.proof.domain import Domain, Obligation
from derivations.proof.limits.ends import Reading

LARGEST = 40  # symbols and numbers in the function
MOST_VARIABLES = 4


def straight_chords(function: sp.Expr, variables: Variables, domain: Domain) -> list[Obligation]:
    """Each is broken at any two points of its domain at which the function has values."""
    opened, found = unfold(function), []
    if not 1 < len(variables) <= MOST_VARIABLES or size(opened) > LARGEST:
        return []
    if not is_analytic(opened) or opened.has(Mean, sp.Abs, sp.Max, sp.Min, *IMPLICIT):
        return []
    chord = convexity.chord(function, variables, domain, strict=True)
    gap = unfold(chord.expression)
    # The laws of powers need positive bases.
    bases = sorted({x.base for x in gap.atoms(sp.Pow) if not x.exp.is_Rational}, key=str)
    with suppress(TooLarge, ZeroDivisionError):
        for other in _other_ends(opened, convexity.doubled(domain, variables)[1]):
            along = gap.xreplace(other)
            stated = [signs.as_relation(x.xreplace(other), signs.POSITIVE) for x in bases]
            there = chord.domain.where(*stated)
            if is_known(along) and is_zero(Standard(Reading(), there, along)(along)):
                ties = [signs.as_relation(x - value, signs.ZERO) for x, value in other.items()]
                found.append(replace(chord, expression=sp.S.Zero, domain=there.at(*ties)))
    return found


def _other_ends(
    function: sp.Expr, primed: Mapping[sp.Symbol, sp.Symbol]
) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """On a ray, on the diagonal, and in a fixed direction in which the Hessian may vanish."""
    first, *others = primed
    yield {second: 2 * x for x, second in primed.items()}
    yield {primed[y]: y + primed[first] - first for y in others}
    for x, y in combinations(primed, 2):
        if (bend := derivative(function, y, y)) == 0 or is_zero(bend):
            continue
        rate = factored(-derivative(function, x, y) / bend)
        if rate.is_Rational:
            still: dict[sp.Symbol, sp.Expr] = {primed[z]: z for z in primed if z not in (x, y)}
            yield {**still, primed[y]: y + rate * (primed[x] - x)}
