"""The constraints of a nonlinear model: Lagrangian duality where it helps, then a general search.

A policy that minimises the Lagrangian, is feasible and has complementary slackness is the
constrained optimum. Nothing else about the Lagrangian says anything of the model.
"""

from dataclasses import replace

import sympy as sp

from derivations.calculus.members import fresh
from derivations.calculus.regimes import switches
from derivations.codegen.box.planning import box_plan
from derivations.codegen.box.strategy import strategy
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import subproblem
from derivations.codegen.nonlinear.lifting import both_sides, excess_of
from derivations.codegen.nonlinear.planning import ROWS as SEARCHED_ROWS
from derivations.codegen.nonlinear.planning import General, general, plan_of
from derivations.codegen.plan import Declaration, Global, Plan, Reduce, declare, leaves
from derivations.codegen.problem import Problem
from derivations.codegen.reductions.members import separated
from derivations.codegen.requirements import testable
from derivations.errors import Unsolvable
from derivations.model.parts import Constraint
from derivations.model.prose import Prose, joined
from derivations.model.quantities import Bound, Quantity
from derivations.runtime import tolerances
from derivations.runtime.box import SearchedBox
from derivations.runtime.constraints import DualAscent, DualBound
from derivations.runtime.members import Decomposition

ROWS = 1024  # at a time; each is solved at many trial multipliers
MOST_SEARCHES = 2  # of multipliers and variables; with more, the general search is the quicker


def accepts(problem: Problem) -> bool:
    return bool(problem.constraints)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    if not problem.unknowns:
        return _without_choice(problem, reduce)
    # The general search does not take a lead time for each member.
    search = None if problem.lead and problem.lead.over else general(problem)
    if any(each.over for each in problem.constraints):
        return _for_each_member(problem, search, reduce)
    multipliers = _multipliers(problem)
    lagrangian, ascends = _lagrangian(problem, multipliers, search, reduce)
    if lagrangian is None:
        return general(problem).plan
    known = {
        "lagrangian": subproblem(lagrangian, "lagrangian", "The Lagrangian, at given multipliers"),
        "multipliers": tuple(spelling(each.symbol) for each in multipliers),
    }
    given = joined([Prose("At given multipliers:"), *lagrangian.steps], " ")
    ascent = _ascent(problem, known), ROWS
    if search is None:
        return plan_of(problem, [_ASCENT, given, _KEPT], [ascent])
    bounded = declare(DualBound, search=search.method, **known, sign=problem.sign), SEARCHED_ROWS
    guarantee = Prose(search.guarantee, _CLOSED)
    if not ascends:
        return plan_of(problem, [*search.steps, _BOUND, given, guarantee], [bounded])
    if problem.indices and [] in search.proofs.values() and _scans(known["lagrangian"]):
        # Scans at each trial multiplier pay only where the members are too many for the search.
        steps = [*search.steps, _LEFT, _ASCENT, given, _KEPT, search.guarantee]
        return plan_of(problem, steps, [(search.method, SEARCHED_ROWS), ascent])
    steps = [_ASCENT, given, _KEPT, _LEFT, *search.steps, guarantee]
    return plan_of(problem, steps, [ascent, bounded])


def _without_choice(problem: Problem, reduce: Reduce) -> Plan:
    """Every variable is held, so the constraints only say whether that policy is feasible."""
    plan, met = reduce(replace(problem, constraints=())), {}
    for each in problem.constraints:
        less, more = _sides(each).values()
        excess = sp.Abs(less - more) if isinstance(each.relation, sp.Eq) else less - more
        allowed = Global.of(tolerances, "FEASIBILITY") * (sp.Abs(less) + sp.Abs(more))
        met[f"the policy breaks the constraint {each.name!r}"] = sp.Le(
            excess, allowed, evaluate=False
        )
    met |= plan.requirements.get("INFEASIBLE", {})
    return replace(plan, requirements={**plan.requirements, "INFEASIBLE": met})


def _for_each_member(problem: Problem, search: General | None, reduce: Reduce) -> Plan:
    """Constraints that bind no two members together go with each into its own problem."""
    try:
        apart = separated(problem, reduce)
    except Unsolvable:
        if search is None:
            raise
        return search.plan
    if search is None:
        return apart
    whole = search.method, SEARCHED_ROWS
    if [] in search.proofs.values() and apart.methods[0][0].kind is not Decomposition:
        steps = [*search.steps, _LEFT, *apart.steps]
        return plan_of(problem, [*steps, search.guarantee], [whole, *apart.methods])
    *steps, guarantee = apart.steps
    return plan_of(problem, [*steps, _LEFT, *search.steps, guarantee], [*apart.methods, whole])


def _scans(declared: object) -> bool:
    return isinstance(declared, Declaration) and (
        declared.kind is SearchedBox or any(map(_scans, leaves(declared.fields)))
    )


def _multipliers(problem: Problem) -> list[Quantity]:
    found: list[Quantity] = []
    for each in problem.constraints:
        symbol = fresh(problem.model, "multiplier", [x.symbol for x in found])
        lower = None if isinstance(each.relation, sp.Eq) else Bound(sp.S.Zero, closed=True)
        found.append(Quantity(symbol, "parameter", lower=lower))
    return found


def _lagrangian(
    problem: Problem, multipliers: list[Quantity], search: General | None, reduce: Reduce
) -> tuple[Plan | None, bool]:
    """Its plan, if that is of use; and whether it is quick enough to search the multipliers."""
    pairs = zip(multipliers, problem.constraints, strict=True)
    cost = problem.cost + sp.Add(*(x.symbol * excess_of(each.relation) for x, each in pairs))
    relaxed = replace(problem, sense="minimize", terms={"total": cost}, constraints=(), outputs=())
    relaxed, few = relaxed.with_parameters(multipliers), len(multipliers) <= MOST_SEARCHES
    convex = bool(search and [] in search.proofs.values())
    try:
        if problem.indices:
            return separated(relaxed, reduce), True
        if (convex and not few) or switches(cost, problem.unknowns):
            return None, False
        chosen = strategy(relaxed)
        ascends = len(multipliers) + len(chosen.searched) <= MOST_SEARCHES
        if chosen.guarantee is None or (convex and (chosen.guarantee or not ascends)):
            return None, False
        return box_plan(relaxed), ascends
    except Unsolvable:  # it may have a pole, say, where the constraints allow no policy
        return None, False


def _ascent(problem: Problem, known: dict[str, object]) -> Declaration:
    pairs = {key: side for each in problem.constraints for key, side in _sides(each).items()}
    places = [k for k, each in enumerate(problem.constraints) if isinstance(each.relation, sp.Eq)]
    sides = formula(problem, "sides", "The two sides of each constraint.", pairs)
    return declare(DualAscent, **known, sides=sides, equations=tuple(places) or None)


def _sides(constraint: Constraint) -> dict[str, sp.Expr]:
    """Where the constraint does not apply, both are zero."""
    less, more = both_sides(excess_of(constraint.relation))
    if constraint.when is not None:
        applies = (
            sp.Gt(testable(constraint.when), 0, evaluate=False)
            if isinstance(constraint.when, sp.Eq)
            else constraint.when
        )
        less, more = (sp.Piecewise((x, applies), (0, True)) for x in (less, more))
    return {f"{constraint.name}, lesser": less, f"{constraint.name}, greater": more}


_ASCENT = Prose(
    "Add each constraint to the cost with a Lagrange multiplier, and search for the multipliers "
    "at which the best policy meets every constraint, with no slack where the multiplier is not "
    "zero."
)
_KEPT = Prose(
    "A policy that is best at such multipliers is best under the constraints, so it keeps its "
    "status."
)
_LEFT = Prose("A row on which that fails goes on to the steps below.")
_BOUND = Prose("Bound the optimum by the minimum of the Lagrangian, at the multipliers found.")
_CLOSED = " Any answer that reaches a proved minimum of its Lagrangian is optimal."
