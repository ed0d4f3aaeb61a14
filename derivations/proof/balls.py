"""The value of an expression at a point: an exact rational, or a ball that surely holds it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import reduce
from operator import add, mul
from typing import TypeAlias

import flint
import sympy as sp
from flint import arb, fmpq

from derivations.errors import ModelError
from derivations.model import functions
from derivations.model.distributions import Mean
from derivations.model.expressions import Named
from derivations.proof import signs
from derivations.proof.signs import Signs

Number: TypeAlias = fmpq | arb
Point = Mapping[sp.Symbol, Number]

PRECISION = 400  # bits
HIGHEST_EXACT_POWER = 64


class Unknown(Exception):
    """The value cannot be enclosed: the balls are too wide, or a function is not known."""


class Undefined(Unknown):
    """The expression certainly has no real value at the point."""


class NotReal(Undefined):
    """It takes the root or the logarithm of a negative number."""


@contextmanager
def precision(bits: int = PRECISION) -> Iterator[None]:
    with flint.ctx.workprec(bits):
        yield


def exactly(number: sp.Rational | Decimal | str) -> fmpq:
    number = sp.Rational(str(number))
    return fmpq(number.p, number.q)


def sign(value: Number) -> Signs:
    """The signs that the number may have."""
    ruled_out = {1: value <= 0, -1: value >= 0, 0: value > 0 or value < 0}
    return frozenset(each for each, out in ruled_out.items() if not out)


def decimal(value: Number, digits: int = 12) -> str:
    """The value to `digits` significant digits, without trailing zeros."""
    ratio = value.mid().fmpq() if isinstance(value, arb) else value
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN)
    number = context.divide(Decimal(int(ratio.p)), Decimal(int(ratio.q))).normalize(context)
    return f"{number:f}" if -7 < number.adjusted() < digits + 2 else f"{number:e}"


def value(expression: sp.Expr, point: Point) -> Number:
    with precision():
        return _Evaluation(point)(expression)


def values(expressions: list[sp.Expr], point: Point) -> list[Number]:
    with precision():
        return list(map(_Evaluation(point), expressions))


class _Evaluation:
    def __init__(self, point: Point) -> None:
        self.known: dict[sp.Expr, Number] = dict(point)

    def __call__(self, node: sp.Expr) -> Number:
        if node not in self.known:
            result = self._compute(node)
            if isinstance(result, arb) and not result.is_finite():
                raise Unknown
            self.known[node] = fmpq(0) if result == 0 else result
        return self.known[node]

    def _compute(self, node: sp.Expr) -> Number:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if isinstance(node, Named):
            return self(node.body)
        if isinstance(node, Mean):
            return self._mean(node)
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if self._holds(condition):
                    return self(branch)
            raise Undefined
        if node.is_Pow:
            return _power(self(node.base), self(node.exp))
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](*map(self, node.args))
        raise Unknown  # floats included: their exact value is not known

    def _holds(self, condition: sp.Basic) -> bool:
        if not condition.is_Relational:
            known = {each: self._holds(each) for each in condition.atoms(sp.Rel)}
            return bool(condition.xreplace({each: sp.S(truth) for each, truth in known.items()}))
        gap, wanted = signs.of_relation(condition)
        if (found := sign(self(gap))) & wanted and not found <= wanted:
            raise Unknown
        return found <= wanted

    def _mean(self, mean: Mean) -> Number:
        if self(mean.high - mean.low) == 0:
            return self(mean.at(mean.low))
        try:
            return self(mean.closed_form())
        except (Undefined, ModelError):  # the closed form fails here, which the mean need not
            raise Unknown from None


def _power(base: Number, exponent: Number) -> Number:
    whole = isinstance(exponent, fmpq) and exponent.q == 1
    if base == 0:
        if exponent < 0:
            raise Undefined
        if not exponent > 0:
            raise Unknown
        return fmpq(0)
    if whole:
        small = abs(exponent) <= HIGHEST_EXACT_POWER
        return (base if small else arb(base)) ** int(exponent.p)
    if base < 0:
        raise NotReal if isinstance(exponent, fmpq) else Unknown
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q <= HIGHEST_EXACT_POWER:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return _power(root, fmpq(exponent.p))
    return fmpq(1) if base == 1 else arb(base) ** arb(exponent)


def _log(x: Number) -> Number:
    if x <= 0:
        raise NotReal if x < 0 else Undefined
    return arb(x).log()


def _density(k: Number) -> Number:
    return (-arb(k * k) / 2).exp() / (2 * arb.pi()).sqrt()


def _tail(k: Number) -> Number:
    return fmpq(1, 2) if k == 0 else (arb(k) / arb(2).sqrt()).erfc() / 2


def _hypotenuse(k: Number) -> Number:
    return _power(1 + k * k, fmpq(1, 2))


def _tail_inverse(chance: Number) -> Number:
    if chance <= 0 or chance >= 1:
        raise NotReal
    return arb(2).sqrt() * arb(2 * chance).erfcinv()


def _larger(a: Number, b: Number) -> Number:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def _floor(x: Number) -> Number:
    whole = x.floor() if isinstance(x, fmpq) else x.floor().unique_fmpz()
    if whole is None:
        raise Unknown
    return fmpq(whole)


def _away_from_zero(positive: int, negative: int) -> Callable[..., Number]:
    def step(x: Number, *_: Number) -> Number:
        if not signs.is_strict(sign(x)):
            raise Unknown
        return fmpq(positive if x > 0 else negative)

    return step


_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    type(sp.pi): arb.pi,
    type(sp.E): arb.const_e,
    sp.exp: lambda x: fmpq(1) if x == 0 else arb(x).exp(),
    sp.log: _log,
    sp.sin: lambda x: arb(x).sin(),
    sp.cos: lambda x: arb(x).cos(),
    sp.erf: lambda x: arb(x).erf(),
    sp.erfc: lambda x: arb(x).erfc(),
    sp.Abs: abs,
    sp.Max: lambda *xs: reduce(_larger, xs),
    sp.Min: lambda *xs: -reduce(_larger, [-x for x in xs]),
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.sign: _away_from_zero(1, -1),
    sp.Heaviside: _away_from_zero(1, 0),
    sp.DiracDelta: _away_from_zero(0, 0),
    functions.minimax_loss: lambda k: (_hypotenuse(k) - k) / 2,
    functions.minimax_tail: lambda k: (1 - k / _hypotenuse(k)) / 2,
    functions.minimax_tail_inverse: lambda p: (1 - 2 * p) * _power(4 * p * (1 - p), fmpq(-1, 2)),
    functions.normal_density: _density,
    functions.normal_tail: _tail,
    functions.normal_loss: lambda k: _density(k) - k * _tail(k),
    functions.normal_tail_inverse: _tail_inverse,
}
