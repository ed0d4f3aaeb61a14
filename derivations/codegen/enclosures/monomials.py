"""An expression as a sum of coefficients times products of powers, so that like terms cancel."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import reduce
from random import Random

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import HIGHEST_EXPANDED_POWER
from derivations.model.expectations import Mean
from derivations.model.expressions import symbols_in
from derivations.model.sums import Total

Monomial = frozenset[tuple[sp.Expr, sp.Expr]]  # bases, each with its exponent
Terms = dict[Monomial, sp.Expr]

CONSTANT: Monomial = frozenset()
MOST_TERMS = 120
NEARLY_ZERO = 1e-9  # of its terms: a coefficient that is so small at a trial point may be zero


@dataclass(frozen=True)
class Collector:
    variables: frozenset[sp.Symbol]
    members: Collection[sp.Symbol]  # the symbols that have a value for each member
    finds_zeros: bool = False  # coefficients may cancel in ways that SymPy does not see
    # The form for far out: these variables, or an exponential, come out of each sum in a function.
    outgrowing: Collection[sp.Symbol] | None = None
    _known: dict[sp.Expr, Terms] = field(default_factory=dict)

    def moves(self, expression: sp.Basic) -> bool:
        return not symbols_in(expression).isdisjoint(self.variables)

    def terms(self, expression: sp.Expr) -> Terms:
        if expression not in self._known:
            try:
                found = self._collected(expression)
            except TooLarge:
                found = _power_of(expression)
            self._known[expression] = found
        return self._known[expression]

    def slope(self, terms: Terms, x: sp.Symbol, logarithmic: bool) -> Terms:
        """The derivative in `x`, or in its logarithm."""
        found = []
        for monomial, coefficient in terms.items():
            for base, exponent in (each for each in monomial if x in symbols_in(each[0])):
                rest = _times(monomial, frozenset([(base, sp.S.NegativeOne)]))
                rest = _times(rest, frozenset([(x, sp.S.One)])) if logarithmic else rest
                inner = self.terms(base.diff(x)).items()
                found += [(_times(rest, m), coefficient * exponent * c) for m, c in inner]
        return self._sum(found)

    def summed(self, body: sp.Expr, indices: sp.Tuple) -> Total:
        running = sorted(symbols_in(body).intersection(self.members), key=str)
        return Total(body, indices, sp.Tuple(*running))

    def _collected(self, node: sp.Expr) -> Terms:
        if not self.moves(node):
            return {CONSTANT: node} if node != 0 else {}
        if node.is_Add:
            return self._sum(each for part in node.args for each in self.terms(part).items())
        if node.is_Mul:
            return reduce(self._product, map(self.terms, node.args))
        if node.is_Pow and not self.moves(node.exp):
            return self._power(node.base, node.exp)
        if isinstance(node, Total):
            return self._total(node)
        if self.outgrowing is not None and isinstance(node, sp.log) and node.args[0].is_Add:
            return self._logarithm(node)
        return _power_of(node)

    def _sum(self, terms: Iterable[tuple[Monomial, sp.Expr]]) -> Terms:
        parts = defaultdict(list)
        for monomial, coefficient in terms:
            parts[monomial].append(coefficient)
        sums = {monomial: sp.Add(*each) for monomial, each in parts.items()}
        return {m: c for m, c in sums.items() if c != 0 and not (self.finds_zeros and vanishes(c))}

    def _product(self, left: Terms, right: Terms) -> Terms:
        if len(left) * len(right) > MOST_TERMS:
            raise TooLarge
        return self._sum((_times(m, n), c * d) for m, c in left.items() for n, d in right.items())

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Terms:
        terms = self.terms(base)
        if exponent.is_Integer and 0 < exponent <= HIGHEST_EXPANDED_POWER:
            return reduce(self._product, [terms] * int(exponent))
        if len(terms) == 1:
            ((monomial, coefficient),) = terms.items()
            signed = coefficient.is_positive and all(x.is_nonnegative for x, _ in monomial)
            if exponent.is_Integer or signed or all(x.is_positive for x, _ in monomial):
                return {frozenset((x, k * exponent) for x, k in monomial): coefficient**exponent}
        shared, rest = self._factored(terms)
        if not shared:
            return _power_of(base, exponent)
        return {frozenset([(rest, exponent), *((x, k * exponent) for x, k in shared)]): sp.S.One}

    def _factored(self, terms: Terms) -> tuple[Monomial, sp.Expr]:
        """A positive factor that is worth taking out of a sum, and what is left."""
        shared = frozenset.intersection(*terms) if terms else CONSTANT
        shared = frozenset((x, k) for x, k in shared if x.is_positive)
        bases = sorted({x for monomial in terms for x, _ in monomial}, key=sp.default_sort_key)
        exponentials = [x for x in bases if isinstance(x, sp.exp)][:1]
        for x in () if self.outgrowing is None else exponentials or self.outgrowing:
            powers = [dict(monomial).get(x, sp.S.Zero) for monomial in terms]
            if x not in dict(shared) and all(k.is_Rational for k in powers) and max([0, *powers]):
                shared |= {(x, max(powers))}
        inverse = frozenset((x, -k) for x, k in shared)
        return shared, expression_of({_times(m, inverse): c for m, c in terms.items()})

    def _logarithm(self, node: sp.log) -> Terms:
        shared, rest = self._factored(self.terms(node.args[0]))
        if not shared or not all(x.is_positive for x, _ in shared):
            return _power_of(node)
        logs = (k * (x.exp if isinstance(x, sp.exp) else sp.log(x)) for x, k in shared)
        remainder = _power_of(sp.log(rest, evaluate=False))
        return self._sum([*self.terms(sp.Add(*logs)).items(), *remainder.items()])

    def _total(self, total: Total) -> Terms:
        """What all members share comes out of the sum."""
        inside: dict[tuple[Monomial, bool], Terms] = defaultdict(dict)
        for monomial, coefficient in self.terms(total.body).items():
            own = frozenset(x for x in monomial if sp.Tuple(*x).free_symbols & set(self.members))
            inside[monomial - own, bool(own)][own] = coefficient
        found = []
        for (shared, moves), terms in inside.items():
            part = self.summed(expression_of(terms), total.args[1])
            found.append((shared | {(part, sp.S.One)}, sp.S.One) if moves else (shared, part))
        return self._sum(found)


def _power_of(base: sp.Expr, exponent: sp.Expr = sp.S.One) -> Terms:
    return {frozenset([(base, exponent)]): sp.S.One}


def _times(left: Monomial, right: Monomial) -> Monomial:
    exponents = dict(left)
    for base, exponent in right:
        exponents[base] = exponents.get(base, 0) + exponent
    return frozenset(each for each in exponents.items() if each[1] != 0)


def expression_of(terms: Terms) -> sp.Expr:
    return sp.Add(*(sp.Mul(c, *(x**k for x, k in monomial)) for monomial, c in terms.items()))


def vanishes(expression: sp.Expr) -> bool:
    """Whether it is identically zero. A trial point spares most of the expansions."""
    if not expression.is_Add:
        return expression == 0
    random = Random(0)
    opaque = sorted(expression.atoms(sp.Symbol, Mean, Total, sp.Function), key=sp.default_sort_key)
    point = {each: sp.Float(random.uniform(0.2, 0.9)) for each in opaque}
    values = [each.xreplace(point).evalf() for each in expression.args]
    if not all(each.is_finite and each.is_number for each in values):
        return False
    if abs(sum(map(complex, values))) > NEARLY_ZERO * sum(abs(complex(x)) for x in values):
        return False
    return sp.expand(sp.numer(sp.together(expression))) == 0
