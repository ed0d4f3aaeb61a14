"""A condition for a definite Hessian, where one variable is coupled to each of the others.

Eliminating the others from the Hessian takes one piece each off that variable's curvature. A
piece that a single term of the curvature outweighs is no danger. The rest give the condition.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.stationary import at_stationary_points
from derivations.calculus.terms import collect, shortest
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import QUICK, shows
from derivations.proof.sampling import signs_on_equations


def hub_conditions(cost: sp.Expr, variables: Sequence[sp.Symbol], flat: Domain) -> Iterator[sp.Rel]:
    for hub in variables if len(variables) > 1 else ():
        spokes = [x for x in variables if x != hub]
        if all(
            signs_on_equations(derivative(cost, x, y), flat) <= signs.ZERO
            for x, y in combinations(spokes, 2)
        ):
            yield from _condition(cost, hub, spokes, flat)


def _condition(
    cost: sp.Expr, hub: sp.Symbol, spokes: list[sp.Symbol], flat: Domain
) -> Iterator[sp.Rel]:
    curvature = collect(derivative(cost, hub, hub), spokes, expand=False)
    steady = curvature.pop(sp.S.One, sp.S.Zero)
    gains = [weight * shape for shape, weight in curvature.items()]
    losses = []
    for x in spokes:
        loss = derivative(cost, hub, x) ** 2 / derivative(cost, x, x)
        own = [gain for gain in gains if gain.has(x)]
        if own and _outweighs(sp.Add(*own) - loss, flat):
            gains = [gain for gain in gains if gain not in own]
            continue
        short = at_stationary_points(
            loss, [derivative(cost, x)], flat.symbols("parameter"), lean_on=[x]
        )
        losses.append(loss if short is None else short)
    if losses and steady != 0:
        scale = 1 / sp.Mul(
            *(x for x in sp.Mul.make_args(shortest(steady)) if x.as_base_exp()[0] == hub)
        )
        sides = [shortest(steady * scale), sp.Add(*(shortest(loss * scale) for loss in losses))]
        yield sp.Gt(*sides, evaluate=False)


def _outweighs(difference: sp.Expr, flat: Domain) -> bool:
    plausible = signs_on_equations(difference, flat) <= signs.NONNEGATIVE
    return plausible and shows(difference, signs.NONNEGATIVE, flat, 5 * QUICK)
