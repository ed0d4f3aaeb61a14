"""The first-order conditions and the constraints of one party to a game, as formulas."""

from collections.abc import Sequence

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.plan import Declaration, Formula, declare
from derivations.codegen.problem import Problem
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.parts import Constraint
from derivations.model.quantities import Quantity
from derivations.runtime.joint_conditions import Party


def party(
    problem: Problem,
    name: str,
    own: Sequence[sp.Symbol],
    goal: sp.Expr | sp.Eq,
    constraints: Sequence[Constraint],
    later: Sequence[sp.Symbol],
) -> Declaration:
    """`goal` is a cost, or the equation of the one variable. All variables are continuous."""
    variables = [problem.quantities[x] for x in own]
    names, closed = list(map(spelling, own)), list(map(closed_ends, variables))
    bounds = {
        f"{spelling(each.symbol)} {end}": bound.value
        for each in variables
        for end, bound in (("low", each.lower), ("high", each.upper))
        if bound
    }
    is_equation, slopes = isinstance(goal, sp.Eq), dict[str, sp.Expr]()
    for number, each in enumerate(constraints, 1):
        multiplier, (excess, size) = sp.Symbol(f"_{name}_price_{number}", real=True), _excess(each)
        signed = not isinstance(each.relation, sp.Eq)
        names.append(multiplier.name)
        closed.append((signed, False))
        bounds |= {f"{multiplier} low": sp.S.Zero} if signed else {}
        slopes |= {multiplier.name: -excess, f"{multiplier} size": size}
        goal += multiplier * excess
    if is_equation:
        slopes = {names[0]: goal.lhs - goal.rhs}
    else:
        found = {spelling(x): derivative(goal, x) for x in (*own, *later) if goal.has(x)}
        slopes = found | slopes
    moving = any(x.has(*own) for x in bounds.values())
    purpose = f"The conditions on {', '.join(map(str, own))}."
    return declare(
        Party,
        f"{name}_party",
        names=tuple(names),
        closed=closed,
        bounds=formula(problem, f"{name}_party_bounds", "", bounds),
        slopes=formula(problem, f"{name}_party_slopes", purpose, slopes),
        multipliers=len(constraints) or None,
        is_equation=is_equation or None,
        foresees=(not is_equation and (moving or goal.has(*later))) or None,
    )


def limits(problem: Problem, name: str, constraints: Sequence[Constraint]) -> Formula:
    """For a move that tries values, and keeps those that meet its constraints."""
    sides = {}
    for each in constraints:
        if isinstance(each.relation, sp.Eq):
            raise Unsolvable(
                f"In {problem.name}, the constraint {each.name!r} is an equation in variables that "
                "a solver has to scan. Eliminate one of them, or fix it with model.equilibrium."
            )
        sides[f"{each.name}, excess"], sides[f"{each.name}, size"] = _excess(each)
    purpose = "By how much each constraint is broken, and the size of its terms."
    return formula(problem, f"{name}_limits", purpose, sides)


def closed_ends(variable: Quantity) -> tuple[bool, ...]:
    return tuple(bool(bound and bound.closed) for bound in (variable.lower, variable.upper))


def _excess(constraint: Constraint) -> tuple[sp.Expr, sp.Expr]:
    """What must not be positive, and the size of its terms. A constraint that is off has slack."""
    relation = constraint.relation
    sides = relation.args if isinstance(relation, sp.Eq) else (relation.lts, relation.gts)
    terms = [x for side in sides for x in sp.Add.make_args(unfold(side))]
    excess, size = sides[0] - sides[1], sp.Add(*(sp.Abs(x, evaluate=False) for x in terms))
    if constraint.when is not None:
        excess = sp.Piecewise((excess, constraint.when), (-size - 1, True))
    return excess, size
