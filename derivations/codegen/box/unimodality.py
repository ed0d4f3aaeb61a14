"""Whether a cost is so simple in a variable that a few probes would show a second local minimum.

This proves nothing. It only chooses between probes and the full scan for a row that is `local`.
"""

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import Terms, collect, degree
from derivations.codegen.box.coordinates import Box
from derivations.model.quantities import Quantity
from derivations.proof.domain import Domain
from derivations.proof.prover import shows
from derivations.proof.signs import NONNEGATIVE


def suits_probes(box: Box, variable: Quantity) -> bool:
    try:
        terms = collect(box.cost, [variable.symbol])
    except TooLarge:
        return False
    if variable.lower and variable.upper and not variable.integer and _is_cubic(terms, variable):
        return True
    return variable.lower is not None and _is_nearly_convex(terms, variable.symbol, box.domain)


def _is_cubic(terms: Terms, variable: Quantity) -> bool:
    """A cubic at most, in which a term may also hold a power of something linear, as demand is."""
    x = [variable.symbol]
    for factor in {each for basis in terms for each in sp.Mul.make_args(basis)}:
        linear = factor.is_Pow and degree(factor.base, x) == 1 and not factor.exp.has(*x)
        curve = linear and not factor.exp.is_Integer and factor.base != variable.symbol
        if not curve and degree(factor, x) > 3:
            return False
    return True


def _is_nearly_convex(terms: Terms, x: sp.Symbol, domain: Domain) -> bool:
    """Its terms are convex, but for the coefficient of 1 / x or of a lone curved term."""
    nonlinear = {
        basis: coefficient for basis, coefficient in terms.items() if degree(basis, [x]) > 1
    }
    if not all(shows(derivative(basis, x, x), NONNEGATIVE, domain) for basis in nonlinear):
        return False
    doubtful = [
        basis
        for basis, coefficient in nonlinear.items()
        if not shows(coefficient, NONNEGATIVE, domain)
    ]
    return not doubtful or len(nonlinear) == 1 or doubtful == [1 / x]
