"""What a solver requires of each row's parameters, by the reason of a row that fails."""

from collections.abc import Iterable, Iterator

import numpy as np
import sympy as sp

from derivations.codegen.plan import Call, Global
from derivations.codegen.problem import Problem
from derivations.runtime import tolerances

Conditions = dict[str, sp.Basic]

_COMPARISONS = {">": "above", ">=": "at least", "<": "below", "<=": "at most"}


def validity(problem: Problem) -> Conditions:
    """The bounds and assumptions, without which a row is invalid."""
    return merged(_conditions(problem))


def merged(conditions: Iterable[tuple[str, sp.Basic]]) -> Conditions:
    found: Conditions = {}
    for reason, met in conditions:
        both = reason in found and found[reason] != met
        found[reason] = Call.of(np.logical_and, found[reason], met) if both else met
    return found


def testable(relation: sp.Basic) -> sp.Basic:
    """An equation within a tolerance; any other relation as it is."""
    if isinstance(relation, sp.Eq):
        return Call.of(np.isclose, *relation.args, Global.of(tolerances, "EQUALITY"), 0)
    return relation


def _conditions(problem: Problem) -> Iterator[tuple[str, sp.Basic]]:
    parameters, lead = problem.model.parameters, problem.lead
    if lead:
        normal, least, unit_cost = (sp.Symbol(name, real=True) for name in lead.tables)
        yield f"{normal} must hold finite numbers", Call.of(np.isfinite, normal)
        for table in least, unit_cost:
            for met in Call.of(np.isfinite, table), table >= 0:
                yield f"{table} must hold numbers of at least 0", met
        yield f"{least} must not exceed {normal}", least <= normal
    for each in parameters:
        yield f"{each.name} must be a finite number", Call.of(np.isfinite, each.symbol)
    for each in (each for each in parameters if each.integer):
        is_integer = sp.Eq(Call.of(np.floor, each.symbol), each.symbol, evaluate=False)
        yield f"{each.name} must be a whole number", is_integer
    for bound in (bound for each in parameters for bound in each.conditions):
        if lead and bound.lhs == lead.time:
            yield f"{bound.lhs} must lie between the fully crashed and the normal lead time", bound
        else:
            yield f"{bound.lhs} must be {_COMPARISONS[bound.rel_op]} {bound.rhs}", bound
    for assumed in problem.assumptions:
        yield f"the assumption {assumed} does not hold", testable(assumed)
