"""The limit of a function at an end, and its sign near that end, for all values of the rest.

Both are read off an expansion. The inquiry gives the sign of each coefficient that matters, and
where that sign varies, each case is taken apart.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.asymptotics import Expander, known_values
from derivations.calculus.derivatives import derivative
from derivations.calculus.expansions import Arithmetic, Doubtful, Imprecise, NoExpansion, tidy
from derivations.calculus.rational import TooLarge, is_zero
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs

LENGTHS = (2, 4, 7, 11)  # of the series, tried in turn
MOST_CASES = 16
INFINITE = (sp.oo, -sp.oo)

Answer = TypeVar("Answer")


def limit_at(
    function: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, domain: Domain, inquiry: Inquiry
) -> sp.Expr | None:
    """As x tends to `end` from above (side 1) or below (-1); None if it is not shown.

    It is one formula, or an infinity, for all values of the other symbols, and the function has a
    value near that end.
    """
    found: list[sp.Expr] = []

    def one_formula() -> bool:
        cases = limits_by_case(function, x, end, side, without(x, domain), inquiry) or []
        for limit in dict.fromkeys(limit for _, limit in cases):
            if all(own == limit or agree(own, limit, where, inquiry) for where, own in cases):
                found.append(limit)
                break
        return bool(found)

    return found[0] if inquiry.tries(one_formula) else None


def sign_near(
    function: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, domain: Domain, inquiry: Inquiry
) -> Signs:
    """The signs that it may have on some neighbourhood of that end, on which it has a value."""
    cases = by_case(lambda near: near.sign(function), x, end, side, without(x, domain), inquiry)
    return frozenset(sign for _, sign in cases) if cases else signs.ANY


def limits_by_case(
    function: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, others: Domain, inquiry: Inquiry
) -> list[tuple[Domain, sp.Expr]] | None:
    """Parts that cover `others`, which is free of x, each with the limit there."""
    return by_case(
        lambda near: near.arithmetic.limit(near(function)), x, end, side, others, inquiry
    )


def agree(left: sp.Expr, right: sp.Expr, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether two limits are the same throughout. The left one is known to exist."""
    if left in INFINITE or right in INFINITE:
        return left == right or inquiry.is_empty(domain)
    gap = known_values((left - right).xreplace(_fixed(domain)))
    return inquiry.is_smooth(right, (), domain) and (
        gap == 0 or inquiry.shows(gap, signs.ZERO, domain, "the difference from the limit")
    )


def by_case(
    ask: Callable[[Expander], Answer],
    x: sp.Symbol,
    end: sp.Expr,
    side: int,
    others: Domain,
    inquiry: Inquiry,
) -> list[tuple[Domain, Answer]] | None:
    """Parts that cover `others`, each with what `ask` reads off the expansions there."""
    found: list[tuple[Domain, Answer]] = []

    def answer(case: _Coefficients) -> Answer:
        for length in LENGTHS:
            try:
                return ask(Expander(x, end, side, Arithmetic(case.sign, length), case.checked))
            except Imprecise:
                continue
        raise NoExpansion

    def covers() -> bool:
        pending = [_Coefficients(others, inquiry, {})]
        for _ in range(MOST_CASES):
            case = pending.pop()
            try:
                found.append((case.domain, answer(case)))
            except Doubtful as doubt:
                pending += [case.where(doubt.expression, sign) for sign in sorted(doubt.possible)]
            except (NoExpansion, TooLarge):
                if case.domain == others or not inquiry.is_empty(case.domain):
                    return False
            if not pending:
                return True
        return False

    end = sp.sympify(end)
    return found if not end.has(x) and inquiry.tries(covers) else None


class _Coefficients:
    """What is known of the parts that are free of the moving symbol, in one case."""

    def __init__(self, domain: Domain, inquiry: Inquiry, known: dict[sp.Expr, Signs]) -> None:
        self.domain, self.inquiry, self.known = domain, inquiry, known
        self.fixed = _fixed(domain)

    def where(self, expression: sp.Expr, sign: int) -> "_Coefficients":
        settled = {each: own for each, own in self.known.items() if len(own) == 1}
        own = frozenset({sign})
        domain = self.domain.where(signs.as_relation(expression, own))
        return _Coefficients(domain, self.inquiry, settled | {expression: own})

    def checked(self, part: sp.Expr) -> sp.Expr:
        if not (
            part.is_Symbol or part.is_Rational or self.inquiry.is_smooth(part, (), self.domain)
        ):
            raise NoExpansion
        if (found := known_values(part.xreplace(self.fixed))).has(sp.nan, sp.zoo, sp.I, *INFINITE):
            raise NoExpansion
        return found

    def sign(self, coefficient: sp.Expr) -> int:
        """Of something that has a value. Raises `Doubtful` with a factor whose sign varies."""
        if coefficient.is_Rational:
            return int(sp.sign(coefficient))
        if len(plain := self.domain.plain_sign(coefficient)) == 1:
            return min(plain)
        factors = [self._factor(each) for each in sp.Mul.make_args(tidy(coefficient))]
        found = reduce(signs.multiply, (own for own, _ in factors))
        doubts = [doubt for own, doubt in factors if len(own) > 1]
        if len(found) > 1 and len(doubts) > 1:
            found &= self._asked(coefficient)
        if len(found) == 1:
            return min(found)
        if not found:  # there is no such case
            return 1
        raise doubts[0]

    def _factor(self, factor: sp.Expr) -> tuple[Signs, Doubtful]:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(factor, sp.exp) or getattr(base, "always_positive", False):
            return signs.POSITIVE, Doubtful(base, signs.POSITIVE)
        if not exponent.is_Rational:
            base, exponent = factor, sp.S.One
        possible = self._asked(base) - (signs.ZERO if exponent < 0 else signs.IMPOSSIBLE)
        if not exponent.is_Integer:
            possible &= signs.NONNEGATIVE
        return signs.raised(possible, abs(exponent.p)), Doubtful(base, possible)

    def _asked(self, expression: sp.Expr) -> Signs:
        if expression not in self.known:
            self.known[expression] = self._ask(expression)
        return self.known[expression]

    def _ask(self, expression: sp.Expr) -> Signs:
        if len(plain := self.domain.plain_sign(expression)) == 1:
            return plain
        if len(opposite := self.known.get(-expression, signs.ANY)) == 1:
            return signs.negate(opposite)
        if is_zero(unfold(expression)):
            return signs.ZERO
        label = "a leading coefficient of the expansion"
        found = plain & self.inquiry.sign(expression, self.domain, label)
        for wanted in (signs.POSITIVE, signs.NEGATIVE):
            if wanted < found and self.inquiry.shows(expression, wanted, self.domain, label):
                return wanted
        return found


def _fixed(domain: Domain) -> dict[sp.Symbol, sp.Expr]:
    """The symbols that an equation sets to a number."""
    found = {}
    for gap in domain.equations:
        if len(gap.free_symbols) == 1 and (line := _line(gap, *gap.free_symbols)):
            slope, rest = line
            if slope.is_Rational and rest.is_Rational and slope != 0:
                found[min(gap.free_symbols)] = -rest / slope
    return found


def without(x: sp.Symbol, domain: Domain) -> Domain:
    """A domain of the other symbols that holds all their values, whatever x is."""

    def free(bound: Bound | None) -> Bound | None:
        return None if bound and bound.value.has(x) else bound

    found = Domain(
        tuple(
            replace(each, lower=free(each.lower), upper=free(each.upper))
            for each in domain.quantities
            if each.symbol != x
        ),
        tuple(each for each in domain.conditions if not each.has(x)),
        tuple({y: v for y, v in each.items() if y != x} for each in domain.examples),
        tuple(each for each in domain.local if not each.has(x)),
    )
    ends = list(bounds_on(x, domain))
    for low in (bound for way, bound in ends if way > 0):
        for high in (bound for way, bound in ends if way < 0):
            wanted = signs.NONNEGATIVE if low.closed and high.closed else signs.POSITIVE
            found = narrowed(found, high.value - low.value, wanted)
    return found


def narrowed(domain: Domain, gap: sp.Expr, wanted: Signs) -> Domain:
    """With a gap positive, or nonnegative. On one symbol, that is stated as a bound."""
    if domain.shows(gap, wanted):
        return domain
    if len(gap.free_symbols) == 1 and (line := _line(gap, y := min(gap.free_symbols))):
        slope, rest = line
        if slope.is_Rational and rest.is_Rational and slope != 0:
            bound, own = Bound(-rest / slope, 0 in wanted), domain[y]
            if slope > 0 and own.lower is None:
                return domain.with_quantities(replace(own, lower=bound))
            if slope < 0 and own.upper is None:
                return domain.with_quantities(replace(own, upper=bound))
    return domain.where(signs.as_relation(gap, wanted))


def bounds_on(x: sp.Symbol, domain: Domain) -> Iterator[tuple[int, Bound]]:
    """The relations that are linear in x, as lower (1) and upper (-1) bounds on it."""
    for each in domain.relations:
        if each.has(x) and (found := as_bound(each, x, domain)):
            yield found


def as_bound(relation: Relational, x: sp.Symbol, domain: Domain) -> tuple[int, Bound] | None:
    """The slope in x must have one sign by relations that are free of x."""
    gap, sign = signs.of_relation(relation)
    if sign in (signs.ZERO, signs.NONZERO) or (line := _line(gap, x)) is None:
        return None
    slope, rest = line
    free = Domain(
        tuple(each.without([c for c in each.conditions if c.has(x)]) for each in domain.quantities),
        tuple(each for each in domain.further if not each.has(x)),
    )
    way = signs.multiply(free.plain_sign(slope), sign - signs.ZERO)
    if way not in (signs.POSITIVE, signs.NEGATIVE):
        return None
    return min(way), Bound(-rest / slope, 0 in sign)


def _line(gap: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Its slope and its value at zero, if it is linear in x."""
    gap = unfold(gap, frozenset({x}))
    if not gap.is_polynomial(x) or (slope := derivative(gap, x)).has(x):
        return None
    return slope, gap.xreplace({x: sp.S.Zero})
