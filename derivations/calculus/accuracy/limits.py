"""The symbols at whose zero a formula has no value, though it may have a limit."""

from collections.abc import Iterator

import sympy as sp

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.switches import Switch
from derivations.calculus.accuracy.trees import at_zero
from derivations.functions.stable import RootDifference, root_tail
from derivations.model.expressions import symbols_in, unfold


def singular_zeros(expression: sp.Basic, ranges: Ranges, roots: bool = False) -> list[sp.Symbol]:
    """With `roots`, also those at which only a derivative has no value.

    Where a sum cancels at a zero, the values nearby are noise and show no limit.
    """
    if not ranges.may_vanish(expression):
        return []
    parts = list(_parts(unfold(expression)))
    found: set[sp.Symbol] = set()
    for base in {x for part in parts if (x := _singular_base(part, ranges, roots)) is not None}:
        alone = [x for x in ranges.may_vanish(base) if at_zero(base, [x]) == 0]
        together = [x for x in ranges.may_vanish(base) if x in ranges.nonnegative]
        found.update(alone or (together if at_zero(base, together) == 0 else ()))
    sums = [each for each in parts if each.is_Add]
    return sorted((x for x in found if not any(_cancels(each, x) for each in sums)), key=str)


def _parts(node: sp.Basic) -> Iterator[sp.Basic]:
    """Of the forms that serve near zero."""
    yield node
    for each in [node.near] if isinstance(node, Switch) else node.args:
        yield from _parts(each)


def _singular_base(node: sp.Basic, ranges: Ranges, roots: bool) -> sp.Expr | None:
    if isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_nonnegative):
        return node.args[0]
    if isinstance(node, root_tail):
        return node.root
    is_root = isinstance(node, RootDifference) or (node.is_Pow and not node.exp.is_Integer)
    if roots and is_root and ranges.moving(node):
        return node.args[0]
    return None


def _cancels(total: sp.Add, x: sp.Symbol) -> bool:
    if x not in symbols_in(total) or at_zero(total, [x]) != 0:
        return False
    return any(at_zero(each, [x]) != 0 for each in total.args)
