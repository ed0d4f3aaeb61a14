"""The reductions, each a module with `accepts` and `apply`. The first that accepts is applied."""

from derivations.codegen.plan import Plan, Reduction
from derivations.codegen.problem import Problem
from derivations.codegen.reductions import (
    box,
    constraints,
    kinks,
    linear,
    members,
    regimes,
    simultaneous,
    stages,
)

REDUCTIONS: list[Reduction] = [
    simultaneous,
    stages,
    linear,
    regimes,
    constraints,
    members,
    kinks,
    box,
]


def reduce(problem: Problem) -> Plan:
    return next(each for each in REDUCTIONS if each.accepts(problem)).apply(problem, reduce)
