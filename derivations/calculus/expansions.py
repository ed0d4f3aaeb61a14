"""Asymptotic expansions with order terms, as one quantity w grows without bound.

An expansion is a finite sum of coefficient times scale, plus order terms O(scale). It holds for
each value of the other symbols apart, so the constant of an order term may depend on them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import sympy as sp

from derivations.calculus.rational import TooLarge, factored

MOST_PRODUCTS = 4000

# A scale is exp(sum of weight * base), so it is positive. Each base grows without bound: it is
# another scale, or a number k for the k-fold logarithm of w.
Scale: TypeAlias = tuple[tuple["int | Scale", sp.Expr], ...]
Term: TypeAlias = tuple[Scale, sp.Expr]

UNIT: Scale = ()


class Imprecise(Exception):
    """An order term hides what is asked for. More terms may show it."""


class NoExpansion(Exception):
    """The function is of an unknown kind, or is not shown to have a value."""


class Doubtful(Exception):
    """The answer depends on the sign of `expression`, which may be any of `possible`."""

    def __init__(self, expression: sp.Expr, possible: frozenset[int]) -> None:
        self.expression, self.possible = expression, possible


@dataclass(frozen=True)
class Expansion:
    terms: tuple[Term, ...] = ()
    orders: tuple[Scale, ...] = ()

    @property
    def scales(self) -> list[Scale]:
        return [*(scale for scale, _ in self.terms), *self.orders]

    def times(self, coefficient: sp.Expr, scale: Scale = UNIT) -> "Expansion":
        return Expansion(
            tuple((_product(s, scale), c * coefficient) for s, c in self.terms if coefficient != 0),
            tuple(_product(s, scale) for s in self.orders),
        )


def constant(value: sp.Expr) -> Expansion:
    return Expansion(((UNIT, value),) if value != 0 else ())


def power_of_w(exponent: sp.Expr) -> Scale:
    return _scale([(1, exponent)])


def raised(scale: Scale, exponent: sp.Expr) -> Scale:
    return _scale((base, weight * exponent) for base, weight in scale)


def _scale(parts: Iterable[tuple[int | Scale, sp.Expr]]) -> Scale:
    weights: dict[int | Scale, sp.Expr] = {}
    for base, weight in parts:
        weights[base] = weights.get(base, sp.S.Zero) + weight
    kept = [(base, w) for base, weight in weights.items() if (w := tidy(weight)) != 0]
    return tuple(sorted(kept, key=lambda pair: str(pair[0])))


@lru_cache(maxsize=8192)
def _product(left: Scale, right: Scale) -> Scale:
    return _scale((*left, *right))


@lru_cache(maxsize=8192)
def _quotient(top: Scale, bottom: Scale) -> Scale:
    return _product(top, raised(bottom, sp.S.NegativeOne))


def _logarithm(scale: Scale) -> list[Term]:
    return [(((b + 1, sp.S.One),) if isinstance(b, int) else b, weight) for b, weight in scale]


def _exponential(terms: Iterable[Term]) -> Scale:
    def base(scale: Scale) -> int | Scale:
        (inner, weight), *others = scale
        is_logarithm = not others and isinstance(inner, int) and inner > 1 and weight == 1
        return inner - 1 if is_logarithm and isinstance(inner, int) else scale

    return _scale((base(scale), weight) for scale, weight in terms)


@lru_cache(maxsize=8192)
def tidy(coefficient: sp.Expr) -> sp.Expr:
    """In lowest terms. It has a value wherever the coefficient has one."""
    if coefficient.is_Atom:
        return coefficient
    try:
        found = factored(coefficient)
    except ZeroDivisionError:
        raise NoExpansion from None
    return sp.Mul(*found.args) if found.is_Mul else found


class Arithmetic:
    """Works to `length` terms of each series. `sign_of` a coefficient may raise `Doubtful`."""

    def __init__(self, sign_of: Callable[[sp.Expr], int], length: int) -> None:
        self.sign_of, self.length, self.products = sign_of, length, 0
        self._growth: dict[Scale, int | Doubtful] = {}

    def growth(self, scale: Scale) -> int:
        """1 if it tends to infinity, -1 if to zero, and 0 if it equals one."""
        if scale not in self._growth:
            try:
                if all(isinstance(base, int) for base, _ in scale):
                    found = next(filter(None, (self.sign_of(w) for _, w in scale)), 0)
                else:
                    found = self.sign(self.gathered(_logarithm(scale), (), cut=False))
                self._growth[scale] = found
            except Doubtful as doubt:
                self._growth[scale] = doubt
        if isinstance(known := self._growth[scale], Doubtful):
            raise known
        return known

    def _compared(self, left: Scale, right: Scale) -> int | None:
        try:
            return 0 if left == right else self.growth(_quotient(left, right))
        except Doubtful:
            return None

    def gathered(
        self, terms: Iterable[Term], orders: Iterable[Scale], cut: bool = True
    ) -> Expansion:
        """With equal scales joined, the largest first, and without what an order term covers."""
        bounds = self._largest(orders)
        sums: dict[Scale, list[sp.Expr]] = {}
        for scale, coefficient in terms:
            if scale not in sums:
                scale = next((s for s in sums if self._compared(scale, s) == 0), scale)
            sums.setdefault(scale, []).append(coefficient)
        kept: list[Term] = []
        for scale, parts in sums.items():
            if any(self._compared(scale, each) in (-1, 0) for each in bounds):
                continue
            if (total := tidy(sp.Add(*parts))) != 0:
                smaller = (i for i, (s, _) in enumerate(kept) if self._compared(scale, s) == 1)
                kept.insert(next(smaller, len(kept)), (scale, total))
        most = 2 * self.length + 1 if cut else len(kept)
        return Expansion(tuple(kept[:most]), self._largest([*bounds, *(s for s, _ in kept[most:])]))

    def _largest(self, scales: Iterable[Scale]) -> tuple[Scale, ...]:
        found: list[Scale] = []
        for scale in scales:
            if not any(self._compared(scale, each) in (-1, 0) for each in found):
                found = [*(each for each in found if self._compared(scale, each) != 1), scale]
        return tuple(found)

    def add(self, *parts: Expansion) -> Expansion:
        return self.gathered(
            (term for each in parts for term in each.terms),
            (scale for each in parts for scale in each.orders),
        )

    def subtract(self, left: Expansion, right: Expansion) -> Expansion:
        return self.add(left, right.times(sp.S.NegativeOne))

    def multiply(self, left: Expansion, right: Expansion, *beyond: Scale) -> Expansion:
        self.products += len(left.terms) * len(right.terms)
        if self.products > MOST_PRODUCTS:
            raise TooLarge
        pairs = ((left, right), (right, left))
        orders = [_product(a, b) for x, y in pairs for a in x.orders for b in y.scales]
        return self.gathered(
            ((_product(s, r), c * d) for s, c in left.terms for r, d in right.terms),
            [*beyond, *orders],
        )

    def leading(self, value: Expansion) -> tuple[Term, Expansion] | None:
        """The term that outgrows the rest, with a coefficient that is not zero, and that rest.

        None if the value is exactly zero.
        """
        terms = list(value.terms)
        while terms:
            top = terms[0]
            for other in terms[1:]:
                top = other if self.growth(_quotient(other[0], top[0])) > 0 else top
            terms.remove(top)
            if self.sign_of(top[1]):
                rest = Expansion(tuple(terms), value.orders)
                if any(self.growth(_quotient(each, top[0])) >= 0 for each in rest.scales):
                    raise Imprecise
                return top, rest
        if value.orders:
            raise Imprecise
        return None

    def sign(self, value: Expansion) -> int:
        """The sign that it has for all large w."""
        tops = [
            (scale, coefficient)
            for scale, coefficient in value.terms
            if not any(self._compared(scale, other) == -1 for other, _ in value.terms)
        ]
        # Where the largest terms agree in sign, it does not matter which of them leads.
        if len(tops) > 1 and all(
            any(self._compared(each, top) == -1 for top, _ in tops) for each in value.orders
        ):
            found = {self.sign_of(coefficient) for _, coefficient in tops}
            if found in ({1}, {-1}):
                return found.pop()
        lead = self.leading(value)
        return self.sign_of(lead[0][1]) if lead else 0

    def parts(self, value: Expansion) -> tuple[list[Term], sp.Expr, Expansion]:
        """The terms whose scales grow, the constant, and what tends to zero."""
        if any(self.growth(each) >= 0 for each in value.orders):
            raise Imprecise
        growing, level, fading = (
            [term for term in value.terms if self.growth(term[0]) == way] for way in (1, 0, -1)
        )
        return growing, tidy(sp.Add(*(c for _, c in level))), Expansion((*fading,), value.orders)

    def limit(self, value: Expansion) -> sp.Expr:
        growing = tuple(term for term in value.terms if self.growth(term[0]) > 0)
        orders = tuple(each for each in value.orders if self.growth(each) >= 0)
        if way := self.sign(Expansion(growing, orders)):
            return way * sp.oo
        return self.parts(value)[1]

    def series(self, coefficients: Sequence[sp.Expr], small: Expansion) -> Expansion:
        """A function of what tends to zero, from the first coefficients of its Taylor series."""
        count = sp.Integer(len(coefficients))
        beyond = [raised(each, count) for each in self._largest(small.scales)]
        parts, power = [Expansion((), (*beyond,)), constant(coefficients[0])], constant(sp.S.One)
        for coefficient in coefficients[1:]:
            power = self.multiply(power, small, *beyond)
            parts.append(power.times(coefficient))
        return self.add(*parts)

    def relative(self, value: Expansion) -> tuple[Scale, sp.Expr, Expansion]:
        """The value as scale * coefficient * (1 + what tends to zero)."""
        if (lead := self.leading(value)) is None:
            raise NoExpansion
        (scale, coefficient), rest = lead
        return scale, coefficient, rest.times(1 / coefficient, _quotient(UNIT, scale))

    def power(self, value: Expansion, exponent: sp.Expr) -> Expansion:
        if exponent.is_Integer and exponent > 0:
            if exponent == 1:
                return value
            half = self.power(value, exponent // 2)
            square = self.multiply(half, half)
            return self.multiply(square, value) if exponent % 2 else square
        if exponent.is_Rational and exponent > 0 and self.leading(value) is None:
            return Expansion()
        scale, coefficient, small = self.relative(value)
        if not exponent.is_Integer and self.sign_of(coefficient) < 0:
            raise NoExpansion
        binomials = [sp.S.One]
        for k in range(1, self.length):
            binomials.append(binomials[-1] * (exponent - k + 1) / k)
        factor = self._coefficient_power(coefficient, exponent)
        return self.series(binomials, small).times(factor, raised(scale, exponent))

    def _coefficient_power(self, coefficient: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """Of one that is not zero. Whole powers leave the root, so that they can cancel."""
        outside, inside = [], []
        for factor in sp.Mul.make_args(tidy(coefficient)):
            base, k = factor.args if factor.is_Pow else (factor, sp.S.One)
            if k.is_Integer and (k * exponent).is_Integer and not exponent.is_Integer:
                try:
                    way = self.sign_of(base)
                except Doubtful:
                    way = 0
                if way:
                    outside.append((way * base) ** (k * exponent))
                    factor = sp.Integer(way) ** k
            inside.append(factor)
        return sp.Mul(*outside) * sp.Mul(*inside) ** exponent

    def log(self, value: Expansion) -> Expansion:
        scale, coefficient, small = self.relative(value)
        if self.sign_of(coefficient) < 0:
            raise NoExpansion
        rest = [sp.Rational((-1) ** (k + 1), k) for k in range(1, self.length)]
        near = self.series([sp.log(coefficient), *rest], small)
        return self.add(Expansion(tuple(_logarithm(scale))), near)

    def exp(self, value: Expansion) -> Expansion:
        growing, level, small = self.parts(value)
        near = self.series([1 / sp.factorial(k) for k in range(self.length)], small)
        return near.times(sp.exp(level), _exponential(growing))
