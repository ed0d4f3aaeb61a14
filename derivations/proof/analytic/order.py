"""Order through monotone functions, in the goal and in the hypotheses."""

from collections.abc import Iterator
from itertools import combinations, islice

import sympy as sp

from derivations.functions.normal import normal_loss
from derivations.functions.special import Tail
from derivations.model.prose import Prose
from derivations.proof import signs
from derivations.proof.analytic import domains
from derivations.proof.analytic.forms import Standard, hypotheses
from derivations.proof.analytic.quotients import base_and_exponent, is_power, is_radical, quotient
from derivations.proof.atoms import Statement
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry

HIGHEST_ROOT = 6  # beyond it, logarithms are simpler than powers
MOST_PAIRS = 8


def by_order(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """Two sides are in the same order as their logarithms, their powers and their exponentials."""
    domain = goal.domain
    stated = hypotheses(inquiry, domain)
    turned = {}
    for relation, (gap, sign) in stated.items():
        if (own := _same_sign(inquiry, gap, domain, logs=False)) is not None:
            turned[relation] = own[0], sign
    there = domains.given(domain.dropping(turned), turned.values())
    both = domains.given(domain, turned.values())
    logs = any(gap.has(sp.log) for gap, _ in turned.values())
    if (found := _same_sign(inquiry, goal.expression, domain, logs)) is not None:
        for where in dict.fromkeys([there, domain]):
            if inquiry.shows(found[0], goal.wanted, where, "the difference that results"):
                also = " Do the same in the hypotheses." * (where != domain)
                return Prose(f"Compare the {found[1]} of its two sides.{also}")
    for where in dict.fromkeys([there, both]) if turned else ():
        if inquiry.shows(goal.expression, goal.wanted, where, "the expression", where is there):
            return Prose("Apply a rising function to both sides of a hypothesis.")
    return _by_sign_of_a_side(inquiry, goal) if found is None else None


def by_comparison(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """The same, where it comes before slopes: for powers, and for what hypotheses must give."""
    terms = [each for each in quotient(goal.expression).terms if each.free_symbols]
    held = [gap for gap, _ in hypotheses(inquiry, goal.domain).values()]
    if all(each.is_Pow for each in terms) or any(x.has(*terms) for x in held):
        return by_order(inquiry, goal)
    return None


def _sides(expression: sp.Expr, always: bool = False) -> list[tuple[sp.Expr, sp.Expr]]:
    """Two terms that add up to the numerator: each a product of powers, and its coefficient."""
    form = quotient(expression)
    for chosen in (lambda x: is_power(x) and x.free_symbols, is_power, lambda _: always):
        if len(groups := form.by(chosen)) == 2:
            return groups
    return []


def _same_sign(
    inquiry: Inquiry, expression: sp.Expr, domain: Domain, logs: bool
) -> tuple[sp.Expr, str] | None:
    """An expression with the same sign at each point of the domain, and how it was reached."""
    form = quotient(expression)
    sides = _sides(expression, always=logs)
    if not sides and not any(isinstance(each, sp.log) for each in form.terms):
        return None
    below = inquiry.sign(form.written(form.bottom), domain, "the denominator")
    if not signs.is_one_sided(below):
        return None
    direction = 1 if below <= signs.NONNEGATIVE else -1
    terms = [direction * monomial * coefficient for monomial, coefficient in sides]
    known = [inquiry.sign(each, domain, "one side") for each in terms]
    if terms and (known[0] <= signs.NONPOSITIVE or known[1] <= signs.NONNEGATIVE):
        terms, known = terms[::-1], known[::-1]
    if terms and known[0] <= signs.NONNEGATIVE and known[1] <= signs.NONPOSITIVE:
        powers = [x for monomial, _ in sides for x in sp.Mul.make_args(monomial) if is_power(x)]
        order = sp.ilcm(1, 1, *(x.exp.q for x in powers if is_radical(x)))
        if not logs and all(map(is_radical, powers)) and 1 < order <= HIGHEST_ROOT:
            if not all(map(is_radical, form.terms)):
                return None  # a product of other terms is harder than the radical was
            return terms[0] ** order - (-terms[1]) ** order, "squares" if order == 2 else "powers"
        if all(map(signs.is_strict, known)):
            gap = sp.log(terms[0], evaluate=False) - sp.log(-terms[1], evaluate=False)
            return Standard(inquiry, domain, expression)(gap), "logarithms"
    return _without_logs(inquiry, direction * form.written(form.top), domain)


def _without_logs(inquiry: Inquiry, top: sp.Expr, domain: Domain) -> tuple[sp.Expr, str] | None:
    """a * (log(x) - 2 * log(y)) + b has the sign of a * (x - y**2 * exp(-b / a))."""
    groups = dict(quotient(top).by(lambda each: isinstance(each, sp.log)))
    rest = groups.pop(sp.S.One, sp.S.Zero)
    if not groups or not all(isinstance(each, sp.log) for each in groups):
        return None
    scale = next(iter(groups.values()))
    ratios = [sp.Add(*quotient(each / scale).partial_fractions()) for each in groups.values()]
    if not all(each.is_Rational and max(abs(each.p), each.q) <= 24 for each in ratios):
        return None
    whole = sp.ilcm(1, 1, *(each.q for each in ratios))
    powers = [(x.args[0], k * whole) for x, k in zip(groups, ratios, strict=True)]
    left, right = (sp.Mul(*(x ** abs(k) for x, k in powers if k * s > 0)) for s in (1, -1))
    if rest == 0:
        return scale * (left - right), "exponentials"
    if not signs.is_strict(sign := inquiry.sign(scale, domain, "the coefficient of a logarithm")):
        return None
    gap = min(sign) * (left - right * sp.exp(-whole * rest / scale))
    return Standard(inquiry, domain, top)(gap), "exponentials"


def _by_sign_of_a_side(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """One side has a sign. The other needs comparing only where it has the opposite one."""
    sides = _sides(goal.expression) if quotient(goal.expression).bottom.is_one() else []
    known = [inquiry.sign(coefficient, goal.domain, "one side") for _, coefficient in sides]
    if sorted(map(signs.is_one_sided, known)) != [False, True]:
        return None
    sure, doubtful = (0, 1) if signs.is_one_sided(known[0]) else (1, 0)
    alike = signs.NONNEGATIVE if known[sure] <= signs.NONNEGATIVE else signs.NONPOSITIVE
    subject = sides[doubtful][1]
    easy, hard = (domains.given(goal.domain, [(subject, x)]) for x in (alike, signs.ANY - alike))
    found = _same_sign(inquiry, goal.expression, hard, logs=False)
    if (
        found is not None
        and inquiry.shows(found[0], goal.wanted, hard, "the difference that results")
        and inquiry.shows(goal.expression, goal.wanted, easy, "the expression", thorough=False)
    ):
        return Prose(
            "Where ", subject, f" counts against it, compare the {found[1]} of its two sides."
        )
    return None


def order_facts(inquiry: Inquiry, terms: list[sp.Expr], domain: Domain) -> list[Statement]:
    """Two values of one monotone function are in the order of its arguments, and conversely."""
    found = []
    for values, arguments in islice(_pairs(terms), MOST_PAIRS):
        for known, other in ((arguments, values), (values, arguments)):
            if (sign := inquiry.sign(known, domain, "the gap between two terms")) != signs.ANY:
                found.append((other, sign))
                break
    return found


def _pairs(terms: list[sp.Expr]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Differences with the same sign, given that the terms have values."""
    for first, second in combinations(terms, 2):
        if is_power(first) and is_power(second):
            (a, p), (b, q) = map(base_and_exponent, (first, second))
            if a == b and not (is_radical(first) and is_radical(second)):
                yield first - second, (p - q) * (1 if a is sp.E else a - 1)
            elif p == q:
                yield first - second, p * (a - b)
        elif first.func == second.func and isinstance(first, sp.log | Tail | normal_loss):
            a, b = first.args[0], second.args[0]
            yield first - second, a - b if isinstance(first, sp.log) else b - a
            if isinstance(first, Tail) and first.symmetric:
                yield 1 - first - second, a + b
    for term in terms:
        if isinstance(term, Tail) and term.symmetric:
            yield sp.S.Half - term, term.args[0]
        elif isinstance(term, sp.log):
            yield term, term.args[0] - 1
        elif is_power(term) and not is_radical(term):
            base, exponent = base_and_exponent(term)
            yield term - 1, exponent * (1 if base is sp.E else base - 1)
