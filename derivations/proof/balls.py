"""The value of an expression at a point: an exact rational, or a ball that surely holds it."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import reduce
from operator import add, mul
from typing import TypeAlias

import flint
import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import ITE

from derivations.errors import ModelError
from derivations.functions.special import ARGUMENT, SpecialFunction, definition
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, with_one_root
from derivations.proof import signs
from derivations.proof.signs import Signs

Number: TypeAlias = fmpq | arb
Point = Mapping[sp.Symbol, Number]

PRECISION = 400  # bits
HIGHEST_EXACT_POWER = 64
LONGEST_FRACTION = 20_000  # bits
MOST_PIECES = 400  # of an interval, to show that an integrand has no pole in it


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


def is_moderate(value: Number) -> bool:
    """Whether its digits can be written out as a fraction at once."""
    return isinstance(value, fmpq) or abs(value.mid().man_exp()[1]) < LONGEST_FRACTION


def decimal(value: Number, digits: int = 12) -> str:
    """The value to `digits` significant digits, without trailing zeros."""
    if not is_moderate(value):
        with precision():
            mantissa, exponent = value.mid().str(digits, radius=False).split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"
    ratio = value.mid().fmpq() if isinstance(value, arb) else value
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN)
    number = context.divide(Decimal(int(ratio.p)), Decimal(int(ratio.q))).normalize(context)
    return f"{number:f}" if -7 < number.adjusted() < digits + 2 else f"{number:e}"


def holds(condition: sp.Basic, point: Point) -> bool:
    with precision():
        return _Evaluation(point).holds(condition)


def value(expression: sp.Expr, point: Point) -> Number:
    with precision():
        return _Evaluation(point)(expression)


def values(expressions: list[sp.Expr], point: Point) -> list[Number]:
    with precision():
        return list(map(_Evaluation(point), expressions))


class _Evaluation:
    def __init__(self, point: Point) -> None:
        self.point = dict(point)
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
                if self.holds(condition):
                    return self(branch)
            raise Undefined
        if node.is_Pow:
            return _power(self(node.base), self(node.exp))
        if isinstance(node, SpecialFunction):
            return self._special(node)
        if node.is_Mul:  # sqrt(2 * 8) is exact, and sqrt(2) * sqrt(8) is not
            return reduce(mul, map(self, with_one_root(node).args))
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](*map(self, node.args))
        raise Unknown  # floats included: their exact value is not known

    def holds(self, condition: sp.Basic) -> bool:
        if condition.is_Relational:
            left, right = map(self, condition.args)
            wanted = signs.BY_OPERATOR[condition.rel_op]
            if (found := sign(left - right)) & wanted and not found <= wanted:
                raise Unknown
            return found <= wanted
        if isinstance(condition, sp.Not):
            return not self.holds(condition.args[0])
        if isinstance(condition, ITE):
            return self.holds(condition.args[1 if self.holds(condition.args[0]) else 2])
        if not isinstance(condition, sp.And | sp.Or):
            return (
                bool(condition)
                if condition.is_Atom
                else self.holds(condition.to_nnf(simplify=False))
            )
        # One part may settle it while another has no value.
        decisive, failures = isinstance(condition, sp.Or), []
        for part in condition.args:
            try:
                if self.holds(part) == decisive:
                    return decisive
            except Unknown as error:
                failures.append(error)
        if failures:
            raise min(failures, key=lambda error: isinstance(error, Undefined))
        return not decisive

    def _special(self, node: SpecialFunction) -> Number:
        x = self(node.args[0])
        for each in map(self, node.domain()):
            if not each > 0:
                raise NotReal if each <= 0 else Unknown
        if ball := type(node).ball:
            return ball(arb(x))
        return _Evaluation({ARGUMENT: x})(definition(node.func))

    def _mean(self, mean: Mean) -> Number:
        low, high = self(mean.low), self(mean.high)
        if self(mean.high - mean.low) == 0:
            return _Evaluation(self.point | {mean.point: low})(mean.integrand)
        try:
            if mean.is_switched:
                return self(mean.in_pieces())
        except ModelError:
            raise Unknown from None
        self._check_regular(mean, low, high)
        try:
            return self(mean.closed_form())
        except (Undefined, ModelError):  # the closed form fails here, which the mean need not
            raise Unknown from None

    def _check_regular(self, mean: Mean, low: Number, high: Number) -> None:
        """A primitive has a value on both sides of a pole, where the integral has none."""
        x, curved = mean.point, False
        for node in mean.integrand.atoms(sp.Pow, sp.log):
            base = node.args[0]
            if x not in base.free_symbols or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
                continue
            if x in base.diff(x).free_symbols:
                curved = True
                continue
            ends = [sign(self(base.xreplace({x: end}))) for end in (mean.low, mean.high)]
            power = self(node.exp) if node.is_Pow and x not in node.exp.free_symbols else fmpq(1, 2)
            whole = isinstance(power, fmpq) and power.q == 1
            if not all(len(each) == 1 for each in ends):
                raise Unknown
            if power <= -1 and (ends[0] != ends[1] or ends[0] == signs.ZERO):
                raise Undefined if node == mean.integrand else Unknown
            if not whole and (signs.NEGATIVE in ends or not (power > -1 or ends[0] == ends[1])):
                raise NotReal if signs.NEGATIVE in ends and isinstance(power, fmpq) else Unknown
        pending, count = [(arb(low), arb(high))] * curved, 0
        while pending:
            start, end = pending.pop()
            try:
                _Evaluation(self.point | {x: start.union(end)})(mean.integrand)
            except Unknown:
                if (count := count + 1) > MOST_PIECES:
                    raise Unknown from None
                middle = ((start + end) / 2).mid()
                pending += [(start, middle), (middle, end)]


def _power(base: Number, exponent: Number) -> Number:
    whole = isinstance(exponent, fmpq) and exponent.q == 1
    if base == 0:
        if exponent < 0:
            raise Undefined
        if not (exponent > 0 or exponent == 0):
            raise Unknown
        return fmpq(int(exponent == 0))
    if whole:
        bits = base.height_bits() if isinstance(base, fmpq) else 0
        small = abs(exponent) <= HIGHEST_EXACT_POWER and abs(exponent) * bits < LONGEST_FRACTION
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


def _larger(a: Number, b: Number) -> Number:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def _floor(x: Number) -> Number:
    whole = x.floor() if isinstance(x, fmpq) else x.floor().unique_fmpz()
    if whole is None:
        raise Unknown
    return fmpq(whole)


def _by_sign(x: Number, negative: int, zero: Number | None, positive: int) -> Number:
    if x > 0 or x < 0:
        return fmpq(positive if x > 0 else negative)
    if zero is None or sign(x) != signs.ZERO:
        raise Unknown
    return zero


def _gamma(x: Number) -> Number:
    if isinstance(x, fmpq) and x.q == 1 and x <= HIGHEST_EXACT_POWER:
        if x <= 0:
            raise Undefined
        return fmpq(math.factorial(int(x.p) - 1))
    return arb(x).gamma()


def _polygamma(order: Number, x: Number) -> Number:
    if not (isinstance(order, fmpq) and order.q == 1 and order >= 0 and x > 0):
        raise Unknown
    k = int(order.p)
    return (-1) ** (k + 1) * math.factorial(k) * arb(k + 1).zeta(arb(x)) if k else arb(x).digamma()


_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sp.Add: lambda *terms: reduce(add, terms),
    type(sp.pi): arb.pi,
    type(sp.E): arb.const_e,
    sp.exp: lambda x: fmpq(1) if x == 0 else arb(x).exp(),
    sp.log: _log,
    sp.sin: lambda x: arb(x).sin(),
    sp.cos: lambda x: fmpq(1) if x == 0 else arb(x).cos(),
    sp.atan: lambda x: arb(x).atan(),
    sp.sinh: lambda x: arb(x).sinh(),
    sp.cosh: lambda x: fmpq(1) if x == 0 else arb(x).cosh(),
    sp.tanh: lambda x: arb(x).tanh(),
    sp.erf: lambda x: arb(x).erf(),
    sp.erfc: lambda x: fmpq(1) if x == 0 else arb(x).erfc(),
    sp.gamma: _gamma,
    sp.polygamma: _polygamma,
    sp.Abs: abs,
    sp.Max: lambda *xs: reduce(_larger, xs),
    sp.Min: lambda *xs: -reduce(_larger, [-x for x in xs]),
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.sign: lambda x: _by_sign(x, -1, fmpq(0), 1),
    sp.Heaviside: lambda x, at_zero: _by_sign(x, 0, at_zero, 1),
    sp.DiracDelta: lambda x, *_: _by_sign(x, 0, None, 0),
}
