"""Rules that bring an obligation into a form in which the others apply."""

from dataclasses import replace

import sympy as sp

from derivations.calculus.rational import factored
from derivations.functions.special import Tail, TailInverse, special_functions
from derivations.model.expressions import size, unfold
from derivations.model.prose import Prose, listed
from derivations.model.quantities import Bound
from derivations.proof import signs
from derivations.proof.analytic import domains
from derivations.proof.analytic.forms import IMPLICIT, Standard, hypotheses, is_analytic
from derivations.proof.analytic.hints import Brief, is_promising
from derivations.proof.analytic.quotients import line, quotient, turning_points
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs

MOST_COEFFICIENTS = 24
MOST_ELIMINATIONS = 3
MOST_ARGUMENTS = 3


def by_values(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """What was hard to show of its denominators and radicands becomes a hypothesis."""
    if goal.wanted == signs.ANY:
        return Prose("Each of its terms has a value.")
    own = [each for each in goal.prerequisites() if each.domain == goal.domain]
    hard = [each for each in own if not inquiry.grants([each], thorough=False)]
    if not hard or not inquiry.grants(hard):
        return None
    domain = domains.given(goal.domain, ((each.expression, each.wanted) for each in hard))
    if not inquiry.shows(goal.expression, goal.wanted, domain, "the expression", thorough=False):
        return None
    return Prose("Each of its terms has a value.")


def by_naming(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """A floor, a ceiling or the inverse of a tail becomes a symbol with its defining relations."""
    expression, domain = goal.expression, goal.domain
    whole = sp.Tuple(expression, *(gap for gap, _ in hypotheses(inquiry, domain).values()))
    terms = sorted(whole.atoms(*IMPLICIT), key=lambda x: (size(x), sp.default_sort_key(x)))
    if not terms:
        return None
    term, argument = terms[0], terms[0].args[0]
    new = domains.fresh(domain, "z")
    z = new.symbol
    if isinstance(term, TailInverse):
        tails = [x for x in special_functions(Tail) if getattr(x, "inverse", None) is term.func]
        facts = [(each(z) - argument, signs.ZERO) for each in tails[:1]]
    else:
        side = 1 if isinstance(term, sp.floor) else -1
        gap = side * (argument - z)
        facts = [(gap, signs.NONNEGATIVE), (1 - gap, signs.POSITIVE)]
        sign = inquiry.sign(argument, domain, "what is rounded")
        least = int(side == -1 and sign == signs.POSITIVE)
        new = replace(new, integer=True)
        if sign <= signs.NONNEGATIVE:
            new = replace(new, lower=Bound(sp.Integer(least), closed=True))
    domain = domains.given(domains.rewritten(domain.with_quantities(new), {term: z}), facts)
    if not inquiry.shows(expression.xreplace({term: z}), goal.wanted, domain, "the expression"):
        return None
    return Prose("Write ", z, " for ", term, ".")


def by_factors(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """In standard form and over a common denominator, factor by factor."""
    stated = hypotheses(inquiry, goal.domain)
    whole = sp.Tuple(goal.expression, *(gap for gap, _ in stated.values()))
    standard = Standard(inquiry, goal.domain, whole)
    changed = {key: (standard(x), sign) for key, (x, sign) in stated.items() if standard(x) != x}
    domain = domains.given(goal.domain.dropping(changed), changed.values())
    expression = standard(goal.expression)
    for _ in range(2):  # radicals that meet in a product may leave more to gather
        number, parts = quotient(expression).factors()
        expression = number * sp.Mul(*(factor**count for factor, count in parts))
    if number == 0:
        return (
            Prose("By the laws of powers and logarithms, all terms cancel.")
            if 0 in goal.wanted
            else None
        )
    if domain == goal.domain and parts in ([(goal.expression, 1)], [(-goal.expression, 1)]):
        return None
    wanted = signs.multiply(goal.wanted, signs.POSITIVE if number > 0 else signs.NEGATIVE)
    parts.sort(key=lambda part: (is_analytic(part[0]), size(part[0])))
    if not _product_has(inquiry, parts, wanted, domain):
        return None
    return Prose("Rewritten and factored, it is ", expression, ".")


def _product_has(
    inquiry: Inquiry, parts: list[tuple[sp.Expr, int]], wanted: Signs, domain: Domain
) -> bool:
    """The factors with negative powers are known not to vanish."""
    if wanted == signs.ZERO:
        tops = [factor for factor, count in reversed(parts) if count > 0]
        return any(inquiry.shows(each, wanted, domain, "a factor") for each in tops)
    if not parts:
        return 1 in wanted
    (factor, count), rest = parts[0], parts[1:]
    zero = signs.ZERO if 0 in wanted or count < 0 else signs.IMPOSSIBLE
    if isinstance(factor, sp.exp):
        return _product_has(inquiry, rest, wanted, domain)
    if count % 2 == 0 or wanted == signs.NONZERO:
        harmless = bool(zero) or inquiry.shows(factor, signs.NONZERO, domain, "a factor")
        return harmless and _product_has(inquiry, rest, wanted, domain)
    if not any(k % 2 for _, k in rest):
        own = inquiry.shows(factor, wanted | zero, domain, "a factor")
        return own and _product_has(inquiry, rest, signs.POSITIVE | (wanted & signs.ZERO), domain)
    sides = (signs.POSITIVE, signs.NEGATIVE)
    for side in sides:
        if inquiry.shows(factor, side | zero, domain, "a factor"):
            return _product_has(inquiry, rest, signs.multiply(wanted, side), domain)
    return (bool(zero) or inquiry.shows(factor, signs.NONZERO, domain, "a factor")) and all(
        _product_has(inquiry, rest, signs.multiply(wanted, x), domains.given(domain, [(factor, x)]))
        for x in sides
    )


def by_coefficients(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """Gathered by the nonnegative symbols that stand outside every other term."""
    form, domain = quotient(goal.expression), goal.domain
    if not form.bottom.is_one() or not signs.is_one_sided(goal.wanted):
        return None
    inside = sp.Tuple(*form.terms).free_symbols
    free = [
        x
        for x in form.generators
        if x.is_Symbol and x not in inside and domain.shows(x, signs.NONNEGATIVE)
    ]
    groups = sorted(form.by(free.__contains__), key=lambda group: size(group[1]))
    weak = goal.wanted | signs.ZERO
    if not 1 < len(groups) <= MOST_COEFFICIENTS:
        return None
    needed = [Obligation(x, weak, domain, "a coefficient") for _, x in groups]
    if not (is_promising(inquiry, *needed) and inquiry.grants(needed)):
        return None
    if 0 not in goal.wanted and not any(
        domain.shows(monomial, signs.POSITIVE)
        and inquiry.shows(coefficient, goal.wanted, domain, "a coefficient")
        for monomial, coefficient in groups
    ):
        return None
    return Prose("Gather the terms by ", listed(free), ", and sign each coefficient.")


def by_substitution(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """The argument of a term becomes a symbol, if that leaves fewer symbols inside the terms."""
    expression, domain = goal.expression, goal.domain
    before = len(_inside(expression))
    points = [x for x in turning_points(expression) if len(x.free_symbols) > 1]
    for argument in (each.as_content_primitive()[1] for each in points[:MOST_ARGUMENTS]):
        sign = inquiry.sign(argument, domain, "the new variable")
        if sign == signs.ANY and not Brief(inquiry).is_smooth(argument, (), domain):
            continue
        if not signs.is_one_sided(sign) and inquiry.shows(
            1 + argument, signs.POSITIVE, domain, "a ratio", False
        ):
            argument, sign = factored(1 + argument), signs.POSITIVE
        if sign <= signs.NONPOSITIVE:
            argument, sign = -argument, signs.negate(sign)
        new = domains.fresh(domain, "u", sign)
        u = new.symbol
        for x in domains.symbols_of(argument, domain)[:MOST_ARGUMENTS]:
            if (found := line(argument - u, x)) is None:
                continue
            rate, value = found[0].xreplace({u: argument}), -found[1] / found[0]
            changed = expression.xreplace({x: value})
            if not (domains.is_real(changed) and domains.is_real(rate)):
                continue
            if not inquiry.shows(rate, signs.NONZERO, domain, "a factor", thorough=False):
                continue
            there = domains.rewritten(domain.with_quantities(new), {x: value})
            changed = Standard(inquiry, there, changed)(changed)
            if len(_inside(changed)) < before:
                shown = inquiry.shows(changed, goal.wanted, there, "the expression")
                return Prose("Write ", u, " for ", argument, ".") if shown else None
    return None


def _inside(expression: sp.Expr) -> set[sp.Symbol]:
    """The symbols inside those terms that are not common factors."""
    sums = [factor for factor, _ in quotient(expression).factors()[1] if factor.is_Add]
    return sp.Tuple(*(x for each in sums for x in quotient(each).terms)).free_symbols


def by_elimination(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """An equation gives a symbol in which it is linear, or in whose logarithm it is."""
    domain, tried = goal.domain, 0
    usable = hypotheses(inquiry, domain)
    for equation in (each for each in domain.further if isinstance(each, sp.Eq)):
        gap = unfold(equation.lhs - equation.rhs)
        if equation not in usable and not (gap.is_rational_function() and domains.is_real(gap)):
            continue
        symbols = [x for x in domains.symbols_of(gap, domain) if goal.expression.has(x)]
        inside = _inside(goal.expression)
        for x in sorted(symbols, key=lambda x: x not in inside):
            if tried == MOST_ELIMINATIONS or (root := solved(gap, x)) is None:
                continue
            rate, value = root
            changed = goal.expression.xreplace({x: value})
            if not domains.is_real(changed):
                continue
            tried += 1
            there = domains.rewritten(domain.dropping([equation]), {x: value})
            if inquiry.tries(
                lambda rate=rate, changed=changed, there=there: (  # type: ignore[misc]
                    inquiry.shows(rate, signs.NONZERO, domain, "a coefficient in the equation")
                    and inquiry.shows(changed, goal.wanted, there, "the expression")
                )
            ):
                return Prose("The equations give ", x, " as ", value, ".")
    return None


def solved(expression: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, v): where the expression is zero and a is not, x is v."""
    if found := line(expression, x):
        return found[0], -found[1] / found[0]
    found = quotient(expression).linear_in(sp.log(x))
    if found is None or any(each.has(x) for each in found):
        return None
    return found[0], sp.exp(-found[1] / found[0])


def by_cases(inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """On either side of the point at which one of its terms turns."""
    for gap in turning_points(goal.expression)[:2]:
        if signs.is_one_sided(inquiry.sign(gap, goal.domain, "the argument of a term")):
            continue
        cases = [
            replace(goal, domain=domains.given(goal.domain, [(gap, side)]), label="the expression")
            for side in (signs.NONNEGATIVE, signs.NEGATIVE)
        ]
        if inquiry.is_smooth(gap, (), goal.domain) and inquiry.grants(cases):
            return Prose("Take each sign of ", gap, " in turn.")
        return None
    return None
