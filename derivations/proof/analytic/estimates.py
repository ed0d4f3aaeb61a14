"""Bounds on the terms of an expression: Taylor's, Bernoulli's, Mills's and Jensen's."""

from collections.abc import Iterator
from itertools import permutations

import sympy as sp
from flint import arb

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import is_zero
from derivations.functions.normal import normal_density, normal_loss, normal_tail
from derivations.model.expectations import Mean
from derivations.model.prose import Prose
from derivations.proof import balls, signs
from derivations.proof.analytic import domains
from derivations.proof.analytic.forms import hypotheses
from derivations.proof.analytic.hints import Brief
from derivations.proof.analytic.order import order_facts
from derivations.proof.analytic.quotients import is_radical, quotient
from derivations.proof.atoms import Statement
from derivations.proof.domain import Domain, Obligation, across
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs

MOST_TERMS = 6
DIGITS = 10**9  # of the enclosure of a constant
PEAK = sp.Rational(2, 5)  # above that of the normal density

# A bound, and the sign of the term less the bound.
Estimate = tuple[sp.Expr, Signs]


def by_facts(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """The order among its terms, and bounds on them, become hypotheses."""
    domain = goal.domain
    sources = [goal.expression, *(gap for gap, _ in hypotheses(inquiry, domain).values())]
    terms = list(dict.fromkeys(x for each in sources for x in quotient(each).terms))
    if len(terms) > MOST_TERMS:
        return None
    ordered = [*order_facts(inquiry, terms, domain), *_variances(terms)]
    bounded = [(x - b, sign) for x in terms for b, sign in _estimates(inquiry, x, domain)]
    for facts in filter(None, (ordered, bounded and [*ordered, *bounded])):
        there = domains.given(domain, facts)
        if there != domain and inquiry.shows(
            goal.expression, goal.wanted, there, "the expression", False
        ):
            return Prose("Use the order among its terms, and the usual bounds on them.")
    return None


def by_bound(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """A term in which it is linear gives way to a bound on that term."""
    form, domain = quotient(goal.expression), goal.domain
    if (
        not form.bottom.is_one()
        or not signs.is_one_sided(goal.wanted)
        or len(form.terms) > MOST_TERMS
    ):
        return None
    weak = goal.wanted | signs.ZERO
    for term in [each for each in form.terms if each.free_symbols] or form.terms:
        if (found := form.linear_in(term)) is None:
            continue
        if not (estimates := list(_estimates(inquiry, term, domain))):
            continue
        rate = inquiry.sign(found[0], domain, "the coefficient of a term")
        for bound, sign in estimates:
            gain = signs.multiply(rate, sign)
            needed = goal.wanted if 0 in gain else weak
            if gain <= weak and inquiry.shows(
                found[0] * bound + found[1], needed, domain, "what results"
            ):
                return Prose("Use that ", signs.as_relation(term - bound, sign), _reason(term), ".")
    return None


def by_tail_bound(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """The same, where it comes before slopes: for the normal functions, if polynomials finish."""
    normal = goal.expression.has(normal_loss, normal_tail)
    return by_bound(Brief(inquiry), goal) if normal else None


def _reason(term: sp.Expr) -> str:
    if isinstance(term, Mean):
        return ", by Jensen's inequality"
    if isinstance(term, normal_loss | normal_tail):
        return ", by the bounds on Mills's ratio"
    return (
        ", by Taylor's theorem"
        if isinstance(term, sp.exp | sp.log | sp.Pow) and term.free_symbols
        else ""
    )


def _estimates(inquiry: Inquiry, term: sp.Expr, domain: Domain) -> Iterator[Estimate]:
    """The term has a value, so a logarithm's argument and a symbolic power's base are positive."""
    if not term.free_symbols:
        yield from _enclosure(term)
    elif isinstance(term, Mean):
        yield from _jensen(inquiry, term, domain)
    elif isinstance(term, sp.exp):
        u = term.args[0]
        sign = inquiry.sign(u, domain, "an exponent")
        for order in (1, 2, 3):  # the remainder has the sign of the next term
            if signs.is_one_sided(error := signs.raised(sign, order + 1)):
                yield sum(u**k / sp.factorial(k) for k in range(order + 1)), error
    elif isinstance(term, sp.log):
        v = term.args[0] - 1
        sign = inquiry.sign(v, domain, "the excess of an argument over 1")
        yield v, signs.negate(signs.raised(sign, 2))
        yield v / (1 + v), signs.raised(sign, 2)
        if signs.is_one_sided(sign):
            yield from ((2 * v / (2 + v), sign), (v - v**2 / 2, sign))
    elif term.is_Pow and not (is_radical(term) and term.exp.q <= 3):
        base, exponent = term.args
        bend = inquiry.sign(exponent * (exponent - 1), domain, "the curvature of a power")
        if signs.is_one_sided(bend):
            away = signs.raised(inquiry.sign(base - 1, domain, "the excess of a base over 1"), 2)
            yield 1 + exponent * (base - 1), signs.multiply(bend, away)
    elif isinstance(term, normal_density | normal_loss | normal_tail):
        k = term.args[0]
        density = PEAK / (1 + k**2 / 2 + k**4 / 8)
        if isinstance(term, normal_density):
            yield density, signs.NEGATIVE
        elif (sign := inquiry.sign(k, domain, "a safety factor")) <= signs.NONNEGATIVE:
            # The density is loss + k * tail, and the tail exceeds k * loss.
            if isinstance(term, normal_loss):
                yield density / (1 + k**2), signs.NEGATIVE
            elif sign == signs.POSITIVE:
                yield density / k, signs.NEGATIVE


def _enclosure(constant: sp.Expr) -> Iterator[Estimate]:
    try:
        with balls.precision():
            whole = (arb(balls.value(constant, {})) * DIGITS).floor().unique_fmpz()
    except balls.Unknown:
        return
    if whole is not None:
        yield sp.Rational(int(whole), DIGITS), signs.NONNEGATIVE
        yield sp.Rational(int(whole) + 1, DIGITS), signs.NEGATIVE


def _jensen(inquiry: Inquiry, mean: Mean, domain: Domain) -> Iterator[Estimate]:
    """The mean of a convex function lies between its value at the middle and its chord's."""
    if mean.is_switched:
        return
    point, inside = across(mean, domain, closed=True)
    if len(inside.quantities) == len(domain.quantities):
        return  # the domain already uses the name of the position
    position = inside.quantities[-1].symbol
    curvature = derivative(mean.integrand, mean.point, mean.point).xreplace({mean.point: point})
    sign = inquiry.sign(curvature, inside, "the curvature of the integrand")
    if signs.is_one_sided(sign) and inquiry.is_smooth(mean.at(point), [position], inside):
        width = inquiry.sign(mean.high - mean.low, domain, "the width of the range")
        sign = signs.multiply(sign, signs.raised(width, 2))
        yield mean.at((mean.low + mean.high) / 2), sign
        yield (mean.at(mean.low) + mean.at(mean.high)) / 2, signs.negate(sign)


def _variances(terms: list[sp.Expr]) -> Iterator[Statement]:
    for first, second in permutations((each for each in terms if isinstance(each, Mean)), 2):
        if first.args[1:] == second.args[1:] and is_zero(first.integrand**2 - second.integrand):
            yield second - first**2, signs.NONNEGATIVE
