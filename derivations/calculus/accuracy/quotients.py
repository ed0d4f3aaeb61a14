"""Terms over powers of one sum, whose leading parts cancel, as the quotient rule leaves them.

The slope of x / (1 + x) comes as 1 / (1 + x) - x / (1 + x)**2, which is noise for a large x.
"""

import sympy as sp

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.trees import in_factors, ordered, rebuilt
from derivations.calculus.rational import TooLarge, is_zero
from derivations.calculus.terms import collect
from derivations.model.expressions import size, symbols_in

MOST_SYMBOLS = 120  # of the terms that are put over one divisor


def over_one_divisor(node: sp.Basic, ranges: Ranges) -> sp.Basic:
    if not ranges.moving(node):
        return node
    node = rebuilt(node, lambda each: over_one_divisor(each, ranges))
    if not node.is_Add:
        return node
    factors = {x for term in node.args for x in sp.Mul.make_args(term) if x.is_Pow}
    divisors = {x.base for x in factors if x.exp.is_Rational and x.exp < 0 and x.base.is_Add}
    for base in ordered([x for x in divisors if ranges.moving(x)]):
        terms = sp.Add.make_args(node)
        own = [x for x in terms if _power(x, base) != 0]
        plain = [x for x in terms if x.is_polynomial() and ranges.moving(x) & symbols_in(base)]
        for group in [own, own + plain] if plain else [own]:
            if (found := _joined(group, base, ranges)) is not None:
                node = sp.Add(found, *(x for x in terms if x not in group))
                break
    return node


def _power(term: sp.Expr, base: sp.Expr) -> sp.Expr:
    pairs = (x.as_base_exp() for x in sp.Mul.make_args(term))
    return sp.Add(*(power for each, power in pairs if each == base))


def _joined(terms: list[sp.Expr], base: sp.Expr, ranges: Ranges) -> sp.Expr | None:
    """None unless something cancels, and the result is shorter."""
    powers, length = [_power(x, base) for x in terms], sum(map(size, terms))
    if len(set(powers)) < 2 or length > MOST_SYMBOLS:
        return None
    if not all((k - powers[0]).is_Integer and k.is_Rational for k in powers):
        return None
    parts = [x / base ** min(powers) for x in terms]
    moving = ranges.moving(top := sp.Add(*parts))
    try:
        before = set().union(*(collect(x, moving) for x in parts))
        after = {k: x for k, x in collect(top, moving).items() if not is_zero(x)}
    except (TooLarge, ZeroDivisionError):
        return None
    top = sp.Add(*(k * in_factors(x) for k, x in after.items()))
    found = min(top, in_factors(top), key=size) * base ** min(powers)
    return found if len(after) < len(before) and size(found) < length else None
