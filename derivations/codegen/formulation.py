"""A plan as the `Formulation` that the runtime's driver solves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.codegen.formulas import formula, spelling
from derivations.codegen.plan import Declaration, Formula, Global, Plan, declare
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import validity
from derivations.model.prose import Prose
from derivations.model.quantities import identifier
from derivations.runtime import status
from derivations.runtime.formulation import Formulation
from derivations.runtime.indexed import IndexedFormulation
from derivations.runtime.lead_time import LeadTime

WEAKEST = Prose("The status is the weakest among those of the parts.")

_REQUIREMENTS = {
    "INVALID": ("domain", "What the parameters must meet, by the reason of a row that does not."),
    "INFEASIBLE": ("room", "Whether each variable's bounds leave it room, by the reason if not."),
}


def formulation(plan: Plan, name: str, terms: Sequence[str] = (), **fields: Any) -> Declaration:
    """It reports the `terms` that are named. `fields` add to its own, or take their place."""
    problem, model = plan.problem, plan.problem.model
    outputs = {identifier(each.name): each.expression for each in problem.outputs}
    variables, groups = tuple(map(spelling, problem.unknowns)), [f"terms.{x}" for x in terms]
    own = {
        "parameters": tuple(problem.inputs),
        "variables": variables,
        "reported": (*variables, *outputs, "objective", *groups, *plan.fields),
        "terms": formula(problem, "terms", "", problem.terms),
        "outputs": formula(problem, "outputs", "", outputs) if outputs else None,
        "requirements": requirement_formulas(problem, plan.requirements),
        "methods": list(plan.methods),
    }
    axes = {identifier(name): each for name, each in model.axes.items()}
    axes |= {
        f"multipliers.{x.name}": x.over for x in problem.constraints if x.over and not plan.linear
    }
    if not (axes or problem.indices or plan.linear):
        return declare(Formulation, name, **own | fields)
    if problem.lead and problem.lead.over:
        axes |= dict.fromkeys(map(spelling, problem.segment), problem.lead.over)
    own |= {"axes": axes, "indices": problem.indices or None, "derived": lead_time(problem)}
    return declare(IndexedFormulation, name, **own | fields)


def subproblem(plan: Plan, name: str, heading: str) -> Declaration:
    """For the method of a larger problem to solve."""
    return replace(formulation(plan, name), heading=heading)


def composite(
    problem: Problem, steps: Sequence[Prose], method: Declaration, rows: int, *fields: str
) -> Plan:
    """The plan whose method solves subproblems, for so many rows at a time."""
    conditions = validity(problem)
    if problem.lead and problem.lead.time in problem.unknowns:  # the subproblems have the segment
        conditions = {key: x for key, x in conditions.items() if not x.has(*problem.segment)}
    return Plan(problem, steps, [(method, rows)], {"INVALID": conditions}, fields)


def requirement_formulas(
    problem: Problem, requirements: Mapping[str, Mapping[str, sp.Basic]], prefix: str = ""
) -> dict[Global, Formula]:
    found = {}
    for key, conditions in requirements.items():
        name, purpose = _REQUIREMENTS[key]
        if conditions:
            found[Global.of(status, key)] = formula(problem, prefix + name, purpose, conditions)
    return found


def lead_time(problem: Problem) -> Declaration | None:
    if not (lead := problem.lead):
        return None
    return declare(
        LeadTime,
        "lead_time",
        time=spelling(lead.time),
        tables=tuple(map(identifier, lead.tables)),
        segment=tuple(map(spelling, problem.segment)),
        per_unit=lead.per_unit,
    )
