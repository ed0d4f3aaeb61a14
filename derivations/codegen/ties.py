"""Borders that an integer meets exactly in decimals, and misses in floats: 3 * 0.7 < 2.1."""

import sympy as sp
from sympy.core.relational import Relational

from derivations.model.expressions import unfold
from derivations.runtime.tolerances import TIE


def with_ties(expression: sp.Basic, integers: set[sp.Symbol], reals: set[sp.Symbol]) -> sp.Basic:
    """A condition on integers alone counts sides that differ by their rounding as equal."""
    choices = expression.atoms(sp.Piecewise)
    borders = {x for each in choices for pair in each.args for x in pair.cond.atoms(Relational)}
    return expression.xreplace(
        {
            x: _tolerant(x)
            for x in borders
            if x.free_symbols & integers and not x.free_symbols & reals and _is_rounded(x, integers)
        }
    )


def _is_rounded(border: Relational, integers: set[sp.Symbol]) -> bool:
    exact = (
        x.is_Atom or (x.free_symbols <= integers and all(k.is_Integer for k in x.atoms(sp.Number)))
        for x in border.args
    )
    return not all(exact)


def _tolerant(border: Relational) -> Relational:
    gap = border.lhs - border.rhs
    size = sp.Add(*(sp.Abs(x, evaluate=False) for x in sp.Add.make_args(unfold(gap))))
    noise = sp.Rational(repr(TIE)) * size
    if isinstance(border, sp.Eq | sp.Ne):
        return (sp.Le if isinstance(border, sp.Eq) else sp.Gt)(sp.Abs(gap, evaluate=False), noise)
    return border.func(gap, noise if border.rel_op in (">", "<=") else -noise)
