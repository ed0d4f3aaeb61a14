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
from derivations.proof.convexity import shares, spoke_loss
from derivations.proof.domain import Domain
from derivations.proof.sampling import apparent_signs


def hub_conditions(cost: sp.Expr, variables: Sequence[sp.Symbol], flat: Domain) -> Iterator[sp.Rel]:
    """Guesses, from trial points. They count for nothing until a proof is found under them."""
    for hub in variables if len(variables) > 2 else ():
        spokes = [x for x in variables if x != hub]
        if any(apparent_signs(derivative(cost, x, y), flat) for x, y in combinations(spokes, 2)):
            continue
        absorbed: list[sp.Symbol] = []
        for x in spokes:
            own = shares(cost, hub, spokes, [*absorbed, x])[0][x]
            if own != 0 and apparent_signs(own - spoke_loss(cost, hub, x), flat) <= signs.POSITIVE:
                absorbed.append(x)
        rest = shortest(shares(cost, hub, spokes, absorbed)[1])
        losses = [_short_loss(cost, hub, x, flat) for x in spokes if x not in absorbed]
        if losses and rest != 0:
            scale = 1 / sp.Mul(*(x for x in sp.Mul.make_args(rest) if x.as_base_exp()[0] == hub))
            yield sp.Gt(rest * scale, sp.Add(*(loss * scale for loss in losses)), evaluate=False)


def _short_loss(cost: sp.Expr, hub: sp.Symbol, x: sp.Symbol, flat: Domain) -> sp.Expr:
    loss = spoke_loss(cost, hub, x)
    short = at_stationary_points(loss, [derivative(cost, x)], [*flat.symbols("parameter"), x])
    return min([each for each in (short, shortest(loss)) if each is not None], key=size)
