"""Distributions of random parameters, and expectations derived from them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from derivations.errors import ModelError
from derivations.model.expressions import exact, unfold
from derivations.model.quantities import Bound


class Mean(sp.Expr):
    """The mean of `integrand` as `point` runs evenly from `low` to `high`.

    It stays whole in proofs, because its closed form may be 0/0 where the interval is a point.
    """

    is_commutative = True
    is_real = True

    integrand = property(lambda self: self.args[0])
    point = property(lambda self: self.args[1])
    low = property(lambda self: self.args[2])
    high = property(lambda self: self.args[3])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(argument.free_symbols for argument in self.args)) - {self.point}

    def at(self, value: sp.Expr) -> sp.Expr:
        return self.integrand.xreplace({self.point: value})

    def closed_form(self) -> sp.Expr:
        """The integral over the width; right wherever it is defined."""
        return _integrated(self)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if self.low.has(symbol) or self.high.has(symbol):
            return self.closed_form().diff(symbol)
        return Mean(self.integrand.diff(symbol), *self.args[1:])

    def _sympystr(self, printer: Any) -> str:
        return f"E[{printer._print(self.integrand)}]"


@cache
def _integrated(mean: Mean) -> sp.Expr:
    point = mean.point
    primitive = sp.integrate(mean.integrand, point, conds="none", meijerg=False)
    elementary = all(isinstance(f, sp.log | sp.exp) for f in primitive.atoms(sp.Function))
    if (
        not elementary
        or primitive.has(sp.Integral, sp.RootSum, sp.I)
        or sp.cancel(sp.expand(primitive.diff(point) - mean.integrand)) != 0
    ):
        raise ModelError(f"No closed form was found for {mean}; write the expectation out.")
    rise = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(primitive)):
        weight, shape = term.as_independent(point, as_Add=False)
        top, bottom = (shape.xreplace({point: end}) for end in (mean.high, mean.low))
        if isinstance(shape, sp.log):
            # A primitive may take the logarithm of a negative number; the ratio is positive.
            ends = [shape.args[0].xreplace({point: end}) for end in (mean.high, mean.low)]
            rise += weight * sp.log(sp.cancel(ends[0] / ends[1]))
        else:
            rise += weight * (top - bottom)
    closed = sp.factor(rise / (mean.high - mean.low))
    # 1/(1 - b) reads better than -1/(b - 1).
    return closed.replace(
        lambda x: x.is_Pow and x.exp.is_Integer and x.base.is_Add and x.base.as_coeff_Add()[0] < 0,
        lambda x: (-1) ** x.exp * (-x.base) ** x.exp,
    )


class Distribution:
    support: tuple[Bound | None, Bound | None] = (None, None)
    expressions: tuple[sp.Expr, ...] = ()

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        raise NotImplementedError


class Uniform(Distribution):
    """Evenly spread from `low` to `high`. Where they are equal, the parameter is that value."""

    def __init__(self, low: object, high: object) -> None:
        self.low, self.high = exact(low, "The low end"), exact(high, "The high end")
        self.expressions = (self.low, self.high)
        self.support = (Bound(self.low, closed=True), Bound(self.high, closed=True))

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        # Other assumptions keep the integration variable apart from the declared symbol.
        point = sp.Symbol(symbol.name, extended_real=True)
        mean = Mean(function.xreplace({symbol: point}), point, self.low, self.high)
        if function.is_polynomial(symbol):
            return sum(
                weight * sum(self.low**i * self.high ** (k - i) for i in range(k + 1)) / (k + 1)
                for (k,), weight in sp.Poly(function, symbol).terms()
            )
        return mean


class Moments(Distribution):
    """Known only by its mean and standard deviation, which is enough for quadratics."""

    def __init__(self, mean: object, deviation: object) -> None:
        self.mean, self.deviation = exact(mean, "The mean"), exact(deviation, "The deviation")
        self.expressions = (self.mean, self.deviation)

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if not function.is_polynomial(symbol) or sp.degree(function, symbol) > 2:
            raise ModelError(f"Two moments of {symbol} do not determine the mean of {function}.")
        moments = (1, self.mean, self.mean**2 + self.deviation**2)
        return sum(weight * moments[k] for (k,), weight in sp.Poly(function, symbol).terms())


def expected(expression: sp.Expr, distributions: Mapping[sp.Symbol, Distribution]) -> sp.Expr:
    """The expectation over independent random parameters, taken term by term."""
    for symbol, distribution in distributions.items():
        opened = unfold(expression, frozenset([symbol]))
        expression = _expected(opened, symbol, distribution)
    return expression


def _expected(expression: sp.Expr, symbol: sp.Symbol, distribution: Distribution) -> sp.Expr:
    if symbol not in expression.free_symbols:
        return expression
    if expression.is_Add:
        return sp.Add(*(_expected(term, symbol, distribution) for term in expression.args))
    weight, shape = expression.as_independent(symbol, as_Add=False)
    if weight != 1:
        return weight * _expected(shape, symbol, distribution)
    if any(symbol in mean.free_symbols for mean in shape.atoms(Mean)):
        raise ModelError(f"{shape} ties {symbol} to another random parameter; write it out.")
    # Partial fractions make equal integrands look equal, however they were typed.
    parts = sp.apart(shape, symbol) if shape.is_rational_function(symbol) else shape
    total = sp.S.Zero
    for part in sp.Add.make_args(parts):
        weight, core = part.as_independent(symbol, as_Add=False)
        if core.is_Pow and core.exp.is_Integer and core.base.subs(symbol, 0).is_negative:
            weight, core = weight * (-1) ** core.exp, (-core.base) ** core.exp
        total += weight * distribution.mean_of(core, symbol)
    return total
