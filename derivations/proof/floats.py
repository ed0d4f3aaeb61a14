"""Expressions over arrays of floats. They steer the search for witnesses and decide nothing."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy.logic.boolalg import ITE

from derivations.errors import ModelError
from derivations.functions.remainders import RADIUS, Remainder
from derivations.functions.special import ARGUMENT, SpecialFunction, definition
from derivations.model.expectations import Mean
from derivations.model.expressions import Named

Array = Any

TINY = 1e-290


class Floats:
    """Evaluates at many points at once; what is undefined or unknown comes out as NaN."""

    def __init__(self, points: Mapping[sp.Symbol, Array]) -> None:
        self.known: dict[sp.Expr, Array] = dict(points)
        self.scales: dict[sp.Expr, Array] = {}

    def __call__(self, node: sp.Expr) -> Array:
        if node not in self.known:
            with np.errstate(all="ignore"):
                self.known[node] = self._compute(node)
        return self.known[node]

    def scale(self, node: sp.Expr) -> Array:
        """The size of the terms that were added up: rounding errors are small next to it."""
        if isinstance(node, Named):
            return self.scale(node.body)
        if node.is_Pow and node.exp.is_Integer and node.exp < 0 and node.base.has(sp.exp):
            # Underflow here would drop a term that the exponentials beside it make large.
            return np.where(np.abs(self(node)) > TINY, np.abs(self(node)), np.nan)
        if node.is_Pow and not node.exp.is_Rational:  # a product of three may underflow
            lost = (np.abs(self(node)) <= TINY ** (1 / 3)) & (self(node.base) != 0)
            return np.where(lost, np.nan, np.abs(self(node)))
        if not (node.is_Add or node.is_Mul):
            return np.abs(self(node))
        if node not in self.scales:
            with np.errstate(all="ignore"):
                self.scales[node] = _FUNCTIONS[node.func](*map(self.scale, node.args))
        return self.scales[node]

    def _compute(self, node: sp.Expr) -> Array:
        if node.is_Number or node.is_NumberSymbol:
            return np.float64(node)
        if isinstance(node, Named):
            return self(node.body)
        if isinstance(node, Mean):
            try:
                spread = self(node.in_pieces() if node.is_switched else node.closed_form())
            except ModelError:
                spread = np.nan
            return np.where(self(node.high) == self(node.low), self(node.at(node.low)), spread)
        if isinstance(node, sp.Piecewise):
            chosen, values = [], []
            for branch, condition in node.args:
                sides = condition.args if condition.is_Relational else ()
                chosen += [np.isnan(self(each)) for each in sides]
                chosen.append(np.asarray(self(condition), dtype=bool))
                values += [*[np.nan] * len(sides), self(branch)]
            return np.select(chosen, values, np.nan)
        if isinstance(node, Remainder):
            (closed, series), x = node.forms(), self(node.args[2])
            return np.where(np.abs(x) < float(RADIUS), np.polyval(series, x), self(closed))
        if isinstance(node, SpecialFunction):
            x, own = self(node.args[0]), type(node).numpy
            value = own(x) if own else Floats({ARGUMENT: x})(definition(node.func))
            for each in node.domain():
                value = np.where(self(each) > 0, value, np.nan)
            return value
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](*map(self, node.args))
        return np.float64("nan")


_FUNCTIONS: dict[type, Callable[..., Array]] = {
    sp.Add: lambda *terms: reduce(np.add, terms),
    sp.Mul: lambda *factors: reduce(np.multiply, factors),
    sp.Pow: np.power,
    sp.exp: np.exp,
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
    sp.gamma: special.gamma,
    sp.polygamma: lambda order, x: special.polygamma(int(order), np.where(x > 0, x, np.nan)),
    sp.erf: special.erf,
    sp.erfc: special.erfc,
    sp.Abs: np.abs,
    sp.Max: lambda *xs: reduce(np.maximum, xs),
    sp.Min: lambda *xs: reduce(np.minimum, xs),
    sp.Lt: np.less,
    sp.Le: np.less_equal,
    sp.Gt: np.greater,
    sp.Ge: np.greater_equal,
    sp.Eq: np.equal,
    sp.Ne: np.not_equal,
    sp.And: lambda *xs: reduce(np.logical_and, xs),
    sp.Or: lambda *xs: reduce(np.logical_or, xs),
    sp.Not: np.logical_not,
    ITE: np.where,
    type(sp.true): lambda: np.True_,
    type(sp.false): lambda: np.False_,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.sign: np.sign,
    sp.Heaviside: np.heaviside,
    sp.DiracDelta: lambda x, *_: np.where(x == 0, np.nan, 0.0),
}
