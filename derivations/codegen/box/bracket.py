"""An interval outside which the slope in a searched variable is proved not to change sign."""

from collections.abc import Sequence

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import collect, exponents
from derivations.codegen.box.coordinates import Box
from derivations.proof import signs
from derivations.proof.prover import shows


def rising_response(box: Box, x: sp.Symbol, eliminated: Sequence[sp.Symbol]) -> sp.Expr | None:
    """The best `x` given the eliminated variables, if it cannot fall as they adapt to a larger `x`.

    Let the cost be A times a falling power of x, B times a rising one, and a rest. If no group of
    linked eliminated variables enters both A and B, a larger x makes them accept a larger A and a
    smaller B. So the responses to the two ends of the range enclose every stationary point.
    """
    try:
        terms = collect(box.cost, [x])
        bases = collect(box.cost, eliminated)
    except TooLarge:
        return None
    terms.pop(sp.S.One, None)
    powers = [exponents(basis, [x]) for basis in terms]
    if len(terms) != 2 or not all(each and each[0].is_Rational for each in powers):
        return None
    (q, falling), (p, rising) = sorted(
        zip((e[0] for e in powers if e), terms.values(), strict=True)
    )
    if not (q < 0 < p and box.domain[x].positive):
        return None
    linked = falling.free_symbols & set(eliminated)
    for _ in eliminated:
        linked = linked.union(
            *(s.free_symbols & set(eliminated) for s in bases if s.free_symbols & linked)
        )
    if linked & rising.free_symbols:
        return None
    if not all(shows(coefficient, signs.POSITIVE, box.domain) for coefficient in (falling, rising)):
        return None
    return (-q * falling / (p * rising)) ** (1 / (p - q))
