"""Ways through an expression that all the rewritings share."""

from collections.abc import Callable, Collection, Iterator

import sympy as sp

from derivations.calculus.terms import short_form
from derivations.model.expectations import Mean
from derivations.model.expressions import size, symbols_in


def rebuilt(node: sp.Basic, rewrite: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """With its arguments rewritten. A mean is left whole, and so is a node that does not change."""
    if isinstance(node, Mean | sp.Lambda) or not node.args:
        return node
    arguments = tuple(map(rewrite, node.args))
    return node if arguments == node.args else node.func(*arguments)


def at_zero(node: sp.Expr, symbols: Collection[sp.Symbol]) -> sp.Expr:
    try:
        return node.xreplace(dict.fromkeys(symbols, sp.S.Zero))
    except (TypeError, ValueError):  # SymPy refuses to compare what has no value
        return sp.nan


def divides_by_zero(node: sp.Expr, x: sp.Symbol) -> bool:
    """Whether a factor, or a factor of a term, divides by what vanishes with `x`."""
    factors = (each for term in sp.Add.make_args(node) for each in sp.Mul.make_args(term))
    divisors = (each.base for each in factors if each.is_Pow and each.exp.is_negative)
    return any(x in symbols_in(each) and at_zero(each, [x]) == 0 for each in divisors)


def is_finite(node: sp.Expr) -> bool:
    return not node.has(sp.nan, sp.zoo, sp.oo, -sp.oo)


def in_factors(node: sp.Expr) -> sp.Expr:
    """As it stands, if that would be long."""
    try:
        found = short_form(node, 4 * size(node) + 20)
    except ZeroDivisionError:
        return node
    return node if found is None else found


def leaves_of(node: sp.Expr) -> Iterator[sp.Expr]:
    """What it is a rational function of."""
    if is_rational_node(node):
        for each in node.args:
            yield from leaves_of(each)
    else:
        yield node


def is_rational_node(node: sp.Basic) -> bool:
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def ordered(nodes: Collection[sp.Expr]) -> list[sp.Expr]:
    return sorted(nodes, key=sp.default_sort_key)
