"""Inequality constraints of a nonlinear model move into the cost, with Lagrange multipliers.

A policy that minimises the Lagrangian, is feasible and has complementary slackness is the
constrained optimum. Where no multipliers give one, an augmented Lagrangian takes over.
"""

from dataclasses import replace

import sympy as sp

from derivations.calculus.members import fresh
from derivations.codegen.box.planning import box_plan
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import composite, subproblem
from derivations.codegen.plan import Declaration, Formula, Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.errors import Unsolvable
from derivations.model.parts import Constraint
from derivations.model.prose import Prose, joined
from derivations.model.quantities import Bound, Quantity
from derivations.runtime.constraints import AugmentedLagrangian, DualAscent

ROWS = 1024  # at a time; each is solved at many trial multipliers


def accepts(problem: Problem) -> bool:
    return bool(problem.constraints)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    _check(problem)
    multipliers = _symbols(problem, "multiplier")
    terms = (x * _violation(each) for x, each in zip(multipliers, problem.constraints, strict=True))
    lagrangian = reduce(_unconstrained(problem, sp.Add(*terms), multipliers))
    pairs = {key: side for each in problem.constraints for key, side in _sides(each).items()}
    sides = formula(problem, "sides", "The two sides of each constraint.", pairs)
    # A penalty would tie the members of an index set together.
    fallback = None if problem.indices else _augmented(problem, sides)
    method = declare(
        DualAscent,
        lagrangian=subproblem(lagrangian, "lagrangian", "The Lagrangian, at given multipliers"),
        multipliers=tuple(map(spelling, multipliers)),
        sides=sides,
        fallback=fallback,
    )
    fields = (f"multipliers.{each.name}" for each in problem.constraints)
    return composite(problem, _steps(lagrangian, bool(fallback)), method, ROWS, *fields)


def _check(problem: Problem) -> None:
    for each in problem.constraints:
        if isinstance(each.relation, sp.Eq) or each.over:
            fault = "holds for each member" if each.over else "is an equation"
            raise Unsolvable(
                f"The solver of {problem.name} cannot honour the constraint {each.name!r}: the "
                f"model is not linear, and the constraint {fault}. State it as a bound, or use "
                "it to eliminate a variable."
            )


def _augmented(problem: Problem, sides: Formula) -> Declaration:
    shifts, penalties = _symbols(problem, "shift"), _symbols(problem, "penalty")
    terms = (
        penalty * sp.Max(0, _violation(each) + shift) ** 2
        for penalty, each, shift in zip(penalties, problem.constraints, shifts, strict=True)
    )
    # Its kinks are smooth to first order, so it is not split into regimes.
    penalised = box_plan(_unconstrained(problem, sp.Add(*terms), [*shifts, *penalties]))
    applies = None
    if any(each.when is not None for each in problem.constraints):
        switches = {
            each.name: sp.Piecewise((1, sp.true if each.when is None else each.when), (0, True))
            for each in problem.constraints
        }
        applies = formula(problem, "applies", "1 for each constraint that applies.", switches)
    return declare(
        AugmentedLagrangian,
        penalised=subproblem(penalised, "augmented", "The augmented Lagrangian"),
        shifts=tuple(map(spelling, shifts)),
        penalties=tuple(map(spelling, penalties)),
        sides=sides,
        applies=applies,
    )


def _symbols(problem: Problem, stem: str) -> list[sp.Symbol]:
    """A new one for each constraint."""
    symbols: list[sp.Symbol] = []
    for _ in problem.constraints:
        symbols.append(fresh(problem.model, stem, symbols))
    return symbols


def _violation(constraint: Constraint) -> sp.Expr:
    return constraint.relation.lts - constraint.relation.gts


def _unconstrained(problem: Problem, addition: sp.Expr, symbols: list[sp.Symbol]) -> Problem:
    zero, terms = Bound(sp.S.Zero, closed=True), {"total": problem.cost + addition}
    relaxed = replace(problem, sense="minimize", terms=terms, constraints=(), outputs=())
    return relaxed.with_parameters([Quantity(x, "parameter", lower=zero) for x in symbols])


def _sides(constraint: Constraint) -> dict[str, sp.Expr]:
    """Where the constraint does not apply, it has slack."""
    less, more = constraint.relation.lts, constraint.relation.gts
    if constraint.when is not None:
        less = sp.Piecewise((less, constraint.when), (-sp.Abs(more) - 1, True))
    return {f"{constraint.name}, lesser": less, f"{constraint.name}, greater": more}


def _steps(lagrangian: Plan, has_fallback: bool) -> list[Prose]:
    search = Prose(
        "Add each constraint to the cost with a Lagrange multiplier, and search for the "
        "multipliers at which the best policy meets every constraint, with no slack where the "
        "multiplier is above zero."
    )
    steps = [search, joined([Prose("At given multipliers:"), *lagrangian.steps], " ")]
    kept = "A policy that is best at such multipliers is best under the constraints, so it keeps "
    if not has_fallback:
        return [*steps, Prose(kept, "its status. Without such multipliers the status is failed.")]
    fallback = Prose(
        "Where there are no such multipliers, minimise an augmented Lagrangian by safeguarded "
        "iteration from several starts, and raise its penalty until the constraints hold."
    )
    return [*steps, fallback, Prose(kept, "its status. Any other is local at best.")]
