"""Exact rational functions in FLINT. Whatever is not rational counts as one more generator."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, count
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

Poly: TypeAlias = fmpq_mpoly

MOST_PRODUCT_TERMS = 4_000_000
HIGHEST_POWER = 200


class TooLarge(Exception):
    """A polynomial would outgrow the limit on work."""


def times(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > MOST_PRODUCT_TERMS:
        raise TooLarge
    return left * right


def power(base: Poly, exponent: int) -> Poly:
    if exponent > HIGHEST_POWER:
        raise TooLarge
    result = base**0
    for _ in range(exponent):
        result = times(result, base)
    return result


def coefficients_of(poly: Poly, index: int) -> list[Poly]:
    """The coefficients of the powers 0, 1, 2, ... of one generator."""
    generator, found = poly.context().gen(index), []
    while not poly.is_zero():
        found.append(poly.subs({index: 0}))
        poly = (poly - found[-1]) / generator
    return found


def generators_of(poly: Poly) -> list[int]:
    return [] if poly.is_zero() else list(compress(count(), poly.degrees()))


def factors(poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """The constant and the irreducible factors, smallest first, in a reproducible order."""
    return _factors(_Keyed(poly))


class _Keyed:
    """FLINT's polynomials cannot be hashed, and a search factors the same ones again and again."""

    def __init__(self, poly: Poly) -> None:
        self.poly, self.key = poly, (poly.context().nvars(), str(poly))

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and self.key == other.key


@lru_cache(maxsize=4096)
def _factors(keyed: _Keyed) -> tuple[fmpq, list[tuple[Poly, int]]]:
    constant, found = keyed.poly.factor()
    return constant, sorted(found, key=lambda pair: (len(pair[0]), str(pair[0])))


@dataclass(frozen=True)
class Ratio:
    """A quotient of polynomials in lowest terms, with a monic denominator."""

    top: Poly
    bottom: Poly

    @staticmethod
    def of(top: Poly, bottom: Poly) -> "Ratio":
        if bottom.is_zero():
            raise ZeroDivisionError
        if bottom.is_one():
            return Ratio(top, bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Ratio(top / common, bottom / common)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio.of(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = other.bottom / common, self.bottom / common
        return Ratio.of(times(self.top, mine) + times(other.top, theirs), times(self.bottom, mine))

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio.of(times(self.top, other.top), times(self.bottom, other.bottom))

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = power(self.top, abs(exponent)), power(self.bottom, abs(exponent))
        return Ratio.of(top, bottom) if exponent >= 0 else Ratio.of(bottom, top)


class Field:
    """Converts between SymPy and rational functions of the given generators."""

    def __init__(self, generators: Sequence[sp.Expr]) -> None:
        self.generators = list(generators)
        self.ring = fmpq_mpoly_ctx.get(("x", max(len(self.generators), 1)), "lex")
        self._one = self.ring.constant(1)
        self._known = {
            generator: Ratio(self.ring.gen(index), self._one)
            for index, generator in enumerate(self.generators)
        }

    @staticmethod
    def around(expressions: Iterable[sp.Expr]) -> "Field":
        found = {leaf for expression in expressions for leaf in _leaves(expression)}
        return Field(sorted(found, key=sp.default_sort_key))

    def ratio(self, expression: sp.Expr) -> Ratio:
        if expression not in self._known:
            self._known[expression] = self._convert(expression)
        return self._known[expression]

    def _convert(self, expression: sp.Expr) -> Ratio:
        if expression.is_Rational:
            return Ratio(self.ring.constant(fmpq(expression.p, expression.q)), self._one)
        if expression.is_Pow:
            base, exponent = _whole_power(expression)
            return self.ratio(base) ** exponent
        first, *others = map(self.ratio, expression.args)
        for other in others:
            first = first + other if expression.is_Add else first * other
        return first

    def expression(self, poly: Poly) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(
                    rational(coefficient),
                    *(x ** int(k) for x, k in zip(self.generators, powers, strict=False) if k),
                )
                for powers, coefficient in poly.terms()
            )
        )

    def factored(self, ratio: Ratio) -> sp.Expr:
        """The ratio as a product of irreducible factors, each with mostly positive terms."""
        constant, parts = sp.S.One, []
        for poly, direction in ((ratio.top, 1), (ratio.bottom, -1)):
            scale, found = factors(poly)
            constant *= rational(scale) ** direction
            for factor, multiplicity in found:
                simplest = min(factor.terms(), key=lambda term: sum(term[0]))
                if (_balance(factor), simplest[1]) < (0, 0):
                    factor, constant = -factor, constant * (-1) ** int(multiplicity)
                parts.append([factor, int(multiplicity) * direction])
        # A difference can take up a minus sign in front.
        even = next((part for part in parts if part[1] % 2 and _balance(part[0]) == 0), None)
        if constant < 0 and even:
            constant, even[0] = -constant, -even[0]
        return product(constant, sp.Mul(*(self.expression(f) ** k for f, k in parts)))


def _balance(poly: Poly) -> int:
    return sum(1 if coefficient > 0 else -1 for coefficient in poly.coeffs())


def radical(radicand: sp.Expr, order: int) -> sp.Expr:
    """A root under one sign; SymPy would pull out sqrt(2) and absolute values."""
    exponent = sp.Rational(1, order)
    whole = radicand.is_Mul and order > 1 and radicand.free_symbols
    return sp.Pow(radicand, exponent, evaluate=False) if whole else radicand**exponent


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def product(number: sp.Rational, expression: sp.Expr) -> sp.Expr:
    """The product, without SymPy's habit of spreading a number over a sum."""
    if expression.is_Add and abs(number) != 1 and number != 0:
        return sp.Mul(number, expression, evaluate=False)
    return number * expression


def factored(expression: sp.Expr) -> sp.Expr:
    field = Field.around([expression])
    return field.factored(field.ratio(expression))


def is_zero(expression: sp.Expr) -> bool:
    """Whether the expression cancels as a rational function of its leaves."""
    return bool(Field.around([expression]).ratio(expression).top.is_zero())


def _whole_power(expression: sp.Pow) -> tuple[sp.Expr, int]:
    """x**(3/2) as the cube of sqrt(x), and x**(-a) as the inverse of x**a."""
    multiple, rest = expression.exp.as_coeff_Mul(rational=True)
    return expression.base ** (rest / multiple.q), multiple.p


def _leaves(expression: sp.Expr) -> Iterator[sp.Expr]:
    if expression.is_Add or expression.is_Mul:
        for argument in expression.args:
            yield from _leaves(argument)
    elif expression.is_Pow and _whole_power(expression)[0] != expression:
        yield from _leaves(_whole_power(expression)[0])
    elif not expression.is_Rational:
        yield expression
