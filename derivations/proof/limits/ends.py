"""The limit of a function at an end, and its sign near that end, for all values of the rest.

Both are read off an expansion. The inquiry gives the sign of each coefficient that matters, and
where that sign varies, each case is taken apart.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import TypeVar

import sympy as sp

from derivations.calculus.asymptotics import Approach, Expander, Path, known_values
from derivations.calculus.expansions import Arithmetic, Doubtful, Imprecise, NoExpansion, tidy
from derivations.calculus.rational import TooLarge, is_zero
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.ranges import fixed_by, without
from derivations.proof.signs import Signs

LENGTHS = (2, 4, 7, 11)  # of the series, tried in turn
MOST_CASES = 32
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
    path, others = (Approach(x, sp.sympify(end), side),), without(x, domain)

    def one_formula() -> bool:
        cases = by_case(lambda near: near.limit(function), path, others, inquiry) or []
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
    path = (Approach(x, sp.sympify(end), side),)
    cases = by_case(lambda near: near.sign(function), path, without(x, domain), inquiry)
    return frozenset(sign for _, sign in cases) if cases else signs.ANY


def agree(left: sp.Expr, right: sp.Expr, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether two limits are the same throughout. The left one is known to exist."""
    if left in INFINITE or right in INFINITE:
        return left == right or inquiry.is_empty(domain)
    gap = known_values((left - right).xreplace(fixed_by(domain)))
    return inquiry.is_smooth(right, (), domain) and (
        gap == 0 or inquiry.shows(gap, signs.ZERO, domain, "the difference from the limit")
    )


def by_case(
    ask: Callable[[Expander], Answer], path: Path, others: Domain, inquiry: Inquiry
) -> list[tuple[Domain, Answer]] | None:
    """Parts that cover `others`, each with what `ask` reads off the expansions there."""
    found: list[tuple[Domain, Answer]] = []

    def covers() -> bool:
        for where, answer in cases_along(ask, path, others, inquiry):
            if answer is not None:
                found.append((where, answer))
            elif where == others or not inquiry.is_empty(where):
                return False
        return True

    return found if inquiry.tries(covers) else None


def cases_along(
    ask: Callable[[Expander], Answer], path: Path, others: Domain, inquiry: Inquiry
) -> Iterator[tuple[Domain, Answer | None]]:
    """The same one by one, with None for no answer. `others` holds nothing that moves."""

    def answer(case: _Coefficients) -> Answer | None:
        for length in LENGTHS:
            try:
                return ask(Expander(path, Arithmetic(case.sign, length), case.checked))
            except Imprecise:
                continue
            except (NoExpansion, TooLarge):
                break
        return None

    pending = [_Coefficients(others, inquiry, {})]
    moving_end = any(x.end.has(y.symbol) for x in path for y in path)
    for _ in range(0 if moving_end else MOST_CASES):
        if not pending:
            return
        case = pending.pop()
        try:
            yield case.domain, answer(case)
        except Doubtful as doubt:
            pending += [case.where(doubt.expression, sign) for sign in sorted(doubt.possible)]
    if pending:
        yield others, None


class Reading(Inquiry):
    """Knows only the signs that can be read off, so any other sign splits a case.

    It takes each constant part to have a value: whoever uses a case has to see to that.
    """

    def grants(self, obligations: Sequence[Obligation], thorough: bool = True) -> bool:
        return all(each.domain.shows(each.expression, each.wanted) for each in obligations)


class _Coefficients:
    """What is known of the parts that are free of the moving symbol, in one case."""

    def __init__(self, domain: Domain, inquiry: Inquiry, known: dict[sp.Expr, Signs]) -> None:
        self.domain, self.inquiry, self.known = domain, inquiry, known
        self.fixed = fixed_by(domain)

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
