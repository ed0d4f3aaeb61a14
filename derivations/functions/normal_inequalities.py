"""Inequalities between the normal density, tail and loss, each derived from the ones before.

Only these are taken as given: the derivatives of the three functions, that the density is
positive, that it is even, and that all three fall faster than any power. Then a
function that vanishes at the far end of a range, and falls all the way there, is positive.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

K = sp.Symbol("k", real=True)


@dataclass(frozen=True)
class TailLemma:
    """`function` is positive for all k, or for k >= 0, because of its `slope`."""

    function: sp.Expr
    slope: sp.Expr
    from_zero: bool


class Inequalities:
    def __init__(self, *functions: type[sp.Function]) -> None:
        self.density, self.tail, self.loss = (each(K) for each in functions)

    @property
    def candidates(self) -> list[tuple[sp.Expr, bool]]:
        density, tail, loss = self.density, self.tail, self.loss
        return [
            (tail, False),
            (loss, False),
            (2 * density * loss - tail**2, True),
            (tail - K * loss, False),
            (tail**2 - density * loss, False),
        ]

    def derived(
        self, function: sp.Expr, from_zero: bool, positive: list[sp.Expr]
    ) -> TailLemma | None:
        """The lemma, if the slope is a negative multiple of what is known to be positive."""
        symbols = {each: sp.Dummy() for each in (self.density, self.tail, self.loss)}
        plain = function.xreplace(symbols)
        if not plain.is_polynomial() or plain.xreplace(dict.fromkeys(symbols.values(), 0)) != 0:
            return None  # it does not vanish at infinity
        slope = sp.factor(function.diff(K))
        for form in (slope, sp.factor(slope.xreplace({self.density: self.loss + K * self.tail}))):
            number, rest = form.as_coeff_Mul()
            for factor in sp.Mul.make_args(rest):
                if -factor in positive:
                    number, rest = -number, sp.Mul(rest / factor, -factor)
            # The factor k vanishes at one point only, so the fall is still strict.
            allowed = [*positive, K] if from_zero else positive
            if number < 0 and all(factor in allowed for factor in sp.Mul.make_args(rest)):
                return TailLemma(function, form, from_zero)
        return None

    @cached_property
    def lemmas(self) -> tuple[TailLemma, ...]:
        found: list[TailLemma] = []
        for function, from_zero in self.candidates:
            positive = [self.density, *(each.function for each in found if not each.from_zero)]
            found += filter(None, [self.derived(function, from_zero, positive)])
        return tuple(found)

    def positive_at(
        self, k: sp.Expr, tail: sp.Expr, loss: sp.Expr, nonnegative: bool
    ) -> list[sp.Expr]:
        """What is positive, in terms of stand-ins for the tail and the loss at `k`."""
        density = loss + k * tail
        here = {K: k, self.tail: tail, self.loss: loss, self.density: density}
        found = [x.function.xreplace(here) for x in self.lemmas if nonnegative or not x.from_zero]
        # By symmetry, the tail and the loss at -k are 1 - tail and loss + k.
        mirrored = [1 - tail] if nonnegative else [1 - tail, loss + k]
        return [*found, density, *mirrored]
