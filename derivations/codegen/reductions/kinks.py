"""Many kinks in several variables: the optimum lies on ridges, where a descent would stall."""

from derivations.calculus.regimes import switches
from derivations.codegen.nonlinear.planning import general
from derivations.codegen.plan import Plan, Reduce
from derivations.codegen.problem import Problem


def accepts(problem: Problem) -> bool:
    several = sum(not each.integer for each in problem.variables) > 1
    return several and bool(switches(problem.objective, problem.unknowns))


def apply(problem: Problem, reduce: Reduce) -> Plan:
    return general(problem).plan
