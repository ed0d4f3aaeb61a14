"""The best value of one variable, given the others, as a formula that is proved to be so."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.roots import Crossing, roots
from derivations.calculus.terms import Terms, collect, exponents, shortest
from derivations.codegen.special_functions import special_of
from derivations.model.expressions import unfold
from derivations.model.quantities import Quantity
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain, Obligation, borders
from derivations.proof.prover import shows


@dataclass(frozen=True)
class ClosedForm:
    """One root, to be clamped to the bounds; or all the roots, to compare with the bounds."""

    variable: Quantity
    form: str
    roots: tuple[sp.Expr, ...]
    unimodal: bool  # the cost falls up to the one root, and rises after it
    terms: Terms  # what has to be minimised: each basis term's coefficient
    constant_if_zero: sp.Expr | None = None  # a factor that may vanish, and the variable with it
    remainder: sp.Expr | None = None  # the cost at the root, where that never leaves the bounds

    @property
    def needs(self) -> set[sp.Symbol]:
        """The symbols that the formula reads."""
        compared = self.variable.integer or not self.unimodal
        parts = [
            *self.roots,
            *(self.terms.values() if compared else ()),
            *(self.terms if compared else ()),
        ]
        parts += [] if self.constant_if_zero is None else [self.constant_if_zero]
        return set().union(*(part.free_symbols for part in parts)) - {self.variable.symbol}


@lru_cache(maxsize=512)
def closed_form(cost: sp.Expr, variable: Quantity, domain: Domain) -> ClosedForm | None:
    x = variable.symbol
    try:
        terms = collect(cost, [x])
        rest = terms.pop(sp.S.One, sp.S.Zero)
        inner = _under_a_root(terms, x, domain)
    except TooLarge:
        return None
    part = sp.Add(*(coefficient * basis for basis, coefficient in inner.items()))
    found = roots(derivative(part, x), x, variable.positive)
    if found is None or not is_regular(part, [x], domain):
        return None
    if found.crossing and (minimiser := _minimiser(found.crossing, domain)):
        root, constant_if_zero = minimiser
        remainder = None
        if inner is terms and constant_if_zero is None and not variable.integer:
            least = _least_value(terms, root, variable, found.form, domain)
            remainder = None if least is None else rest + least
        guard = constant_if_zero if _may_reach_open_end(root, variable) else None
        guard = None if guard is None else guard.as_independent(x, as_Add=False)[0]
        return ClosedForm(variable, found.form, (root,), True, inner, guard, remainder)
    # An open end is judged by a stand-in far out, which a slow divergence such as log x would fool.
    powers = [exponents(basis, [x]) for basis in inner]
    steep = all(
        each and each[0].is_Rational and abs(each[0]) >= sp.Rational(1, 2) for each in powers
    )
    if steep or len([bound for bound in variable.bounds if bound.closed]) == 2:
        return ClosedForm(variable, found.form, found.numerical, False, inner)
    return None


def _may_reach_open_end(root: sp.Expr, variable: Quantity) -> bool:
    if len([bound for bound in variable.bounds if bound.closed]) == 2:
        return False
    # A probability that is proved above 0 gives a finite k, or one that is too low.
    special = special_of(root)
    quantile = special and special.inverts_tail and not root.has(sp.Min, sp.Abs)
    return not (quantile and variable.lower and variable.lower.closed and variable.upper is None)


def is_regular(function: sp.Expr, variables: list[sp.Symbol], domain: Domain) -> bool:
    """Whether it is continuous up to the closed bounds of the variables, and smooth inside."""
    inside = convexity.interior(domain, variables) or domain
    choices = unfold(function).atoms(sp.Piecewise)  # each may jump at a closed bound
    needed = [
        *convexity.smooth(function, (), domain).prerequisites(),
        *convexity.smooth(function, variables, inside).prerequisites(),
        *(Obligation(x, signs.NONZERO, domain) for each in choices for x in borders(each)),
    ]
    moving = [each for each in needed if each.expression.free_symbols & set(variables)]
    return all(shows(each.expression, each.wanted, each.domain) for each in moving)


def _under_a_root(terms: Terms, x: sp.Symbol, domain: Domain) -> Terms:
    """To minimise a lone root is to minimise what is under it."""
    if len(terms) != 1:
        return terms
    ((basis, coefficient),) = terms.items()
    is_root = basis.is_Pow and basis.exp.is_Rational and 0 < basis.exp < 1 and basis.base != x
    if not is_root or not shows(coefficient, signs.POSITIVE, domain):
        return terms
    return {s: w for s, w in collect(basis.base, [x]).items() if s != 1}


def _minimiser(crossing: Crossing, domain: Domain) -> tuple[sp.Expr, sp.Expr | None] | None:
    """The root, if the slope can only change from falling to rising."""
    direction = next(
        (d for d in (1, -1) if shows(d * crossing.scale, signs.NONNEGATIVE, domain)), 0
    )
    scale, rate, level = (
        direction * each for each in (crossing.scale, crossing.rate, crossing.level)
    )
    if not direction or not shows(rate, signs.NONNEGATIVE, domain):
        return None
    # A rate of zero sends the root to the right end only if that zero is not a negative one.
    target = (
        shortest(level / rate)
        if shows(rate, signs.POSITIVE, domain)
        else level / sp.Abs(rate, evaluate=False)
    )
    low, high = crossing.span
    if low is not None and not shows(level - low * rate, signs.POSITIVE, domain):
        target = sp.Max(target, low, evaluate=False)
    if high is not None and not shows(high * rate - level, signs.POSITIVE, domain):
        target = sp.Min(target, high, evaluate=False)
    return crossing.inverse(target), None if shows(scale, signs.POSITIVE, domain) else scale


def _least_value(
    terms: Terms, root: sp.Expr, variable: Quantity, form: str, domain: Domain
) -> sp.Expr | None:
    x = variable.symbol
    if root.has(sp.Abs, sp.Max, sp.Min):
        return None
    if form == "linear":
        limits = [signs.of_relation(each) for each in variable.conditions]
        if all(shows(gap.xreplace({x: root}), wanted, domain) for gap, wanted in limits):
            return sp.Add(
                *(coefficient * basis.xreplace({x: root}) for basis, coefficient in terms.items())
            )
    powers = [exponents(basis, [x]) for basis in terms]
    free = variable.lower is not None and variable.lower.value == 0 and variable.upper is None
    if not free or len(terms) != 2 or not all(each and each[0].is_Rational for each in powers):
        return None
    (q, b), (p, a) = sorted(zip((each[0] for each in powers if each), terms.values(), strict=True))
    if not q < 0 < p or not all(
        shows(coefficient, signs.POSITIVE, domain) for coefficient in (a, b)
    ):
        return None
    # The weighted means of a * x**p and b * x**q meet at the minimum.
    share = p / (p - q)
    product = a ** (share.q - share.p) * b**share.p
    return share**-share * (1 - share) ** (share - 1) * sp.Pow(product, sp.Rational(1, share.q))
