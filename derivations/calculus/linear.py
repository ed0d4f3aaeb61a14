"""A formula that is linear in the variables, as a list of terms."""

from collections.abc import Collection
from dataclasses import dataclass

import sympy as sp

from derivations.model.expressions import Named
from derivations.model.model import Model
from derivations.model.sums import Total


class NotLinear(Exception):
    """The argument is the part that is not linear."""


@dataclass(frozen=True)
class Term:
    """The sum over the indices `summed` of `coefficient`, times `variable` if there is one."""

    variable: sp.Symbol | None
    coefficient: sp.Expr
    summed: frozenset[str]


def linear_terms(expression: sp.Expr, variables: Collection[sp.Symbol]) -> list[Term]:
    merged: dict[tuple[sp.Symbol | None, frozenset[str]], sp.Expr] = {}
    for each in _terms(expression, set(variables)):
        key = each.variable, each.summed
        merged[key] = merged.get(key, sp.S.Zero) + each.coefficient
    found = [
        Term(x, coefficient, summed)
        for (x, summed), coefficient in merged.items()
        if coefficient != 0
    ]
    return sorted(found, key=lambda x: (x.variable is None, str(x.variable), sorted(x.summed)))


def _terms(node: sp.Expr, variables: set[sp.Symbol]) -> list[Term]:
    if not node.free_symbols & variables:
        return [Term(None, node, frozenset())]
    if node.is_Symbol:
        return [Term(node, sp.S.One, frozenset())]
    if isinstance(node, Named):
        return _terms(node.body, variables)
    if isinstance(node, Total):
        inner = _terms(node.body, variables)
        return [Term(x.variable, x.coefficient, x.summed | set(node.indices)) for x in inner]
    if node.is_Add:
        return [each for part in node.args for each in _terms(part, variables)]
    moving = [each for each in node.args if each.free_symbols & variables]
    if not node.is_Mul or len(moving) > 1:
        raise NotLinear(node)
    factor = sp.Mul(*(each for each in node.args if each not in moving))
    return [
        Term(x.variable, factor * x.coefficient, x.summed) for x in _terms(moving[0], variables)
    ]


def is_linear(model: Model) -> bool:
    variables = [each.symbol for each in model.variables]
    formulas = [
        model.objective,
        *(each.relation.lhs - each.relation.rhs for each in model.constraints),
        *(bound.value for each in model.variables for bound in each.bounds),
    ]
    try:
        for each in formulas:
            linear_terms(each, variables)
    except NotLinear:
        return False
    return not model.lead_times and not model.stages
