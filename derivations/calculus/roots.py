"""One first-order condition, solved for its variable by matching its form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import gcd, lcm

import sympy as sp

from derivations.calculus.rational import (
    Field,
    Poly,
    Ratio,
    TooLarge,
    coefficients_of,
    factors,
    radical,
)
from derivations.calculus.terms import collect, exponents, shortest
from derivations.functions.special import Tail
from derivations.functions.stable import copysign
from derivations.model.expressions import unfold


@dataclass(frozen=True)
class Crossing:
    """A slope of the form `scale * (rate * rising(x) - level)`, where `rising` increases."""

    scale: sp.Expr
    rate: sp.Expr
    level: sp.Expr
    inverse: Callable[[sp.Expr], sp.Expr]
    span: tuple[sp.Expr | None, sp.Expr | None]  # the values that `rising` takes


@dataclass(frozen=True)
class Roots:
    """Each sign change of a slope is at one of `values`; some may be unreal or out of bounds."""

    form: str
    values: tuple[sp.Expr, ...]
    crossing: Crossing | None = None
    stable: tuple[sp.Expr, ...] = ()  # the same, where floating point needs other formulas

    @property
    def numerical(self) -> tuple[sp.Expr, ...]:
        return self.stable or self.values


def roots(slope: sp.Expr, x: sp.Symbol, positive: bool) -> Roots | None:
    """All the zeros of `slope` in `x`, or None if its form is not one that has a closed form."""
    slope = unfold(slope, frozenset([x]))
    powers = [each.exp for each in slope.atoms(sp.Pow) if each.base == x and each.exp.is_Rational]
    order = lcm(*(exponent.q for exponent in powers)) if positive else 1
    unit = sp.Dummy("unit", positive=True) if order > 1 else x
    slope = slope.xreplace({x: unit**order})
    try:
        field = Field.around([slope])
        found = _roots(field, field.ratio(slope), unit, positive)
    except TooLarge:
        return None
    if found is None:
        return None
    real = tuple(value**order for value in found.values if not _never_real(value))
    stable = tuple(value**order for value in found.stable if not _never_real(value))
    return Roots(found.form, real, found.crossing if order == 1 and real else None, stable)


def two_powers(slope: sp.Expr, x: sp.Symbol) -> Roots | None:
    """The zero of two powers of a positive `x`, whatever their exponents are."""
    by_power: dict[sp.Expr, sp.Expr] = {}
    try:
        for basis_term, coefficient in collect(slope, [x]).items():
            if (power := exponents(basis_term, [x])) is None:
                return None
            by_power[power[0]] = by_power.get(power[0], 0) + coefficient
    except TooLarge:
        return None
    if len(by_power) != 2:
        return None
    (p, a), (q, b) = sorted(by_power.items(), key=lambda pair: pair[0].could_extract_minus_sign())
    return Roots("two powers", (sp.Pow(shortest(-b / a), 1 / (p - q), evaluate=False),))


def _never_real(root: sp.Expr) -> bool:
    """Where such a radicand vanishes the slope only touches zero, and does not change sign."""
    radicands = [each.base for each in root.atoms(sp.Pow) if not each.exp.is_Integer]
    return root.has(sp.I) or any(each.is_nonpositive and not each.is_zero for each in radicands)


def _roots(field: Field, slope: Ratio, x: sp.Symbol, positive: bool) -> Roots | None:
    carriers = [i for i, leaf in enumerate(field.generators) if x in leaf.free_symbols]
    if slope.top.is_zero():
        return Roots("absent", ())
    core = field.ring.constant(1)
    found: list[Roots] = []
    for factor, _ in factors(slope.top)[1]:
        held = [index for index in carriers if factor.degrees()[index] > 0]
        if not held or (len(factor) == 1 and _never_zero(field.generators[held[0]], x, positive)):
            continue
        solved = _solve(field, factor, held[0], x, positive) if len(held) == 1 else None
        if solved is None:
            return None
        core *= factor
        found.append(solved)
    if len(found) != 1:
        values = tuple(value for each in found for value in each.values)
        stable = tuple(value for each in found for value in each.numerical)
        return Roots("product" if found else "monotone", values, stable=stable)
    only = found[0]
    if only.crossing is None:
        return only
    scale = field.factored(Ratio.of(slope.top / core, slope.bottom))
    return Roots(only.form, only.values, replace(only.crossing, scale=scale))


def _never_zero(leaf: sp.Expr, x: sp.Symbol, positive: bool) -> bool:
    return isinstance(leaf, sp.exp) or (positive and leaf.as_base_exp()[0] == x)


def _solve(field: Field, factor: Poly, index: int, x: sp.Symbol, positive: bool) -> Roots | None:
    leaf, one = field.generators[index], field.ring.constant(1)
    coefficients = coefficients_of(factor, index)
    step = gcd(*(k for k, coefficient in enumerate(coefficients) if not coefficient.is_zero()))
    coefficients = coefficients[::step] if len(coefficients) > 2 else coefficients

    def shown(top: Poly, bottom: Poly = one) -> sp.Expr:
        return field.factored(Ratio.of(top, bottom))

    if leaf == x and step == 1 and len(coefficients) == 3:
        c, b, a = coefficients
        spread = radical(shown(b * b - 4 * a * c), 2)
        pair = tuple((shown(-b) + sign * spread) / shown(2 * a) for sign in (1, -1))
        # This sum never cancels, and the second root stays finite as the square's weight vanishes.
        total = shown(-b) - copysign(spread, shown(b))
        return Roots("quadratic", pair, stable=(total / shown(2 * a), shown(2 * c) / total))
    if len(coefficients) != 2:
        return None
    rate, level = coefficients[1], -coefficients[0]
    zero = sp.S.Zero
    inverse: Callable[[sp.Expr], sp.Expr]
    span: tuple[sp.Expr | None, sp.Expr | None]
    if leaf == x and step == 1:
        form, inverse, span = "linear", lambda y: y, (None, None)
    elif leaf == x and positive:
        form, inverse, span = "two powers", lambda y: radical(y, step), (zero, None)
    elif leaf == x and step == 2:
        root = radical(shown(level, rate), 2)
        return Roots("quadratic", (root, -root))
    elif step == 1 and isinstance(leaf, Tail) and leaf.args == (x,):
        rate, undo = -rate, leaf.inverse
        form, inverse, span = "tail", lambda y: undo(-y), (-sp.S.One, zero)
    elif step == 1 and leaf == sp.log(x):
        form, inverse, span = "logarithm", sp.exp, (None, None)
    elif isinstance(leaf, sp.exp) and x not in (pace := leaf.args[0] / x).free_symbols:
        return Roots("exponential", (sp.log(shown(level, rate)) / (pace * step),))
    else:
        return None
    crossing = Crossing(sp.S.One, shown(rate), shown(level), inverse, span)
    return Roots(form, (inverse(shown(level, rate)),), crossing)
