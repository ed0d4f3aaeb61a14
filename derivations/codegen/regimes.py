"""The solver of a model whose objective has branches: the best among those of its regimes."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import Conditions, regimes
from derivations.calculus.terms import degree, shortest
from derivations.codegen.composite import Generate, Piece, composite_source, plain_solver, signed
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.parts import Constraint
from derivations.model.prose import Prose, joined, listed
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows

MOST_REGIMES = 32
# A solver rounds an integer's bounds inwards, so this much makes a strict bound a closed one.
STRICTNESS = sp.Rational(1, 10**9)


def regime_solver(model: Model, generate: Generate) -> tuple[str, list[Prose]]:
    variables, domain = [each.symbol for each in model.variables], Domain.of(model).relaxed()
    cases = regimes(model.objective, variables, lambda known: _is_possible(known, domain))
    found = list(islice(cases, MOST_REGIMES + 1))
    if len(found) > MOST_REGIMES and not unfold(model.objective).has(sp.Piecewise):
        return plain_solver(model)
    if not 0 < len(found) <= MOST_REGIMES:
        raise Unsolvable(
            f"A solver needs from 1 to {MOST_REGIMES} regimes, and the objective of {model.name} "
            f"has {'more' if found else 'none inside the domain'}."
        )
    pieces: list[Piece] = []
    steps, formulas = [], {}
    for branch, conditions in found:
        where = Prose("Where ", listed(conditions)) if conditions else Prose("Everywhere")
        strict = [x for x in conditions if x.rel_op in "<>" and x.has(*variables)]
        for piece in _pieces(model, branch, conditions, generate, len(pieces) + 1, where):
            pieces.append(piece)
            steps.append(joined([Prose(where, ":"), *piece.steps], " "))
            sides = [side for each in strict for side in (each.lts, each.gts)]
            formulas[f"_borders_{len(pieces)}"] = "The sides of each strict condition.", sides
    steps.append(Prose("The best regime is kept. It is optimal if the optimum of each is proved."))
    template = "solver/regimes.py.jinja"
    return composite_source(model, template, pieces, steps, formulas), steps


def _is_possible(conditions: Conditions, domain: Domain) -> bool:
    for place, each in enumerate(conditions):
        gap, wanted = signs.of_relation(each)
        if wanted != signs.ZERO and shows(
            gap, signs.ANY - wanted, domain.where(*conditions[:place])
        ):
            return False
    return True


def _pieces(
    model: Model,
    branch: sp.Expr,
    conditions: Conditions,
    generate: Generate,
    first: int,
    where: Prose,
) -> list[Piece]:
    """Conditions become bounds where they can, since those leave the closed forms in reach."""
    regime = copy.copy(model)
    regime.terms, regime.outputs = {"total": branch}, []
    variables = [each.symbol for each in model.variables]
    regime.assumptions = [*model.assumptions, *(x for x in conditions if not x.has(*variables))]
    moving = [weak for x in conditions if x.has(*variables) for weak in _inequalities(x)]

    def solved(models: Iterator[Model]) -> list[Piece]:
        return [
            Piece.of(generate, signed(each), f"_regime_{number}", f"Regime {number}. {where}")
            for number, each in enumerate(models, first)
        ]

    try:
        return solved(_narrowed(regime, moving, moving_bounds=True))
    except Unsolvable:
        return solved(_narrowed(regime, moving, moving_bounds=False))


def _inequalities(condition: Relational) -> list[Relational]:
    if isinstance(condition, sp.Eq):
        return [condition.lhs <= condition.rhs, condition.lhs >= condition.rhs]
    return [condition]


def _narrowed(model: Model, conditions: list[Relational], moving_bounds: bool) -> Iterator[Model]:
    """Models that, between them, cover the closure of the region where the conditions hold."""
    if not conditions:
        yield model
        return
    condition, *rest = conditions
    for each in _with_condition(model, condition, moving_bounds):
        yield from _narrowed(each, rest, moving_bounds)


def _with_condition(model: Model, condition: Relational, moving_bounds: bool) -> list[Model]:
    domain, room = Domain.of(model).relaxed(), unfold(condition.gts - condition.lts)
    held = [each for each in model.variables if room.has(each.symbol)]
    if shows(room, signs.POSITIVE if condition.rel_op in "<>" else signs.NONNEGATIVE, domain):
        return [model]
    lead = model.crashing
    bound = _as_bound(room, held[-1], domain) if moving_bounds or len(held) == 1 else None
    if bound and not (lead and lead.time == held[-1].symbol):
        (direction, value), variable = bound, held[-1]
        if variable.integer and condition.rel_op in "<>":
            value += direction * STRICTNESS
        if found := _with_bound(model, variable, direction, value, domain):
            return found
    constrained = copy.copy(model)
    closure = sp.Le(condition.lts, condition.gts, evaluate=False)
    name = f"the regime's {condition}"
    constrained.constraints = [*model.constraints, Constraint(name, closure, (), None)]
    return [constrained]


def _as_bound(room: sp.Expr, variable: Quantity, domain: Domain) -> tuple[int, sp.Expr] | None:
    """`room >= 0` as a lower (1) or an upper (-1) bound."""
    x, (top, bottom) = variable.symbol, sp.fraction(sp.together(room))
    if degree(top, [x]) != 1 or not shows(bottom, signs.POSITIVE, domain):
        return None
    slope = derivative(top, x)
    direction = next((d for d in (1, -1) if shows(d * slope, signs.POSITIVE, domain)), 0)
    return (direction, shortest(-top.xreplace({x: 0}) / slope)) if direction else None


def _with_bound(
    model: Model, variable: Quantity, direction: int, value: sp.Expr, domain: Domain
) -> list[Model]:
    """Which of two bounds is the tighter may depend on the data; then each gets a model."""
    side = "lower" if direction > 0 else "upper"
    tighter, old = copy.copy(model), getattr(variable, side)
    bounded = replace(variable, **{side: Bound(value, closed=True)})  # type: ignore[arg-type]
    tighter.quantities = model.quantities | {variable.symbol: bounded}
    if old is None:
        return [tighter]
    margin = direction * (value - old.value)
    if shows(margin, signs.NONNEGATIVE if old.closed else signs.POSITIVE, domain):
        return [tighter]
    if shows(margin, signs.NONPOSITIVE, domain):
        return [model]
    if margin.has(*domain.symbols("variable")):
        return []
    same = copy.copy(model)
    tighter.assumptions = [*model.assumptions, margin > 0]
    same.assumptions = [*model.assumptions, margin <= 0]
    return [tighter, same]
