"""How large the terms of an expression are, since its rounding error is a share of that."""

import sympy as sp

from derivations.calculus.accuracy.switches import Switch
from derivations.functions.stable import absolute


def magnitude(node: sp.Expr) -> sp.Expr:
    """Its value if no term cancelled another."""
    if node.is_Add or node.is_Mul:
        return node.func(*map(magnitude, node.args))
    if isinstance(node, Switch):
        return Switch(*node.args[:2], magnitude(node.near), magnitude(node.far))
    return abs(node) if node.is_number else absolute(node)
