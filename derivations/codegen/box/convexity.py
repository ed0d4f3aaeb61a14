"""Conditions on the parameters under which a search is proved to end at the global optimum."""

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import Terms, collect, exponents, shortest
from derivations.codegen.box.closed_form import is_regular
from derivations.codegen.box.coordinates import Box
from derivations.codegen.special_functions import special_of
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows

MOST_HESSIAN_ORDER = 4


def convex_when(box: Box) -> tuple[list[sp.Symbol], list[sp.Expr]] | None:
    """The variables to take logarithms of, and what must be nonnegative for convexity.

    A convex cost stays convex in one variable when the others are minimised out. So each search
    meets one local minimum, and the relaxed cost bounds every integer beyond the point reached.
    """
    if not is_regular(box.cost, box.symbols, box.domain):
        return None
    inside = convexity.interior(box.domain, box.symbols) or box.domain
    positive = [each.symbol for each in box.coordinates if each.positive]
    choices = [positive, []] if positive else [[]]
    found = []
    for logarithmic in choices:
        try:
            coefficients = _termwise(box, logarithmic, inside)
        except TooLarge:
            continue
        if coefficients == []:
            return logarithmic, []
        found += [] if coefficients is None else [(logarithmic, coefficients)]
    for logarithmic in choices if len(box.symbols) <= MOST_HESSIAN_ORDER else ():
        if _is_convex(box.cost, box.symbols, logarithmic, inside):
            return logarithmic, []
    return min(found, key=lambda each: len(each[1]), default=None)


def _termwise(box: Box, logarithmic: list[sp.Symbol], domain: Domain) -> list[sp.Expr] | None:
    terms = collect(box.cost, box.symbols)
    coefficients = [
        x
        for x in _safety_stock(terms, logarithmic, domain)
        if not shows(x, signs.NONNEGATIVE, domain)
    ]
    for basis, coefficient in terms.items():
        held = [x for x in box.symbols if x in basis.free_symbols]
        if held and set(held) <= set(logarithmic) and exponents(basis, held) is not None:
            curvatures = [1]
        else:
            curvatures = [d for d in (1, -1) if _is_convex(d * basis, held, logarithmic, domain)]
        if not curvatures or (
            len(curvatures) == 1 and shows(curvatures[0] * coefficient, signs.NEGATIVE, domain)
        ):
            return None
        if len(curvatures) == 1 and not shows(
            curvatures[0] * coefficient, signs.NONNEGATIVE, domain
        ):
            coefficients.append(shortest(curvatures[0] * coefficient))
    return coefficients


def safety_stock_losses(expression: sp.Basic) -> list[sp.Expr]:
    """Its loss functions for which the lemma of `_safety_stock` holds."""
    calls = sorted(expression.atoms(sp.Function), key=str)
    return [x for x in calls if (special := special_of(x)) and special.safety_stock_lemma]


def _safety_stock(terms: Terms, logarithmic: list[sp.Symbol], domain: Domain) -> list[sp.Expr]:
    """Takes a loss(k) / x out of `terms`, and gives what must be nonnegative to make up for it.

    With k >= 0 at its best, a loss(k) / x + b k has a curvature in log x of at least
    -b (tail / density - loss / tail). By the lemmas 2 density loss > tail**2 and loss > 0, that
    is above -b sqrt(pi / 8). And A / x + B x has a curvature of at least 2 sqrt(A B).
    """
    for loss in safety_stock_losses(sp.Tuple(*terms)):
        (k,) = loss.args
        for x in logarithmic:
            own = {basis for basis in terms if basis.has(k)}
            paired = k.is_Symbol and own == {k, loss / x} and {x, 1 / x} <= set(terms)
            if paired and k != x and domain.shows(k, signs.NONNEGATIVE):
                a, b = terms.pop(loss / x), terms.pop(k)
                return [a, b, 10 * terms[x] * terms[1 / x] - b**2]
    return []


def _is_convex(
    function: sp.Expr, variables: list[sp.Symbol], logarithmic: list[sp.Symbol], domain: Domain
) -> bool:
    needed = convexity.minors(function, variables, domain, strict=False, logarithmic=logarithmic)
    return all(shows(each.expression, each.wanted, domain) for each in needed)
