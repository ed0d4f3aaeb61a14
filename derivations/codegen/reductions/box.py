"""The last reduction: one continuous cost, whose variables have bounds and nothing else."""

from derivations.codegen.box.planning import box_plan
from derivations.codegen.plan import Plan, Reduce
from derivations.codegen.problem import Problem


def accepts(problem: Problem) -> bool:
    return not (problem.stages or problem.constraints or problem.indices)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    return box_plan(problem)
