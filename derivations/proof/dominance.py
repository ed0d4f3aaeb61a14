"""A condition for a definite Hessian, where one variable is coupled to each of the others.

Eliminating the others from the Hessian takes one piece each off that variable's curvature. A
piece that a single term of the curvature outweighs is no danger. The rest give the condition.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.stationary import at_stationary_points
from derivations.calculus.terms import shortest
from derivations.model.expressions import size
from derivations.proof import signs
from derivations.proof.convexity import schur_term, shares
from derivations.proof.domain import Domain
from derivations.proof.sampling import apparent_signs


def arrowhead_conditions(
    cost: sp.Expr, variables: Sequence[sp.Symbol], stationary_set: Domain
) -> Iterator[sp.Rel]:
    """Guesses, from trial points. They count for nothing until a proof is found under them."""
    for head in variables if len(variables) > 2 else ():
        pivots = [x for x in variables if x != head]
        if any(
            apparent_signs(derivative(cost, x, y), stationary_set)
            for x, y in combinations(pivots, 2)
        ):
            continue
        absorbed: list[sp.Symbol] = []
        for x in pivots:
            own = shares(cost, head, pivots, [*absorbed, x])[0][x]
            if (
                own != 0
                and apparent_signs(own - schur_term(cost, head, x), stationary_set)
                <= signs.POSITIVE
            ):
                absorbed.append(x)
        rest = shortest(shares(cost, head, pivots, absorbed)[1])
        losses = [_short_loss(cost, head, x, stationary_set) for x in pivots if x not in absorbed]
        if losses and rest != 0:
            scale = 1 / sp.Mul(*(x for x in sp.Mul.make_args(rest) if x.as_base_exp()[0] == head))
            yield sp.Gt(rest * scale, sp.Add(*(loss * scale for loss in losses)), evaluate=False)


def _short_loss(cost: sp.Expr, head: sp.Symbol, x: sp.Symbol, stationary_set: Domain) -> sp.Expr:
    loss = schur_term(cost, head, x)
    short = at_stationary_points(
        loss, [derivative(cost, x)], [*stationary_set.symbols("parameter"), x]
    )
    return min([each for each in (short, shortest(loss)) if each is not None], key=size)
