"""An expression as a quotient of polynomials in its symbols and its other terms."""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from operator import add, mul

import sympy as sp

from derivations.calculus.rational import (
    Field,
    Poly,
    Ratio,
    TooLarge,
    factored,
    factors,
    generators_of,
    rational,
)
from derivations.model.expressions import size
from derivations.proof.kernel import grouped

MOST_TERMS = 300


def is_power(node: sp.Basic) -> bool:
    """Whether it is an exponential, a radical, or a power with a symbolic exponent."""
    return isinstance(node, sp.exp) or node is sp.E or (node.is_Pow and not node.exp.is_Integer)


def base_and_exponent(power: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    if power.is_Pow:
        return power.base, power.exp
    return sp.E, power.args[0] if power.args else sp.S.One


def is_radical(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer)


def _leaves(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Add or node.is_Mul:
        for argument in node.args:
            yield from _leaves(argument)
    elif node.is_Pow and node.exp.is_Rational:
        yield from _leaves(node.base) if not 0 < node.exp < 1 else ()
        yield from [node.base ** (node.exp % 1)] if is_radical(node) else ()
    elif not node.is_Rational:
        yield node


class Quotient:
    """exp(2 * x) is the square of exp(x) here. The base of a symbolic power must be positive.

    Wherever the expression has a value, so has each generator, and `bottom` is not zero.
    """

    def __init__(self, expression: sp.Expr) -> None:
        leaves = sorted(set(_leaves(expression)), key=sp.default_sort_key)
        families: dict[tuple[sp.Expr, sp.Expr], dict[sp.Expr, sp.Rational]] = {}
        for leaf in (each for each in leaves if is_power(each) and not is_radical(each)):
            base, exponent = base_and_exponent(leaf)
            multiple, unit = exponent.as_coeff_Mul(rational=True)
            families.setdefault((base, unit), {})[leaf] = multiple
        self._powers = {leaf: (leaf, 1) for leaf in leaves}
        for (base, unit), members in families.items():
            step = abs(reduce(sp.gcd, members.values()))
            self._powers |= {x: (base ** (step * unit), int(k / step)) for x, k in members.items()}
        self.generators = list(dict.fromkeys(each for each, _ in self._powers.values()))
        self.field = Field(self.generators)
        ratio = self._ratio(expression)
        self.top, self.bottom = ratio.top, ratio.bottom
        if len(self.top) + len(self.bottom) > MOST_TERMS:
            raise TooLarge

    def _ratio(self, node: sp.Expr) -> Ratio:
        if node.is_Rational:
            return self.field.ratio(node)
        if node in self._powers:
            generator, count = self._powers[node]
            return self.field.ratio(generator) ** count
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(self._ratio, node.args))
        whole = self._ratio(node.base) ** (node.exp.p // node.exp.q)
        if node.exp.is_Integer:
            return whole
        return whole * self.field.ratio(node.base ** (node.exp % 1))

    def written(self, poly: Poly) -> sp.Expr:
        return self.field.expression(poly)

    @property
    def terms(self) -> list[sp.Expr]:
        """The generators of the numerator that are not symbols."""
        held = (self.generators[i] for i in generators_of(self.top))
        return [each for each in held if not each.is_Symbol]

    def factors(self) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """A number, and the irreducible factors with their powers, which may be negative."""
        number, found = sp.S.One, []
        for poly, direction in ((self.bottom, -1), (self.top, 1)):
            scale, parts = factors(poly)
            number *= rational(scale) ** direction
            found += [(self.written(part), direction * int(count)) for part, count in parts]
        return number, found

    def by(self, chosen: Callable[[sp.Expr], object]) -> list[tuple[sp.Expr, sp.Expr]]:
        """The numerator as monomials in the chosen generators, each with its coefficient."""
        places = [i for i in generators_of(self.top) if chosen(self.generators[i])]
        return [(self.written(x), self.written(y)) for x, y in grouped(self.top, places)]

    def linear_in(self, generator: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """(a, b) if the numerator is a * generator + b."""
        groups = dict(self.by(lambda each: each == generator))
        if generator not in groups or not set(groups) <= {generator, sp.S.One}:
            return None
        return groups[generator], groups.get(sp.S.One, sp.S.Zero)

    def partial_fractions(self) -> list[sp.Expr]:
        """Terms that add up to it, so that b / (b - 1) and 1 / (b - 1) have one in common."""
        whole, rest = divmod(self.top, self.bottom)
        below = self.written(self.bottom)
        terms = [x / below for x in sp.Add.make_args(self.written(rest))]
        return [x for x in (*sp.Add.make_args(self.written(whole)), *terms) if x != 0]


@lru_cache(maxsize=2048)
def quotient(expression: sp.Expr) -> Quotient:
    return Quotient(expression)


def line(expression: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, b), free of x, if the numerator is a * x + b."""
    found = quotient(expression).linear_in(x) if expression.has(x) else None
    return None if found is None or any(each.has(x) for each in found) else found


def turning_points(expression: sp.Expr) -> list[sp.Expr]:
    """What is zero where an exponential or a power in the numerator is 1, or a logarithm 0."""
    form = quotient(expression)
    exponents = [
        sp.Add(*(x.args[0] for x in sp.Mul.make_args(monomial) if isinstance(x, sp.exp)))
        for monomial, _ in form.by(lambda each: isinstance(each, sp.exp))
    ]
    found = [each - exponents[0] for each in exponents[1:]]
    logs = [each.args[0] for each in form.terms if isinstance(each, sp.log)]
    bases = [each.base for each in form.terms if each.is_Pow]
    for family in (logs, bases):
        family.sort(key=lambda each: (each.is_number, size(each)))
        found += [factored(each / family[0] - 1) for each in family[1:]]
        found += [each - 1 for each in family]
    others = (x for x in form.terms if x.is_Function and not isinstance(x, sp.exp | sp.log))
    found += [each.args[0] for each in others if len(each.args) == 1]
    return [each for each in dict.fromkeys(found) if each.free_symbols]
