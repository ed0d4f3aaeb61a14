"""Min, Max, Abs and Piecewise as functions whose derivatives hold every slope at a kink."""

from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.model.expectations import in_pieces
from derivations.model.expressions import unfold


class NoEnclosure(Exception):
    """The problem holds something of which no interval form is known."""


class Step(sp.Function):
    """0 below zero and 1 above it; at zero, all that lies between."""


class Larger(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return Step(self.args[argindex - 1] - self.args[2 - argindex])


class Magnitude(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 2 * Step(self.args[0]) - 1


class Floor(sp.Function):
    """Its derivative is asked for only on boxes in which it does not jump."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class Undefined(sp.Function):
    """The value where no branch of a Piecewise applies."""


class Choice(sp.Function):
    """Of an excess, whether it must be strictly below zero, the value if so, and the value else."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slopes = [each.diff(symbol) for each in self.args[2:]]
        return Choice(*self.args[:2], *slopes) if any(x != 0 for x in slopes) else sp.S.Zero


def written_out(expression: sp.Basic) -> sp.Basic:
    """Without names, and with each mean across a kink in pieces."""
    return in_pieces(unfold(expression))


def with_kinks(node: sp.Basic) -> sp.Basic:
    """The same function, in the classes above."""
    if isinstance(node, sp.Piecewise):
        found = Undefined(0)
        for value, condition in reversed(node.args):
            found = _chosen(condition, with_kinks(value), found)
        return found
    if isinstance(node, sp.sign | sp.Heaviside):
        return with_kinks(node.rewrite(sp.Piecewise, deep=False))
    parts = [with_kinks(each) for each in node.args]
    if isinstance(node, sp.Max):
        return reduce(Larger, parts)
    if isinstance(node, sp.Min):
        return -reduce(Larger, [-each for each in parts])
    if isinstance(node, sp.Abs):
        return Magnitude(*parts)
    if isinstance(node, sp.floor):
        return Floor(*parts)
    if isinstance(node, sp.ceiling):
        return -Floor(-parts[0])
    return node if parts == list(node.args) else node.func(*parts)


def _chosen(condition: Boolean, met: sp.Expr, unmet: sp.Expr) -> sp.Expr:
    if condition in (sp.true, sp.false):
        return met if condition else unmet
    if isinstance(condition, sp.And):
        return reduce(lambda inner, each: _chosen(each, inner, unmet), condition.args, met)
    if isinstance(condition, sp.Or):
        return reduce(lambda inner, each: _chosen(each, met, inner), condition.args, unmet)
    if isinstance(condition, sp.Not):
        return _chosen(condition.args[0], unmet, met)
    if isinstance(condition, sp.Eq | sp.Ne):
        branches = (met, unmet) if isinstance(condition, sp.Eq) else (unmet, met)
        return Choice(Magnitude(with_kinks(condition.lhs - condition.rhs)), 0, *branches)
    if condition.is_Relational:
        strict = int(condition.rel_op in "<>")
        return Choice(with_kinks(condition.lts - condition.gts), strict, met, unmet)
    if (plain := sp.to_nnf(condition, simplify=False)) == condition:
        raise NoEnclosure
    return _chosen(plain, met, unmet)


def switched_on(condition: Boolean | None, excess: sp.Expr) -> sp.Expr:
    """The excess of a constraint, which is zero where the constraint does not apply."""
    return excess if condition is None else _chosen(unfold(condition), excess, sp.S.Zero)
