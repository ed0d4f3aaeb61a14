"""A problem with numbers for its data, cut into pieces on each of which one formula holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import is_zero, rational
from derivations.calculus.terms import HIGHEST_EXACT_ROOT, collect, degree, exponents
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, symbols_in
from derivations.proof import balls, signs
from derivations.proof.balls import Point, Undefined, Unknown
from derivations.proof.enclosures.box_ranges import (
    INFINITY,
    LINE,
    UNCERTAIN,
    Box,
    Range,
    Ranges,
    value_of,
)
from derivations.proof.signs import Signs

MOST_CASES = 200
_SMOOTH = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc)


@dataclass(frozen=True)
class Gap:
    """`slack` is positive, or else may be zero. At a `wall` a formula has no value."""

    slack: sp.Expr
    strict: bool
    wall: bool = False


@dataclass(frozen=True)
class Piece:
    """`cost` is continuous where no slack is negative and no wall's is zero.

    It is smooth where all slacks are positive. A slack has a value where the earlier gaps hold.
    """

    cost: sp.Expr
    gaps: tuple[Gap, ...]
    equations: tuple[sp.Expr, ...]


def pieces(
    cost: sp.Expr,
    limits: Sequence[Relational],
    variables: Sequence[sp.Symbol],
    values: Point,
) -> Iterator[Piece]:
    """Each point that meets the limits, and at which the cost has a value, lies in just one."""
    pending: list[tuple[Signs, ...]] = [()]
    for _ in range(MOST_CASES):
        if not pending:
            return
        reader = _Reader(variables, values, choices := pending.pop())
        try:
            for each in limits:
                reader.decide(reader(each.lhs) - reader(each.rhs), signs.of_relation(each)[1])
            yield Piece(expanded(reader(cost)), tuple(reader.gaps), tuple(reader.equations))
        except _Fork as fork:
            pending += [(*choices, each) for each in fork.options]
        except Undefined:
            pass
    raise Unknown


class _Fork(Exception):
    def __init__(self, options: list[Signs]) -> None:
        self.options = options


class _Reader:
    """Reads formulas along one sequence of choices. `Undefined` says that no point makes them."""

    def __init__(
        self,
        variables: Sequence[sp.Symbol],
        values: Point,
        choices: Sequence[Signs],
    ) -> None:
        self.variables, self.values, self.choices = variables, values, iter(choices)
        self.gaps: list[Gap] = []
        self.equations: list[sp.Expr] = []
        self.read: dict[sp.Expr, sp.Expr] = {x: x for x in variables}
        self.is_cautious = False

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if node not in self.read:
            self.read[node] = self._read(node)
        return self.read[node]

    def _sign(self, node: sp.Expr, *, closure: bool = False) -> Signs:
        if not symbols_in(node):
            return sign_of(node)
        if (box := box_of(self.gaps, self.variables)) is None:
            raise Undefined
        return Ranges(box, known_from(self.gaps, closure=closure)).sign(node)

    def decide(self, slack: sp.Expr, *cases: Signs, wall: bool = False) -> Signs:
        """Goes on with those points at which the sign is in one of the cases, and returns that."""
        slack = expanded(slack)
        possible = self._sign(slack)
        halves = (signs.POSITIVE, signs.NEGATIVE)
        options = [x for case in cases for x in (halves if case == signs.NONZERO else [case])]
        options = [each for each in options if each & possible]
        if not options:
            raise Undefined
        if (chosen := options[0] if len(options) == 1 else next(self.choices, None)) is None:
            raise _Fork(options)
        if not symbols_in(slack) or self._sign(slack, closure=True) <= chosen - signs.ZERO:
            return chosen
        if chosen == signs.ZERO:
            self.equations.append(slack)
        elif (
            gap := Gap(-slack if -1 in chosen else slack, 0 not in chosen, wall)
        ) not in self.gaps:
            self.gaps.append(gap)
        return chosen

    def _require(self, base: sp.Expr, wanted: Signs) -> None:
        if self.is_cautious and not self._sign(expanded(base)) <= wanted:
            raise Unknown  # another part of the condition may settle it alone
        self.decide(base, wanted, wall=0 not in wanted)

    def _read(self, node: sp.Expr) -> sp.Expr:
        if symbols_in(node).isdisjoint(self.variables):
            if isinstance(value := self._value(node), fmpq):
                return rational(value)
            if isinstance(node, Mean):
                return _sealed(put(node, {x: self(x) for x in symbols_in(node)}))
            if node.is_Symbol:
                return _sealed(
                    rational(value.mid().fmpq()) + rational(value.rad().fmpq()) * UNCERTAIN
                )
        if node.is_Atom:
            return node
        if isinstance(node, Named):
            return self(node.body)
        if isinstance(node, Mean):
            return self._mean(node)
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if self._holds(condition):
                    return self(branch)
            raise Undefined
        parts = list(map(self, node.args))
        if isinstance(node, sp.Abs):
            return self._larger(parts[0], -parts[0])
        if isinstance(node, sp.Max):
            return reduce(self._larger, parts)
        if isinstance(node, sp.Min):
            return -reduce(self._larger, [-each for each in parts])
        if node.is_Pow:
            return self._power(*parts)
        if isinstance(node, sp.log | SpecialFunction):
            for each in node.args if isinstance(node, sp.log) else node.domain():
                self._require(self(each), signs.POSITIVE)
        elif not isinstance(node, (sp.Add, sp.Mul, *_SMOOTH)) and any(map(symbols_in, parts)):
            raise Unknown
        return node.func(*parts)

    def _value(self, constant: sp.Expr) -> balls.Number:
        try:
            return balls.value(constant, self.values)
        except Undefined:
            if self.is_cautious:
                raise Unknown from None
            raise

    def _larger(self, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        return a if 1 in self.decide(a - b, signs.NONNEGATIVE, signs.NEGATIVE) else b

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if symbols_in(exponent):
            if self._sign(expanded(base)) != signs.POSITIVE:
                raise Unknown
            self._require(base, signs.POSITIVE)
        elif not exponent.is_Integer:
            if not exponent.is_Rational and -1 in self._sign(expanded(base)):
                raise Unknown  # it may be a whole number in disguise
            self._require(base, signs.NONNEGATIVE if 1 in sign_of(exponent) else signs.POSITIVE)
        elif exponent < 0:
            self._require(base, signs.NONZERO)
        return power(base, exponent)

    def _holds(self, condition: sp.Basic) -> bool:
        if condition.is_Relational:
            wanted = signs.BY_OPERATOR[condition.rel_op]
            slack = self(condition.lhs) - self(condition.rhs)
            return self.decide(slack, wanted, signs.ANY - wanted) <= wanted
        if condition.is_Atom:
            return bool(condition)
        if not isinstance(condition, sp.And | sp.Or):
            return self._holds(condition.to_nnf(simplify=False))
        before, self.is_cautious = self.is_cautious, True
        try:
            return (all if isinstance(condition, sp.And) else any)(map(self._holds, condition.args))
        finally:
            self.is_cautious = before

    def _mean(self, mean: Mean) -> sp.Expr:
        if mean.is_switched:
            return self(mean.in_pieces())
        self._fixed_parts(mean.integrand, mean.point)
        if degree(mean.integrand, [mean.point]) < float("inf"):
            low, high, total = self(mean.low), self(mean.high), sp.S.Zero
            for basis_term, weight in collect(mean.integrand, [mean.point]).items():
                order = int((exponents(basis_term, [mean.point]) or [0])[0])
                moment = sp.Add(*(low**k * high ** (order - k) for k in range(order + 1)))
                total += self(weight) * moment / (order + 1)
            return total
        terms = collect(mean.integrand, self.variables)
        if sp.Tuple(mean.low, mean.high).has(*self.variables) or sp.Tuple(*terms).has(mean.point):
            raise Unknown
        try:
            weights = [self(Mean(each, *mean.args[1:])) for each in terms.values()]
        except Undefined:  # the terms may still add up to something that has a mean
            raise Unknown from None
        return sp.Add(*(self(x) * weight for x, weight in zip(terms, weights, strict=True)))

    def _fixed_parts(self, node: sp.Expr, point: sp.Symbol) -> None:
        """Reads them for their poles, which collecting terms may cancel."""
        if point not in symbols_in(node):
            self(node)
            return
        for part in [node.body] if isinstance(node, Named) else node.args:
            self._fixed_parts(part, point)


def _sealed(number: sp.Expr) -> sp.Expr:
    return Named(Str("constant"), number)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy would work out a root of high order, or a high power, digit by digit."""
    awkward = exponent.is_Rational and max(exponent.q, abs(exponent) / 4) > HIGHEST_EXACT_ROOT
    if not awkward or base in (0, 1):
        return base**exponent
    if not symbols_in(base):
        return _sealed(sp.Pow(base, exponent, evaluate=False))
    number, rest = base.as_coeff_Mul()
    return power(abs(number), exponent) * (sp.sign(number) * rest) ** exponent


def put(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    if symbols_in(node).isdisjoint(values):
        return node
    if node.is_Symbol:
        return values[node]
    parts = [put(each, values) for each in node.args]
    return power(*parts) if node.is_Pow else node.func(*parts)


@lru_cache(maxsize=8192)
def expanded(node: sp.Expr) -> sp.Expr:
    """As a sum of numbers times basis terms, inside roots and functions too."""
    if not (variables := symbols_in(node)) or node.is_Symbol:
        return node
    if isinstance(node, sp.exp):
        return sp.Mul(*map(sp.exp, sp.Add.make_args(expanded(node.args[0]))))
    parts = list(map(expanded, node.args))
    inner = power(*parts) if node.is_Pow else node.func(*parts)
    return sp.Add(*(weight * term for term, weight in collect(inner, variables).items()))


def sign_of(number: sp.Expr) -> Signs:
    """The one sign that it has."""
    if len(found := balls.sign(value_of(number))) == 1:
        return found
    if is_zero(number) or sp.expand(number) == 0:
        return signs.ZERO
    raise Unknown


def known_from(gaps: Sequence[Gap], *, closure: bool = False) -> dict[sp.Expr, Signs]:
    found: dict[sp.Expr, Signs] = {}
    for gap in gaps:
        sign = signs.POSITIVE if gap.wall or (gap.strict and not closure) else signs.NONNEGATIVE
        for slack, own in ((gap.slack, sign), (-gap.slack, signs.negate(sign))):
            found[slack] = found.get(slack, signs.ANY) & own
            number, rest = slack.as_coeff_Mul()
            found[rest] = found.get(rest, signs.ANY) & (own if number > 0 else signs.negate(own))
    return found


def box_of(gaps: Sequence[Gap], variables: Sequence[sp.Symbol]) -> Box | None:
    """From the gaps that are bounds on one variable; None if they leave no point."""
    box = dict.fromkeys(variables, LINE)
    for bound in filter(None, (_bound(gap.slack) for gap in gaps)):
        x, (low, high) = bound
        box[x] = Range(max(box[x].low, low), min(box[x].high, high))
    return None if any(each.low > each.high for each in box.values()) else box


@lru_cache(maxsize=8192)
def _bound(slack: sp.Expr) -> tuple[sp.Symbol, Range] | None:
    if len(held := symbols_in(slack)) != 1 or degree(slack, held) != 1:
        return None
    (x,) = held
    if (sign := sign_of(rate := derivative(slack, x))) == signs.ZERO:
        return None
    low, high = Range.of(value_of(-put(slack, {x: sp.S.Zero}) / rate))
    return x, Range(low, INFINITY) if 1 in sign else Range(-INFINITY, high)
