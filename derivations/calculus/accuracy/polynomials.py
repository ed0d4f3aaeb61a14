"""0/0 with a function that has no remainder of its own, as tanh(x) / x: its series serves there."""

from functools import cache

import sympy as sp

from derivations.calculus.accuracy.switches import Switch
from derivations.calculus.accuracy.trees import (
    at_zero,
    divides_by_zero,
    leaves_of,
    ordered,
    rebuilt,
)
from derivations.calculus.terms import short_form
from derivations.model.expressions import symbols_in

ANALYTIC = (sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf)
RADIUS, TERMS = sp.Rational(1, 8), 20  # what is left out is below the last digit, also in a Hessian
MOST_SYMBOLS = 300


def with_polynomials(node: sp.Basic) -> sp.Basic:
    if isinstance(node, Switch) or not node.has(*ANALYTIC):
        return node
    node = rebuilt(node, with_polynomials)
    calls = {x for x in leaves_of(node) if isinstance(x, ANALYTIC)}
    if len(arguments := {each.args[0] for each in calls}) != 1:
        return node
    (u,), near = arguments, node
    zeros = [x for x in ordered(symbols_in(u)) if at_zero(u, [x]) == 0 and divides_by_zero(node, x)]
    if zeros:
        near = short_form(node.xreplace({x: _series(x.func)(u) for x in calls}), MOST_SYMBOLS)
    if near is None or all(divides_by_zero(near, x) for x in zeros):
        return node
    return Switch(u, RADIUS, near, node)


@cache
def _series(function: type[sp.Function]) -> sp.Lambda:
    u = sp.Dummy()
    return sp.Lambda(u, sp.Add(*(function.taylor_term(k, u) for k in range(TERMS))))
