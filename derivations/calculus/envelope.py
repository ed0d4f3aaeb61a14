"""Elasticities of the optimum by the envelope theorem: the policy's own change does not count."""

from collections.abc import Mapping

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import tidy
from derivations.model.expressions import unfold
from derivations.model.model import Model

OPTIMUM = sp.Symbol("f^*", real=True)


def elasticity(
    model: Model,
    parameter: sp.Symbol,
    binding: Mapping[sp.Symbol, sp.Expr],
    multipliers: Mapping[str, sp.Symbol],
) -> sp.Expr:
    """(p / f*) df*/dp, with all members of an indexed parameter scaled alike.

    A variable in `binding` sits on that bound, and moves with it. Each constraint in
    `multipliers` counts at its price.
    """
    sign = 1 if model.sense == "minimize" else -1
    priced = [(multipliers[x.name], x.relation) for x in model.constraints if x.name in multipliers]
    function = model.objective + sign * sp.Add(*(y * (x.lts - x.gts) for y, x in priced))
    scale = sp.Dummy("scale", real=True)
    moved = {parameter: scale * parameter}
    for x, bound in binding.items():  # in the order of declaration, so earlier ones are known
        if bound.free_symbols & set(moved):
            moved[x] = _substituted(bound, moved)
    slope = derivative(_substituted(function, moved), scale).xreplace({scale: sp.S.One})
    slope = slope.xreplace(
        {
            unfold(x.expression): x.expression
            for x in model.definitions
            if not x.expression.body.is_Atom
        }
    )
    return tidy(slope, [each.symbol for each in model.variables]) / OPTIMUM


def _substituted(node: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    return unfold(node, frozenset(values)).xreplace(values)
