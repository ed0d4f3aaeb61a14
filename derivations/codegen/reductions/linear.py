"""A linear model becomes sparse matrices, for sets of any size, which HiGHS solves."""

import sympy as sp

from derivations.calculus.linear import is_linear, linear_terms
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.plan import Declaration, Formula, Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import testable, validity
from derivations.errors import Unsolvable
from derivations.model.parts import Constraint
from derivations.model.prose import Prose
from derivations.model.quantities import Bound
from derivations.runtime.linear import ConstraintFamily, LinearProgram
from derivations.runtime.program_solvers import OpenBounds, solve_program


def accepts(problem: Problem) -> bool:
    return bool(problem.constraints or len(problem.indices) > 1) and is_linear(problem.model)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    def limit(bound: Bound | None, endless: sp.Expr) -> sp.Expr:
        return bound.value if bound and not bound.value.has(*problem.unknowns) else endless

    bounds = {
        spelling(x.symbol): (limit(x.lower, -sp.oo), limit(x.upper, sp.oo))
        for x in problem.variables
    }
    open_ends = [
        (spelling(x.symbol), side)
        for x in problem.variables
        for side, bound in ((1, x.lower), (-1, x.upper))
        if bound and not bound.closed
    ]
    objective = _terms(problem, "objective", "The objective", problem.objective, ())
    constraints = [*problem.constraints, *_moving_bounds(problem)]
    method = declare(
        LinearProgram,
        "program",
        objective=objective,
        constraints=[_family(problem, each, k) for k, each in enumerate(constraints, 1)],
        bounds=formula(problem, "bounds", "", bounds),
        integers=tuple(spelling(each.symbol) for each in problem.variables if each.integer),
        sign=problem.sign,
        solver=declare(OpenBounds, ends=open_ends) if open_ends else solve_program,
    )
    requirements = {"INVALID": validity(problem)}
    return Plan(problem, _steps(problem), [(method, 1)], requirements, ["gap"], linear=True)


def _terms(
    problem: Problem, name: str, what: str, expression: sp.Expr, over: tuple[str, ...]
) -> Formula:
    found = []
    for each in linear_terms(expression, problem.unknowns):
        if twice := sorted(each.summed & set(over)):
            raise Unsolvable(
                f"{what} holds for each {twice[0]} and sums a variable over {twice[0]} too. "
                "Give that sum a variable of its own, with an equation."
            )
        summed = tuple(index for index in problem.indices if index in each.summed)
        found.append((each.variable and spelling(each.variable), each.coefficient, summed))
    purpose = f"{what}: each term's variable, its coefficient and the indices summed."
    return formula(problem, name, purpose, found)


def _family(problem: Problem, constraint: Constraint, number: int) -> Declaration:
    stated, name = constraint.relation, f"constraint_{number}"
    equation = isinstance(stated, sp.Eq)
    excess = stated.lhs - stated.rhs if equation else stated.lts - stated.gts
    when = constraint.when
    return declare(
        ConstraintFamily,
        terms=_terms(problem, name, f"The constraint {constraint.name!r}", excess, constraint.over),
        over=constraint.over or None,
        equation=equation or None,
        applies=None if when is None else formula(problem, f"{name}_applies", "", testable(when)),
    )


def _moving_bounds(problem: Problem) -> list[Constraint]:
    """A bound that holds another variable is a constraint."""
    found = []
    for each in problem.variables:
        for bound, condition in zip(each.bounds, each.conditions, strict=True):
            if not bound.value.has(*problem.unknowns):
                continue
            if not bound.closed:
                raise Unsolvable(
                    f"The solver of {problem.name} cannot honour the strict bound {condition}. "
                    "Use at_least or at_most."
                )
            found.append(Constraint(str(condition), condition, problem.model.over(condition), None))
    return found


def _steps(problem: Problem) -> list[Prose]:
    steps = ["The model is linear: assemble its costs and a sparse matrix of its constraints."]
    if any(each.integer for each in problem.variables):
        steps += [
            "Tighten its bounds and large coefficients, and scale it.",
            "Solve it with HiGHS, until no gap is left or the time limit ends the search. While "
            "its numbers differ too widely for HiGHS, branch on an integer first.",
            "Round the integers, solve again for the rest, and check the constraints.",
            "The status is optimal where the policy meets the bound that the search has "
            "established in floating point; otherwise it is feasible, and the gap is given.",
        ]
    else:
        steps += [
            "Solve it with HiGHS, and refine the answer until it meets the optimality conditions.",
            "The status is optimal where the policy meets the constraints and the bound that its "
            "multipliers prove; otherwise it is feasible, and the gap is given.",
        ]
    return list(map(Prose, steps))
