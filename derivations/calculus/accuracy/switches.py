"""Two forms of one function, each for the arguments at which it keeps its digits.

A remainder of a series is accurate near zero. Far from there its derivatives cancel, and it
overflows where a product would not, so the plain exponential or logarithm takes over.
"""

import sympy as sp

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.trees import in_factors, ordered, rebuilt
from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import tidy
from derivations.functions.remainders import Remainder, log_remainder
from derivations.functions.stable import Stable
from derivations.model.expectations import Mean
from derivations.model.expressions import size
from derivations.model.sums import Total

MOST_NESTED = 3  # each doubles the length of a formula


class Switch(Stable):
    """Of u, a radius and two forms: the first where |u| is at most the radius, else the second."""

    nargs = 4
    near = property(lambda self: self.args[2])
    far = property(lambda self: self.args[3])

    @classmethod
    def eval(cls, u: sp.Expr, radius: sp.Expr, near: sp.Expr, far: sp.Expr) -> sp.Expr | None:
        if u.is_Number:
            return near if abs(u) <= radius else far
        return near if near == far else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return Switch(*self.args[:2], *(tidy(derivative(each, x), [x]) for each in self.args[2:]))


def switched(node: sp.Basic, ranges: Ranges) -> sp.Basic:
    """The largest parts that hold few remainders are switched whole, so that far terms cancel."""
    if isinstance(node, Switch) or not node.has(Remainder):
        return node
    node = _within_sums(node, ranges)
    arguments = {_argument(call) for call in _remainders(node)}
    algebraic = node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, Remainder)
    if not 0 < len(arguments) <= MOST_NESTED or not algebraic:
        return rebuilt(node, lambda each: switched(each, ranges))
    return _switched(node, ranges, frozenset())


def _within_sums(node: sp.Basic, ranges: Ranges) -> sp.Basic:
    """Each member of a sum over an index takes its own side of a switch."""
    totals = node.atoms(Total)
    return node.xreplace({x: rebuilt(x, lambda each: switched(each, ranges)) for x in totals})


def _remainders(node: sp.Basic) -> set[sp.Expr]:
    if isinstance(node, Switch | Total | Mean | sp.Lambda) or not node.has(Remainder):
        return set()
    return set().union({node} if isinstance(node, Remainder) else (), *map(_remainders, node.args))


def _argument(call: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """And its radius. The logarithm's stays clear of its pole."""
    return in_factors(call.args[2]), sp.S.Half if isinstance(call, log_remainder) else sp.S.One


def _switched(node: sp.Expr, ranges: Ranges, near: frozenset[sp.Expr]) -> sp.Expr:
    # The outermost first, since the arguments of those change as the inner ones are opened.
    if not (calls := ordered(_remainders(node) - near)):
        return tidy(node, ranges.moving(node))
    argument = _argument(next(x for x in calls if not any(y != x and y.has(x) for y in calls)))
    chosen = [call for call in calls if _argument(call) == argument]
    far = node.xreplace({call: opened(call) for call in chosen})
    kept = _switched(node, ranges, near.union(chosen))
    return Switch(*argument, kept, _switched(far, ranges, near))


def opened(call: sp.Expr) -> sp.Expr:
    """A remainder's closed form."""
    u, whole = in_factors(call.args[2]), 1 + call.args[2]
    closed = call.func(*call.args[:2], u).forms()[0]
    return closed.xreplace({sp.log(1 + u): sp.log(min(whole, in_factors(whole), key=size))})
