"""Takes away a 0/0 that a formula has where a parameter is zero, as (exp(a x) - 1) / a does.

Each exponential, logarithm or power becomes the start of its series plus an exact remainder, and
the parameter then cancels. The formula is the same, and keeps its digits near zero too.
"""

from collections.abc import Sequence
from itertools import permutations

import sympy as sp

from derivations.calculus.rational import TooLarge, factored
from derivations.functions.remainders import exp_remainder, log_remainder
from derivations.model.expressions import symbols_in, unfold

HIGHEST_ORDER = 3


def without_singularities(expression: sp.Expr, parameters: Sequence[sp.Symbol]) -> sp.Expr:
    for x in parameters:
        if x in symbols_in(expression) and _is_singular(opened := unfold(expression), x):
            mended = _mended(opened, x)
            expression = expression if _is_singular(mended, x) else mended
    return expression


def without_common_factors(expression: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """(1 - x) / (1 - x**4) has no pole at 1."""

    def cancelled(product: sp.Expr) -> sp.Expr:
        pairs = [x.as_base_exp() for x in product.args]
        sums = [(x, k) for x, k in pairs if x.is_Add and k.is_Integer and x.is_polynomial()]
        for (top, up), (bottom, down) in permutations(sums, 2):
            small = all(x.exp < 100 for x in (top * bottom).atoms(sp.Pow))
            if up > 0 > down and small and (common := sp.gcd(top, bottom)).has(*variables):
                rest = product / (top**up * bottom**down) * common ** (up + down)
                return rest * sp.quo(top, common) ** up * sp.quo(bottom, common) ** down
        return product

    opened = unfold(expression)
    found = opened.replace(lambda x: x.is_Mul and x.has(*variables), cancelled)
    return expression if found == opened else found


def _is_singular(node: sp.Basic, x: sp.Symbol) -> bool:
    """Whether it divides by something that is zero where `x` is."""
    divisors = (each.base for each in node.atoms(sp.Pow) if each.exp.is_negative)
    return any(x in symbols_in(each) and value_at(each, x) == 0 for each in divisors)


def value_at(node: sp.Expr, x: sp.Symbol, point: sp.Expr = sp.S.Zero) -> sp.Expr:
    try:
        return node.xreplace({x: point})
    except (TypeError, ValueError):  # SymPy refuses to compare what has no value
        return sp.nan


def _mended(node: sp.Basic, x: sp.Symbol) -> sp.Basic:
    if not _is_singular(node, x):
        return node
    rational = node.is_Add or node.is_Mul
    for order in range(HIGHEST_ORDER + 1) if rational else ():
        try:
            candidate = factored(expanded(node, x, order) if order else node)
        except (TooLarge, ZeroDivisionError):
            break
        if not _is_singular(candidate, x):
            return candidate
    return node.func(*(_mended(each, x) for each in node.args))


def expanded(node: sp.Expr, x: sp.Symbol, order: int) -> sp.Expr:
    """With each function as so many terms of its series around the zero of `x`, and the rest."""
    if x not in symbols_in(node):
        return node
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return node.func(*(expanded(each, x, order) for each in node.args))
    if isinstance(node, sp.log) and value_at(node.args[0], x) == 1:
        u = expanded(node.args[0] - 1, x, order)
        start = sum((-u) ** k / k for k in range(1, order))
        return -start - (-u) ** order * log_remainder(order, 0, node.args[0] - 1)
    if not (node.is_Pow or isinstance(node, sp.exp)):
        return node
    base, exponent = node.as_base_exp()
    rate = exponent * sp.log(base)
    if (at_zero := value_at(rate, x)).has(sp.nan, sp.zoo):
        return node
    rest = sp.expand_mul(rate - at_zero)
    if value_at(rest, x) != 0 or (at_zero != 0 and base.has(x)):
        return node
    u = expanded(rest, x, order)
    start = sum(u**k / sp.factorial(k) for k in range(order))
    return value_at(node, x) * (start + u**order * exp_remainder(order, 0, rest))
