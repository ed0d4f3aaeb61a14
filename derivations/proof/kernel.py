"""What is known at a point in a proof, and the few ways in which that may soundly change.

Everything is a polynomial in generators that stand for real numbers. A proof is as good as this
file, `checker.py` and the facts in `atoms.py`; the search only proposes steps.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import fmpq

from derivations.calculus.rational import Poly, coefficients_of, generators_of, power, times
from derivations.proof import signs
from derivations.proof.signs import Signs


@dataclass(frozen=True)
class Fact:
    poly: Poly
    signs: Signs

    @cached_property
    def generators(self) -> frozenset[int]:
        return frozenset(generators_of(self.poly))


@dataclass(frozen=True)
class Context:
    names: tuple[str, ...]
    ranges: tuple[Signs, ...]  # the sign of each generator
    facts: tuple[Fact, ...] = ()
    slacks: int = 0
    impossible: bool = False
    whole: frozenset[int] = frozenset()  # the generators that stand for integers

    def sign_of(self, poly: Poly) -> Signs:
        """The sign that can be read off: from the coefficients, or because it is a fact."""
        if self.impossible:
            return signs.IMPOSSIBLE
        found = self.term_sign(poly)
        if signs.is_strict(found) or poly.is_zero() or not self.facts:
            return found
        core, orientation = self.monic(poly)
        for fact in self.facts:
            if fact.poly == core:
                return found & signs.multiply(fact.signs, orientation)
        return found

    def term_sign(self, poly: Poly) -> Signs:
        if poly.is_zero():
            return signs.ZERO
        doubtful = [i for i in generators_of(poly) if self.ranges[i] != signs.POSITIVE]
        if all(self.ranges[i] == signs.NONNEGATIVE for i in doubtful):
            if 0 < (negative := negative_terms(poly)) < len(poly):
                return signs.ANY
            found = signs.NEGATIVE if negative else signs.POSITIVE
            # The sign is strict if some term cannot vanish.
            return found | signs.ZERO if poly.subs(dict.fromkeys(doubtful, 0)).is_zero() else found
        total = signs.ZERO
        for place in range(len(poly)):
            powers, coefficient = poly.monomial(place), poly.coefficient(place)
            term = signs.POSITIVE if coefficient > 0 else signs.NEGATIVE
            for index in doubtful:
                if powers[index]:
                    term = signs.multiply(term, signs.raised(self.ranges[index], powers[index]))
            if (total := signs.add(total, term)) == signs.ANY:
                break
        return total

    def assume(self, poly: Poly, known: Signs) -> "Context":
        plain = signs.ANY if known == signs.ANY else self.sign_of(poly)
        if plain <= known:
            return self
        if not plain & known:
            return replace(self, impossible=True)
        core, orientation = self.monic(poly)
        known = signs.multiply(plain & known, orientation)
        if len(core) == 1 and core.total_degree() == 1 and known != signs.ZERO:
            (index,) = generators_of(core)
            return self.restated(index, lambda fact: fact, ranges=_put(self.ranges, index, known))
        others = tuple(fact for fact in self.facts if fact.poly != core)
        return replace(self, facts=(*others, Fact(core, known)))

    def without(self, poly: Poly) -> "Context":
        core, _ = self.monic(poly)
        return replace(self, facts=tuple(fact for fact in self.facts if fact.poly != core))

    def stripped(self, poly: Poly) -> Poly:
        """The polynomial without the powers of positive generators that all its terms share."""
        if poly.is_zero():
            return poly
        if (shared := poly.term_content()).is_one():
            return poly
        doubtful = {i: 1 for i in generators_of(shared) if self.ranges[i] != signs.POSITIVE}
        return poly / shared.subs(doubtful)

    def monic(self, poly: Poly) -> tuple[Poly, Signs]:
        """The standard multiple of the polynomial, and the sign of the factor between them."""
        core = self.stripped(poly)
        lead = core.leading_coefficient()
        return core / lead, signs.POSITIVE if lead > 0 else signs.NEGATIVE

    def restated(self, index: int, change: Callable[[Poly], Poly], **fields: Any) -> "Context":
        """Take up again, after a change, the facts that hold one generator."""
        untouched = tuple(fact for fact in self.facts if index not in fact.generators)
        context = replace(self, facts=untouched, **fields)
        for fact in self.facts:
            if index in fact.generators:
                context = context.assume(change(fact.poly), fact.signs)
        return context

    def scaled(self, index: int, weights: Sequence[int]) -> "Context":
        """What is still known once the generators are scaled so that one of them is 1."""
        kept = replace(
            self,
            facts=tuple(fact for fact in self.facts if is_homogeneous(fact.poly, weights)),
            whole=frozenset(i for i in self.whole if not weights[i]),
        )
        return kept.restated(index, lambda poly: poly.subs({index: 1}))

    def is_whole(self, poly: Poly) -> bool:
        return self.whole.issuperset(generators_of(poly)) and all(x.q == 1 for x in poly.coeffs())

    def text(self, poly: Poly) -> str:
        """The polynomial as a certificate writes it."""
        return re.sub(r"x(\d+)", lambda match: self.names[int(match[1])], str(poly))

    def read(self, text: str, like: Poly) -> Poly:
        """The inverse of `text`. Nothing is evaluated: a term is numbers and names with powers."""
        ring = like.context()
        total = ring.constant(0)
        for sign, term in re.findall(r"(-?)\s*([^\s+-]+)", text):
            value = ring.constant(-1 if sign else 1)
            for factor in term.split("*"):
                name, _, exponent = factor.partition("^")
                base = (
                    ring.constant(fmpq(name)) if name[0].isdigit() else ring.gen(self.index(name))
                )
                value *= power(base, int(exponent or 1))
            total += value
        return total

    def index(self, name: str) -> int:
        return self.names.index(name)


@dataclass(frozen=True)
class Substitution:
    """Generator `index` equals `top / bottom`, where `bottom` is positive.

    With `slack`, the same slot goes on to hold a new generator of that sign.
    """

    index: int
    top: Poly
    bottom: Poly
    slack: Signs | None = None

    @staticmethod
    def solving(fact: Poly, index: int, slope: Signs, known: Signs) -> "Substitution":
        """Solve `fact = s` for a generator in which it is linear; s is 0 or a slack."""
        rest, rate = coefficients_of(fact, index)
        direction = -1 if slope == signs.NEGATIVE else 1
        if known == signs.ZERO:
            return Substitution(index, -direction * rest, direction * rate)
        return Substitution(
            index, direction * (fact.context().gen(index) - rest), direction * rate, known
        )

    @staticmethod
    def between(lower: Poly, upper: Poly, index: int, known: Signs, rising: bool) -> "Substitution":
        """Let the slack be `lower / upper`: `upper` is positive, and their slopes are opposed."""
        (low, rise), (high, fall) = coefficients_of(lower, index), coefficients_of(upper, index)
        slack = lower.context().gen(index)
        direction = 1 if rising else -1
        top, bottom = slack * high - low, rise - slack * fall
        return Substitution(index, direction * top, direction * bottom, known)

    def into(self, poly: Poly) -> Poly:
        """The polynomial after the substitution, times a power of `bottom` to clear fractions."""
        if poly.degrees()[self.index] <= 0:
            return poly
        *lower_orders, result = coefficients_of(poly, self.index)
        scale = self.bottom**0
        for coefficient in reversed(lower_orders):
            scale = times(scale, self.bottom)
            result = times(result, self.top) + times(coefficient, scale)
        while not (self.bottom.is_constant() or result.is_zero()):
            quotient, remainder = divmod(result, self.bottom)
            if not remainder.is_zero():
                break
            result = quotient
        return result

    def apply(self, context: Context) -> Context:
        renamed: dict[str, Any] = {}
        if self.slack is not None:
            renamed = {
                "names": _put(context.names, self.index, f"_s{context.slacks + 1}"),
                "ranges": _put(context.ranges, self.index, self.slack),
                "slacks": context.slacks + 1,
                "whole": context.whole - {self.index},
            }
        after = context.restated(self.index, self.into, **renamed)
        # The generator's own sign survives as a side condition on its new value.
        return after.assume(self.bottom, signs.POSITIVE).assume(
            self.top, context.ranges[self.index]
        )


def negative_terms(poly: Poly) -> int:
    return sum(map(fmpq(0).__gt__, poly.coeffs()))


def grouped(poly: Poly, indices: Collection[int]) -> list[tuple[Poly, Poly]]:
    """The polynomial as monomials in some generators, each with its coefficient."""
    groups = [(poly**0, poly)]
    for index in indices:
        generator = poly.context().gen(index)
        groups = [
            (monomial * generator**k, coefficient)
            for monomial, part in groups
            for k, coefficient in enumerate(coefficients_of(part, index))
            if not coefficient.is_zero()
        ]
    return groups


def binomial(equation: Poly, index: int) -> tuple[Poly, Poly, int] | None:
    """(a, b, k) if the polynomial is a * x**k + b in generator `index`, with k at least 1."""
    coefficients = coefficients_of(equation, index)
    if len(coefficients) < 2 or any(
        not coefficient.is_zero() for coefficient in coefficients[1:-1]
    ):
        return None
    return coefficients[-1], coefficients[0], len(coefficients) - 1


def reduced(poly: Poly, equation: Poly, index: int, slope: Signs) -> Poly:
    """Lower the degree in one generator by an equation, scaling by a positive factor only."""
    coefficients = coefficients_of(equation, index)
    direction = -1 if slope == signs.NEGATIVE else 1
    lead, order = direction * coefficients[-1], len(coefficients) - 1
    generator = poly.context().gen(index)
    while (excess := poly.degrees()[index] - order) >= 0:
        head = coefficients_of(poly, index)[-1] * generator**excess
        poly = times(lead, poly) - times(head, direction * equation)
    return poly


def quadratic(poly: Poly, index: int) -> tuple[Poly, Poly] | None:
    """(a, 4ac - b**2) if the polynomial is a * y**2 + b * y + c, with y a power of a generator."""
    coefficients = coefficients_of(poly, index)
    middle, odd = divmod(len(coefficients) - 1, 2)
    present = [k for k, coefficient in enumerate(coefficients) if not coefficient.is_zero()]
    if odd or middle == 0 or not set(present) <= {0, middle, 2 * middle}:
        return None
    c, b, a = coefficients[::middle]
    return a, 4 * times(a, c) - times(b, b)


def is_homogeneous(poly: Poly, weights: Sequence[int]) -> bool:
    degrees = {sum(w * k for w, k in zip(weights, each, strict=True)) for each in poly.monoms()}
    return len(degrees) <= 1


def mean_margin(terms: Sequence[Poly], weights: Sequence[int], bound: Poly) -> Poly:
    """G**W - bound**W, where W is the total weight, and G what AM-GM puts below the terms' sum."""
    total, product = sum(weights), bound**0
    for term, weight in zip(terms, weights, strict=True):
        product = times(product, power(term * total / weight, weight))
    return product - power(bound, total)


def _put(items: tuple, index: int, value: object) -> tuple:
    return (*items[:index], value, *items[index + 1 :])
