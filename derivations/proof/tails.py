"""Inequalities between the normal density, tail and loss, each derived from the ones before.

Only these are taken as given: the derivatives of the three functions, that the density is
positive, that it is even, and that all three fall faster than any power. Then a
function that vanishes at the far end of a range, and falls all the way there, is positive.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from derivations.model.functions import normal_density, normal_loss, normal_tail

K = sp.Symbol("k", real=True)
DENSITY, TAIL, LOSS = normal_density(K), normal_tail(K), normal_loss(K)


@dataclass(frozen=True)
class TailLemma:
    """`function` is positive for all k, or for k >= 0, because of its `slope`."""

    function: sp.Expr
    slope: sp.Expr
    from_zero: bool


CANDIDATES = (
    (TAIL, False),
    (LOSS, False),
    (2 * DENSITY * LOSS - TAIL**2, True),
    (TAIL - K * LOSS, False),
    (TAIL**2 - DENSITY * LOSS, False),
)


def derived(function: sp.Expr, from_zero: bool, positive: list[sp.Expr]) -> TailLemma | None:
    """The lemma, if the slope is a negative multiple of what is known to be positive."""
    plain = function.xreplace(_AS_SYMBOLS)
    if not plain.is_polynomial() or plain.xreplace(dict.fromkeys(_AS_SYMBOLS.values(), 0)) != 0:
        return None  # it does not vanish at infinity
    slope = sp.factor(function.diff(K))
    for form in (slope, sp.factor(slope.xreplace({DENSITY: LOSS + K * TAIL}))):
        number, rest = form.as_coeff_Mul()
        for factor in sp.Mul.make_args(rest):
            if -factor in positive:
                number, rest = -number, sp.Mul(rest / factor, -factor)
        # The factor k vanishes at one point only, so the fall is still strict.
        allowed = [*positive, K] if from_zero else positive
        if number < 0 and all(factor in allowed for factor in sp.Mul.make_args(rest)):
            return TailLemma(function, form, from_zero)
    return None


_AS_SYMBOLS = {each: sp.Dummy() for each in (DENSITY, TAIL, LOSS)}


@cache
def lemmas() -> tuple[TailLemma, ...]:
    found: list[TailLemma] = []
    for function, from_zero in CANDIDATES:
        positive = [DENSITY, *(each.function for each in found if not each.from_zero)]
        found += filter(None, [derived(function, from_zero, positive)])
    return tuple(found)


def positive_at(k: sp.Expr, tail: sp.Expr, loss: sp.Expr, nonnegative: bool) -> list[sp.Expr]:
    """What is positive, in terms of stand-ins for the tail and the loss at `k`."""
    density = loss + k * tail
    here = {K: k, TAIL: tail, LOSS: loss, DENSITY: density}
    found = [each.function.xreplace(here) for each in lemmas() if nonnegative or not each.from_zero]
    # By symmetry, the tail and the loss at -k are 1 - tail and loss + k.
    mirrored = [1 - tail] if nonnegative else [1 - tail, loss + k]
    return [*found, density, *mirrored]
