"""Formulas that may be the right one for a refuted one."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative, gradient
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import factored
from derivations.calculus.roots import roots
from derivations.calculus.stationary import at_stationary_points
from derivations.calculus.terms import (
    degree,
    size,
    tidy,
    tidy_inside,
)
from derivations.functions.special import SpecialFunction
from derivations.model.assertions import Claim
from derivations.proof import signs
from derivations.proof.atoms import is_supported
from derivations.proof.convexity import limits_on
from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem
from derivations.proof.prover import QUICK, shows


def plainer(formula: sp.Basic, domain: Domain) -> sp.Basic:
    formula = _decided(formula, domain)
    plain = [x for x in formula.atoms(sp.Abs) if domain.shows(x.args[0], signs.POSITIVE)]
    numbers = [x for x in formula.atoms(sp.Max, sp.Min) if x.is_number]
    return formula.xreplace({x: x.args[0] for x in plain} | {x: x.func(*x.args) for x in numbers})


def is_within_reach(formula: sp.Expr) -> bool:
    """Whether the prover knows every function in it."""
    return is_supported(
        formula.replace(
            lambda x: isinstance(x, sp.Piecewise),
            lambda x: sp.Max(*(each.expr for each in x.args), evaluate=False),
        )
    )


def _decided(formula: sp.Basic, domain: Domain) -> sp.Basic:
    """Without the branches that the domain plainly rules out."""
    truths = {}
    for condition in (x for each in formula.atoms(sp.Piecewise) for x in each.atoms(Relational)):
        gap, wanted = signs.of_relation(condition)
        if (sign := domain.plain_sign(gap)) <= wanted or not sign & wanted:
            truths[condition] = sp.S(sign <= wanted)
    return formula.xreplace(truths)


def own_side(claim: Claim, theorem: Theorem, general: sp.Expr | None = None) -> sp.Expr:
    """The model's own side, shortened. `general` is a form of it that holds everywhere."""
    function, domain, actual = theorem.function, theorem.domain, theorem.actual
    if general is None:
        general = min([tidy(actual, domain.symbols("variable")), actual], key=size)
    if claim.stationary:
        slopes, familiar = (
            gradient(function, claim.stationary),
            claim.printed_sides[-1].free_symbols,
        )
        short = at_stationary_points(actual, slopes, domain.symbols("parameter"), familiar)
        if (
            short is not None
            and size(short) < size(general)
            and shows(actual - short, signs.ZERO, domain, 4 * QUICK)
        ):
            return short
    return general


def roots_of(
    claim: Claim, theorem: Theorem, forms: Callable[[sp.Expr], Iterable[sp.Expr]]
) -> Iterator[sp.Basic]:
    """The joint solution, the `forms` of the variable's own root, and last its equation."""
    (x,), domain, function = claim.variables, theorem.domain, theorem.function
    variables = domain.symbols("variable")
    positive = [each.symbol for each in domain.quantities if each.symbol in domain.positive]
    slopes = {y: derivative(function, y) for y in claim.stationary}
    if len(slopes) > 1 and x in (joint := stationary_point(slopes, positive) or {}):
        yield tidy_inside(joint[x], variables)
    if x not in slopes:
        return
    found = roots(slopes[x], x, x in positive)
    if found and len(found.values) == 1:
        yield from forms(tidy_inside(found.values[0], variables))
    if slopes[x] != 0:
        yield sp.Eq(tidy(slopes[x], variables), 0, evaluate=False)


def within_limits(root: sp.Expr, x: sp.Symbol, theorem: Theorem) -> Iterator[sp.Expr]:
    """The root clamped; then, since it may have no value past an end, chosen by the slope there."""
    domain, clamped, binding = theorem.domain.whole(), root, []
    for gap, sign in map(signs.of_relation, limits_on(domain, [x])):
        rate = derivative(gap, x)
        if 0 not in sign or degree(gap, [x]) != 1 or shows(gap.xreplace({x: root}), sign, domain):
            continue
        for clamp, side, outwards in ((sp.Max, sign, sp.Ge), (sp.Min, signs.negate(sign), sp.Le)):
            if shows(rate, side - signs.ZERO, domain):
                end = -gap.xreplace({x: sp.S.Zero}) / rate
                clamped = clamp(clamped, end, evaluate=False)
                binding.append((end, outwards, derivative(theorem.cost, x).xreplace({x: end})))
    yield clamped
    if binding and not any(slope.has(sp.zoo, sp.nan) for _, _, slope in binding):
        ends = [
            (end, outwards(_telling(_worked_out(x), domain), 0)) for end, outwards, x in binding
        ]
        yield sp.Piecewise(*ends, (root, True))


def _telling(slope: sp.Expr, domain: Domain) -> sp.Expr:
    """Without the factors that cannot be negative: where one is zero, so is the whole slope."""
    factors = sp.Mul.make_args(factored(slope))
    return sp.Mul(*(each for each in factors if not domain.shows(each, signs.NONNEGATIVE)))


def _worked_out(slope: sp.Expr) -> sp.Expr:
    """With special functions worked out where they are rational, as a tail is at zero."""
    values = {x: x.elementary() for x in slope.atoms(SpecialFunction) if x.args[0].is_Rational}
    return slope.xreplace({x: value for x, value in values.items() if value.is_Rational})
