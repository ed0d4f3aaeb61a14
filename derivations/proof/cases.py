"""The points at which a function has a value, as cases in which it has no branch or doubtful base.

A power with a symbolic exponent also has a value at a base of zero, and at a negative one if the
exponent is whole. Each such case gets the form that the power has there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import regimes, switches
from derivations.calculus.terms import collect, degree
from derivations.model.expressions import size, symbols_in, unfold
from derivations.proof import convexity, signs
from derivations.proof.atoms import is_supported
from derivations.proof.domain import Domain, Obligation
from derivations.proof.values import sealed_in, where_defined

MOST_CASES = 48


class Inexpressible(Exception):
    """The cases are too many, or their borders are not known to be continuous."""


@dataclass(frozen=True)
class Case:
    function: sp.Expr  # what is differentiated
    own: sp.Expr  # the model's own side; the claim is only about points at which both have values
    printed: tuple[sp.Expr, ...]
    domain: Domain
    regular: bool = True  # no branch was chosen, and every base is positive
    exact: bool = True  # False if the domain also holds points at which the forms are not right

    def replaced(self, changes: dict[sp.Expr, sp.Expr]) -> "Case":
        function, own, *printed = (
            x.xreplace(changes) for x in (self.function, self.own, *self.printed)
        )
        return replace(self, function=function, own=own, printed=tuple(printed), regular=False)


def _narrowed(case: Case, *conditions: Relational) -> list[Case]:
    """The case under more conditions; none if one of them plainly fails."""
    domain = case.domain
    for each in conditions:
        gap, sign = signs.of_relation(each)
        if not domain.plain_sign(gap) & sign:
            return []
        domain = domain if gap.is_Rational else domain.where(each)
    return [replace(case, domain=domain)]


def _is(expression: sp.Expr, operator: str, value: int = 0) -> Relational:
    return Relational(expression, sp.Integer(value), operator, evaluate=False)


def doubtful_powers(expression: sp.Basic, domain: Domain) -> list[sp.Pow]:
    """Those with a symbolic exponent whose base may not be positive."""
    return [x for x in _powers(unfold(expression), domain) if not x.exp.is_Rational]


def _powers(expression: sp.Basic, domain: Domain) -> list[sp.Pow]:
    declared = {each.symbol for each in domain.quantities}
    found = [
        x for x in expression.atoms(sp.Pow) if not x.exp.is_Integer and symbols_in(x) <= declared
    ]
    return sorted(
        (x for x in found if not domain.shows(x.base, signs.POSITIVE)), key=sp.default_sort_key
    )


@dataclass
class Split:
    """The cases of a claim that takes derivatives up to `order` in `moving`.

    With `borders`, the claim also speaks of kinks and of the zeros of roots, if a derivative exists
    there; `obligations` then shows that no such point is left out.
    """

    whole: Case
    moving: Sequence[sp.Symbol]
    order: int
    borders: bool
    cases: list[Case] = field(default_factory=list)
    obligations: list[Obligation] = field(default_factory=list)

    def __post_init__(self) -> None:
        whole = self.whole
        opened = replace(
            whole,
            function=unfold(whole.function),
            own=unfold(whole.own),
            printed=tuple(map(unfold, whole.printed)),
        )
        found = (
            each for branch in self._branches(opened) for each in self._bases(branch, frozenset())
        )
        self.cases = list(islice(found, MOST_CASES + 1))
        if len(self.cases) > MOST_CASES:
            raise Inexpressible

    def _moves(self, expression: sp.Expr) -> bool:
        return not symbols_in(expression).isdisjoint(self.moving)

    def _branches(self, whole: Case) -> Iterator[Case]:
        declared = {each.symbol for each in whole.domain.quantities}
        choices = [*switches(whole.function, self.moving), *switches(whole.own, ())]
        if any(not symbols_in(each) <= declared for each in choices):
            raise Inexpressible
        whole = replace(whole, regular=not choices)
        for function, conditions in regimes(whole.function, self.moving, whole.domain.may_meet):
            for closed in _narrowed(replace(whole, function=function), *conditions):
                for inside in product(*(self._off_border(each, closed) for each in conditions)):
                    for own, more in regimes(whole.own, (), whole.domain.may_meet):
                        stated = [each for part in inside for each in part]
                        yield from _narrowed(replace(closed, own=own), *stated, *more)

    def _off_border(self, condition: Relational, case: Case) -> list[list[Relational]]:
        """The ways in which a condition holds all around a point: strictly, or as 0 >= 0."""
        gap, sign = signs.of_relation(condition)
        if self._moves(gap) and not is_supported(gap):
            raise Inexpressible
        if not self._moves(gap) or 0 not in sign:
            return [[]]
        coefficients = list(collect(gap, self.moving).values())
        vanishing = not any(case.domain.shows(each, signs.NONZERO) for each in coefficients)
        if self.borders and vanishing:
            tight, label = case.domain.at(_is(gap, "==")), "a coefficient of a regime's border"
            self.obligations += [
                Obligation(x, signs.ZERO, tight, label, cautious=True) for x in coefficients
            ]
        elif self.borders:
            self._rule_out(gap, signs.NONZERO, case, "the distance from a regime's border")
        strict = [[convexity.strictly(condition)]] * (sign != signs.ZERO)
        return strict + [[_is(each, "==") for each in coefficients]] * vanishing

    def _rule_out(self, gap: sp.Expr, wanted: signs.Signs, case: Case, label: str) -> None:
        self.obligations.append(Obligation(gap, wanted, case.domain, label, cautious=True))

    def _bases(self, case: Case, done: frozenset[sp.Expr]) -> Iterator[Case]:
        everything = sp.Tuple(case.function, case.own, *case.printed)
        bases = [x.base for x in _powers(everything, case.domain) if not x.exp.is_Rational]
        roots = _powers(case.function, case.domain) if self.borders else []
        bases += [x.base for x in roots if self._moves(x.base)]
        # The outermost goes first: an inner one's stand-in is right only inside a smooth function.
        base = max((each for each in bases if each not in done), key=size, default=None)
        if base is None:
            yield case
            return
        parts = _narrowed(case, _is(base, ">"))
        for negative in _narrowed(replace(case, regular=False), _is(base, "<")):
            parts += self._negative(negative, base)
        for zero in _narrowed(replace(case, regular=False), _is(base, "==")):
            parts += self._zero(zero, base)
        for each in parts:
            yield from self._bases(each, done | {base})

    def _of(self, base: sp.Expr, *expressions: sp.Expr) -> list[sp.Pow]:
        found = {x for each in expressions for x in each.atoms(sp.Pow) if x.base == base}
        return sorted(
            (x for x in found if not x.exp.is_Integer),
            key=lambda x: (x.exp.as_coeff_Add()[0], sp.default_sort_key(x)),
        )

    def _negative(self, case: Case, base: sp.Expr) -> Iterator[Case]:
        """The model's own exponents are whole here, so each power is that of -base, with a sign."""
        own = self._of(base, case.function, case.own)
        if any(x.exp.is_number for x in own) or any(
            self._moves(x.exp) for x in self._of(base, case.function)
        ):
            return
        counts = {x.symbol: sp.Dummy(integer=True) for x in case.domain.quantities if x.integer}
        every = self._of(base, case.function, case.own, *case.printed)
        exponents: list[sp.Expr] = []
        for x in (*own, *(each for each in every if each.exp.xreplace(counts).is_integer)):
            exponents += [] if any((x.exp - each).is_Integer for each in exponents) else [x.exp]
        for chosen in product(*(_parities(each, each.xreplace(counts)) for each in exponents)):
            changes = {
                x: sealed_in(sign * (-1) ** (x.exp - exponent) * (-base) ** x.exp, "the power")
                for x in every
                for exponent, (sign, _) in zip(exponents, chosen, strict=True)
                if (x.exp - exponent).is_Integer
            }
            stated = [each for _, conditions in chosen for each in conditions]
            yield from _narrowed(replace(case.replaced(changes), exact=False), *stated)

    def _zero(self, case: Case, base: sp.Expr) -> Iterator[Case]:
        if not (self._moves(base) and self._of(base, case.function)):
            yield from self._vanishing(case, base, 0, frozenset())
        elif self.borders:
            held = [x for x in self.moving if x in symbols_in(base)]
            if len(held) > 1 or degree(base, held) > 1:
                self._rule_out(base, signs.NONZERO, case, "the base of a power")
                return
            slope = derivative(base, *held)
            for order, operator in ((self.order, "!="), (0, "==")):
                for each in _narrowed(case, _is(slope, operator)):
                    yield from self._vanishing(each, base, order, frozenset())

    def _vanishing(
        self, case: Case, base: sp.Expr, order: int, done: frozenset[sp.Pow]
    ) -> Iterator[Case]:
        """Each power of a zero becomes a whole one with the same derivatives up to `order`."""
        inside, own = self._of(base, case.function), self._of(base, case.function, case.own)
        left = [x for x in (*inside, *own, *self._of(base, *case.printed)) if x not in done]
        if not left:
            yield case
            return
        power, exponent = left[0], left[0].exp
        needed, moves = order * (power in inside), power in inside and self._moves(exponent)
        ways = [(needed + 1, [_is(exponent, ">", needed)])]
        ways += [(k, [_is(exponent, "==", k)]) for k in range(needed + 1) if not moves]
        if moves and needed:
            self._rule_out(base, signs.NONZERO, case, "the base of a power")
            return
        for whole, conditions in ways:
            stand_in = sealed_in(base**whole if needed else sp.Integer(not whole), "the power")
            for each in _narrowed(case, *conditions):
                yield from self._vanishing(each.replaced({power: stand_in}), base, order, done)
        for each in _narrowed(case, _is(exponent, "<")) if power not in own else ():
            yield from self._vanishing(each, base, order, done | {power})
        for k in range(needed):
            for each in _narrowed(case, _is(exponent, ">", k), _is(exponent, "<", k + 1)):
                least = all((x.exp - exponent).is_Rational for x in inside) and not done
                if k == 0 and least:
                    self._steep(each, base, inside)
                else:
                    self._rule_out(base, signs.NONZERO, each, "the base of a power")

    def _steep(self, case: Case, base: sp.Expr, powers: list[sp.Pow]) -> None:
        """The least power has an infinite slope, so with a coefficient there is no derivative."""
        least = sp.Dummy(real=True)
        zeros = dict.fromkeys(powers, sealed_in(sp.S.Zero, "the power"))
        function = case.function.xreplace(zeros | {powers[0]: least})
        rest, coefficient = (
            x.xreplace({least: zeros[powers[0]]}) for x in (function, derivative(function, least))
        )
        domain = case.domain
        if not doubtful_powers(rest, domain):
            domain = where_defined(rest, (), domain)
        held = tuple(x for x in self.moving if x in symbols_in(base))
        label = f"the coefficient of the infinite slope at {base} = 0"
        self.obligations += [
            Obligation(coefficient, signs.NONZERO, domain, label, cautious=True),
            convexity.smooth(rest, held, domain),
        ]


def _parities(exponent: sp.Expr, on_integers: sp.Expr) -> list[tuple[int, list[Relational]]]:
    """The signs that (-1)**exponent can have, each with what its parity implies."""
    odd = [(-1, [_is(exponent, ">=", 1)]), (-1, [_is(exponent, "<=", -1)])]
    even = [(1, [_is(exponent, ">=", 1), _is(exponent, ">=", 2)]), (1, [_is(exponent, "==")])]
    even += [(1, [_is(exponent, "<=", -1), _is(exponent, "<=", -2)])]
    return [*odd * (not on_integers.is_even), *even * (not on_integers.is_odd)]
