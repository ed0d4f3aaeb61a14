"""The envelope theorem: the least cost moves with a parameter as each policy's cost does."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import is_zero
from derivations.calculus.terms import degree
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.games.induction import Played
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import has_value
from derivations.proof.monotonicity import is_continuous, is_monotone
from derivations.proof.normal_form import Values, put
from derivations.proof.signs import Signs


def by_envelope(
    game: Played,
    theta: sp.Symbol,
    wanted: Signs,
    inquiry: Inquiry,
    *,
    over_range: bool,
    at_optima: Callable[[sp.Rel], bool] = lambda _: False,
    has_all_limits: bool = True,
) -> bool:
    """The least cost moves as the cost of every policy does, if the limits move the same way.

    With `over_range` that compares any two values of theta; otherwise it is about the derivative.
    If the cost is concave in theta, its slope needs that sign only `at_optima`.
    Limits that do not hold theta may be missing from the domain, unless it `has_all_limits`.
    """
    domain, variables = game.domain, game.variables
    moving = [x for x in domain.relations if x.has(theta)]
    limits = [x for x in moving if x.has(*variables)]
    own = [x for x in moving if x not in limits]
    if over_range and any(degree(x.lhs - x.rhs, [theta]) > 1 or x.rel_op == "!=" for x in own):
        return False
    if not over_range and 0 not in wanted and any(x.rel_op not in ("<", ">", "!=") for x in own):
        return False
    shares = _in_shares(game, theta, inquiry) if has_all_limits else None
    if shares and inquiry.tries(
        lambda: by_envelope(shares, theta, wanted, inquiry, over_range=over_range)
    ):
        return True
    # A policy must stay feasible on the way to the side on which the cost is lower.
    wide = domain.without(limits)
    for gap, sign in map(signs.of_relation, limits):
        if sign in (signs.ZERO, signs.NONZERO):
            return False
        against = signs.negate(signs.multiply(sign, wanted)) | signs.ZERO
        if not is_monotone(gap, theta, against, wide, inquiry, "the slack in one limit"):
            return False
    if is_monotone(game.cost, theta, wanted, domain, inquiry, "the cost"):
        return True
    slope = derivative(unfold(game.cost), theta)
    return (
        is_monotone(slope, theta, signs.NONPOSITIVE, domain, inquiry, "the cost's slope")
        and has_value(sp.Eq(game.cost, 0, evaluate=False), domain, inquiry)
        and is_continuous(game.cost, [theta], domain, inquiry)
        and at_optima(signs.as_relation(slope, wanted))
    )


def _in_shares(game: Played, theta: sp.Symbol, inquiry: Inquiry) -> Played | None:
    """The same problem, with a variable between zero and a moving bound as a share of that."""
    domain = game.domain
    for x in game.variables:
        own, others = domain[x], [each for each in domain.quantities if each.symbol != x]
        if own.integer or own.relaxed or not (own.lower and own.lower.value == 0 and own.upper):
            continue
        end = own.upper.value
        tied = any(each.value.has(x) for y in others for each in y.bounds)
        if tied or not end.has(theta) or end.has(*game.variables):
            continue
        if not inquiry.shows(end, signs.POSITIVE, Domain(tuple(others)), "a bound", False):
            continue
        share, scaled = replace(own, upper=replace(own.upper, value=sp.S.One)), {x: x * end}
        there = replace(
            domain,
            quantities=tuple(share if each is own else each for each in domain.quantities),
            conditions=tuple(put(each, scaled) for each in domain.conditions),
            local=tuple(put(each, scaled) for each in domain.local),
        )
        return Played(put(game.cost, scaled), game.variables, there, {})
    return None


def as_least_cost(function: sp.Expr, game: Played, marks: Values) -> Signs | None:
    """Whether the function is the first mover's cost or its negative, as the sign between them."""
    own = unfold(put(put(function, {y: x for x, y in marks.items()}), game.responses))
    for factor in (1, -1) if game.variables else ():
        if own == factor * unfold(game.cost) or is_zero(own - factor * unfold(game.cost)):
            return frozenset({factor})
    return None
