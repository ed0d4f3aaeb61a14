"""Conditions on the parameters under which a search is proved to end at the global optimum."""

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import Terms, collect, exponents, shortest
from derivations.codegen.box import Box
from derivations.codegen.explicit import is_regular
from derivations.model.functions import normal_loss
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows

MOST_HESSIAN_ORDER = 4


def convex_when(box: Box) -> tuple[list[sp.Symbol], list[sp.Expr]] | None:
    """The variables to take logarithms of, and weights that must be nonnegative for convexity.

    A convex cost stays convex in one variable when the others are minimised out. So each search
    meets one valley, and the relaxed cost bounds every integer beyond the point reached.
    """
    if not is_regular(box.cost, box.symbols, box.domain):
        return None
    inside = convexity.interior(box.domain, box.symbols) or box.domain
    positive = [each.symbol for each in box.coordinates if each.positive]
    choices = [positive, []] if positive else [[]]
    found = []
    for logarithmic in choices:
        try:
            weights = _termwise(box, logarithmic, inside)
        except TooLarge:
            continue
        if weights == []:
            return logarithmic, []
        found += [] if weights is None else [(logarithmic, weights)]
    for logarithmic in choices if len(box.symbols) <= MOST_HESSIAN_ORDER else ():
        if _is_convex(box.cost, box.symbols, logarithmic, inside):
            return logarithmic, []
    return min(found, key=lambda each: len(each[1]), default=None)


def _termwise(box: Box, logarithmic: list[sp.Symbol], domain: Domain) -> list[sp.Expr] | None:
    terms = collect(box.cost, box.symbols)
    weights = [
        x
        for x in _safety_stock(terms, logarithmic, domain)
        if not shows(x, signs.NONNEGATIVE, domain)
    ]
    for shape, weight in terms.items():
        held = [x for x in box.symbols if x in shape.free_symbols]
        if held and set(held) <= set(logarithmic) and exponents(shape, held) is not None:
            bends = [1]
        else:
            bends = [d for d in (1, -1) if _is_convex(d * shape, held, logarithmic, domain)]
        if not bends or (len(bends) == 1 and shows(bends[0] * weight, signs.NEGATIVE, domain)):
            return None
        if len(bends) == 1 and not shows(bends[0] * weight, signs.NONNEGATIVE, domain):
            weights.append(shortest(bends[0] * weight))
    return weights


def _safety_stock(terms: Terms, logarithmic: list[sp.Symbol], domain: Domain) -> list[sp.Expr]:
    """Takes a loss(k) / x out of `terms`, and gives the weights whose signs then make up for it.

    With k >= 0 at its best, a loss(k) / x + b k has a curvature in log x of at least
    -b (tail / density - loss / tail). By the lemmas 2 density loss > tail**2 and loss > 0, that
    is above -b sqrt(pi / 8). And A / x + B x has a curvature of at least 2 sqrt(A B).
    """
    for loss in sorted(sp.Tuple(*terms).atoms(normal_loss), key=str):
        (k,) = loss.args
        for x in logarithmic:
            own = {shape for shape in terms if shape.has(k)}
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
