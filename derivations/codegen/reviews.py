"""What stands between a plan's answer and its status: a check, and on request a certificate."""

from dataclasses import replace

import numpy as np
import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.codegen.enclosures.kinks import NoEnclosure
from derivations.codegen.enclosures.regions import at_breakpoints, regions
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import lead_time
from derivations.codegen.plan import Call, Declaration, Formula, Plan, declare
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import merged
from derivations.errors import ModelError
from derivations.model.expressions import unfold
from derivations.runtime.box import Box
from derivations.runtime.certification import Certified, Certifier
from derivations.runtime.checks import AnswerCheck, Checked
from derivations.runtime.closed_forms import substitution, unbeaten
from derivations.runtime.pieces import Pieces

SLACK = sp.Symbol("_slack", real=True)


def reviewed(plan: Plan) -> Plan:
    """Nothing that this adds reads the plan's own formulas. HiGHS has checks of its own."""
    problem = plan.problem
    if plan.linear or not problem.unknowns:
        return plan
    (first, rows), *others = plan.methods
    if first.kind is substitution and not others and not any(x.integer for x in problem.variables):
        return replace(plan, methods=[(_short_check(problem, first), rows)])
    check = _check(problem)
    methods = [(declare(Checked, method=x, check=check), size) for x, size in plan.methods]
    is_proved = first.kind in (substitution, Box) and not others
    if not is_proved and (certifier := _certifier(problem, check)):
        for place, (method, size) in enumerate(methods, 1):
            last = None if place == len(methods) else False
            methods[place - 1] = (
                declare(Certified, method=method, certifier=certifier, last=last),
                size,
            )
    return replace(plan, methods=methods)


def _short_check(problem: Problem, method: Declaration) -> Declaration:
    """A step in proportion cannot cross an open bound of zero."""
    bounds = [c for x in problem.variables for c in x.conditions if c.rhs != 0 or c.rel_op != ">"]
    inside: Formula | sp.Lambda = formula(problem, "bounds", "", bounds)
    if all(side.is_Atom for each in bounds for side in each.args):
        inside = sp.Lambda(tuple(sp.ordered(sp.Tuple(*bounds).free_symbols)), sp.Tuple(*bounds))
    sign = None if problem.sign == 1 else problem.sign
    return declare(unbeaten, **method.fields, bounds=inside, sign=sign)


def _check(problem: Problem) -> Declaration:
    conditions = [
        (f"the search left the range of {x.name}", _met(each) if bound.closed else each)
        for x in problem.variables
        for bound, each in zip(x.bounds, x.conditions, strict=True)
    ]
    for x in (x for x in problem.variables if x.integer):
        is_integer = sp.Eq(Call.of(np.floor, x.symbol), x.symbol, evaluate=False)
        conditions.append((f"the search left {x.name} fractional", is_integer))
    for each in problem.constraints:
        met = _met(each.relation)
        met = met if each.when is None else Call.of(np.where, each.when, met, True)
        conditions.append((f"the search found no policy that meets {each.name}", met))
    purpose = "What a policy must meet, by the reason of a row that does not."
    return declare(
        AnswerCheck,
        "check",
        conditions=formula(problem, "policy_conditions", purpose, merged(conditions)),
        sign=problem.sign,
        shapes=None if problem.stages else _shapes(problem),
        integers=tuple(spelling(x.symbol) for x in problem.variables if x.integer) or None,
    )


def _met(relation: sp.Rel) -> sp.Basic:
    """Within a share of its terms, if those are rounded."""
    if relation.lhs.is_Symbol and relation.rhs.is_Integer and not isinstance(relation, sp.Eq):
        return relation
    terms = [x for side in relation.args for x in sp.Add.make_args(unfold(side)) if x != 0]
    room = SLACK * sp.Add(SLACK, *(Call.of(np.abs, x) for x in terms))
    if isinstance(relation, sp.Eq):
        return sp.Le(Call.of(np.abs, relation.lhs - relation.rhs), room, evaluate=False)
    return sp.Le(relation.lts - relation.gts, room, evaluate=False)


def _shapes(problem: Problem) -> Formula:
    lead, found = problem.lead, {}
    for each in problem.variables:
        x, name = each.symbol, spelling(each.symbol)
        if not (lead and lead.time == x and lead.breakpoints_only):
            found[name] = (
                each.lower.value if each.lower else -sp.oo,
                each.upper.value if each.upper else sp.oo,
                derivative(problem.cost, x),
                derivative(problem.cost, x, x),
            )
    purpose = "Each variable's bounds, and the slope and the curvature of the cost in it."
    return formula(problem, "shapes", purpose, found)


def _certifier(problem: Problem, check: Declaration) -> Declaration | None:
    """None for a game, whose moves have their own; or if a function has no interval form."""
    if problem.stages:
        return None
    lead, pieces = problem.lead, None
    discrete = at_breakpoints(problem)
    if lead:
        decided = None if lead.time in problem.unknowns else False
        fields = {"decided": decided, "at_breakpoints": discrete or None}
        pieces = declare(Pieces, lead=lead_time(problem), **fields)
    try:
        found = regions(problem, [lead.time] if lead and discrete else [])
    except (NoEnclosure, ModelError):
        return None
    return declare(
        Certifier, "certifier", regions=found, sign=problem.sign, check=check, segments=pieces
    )
