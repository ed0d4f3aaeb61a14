"""The strict conditions of a regime. It is solved on its closure, which must add only limits."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import Conditions
from derivations.calculus.terms import degree, shortest
from derivations.codegen.problem import Problem
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows

# A solver rounds an integer's bounds inwards, so this much makes a strict bound a closed one.
STRICTNESS, RELATIVE_STRICTNESS = sp.Rational(1, 10**9), sp.Rational(1, 10**13)
CLEARANCE = sp.Rational(1, 10**8)  # of its constant: more than a search lets a constraint be broken


def strictly_beyond(value: sp.Expr, direction: int, domain: Domain) -> sp.Expr:
    """A closed bound on an integer that leaves `value` out."""
    sign = next((x for x in (1, -1) if shows(x * value, signs.NONNEGATIVE, domain)), 0)
    return value * (1 + direction * sign * RELATIVE_STRICTNESS) + direction * STRICTNESS


def is_mixed(condition: Relational, problem: Problem) -> bool:
    """Whether it is strict, and holds both an integer and a continuous variable."""
    kinds = {each.integer for each in problem.variables if condition.has(each.symbol)}
    return condition.rel_op in "<>" and len(kinds) == 2


def cleared(condition: Relational, problem: Problem) -> Relational:
    """A mixed one is moved inward, since with some integers no policy may approach its border."""
    if not is_mixed(condition, problem):
        return condition
    excess = sp.expand_mul(unfold(condition.lts - condition.gts))
    fixed = excess.as_independent(*problem.unknowns, as_Add=True)[0]
    margin = CLEARANCE * (1 + 10 * sp.Abs(fixed))
    return sp.Lt(condition.lts + margin, condition.gts, evaluate=False)


def closure_of(condition: Relational, problem: Problem) -> Relational:
    """Integers cannot approach a border, so a strict condition on them alone keeps clear of it."""
    held = [each for each in problem.variables if condition.has(each.symbol)]
    if condition.rel_op not in "<>" or not all(each.integer for each in held):
        return sp.Le(condition.lts, condition.gts, evaluate=False)
    symbols = [each.symbol for each in held]
    excess = sp.expand_mul(unfold(condition.lts - condition.gts))
    fixed, moving = excess.as_independent(*symbols, as_Add=True)
    if moving.is_polynomial(*symbols) and sp.Poly(moving, *symbols).domain.is_ZZ:
        return sp.Le(moving, sp.ceiling(-fixed - STRICTNESS) - 1, evaluate=False)
    return sp.Le(moving, -fixed - CLEARANCE * sp.Abs(fixed) - STRICTNESS, evaluate=False)


def widths(problem: Problem, conditions: Conditions) -> list[sp.Expr]:
    """Functions of the data that are positive unless the strict conditions leave no policy."""
    limits = [
        *conditions,
        *(each for x in problem.variables for each in x.conditions),
        *(each.relation for each in problem.constraints if each.when is None),
    ]
    rooms = [room for each in limits for room in _rooms(each)]
    found: list[sp.Expr | None] = []
    for each in (x for x in conditions if x.rel_op in "<>" and x.has(*problem.unknowns)):
        (room,) = _rooms(each)
        found += [_between(problem, room, x) for x in rooms] + [_at_best_corner(problem, room)]
    known = (shortest(x) for x in found if x is not None)
    return [x for x in dict.fromkeys(known) if not shows(x, signs.POSITIVE, problem.domain)]


def _rooms(relation: Relational) -> Iterator[sp.Expr]:
    """What it makes nonnegative."""
    if isinstance(relation, sp.Eq):
        yield from (unfold(way * (relation.lhs - relation.rhs)) for way in (1, -1))
    else:
        yield unfold(relation.gts - relation.lts)


def _between(problem: Problem, room: sp.Expr, other: sp.Expr) -> sp.Expr | None:
    """The most that `room` can be, if the other border runs parallel and faces it."""
    held = room.free_symbols & set(problem.unknowns)
    if not held or held != other.free_symbols & set(problem.unknowns):
        return None
    (fixed, moving), (level, facing) = (
        sp.expand_mul(x).as_independent(*held, as_Add=True) for x in (room, other)
    )
    if facing == 0 or (ratio := -sp.cancel(moving / facing)).has(*held):
        return None
    return fixed + ratio * level if shows(ratio, signs.POSITIVE, problem.domain) else None


def _at_best_corner(problem: Problem, room: sp.Expr) -> sp.Expr | None:
    for each in (x for x in reversed(problem.variables) if room.has(x.symbol)):
        if degree(room, [each.symbol]) != 1:
            return None
        slope, ends = derivative(room, each.symbol), ((1, each.upper), (-1, each.lower))
        best = [x for way, x in ends if x and shows(way * slope, signs.NONNEGATIVE, problem.domain)]
        if not best:
            return None
        room = room.xreplace({each.symbol: unfold(best[0].value)})
    return None if room.has(*problem.unknowns, sp.zoo, sp.nan) else room
