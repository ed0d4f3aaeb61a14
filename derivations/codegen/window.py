"""A window outside which the slope in a searched variable is proved not to change sign."""

from collections.abc import Sequence

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import collect, exponents
from derivations.codegen.box import Box
from derivations.proof import signs
from derivations.proof.prover import shows


def rising_response(box: Box, x: sp.Symbol, followers: Sequence[sp.Symbol]) -> sp.Expr | None:
    """The best `x` for given followers, if it cannot fall as they adapt to a larger `x`.

    Let the cost be a falling power of x with weight A, a rising one with weight B, and a rest.
    If no group of linked followers enters both weights, a larger x makes them accept a larger A
    and a smaller B. So the responses to the two ends of the range enclose every stationary point.
    """
    try:
        terms = collect(box.cost, [x])
        shapes = collect(box.cost, followers)
    except TooLarge:
        return None
    terms.pop(sp.S.One, None)
    powers = [exponents(shape, [x]) for shape in terms]
    if len(terms) != 2 or not all(each and each[0].is_Rational for each in powers):
        return None
    (q, falling), (p, rising) = sorted(
        zip((e[0] for e in powers if e), terms.values(), strict=True)
    )
    if not (q < 0 < p and box.domain[x].positive):
        return None
    linked = falling.free_symbols & set(followers)
    for _ in followers:
        linked = linked.union(
            *(s.free_symbols & set(followers) for s in shapes if s.free_symbols & linked)
        )
    if linked & rising.free_symbols:
        return None
    if not all(shows(weight, signs.POSITIVE, box.domain) for weight in (falling, rising)):
        return None
    return (-q * falling / (p * rising)) ** (1 / (p - q))
