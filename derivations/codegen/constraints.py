"""The solver of a nonlinear model with inequality constraints.

Each constraint is priced into the cost. A policy that is best at those prices, meets every
constraint and pays nothing for slack is the constrained optimum. Where no prices do that, a
penalty that grows with the violation takes over.
"""

import copy

import sympy as sp

from derivations.calculus.members import fresh
from derivations.codegen.composite import Generate, Piece, composite_source, plain_solver
from derivations.errors import Unsolvable
from derivations.model.model import Model
from derivations.model.parts import Constraint
from derivations.model.prose import Prose, joined
from derivations.model.quantities import Bound, Quantity


def constrained_solver(model: Model, generate: Generate) -> tuple[str, list[Prose]]:
    for each in model.constraints:
        if isinstance(each.relation, sp.Eq) or each.over:
            fault = "holds for each member" if each.over else "is an equation"
            raise Unsolvable(
                f"The solver of {model.name} cannot honour the constraint {each.name!r}: the "
                f"model is not linear, and the constraint {fault}. State it as a bound, or use "
                "it to eliminate a variable."
            )
    cost = model.objective if model.sense == "minimize" else -model.objective
    excesses = [each.relation.lts - each.relation.gts for each in model.constraints]
    prices, weights = (_numbered(model, stem) for stem in ("price", "weight"))
    priced = cost + sp.Add(*(price * x for price, x in zip(prices, excesses, strict=True)))
    pieces = [
        Piece.of(
            generate,
            _unconstrained(model, priced, prices),
            "_at_prices",
            "The best policy, with a price on each constraint",
        )
    ]
    if not model.indices:  # a penalty would tie the members together
        penalties = (
            weight * sp.Max(0, excess + shift) ** 2
            for weight, excess, shift in zip(weights, excesses, prices, strict=True)
        )
        penalised = _unconstrained(model, cost + sp.Add(*penalties), [*prices, *weights])
        heading = "The best policy, with a penalty on each shifted constraint"
        pieces.append(Piece.of(plain_solver, penalised, "_at_penalties", heading))
    steps = _steps(pieces)
    sides = [side for each in model.constraints for side in _sides(each)]
    formulas = {"_sides": ("Each constraint's two sides, the one that must be less first.", sides)}
    if any(each.when is not None for each in model.constraints):
        conditions = [sp.true if each.when is None else each.when for each in model.constraints]
        switches = [sp.Piecewise((1, each), (0, True)) for each in conditions]
        formulas["_applies"] = "1 for each constraint that applies, and else 0.", switches
    source = composite_source(
        model,
        "solver/constraints.py.jinja",
        pieces,
        steps,
        formulas,
        prices=[each.name for each in prices],
        weights=[each.name for each in weights],
    )
    return source, steps


def _numbered(model: Model, stem: str) -> list[sp.Symbol]:
    symbols: list[sp.Symbol] = []
    for _ in model.constraints:
        symbols.append(fresh(model, stem, symbols))
    return symbols


def _unconstrained(model: Model, cost: sp.Expr, added: list[sp.Symbol]) -> Model:
    relaxed, zero = copy.copy(model), Bound(sp.S.Zero, closed=True)
    relaxed.quantities = {x: Quantity(x, "parameter", lower=zero) for x in added} | model.quantities
    relaxed.sense, relaxed.terms = "minimize", {"total": cost}
    relaxed.constraints, relaxed.outputs = [], []
    return relaxed


def _sides(constraint: Constraint) -> list[sp.Expr]:
    less, more = constraint.relation.lts, constraint.relation.gts
    if constraint.when is None:
        return [less, more]
    return [sp.Piecewise((less, constraint.when), (-sp.Abs(more) - 1, True)), more]


def _steps(pieces: list[Piece]) -> list[Prose]:
    search = Prose(
        "Add each constraint to the cost at a price, and search for the prices at which the best "
        "policy meets every constraint, with no slack where the price is above zero. Those are "
        "the multipliers."
    )
    steps = [search, joined([Prose("At given prices:"), *pieces[0].steps], " ")]
    guarantee = "A policy that is best at such prices is best under the constraints, so it keeps "
    if len(pieces) == 1:
        return [*steps, Prose(guarantee, "its status. Without such prices the status is failed.")]
    fallback = Prose(
        "Where there are no such prices, minimise an augmented Lagrangian by safeguarded "
        "iteration from several starts, and raise its penalty until the constraints hold."
    )
    return [*steps, fallback, Prose(guarantee, "its status. Any other is local at best.")]
