"""Conditions on the parameters under which a nonlinear program is convex, or geometric.

Each function gives what must be nonnegative for the proof to hold, or None if it has no proof.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from derivations.calculus.linear import NotLinear, linear_terms
from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import collect, degree, exponents
from derivations.codegen.nonlinear.facts import has_sign
from derivations.codegen.nonlinear.lifting import Line, both_sides
from derivations.model.sums import Total
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.prover import all_shown

Needs = list[sp.Expr] | None

MOST_MINORS_ORDER = 4  # their number doubles with each variable
MOST_QUADRATIC_ORDER = 6  # those of a quadratic hold no variable, and are quickly settled


def together(parts: Iterable[Needs]) -> Needs:
    found: list[sp.Expr] = []
    for each in parts:
        if each is None:
            return None
        found += each
    return list(dict.fromkeys(found))


def _fewest(options: Iterable[Needs]) -> Needs:
    best: Needs = None
    for each in options:
        if each == []:
            return each
        best = each if each is not None and (best is None or len(each) < len(best)) else best
    return best


@dataclass(frozen=True)
class Curvature:
    """By the rules of composition, and where they end by the minors of the Hessian."""

    unknowns: Sequence[sp.Symbol]
    box: Domain
    region: Domain  # what every point meets that the proof is about

    def convex_lines(self, lines: Iterable[Line]) -> Needs:
        return together(
            ([] if self._is_affine(x.excess) else None) if x.equation else self.convex(x.excess)
            for x in lines
        )

    def convex(self, node: sp.Expr, sign: int = 1) -> Needs:
        """Concave, if `sign` is -1."""
        if self._is_affine(node):
            return []

        def proofs() -> Iterable[Needs]:
            yield self._composed(node, sign)
            if node.is_Add or node.is_Mul:
                terms = collect(node, self.unknowns)
                if list(terms) != [node]:
                    yield together(self._term(c, x, sign) for x, c in terms.items())
            yield self._by_minors(node, sign)

        return _fewest(proofs())

    def geometric_lines(self, lines: Iterable[Line]) -> Needs:
        """A posynomial at most a monomial, or two monomials equal."""
        return together(
            together([self._posynomial(less, single=each.equation), self._posynomial(more, True)])
            if less != 0 and more != 0
            else None
            for each in lines
            for less, more in [both_sides(each.excess)]
        )

    def geometric_cost(self, cost: sp.Expr) -> Needs:
        """A posynomial; or one monomial of either sign, which is monotone in its logarithm."""
        moving = cost.as_independent(*self.unknowns, as_Add=True)[1]
        return _fewest(self._posynomial(x, single=x != moving) for x in (moving, -moving))

    def _posynomial(self, node: sp.Expr, single: bool = False) -> Needs:
        terms = collect(node, self.unknowns)
        if single and len(terms) > 1:
            return None
        return together(
            together([self._nonnegative(coefficient), self._power_product(basis, single)])
            for basis, coefficient in terms.items()
        )

    def _power_product(self, basis: sp.Expr, single: bool) -> Needs:
        found: list[Needs] = []
        for factor in sp.Mul.make_args(basis) if basis != 1 else ():
            base, power = factor.as_base_exp()
            if power.has(*self.unknowns):
                return None
            if base in self.unknowns:
                found.append([] if self.box.shows(base, signs.POSITIVE) else None)
            elif base.is_Mul or (base.is_Pow and base != factor):
                found.append(self._posynomial(base, single=True))
            elif single or not (base.is_Add or isinstance(base, Total)):
                return None
            else:
                inner = base.body if isinstance(base, Total) else base
                found += [self._nonnegative(power), self._posynomial(inner)]
        return together(found)

    def _is_affine(self, node: sp.Expr) -> bool:
        try:
            linear_terms(node, self.unknowns)
        except NotLinear:
            return False
        return True

    def _nonnegative(self, value: sp.Expr) -> Needs:
        if has_sign(value, signs.NONNEGATIVE, self.box):
            return []
        return None if value.is_number or has_sign(value, signs.NEGATIVE, self.box) else [value]

    def _term(self, coefficient: sp.Expr, basis: sp.Expr, sign: int) -> Needs:
        if self._is_affine(basis):
            return []

        def signed(direction: int) -> Iterable[Needs]:
            yield self._nonnegative(direction * coefficient)
            yield self.convex(basis, direction * sign)

        return _fewest(together(signed(direction)) for direction in (1, -1))

    def _composed(self, node: sp.Expr, sign: int) -> Needs:
        if isinstance(node, Total):
            return self.convex(node.body, sign)
        if node.is_Add or isinstance(node, sp.Max if sign > 0 else sp.Min):
            return together(self.convex(each, sign) for each in node.args)
        if isinstance(node, sp.exp if sign > 0 else sp.log):
            return self.convex(node.args[0], sign)
        if isinstance(node, sp.Abs):
            return [] if sign > 0 and self._is_affine(node.args[0]) else None
        if node.is_Pow and not node.exp.has(*self.unknowns):
            return self._power(node.base, node.exp, sign)
        if not node.is_Mul:
            return None
        coefficient, basis = node.as_independent(*self.unknowns, as_Add=False)
        return (
            self._monomial(node, sign) if coefficient == 1 else self._term(coefficient, basis, sign)
        )

    def _power(self, base: sp.Expr, power: sp.Expr, sign: int) -> Needs:
        """A fractional power has a value only where its base is not negative: a convex set here."""
        if sign < 0:
            return together([*map(self._nonnegative, (power, 1 - power)), self.convex(base, -1)])
        if self._is_affine(base) and power.is_even and power > 0:
            return []
        if power == sp.S.Half and self._is_sum_of_squares(base):
            return []
        options = []
        fractional = power.is_Rational and not power.is_Integer
        if fractional or has_sign(base, signs.NONNEGATIVE, self.region):
            options.append(together([self._nonnegative(-power), self.convex(base, -1)]))
            if self._is_affine(base) or has_sign(base, signs.NONNEGATIVE, self.box):
                options.append(together([self._nonnegative(power - 1), self.convex(base)]))
        return _fewest(options)

    def _is_sum_of_squares(self, node: sp.Expr) -> bool:
        if isinstance(node, Total) or node.is_Add:
            return all(map(self._is_sum_of_squares, node.args if node.is_Add else [node.body]))
        coefficient, basis = node.as_independent(*self.unknowns, as_Add=False)
        square = basis == 1 or (basis.is_Pow and basis.exp == 2 and self._is_affine(basis.base))
        square = square or (coefficient != 1 and self._is_sum_of_squares(basis))
        return square and has_sign(coefficient, signs.NONNEGATIVE, self.box)

    def _monomial(self, node: sp.Expr, sign: int) -> Needs:
        held = [x for x in self.unknowns if node.has(x)]
        powers = exponents(node, held)
        if powers is None or not all(self.box.shows(x, signs.NONNEGATIVE) for x in held):
            return None
        needed = [-x for x in powers] if sign > 0 else [*powers, 1 - sum(powers)]
        return together(map(self._nonnegative, needed))

    def _by_minors(self, node: sp.Expr, sign: int) -> Needs:
        """Inside the box. At its faces a function that has a value is the limit from inside."""
        held = [x for x in self.unknowns if node.has(x)]
        if node.has(Total, sp.Abs, sp.Min, sp.Max, sp.Piecewise):
            return None
        quadratic = degree(node, held) <= 2
        if len(held) > (MOST_QUADRATIC_ORDER if quadratic else MOST_MINORS_ORDER):
            return None
        inside = convexity.interior(self.box, held) or self.box
        try:
            minors = convexity.minors(sign * node, held, inside, strict=False)
            if quadratic:
                return together(self._nonnegative(each.expression) for each in minors)
            return [] if all_shown([convexity.smooth(node, held, inside), *minors]) else None
        except TooLarge:
            return None
