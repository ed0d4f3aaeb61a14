"""The range of an expression over a box whose ends may be zero or infinite, rounded outward."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import arb

from derivations.calculus.derivatives import derivative
from derivations.functions.special import ARGUMENT, SpecialFunction, Tail, definition
from derivations.model.expressions import symbols_in
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.signs import Signs

INFINITY, ZERO, ONE = arb.pos_inf(), arb(0), arb(1)
LARGEST_ARGUMENT = arb(2) ** 40  # of a monotone function; beyond it, its limit is the bound
REWRITINGS = 3  # one inside another


class _Uncertain(sp.AtomicExpr):
    """One number between -1 and 1. What is shown with it holds whichever number it is."""

    is_commutative = is_real = True


UNCERTAIN = _Uncertain()


def value_of(expression: sp.Expr, point: Point | None = None) -> Number:
    return balls.value(expression, with_uncertain(point or {}))


def with_uncertain(point: Point) -> dict[sp.Symbol, Any]:
    return {**point, UNCERTAIN: arb(0, 1)}


class Range(NamedTuple):
    """Both ends are exact. An infinite one is only approached, so zero times it is zero."""

    low: arb
    high: arb

    @staticmethod
    def of(number: Number) -> "Range":
        return Range(_down(ball := arb(number)), _up(ball))

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def ball(self) -> arb:
        return self.low.union(self.high)

    @property
    def size(self) -> arb:
        return max(abs(self.low), abs(self.high))

    @property
    def sign(self) -> Signs:
        low, high = self
        possible = {1: high > 0, -1: low < 0, 0: low <= 0 <= high}
        return frozenset(each for each, may in possible.items() if may)

    def negated(self) -> "Range":
        return Range(self.high.neg(exact=True), self.low.neg(exact=True))

    def plus(self, other: "Range") -> "Range":
        return Range(_down(self.low + other.low), _up(self.high + other.high))

    def times(self, other: "Range") -> "Range":
        if self.low >= 0 and other.low >= 0:
            return Range(_product(self.low, other.low).low, _product(self.high, other.high).high)
        return _hull([_product(a, b) for a in self for b in other])

    def within(self, other: "Range") -> "Range":
        """If they do not meet, no point is spoken of, and any range will do."""
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Range(low, high) if low <= high else self


Box = Mapping[sp.Symbol, Range]
LINE, HALF_LINE = Range(-INFINITY, INFINITY), Range(ZERO, INFINITY)


def _down(ball: arb) -> arb:
    return ball.lower() if ball.is_finite() else -INFINITY


def _up(ball: arb) -> arb:
    return ball.upper() if ball.is_finite() else INFINITY


def _hull(parts: list[Range]) -> Range:
    return Range(min(each.low for each in parts), max(each.high for each in parts))


def _product(a: arb, b: arb) -> Range:
    if a.is_finite() and b.is_finite():
        return Range((ball := a * b).lower(), ball.upper())
    end = ZERO if a.is_zero() or b.is_zero() else INFINITY if (a > 0) == (b > 0) else -INFINITY
    return Range(end, end)


def _power_of_end(base: arb, exponent: arb) -> Range:
    if base.is_finite() and not base.is_zero():
        return Range.of(base**exponent).within(HALF_LINE)
    end = ZERO if base.is_zero() == (exponent > 0) else INFINITY
    return Range(end, end)


def _power(base: Range, exponent: arb) -> Range:
    """Of the part of `base` that is not negative."""
    if not (exponent > 0 or exponent < 0):
        raise Unknown
    low, high = _hull([_power_of_end(max(end, ZERO), exponent) for end in base])
    return Range(low, high) if low.is_finite() else HALF_LINE


class Ranges:
    """Encloses values at those points of the box at which the `known` signs hold.

    While `is_regular` stays true, all that was evaluated is smooth on the whole closed box, and
    its range holds there too.
    """

    def __init__(self, box: Box, known: Mapping[sp.Expr, Signs]) -> None:
        self.box, self.known, self.is_regular = box, known, True
        self.found: dict[sp.Expr, Range] = dict(box)
        self.depth = 0

    def __call__(self, node: sp.Expr) -> Range:
        if (found := self.found.get(node)) is None:
            found = self.found[node] = self._compute(node)
        return found

    def sign(self, node: sp.Expr) -> Signs:
        """A range that ends at zero may still exclude it, as that of 1/x does."""
        found = self(node).sign & self.known.get(node, signs.ANY)
        if len(found) <= 1:
            return found
        if node.is_Add or node.is_Mul:
            combine = signs.add if node.is_Add else signs.multiply
            return found & reduce(combine, map(self.sign, node.args))
        if isinstance(node, sp.exp) or getattr(node, "always_positive", False):
            return signs.POSITIVE
        if node.is_Pow and 0 not in self.sign(node.base):
            return found - signs.ZERO
        return found

    def _compute(self, node: sp.Expr) -> Range:
        if not symbols_in(node):
            return _constant(node)
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul:
            found = reduce(Range.times, map(self, node.args))
            return found if found.is_finite else self._rewritten(self._far_product, node, found)
        if node.is_Pow:
            return self._power(node)
        if not isinstance(node, sp.Function) or len(node.args) != 1:
            raise Unknown
        x = self(node.args[0])
        if isinstance(node, sp.log):
            self.is_regular &= bool(x.low > 0)
            return _logarithm(x)
        if isinstance(node, sp.Abs | sp.sign) and signs.is_strict(sign := self.sign(node.args[0])):
            self.is_regular &= 0 not in x.sign
            found = x if isinstance(node, sp.Abs) else Range(ONE, ONE)
            return found if 1 in sign else found.negated()
        if (trend := _trend(node.func)) is not None:
            return _monotone(node.func, x, *trend)
        if isinstance(node, sp.cosh):
            return _monotone(sp.cosh, _hull([x, x.negated()])._replace(low=ZERO), 1, HALF_LINE)
        if isinstance(node, SpecialFunction) and not node.domain():
            return self(definition(node.func).xreplace({ARGUMENT: node.args[0]}))
        if isinstance(node, sp.sin | sp.cos):
            return Range.of(_at(node.func, x.ball)) if x.is_finite else Range(-ONE, ONE)
        raise Unknown

    def _power(self, node: sp.Pow) -> Range:
        base, exponent = self(node.base), self(node.exp)
        if not (node.exp.is_Integer and node.exp > 0):
            self.is_regular &= bool(base.low > 0 or (node.exp.is_Integer and base.high < 0))
        if symbols_in(node.exp):
            return _monotone(sp.exp, _logarithm(base).times(exponent), 1, HALF_LINE)
        if not node.exp.is_Integer:
            return _power(base, exponent.ball)
        sides = base.sign - signs.ZERO
        if len(sides) == 2 and node.exp < 0:
            sides &= self.sign(node.base)
        parts = [_power(base, exponent.ball)] if sides != signs.NEGATIVE else []
        if -1 in sides:
            mirrored = _power(base.negated(), exponent.ball)
            parts.append(mirrored if node.exp.is_even else mirrored.negated())
        return _hull(parts)

    def _rewritten(
        self, bounds: Callable[[sp.Expr], Iterable[Range]], node: sp.Expr, found: Range
    ) -> Range:
        if self.depth == REWRITINGS:
            return found
        self.depth += 1
        try:
            return reduce(Range.within, bounds(node), found)
        finally:
            self.depth -= 1

    def _sum(self, node: sp.Expr) -> Range:
        terms = list(map(self, node.args))
        found = reduce(Range.plus, terms)
        is_narrow = found.is_finite and (found.high - found.low) * 8 <= found.size
        if is_narrow or (found.is_finite and self.depth) or sum(map(_varies, node.args)) < 2:
            return found

        def factored(total: sp.Expr) -> Iterable[Range]:
            for pivot in self._pivots(total):
                if not found.is_finite or 0 not in self(pivot).sign or not self._is_bounded():
                    yield self(pivot).times(self(_over(total, pivot)))

        return self._rewritten(factored, node, found)

    def _is_bounded(self) -> bool:
        return all(each.is_finite for each in self.box.values())

    def _pivots(self, total: sp.Expr) -> list[sp.Expr]:
        """The largest terms of a sum. Taking one out settles infinity less infinity."""
        largest = max(self(term).size for term in total.args)
        found = [_basis(x) for x in total.args if _varies(x) and self(x).size == largest]
        return [each for each in found if signs.is_strict(self.sign(each))]

    def _far_product(self, node: sp.Expr) -> Iterable[Range]:
        """For zero times infinity, as in x/(1 + x) and x*exp(-x)."""
        sizes = [self(each) for each in node.args if _varies(each)]
        if len(sizes) < 2 or not any(0 in each.sign for each in sizes):
            return
        factors = [part for each in node.args for part in self._with_pivot_out(each)]
        if len(factors) > len(node.args):
            yield self(sp.Mul(*factors))
        x, *others = symbols_in(node)
        if others:
            return
        # It shrinks or grows away from its one finite end, by its logarithmic derivative.
        low, high = self.box[x]
        if low.is_finite() == high.is_finite():
            return
        end, outwards = (low, 1) if low.is_finite() else (high, -1)
        tail = Ranges({x: self.box[x]}, {})
        tail.depth = self.depth
        sign = reduce(signs.multiply, map(tail.sign, node.args))
        if not (signs.is_strict(sign) and tail.is_regular):
            return
        if signs.is_strict(growth := tail.sign(_growth(node, x))):
            start = Ranges({x: Range(end, end)}, {})(node)
            falls = (outwards in growth) == (-1 in sign)
            yield Range(-INFINITY, start.high) if falls else Range(start.low, INFINITY)

    def _with_pivot_out(self, factor: sp.Expr) -> list[sp.Expr]:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Add and _varies(base) and not self(base).is_finite:
            for pivot in self._pivots(base):
                if self.sign(pivot) == signs.POSITIVE:
                    root, order = pivot.as_base_exp()
                    outer = root ** (order * exponent) if self(root).low >= 0 else pivot**exponent
                    return [outer, _over(base, pivot) ** exponent]
        return [factor]


def _varies(node: sp.Expr) -> bool:
    return bool(symbols_in(node))


@lru_cache(maxsize=8192)
def _constant(node: sp.Expr) -> Range:
    return Range.of(value_of(node))


@lru_cache(maxsize=8192)
def _basis(term: sp.Expr) -> sp.Expr:
    return sp.Mul(*filter(_varies, sp.Mul.make_args(term)))


@lru_cache(maxsize=8192)
def _over(total: sp.Expr, pivot: sp.Expr) -> sp.Expr:
    return sp.Add(*(term / pivot for term in total.args))


@lru_cache(maxsize=8192)
def _growth(product: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.Add(*(derivative(each, x) / each for each in product.args))


def _logarithm(x: Range) -> Range:
    low = _down(x.low.log()) if x.low > 0 else -INFINITY
    return Range(low, _up(x.high.log()) if x.high > 0 else ZERO)


def _at(function: type, x: arb) -> arb:
    return x.exp() if function is sp.exp else arb(balls.value(function(ARGUMENT), {ARGUMENT: x}))


def _monotone(function: type, x: Range, direction: int, values: Range) -> Range:
    def bounds(end: arb, outwards: int) -> Range:
        if outwards * end > LARGEST_ARGUMENT:
            return values
        return Range.of(_at(function, min(max(end, -LARGEST_ARGUMENT), LARGEST_ARGUMENT)))

    first, last = (bounds(x.low, -1), bounds(x.high, 1))[::direction]
    return Range(first.low, last.high).within(values)


def _trend(function: type) -> tuple[int, Range] | None:
    """Whether it rises or falls on the whole line, and the values that it keeps within."""
    if issubclass(function, Tail):
        return -1, Range(ZERO, ONE)
    if issubclass(function, SpecialFunction) and function.falls:
        return -1, HALF_LINE if function.always_positive else LINE
    return {
        sp.exp: (1, HALF_LINE),
        sp.sinh: (1, LINE),
        sp.tanh: (1, Range(-ONE, ONE)),
        sp.atan: (1, Range(arb(-2), arb(2))),
        sp.erf: (1, Range(-ONE, ONE)),
        sp.erfc: (-1, Range(ZERO, arb(2))),
    }.get(function)
