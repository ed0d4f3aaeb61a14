"""Quasiconvexity and pseudoconvexity, from what a function is made of.

Every rule takes it that the domain is convex and that the expression has a value throughout.
`side` is 1 for convex and -1 for concave. At a kink, a slope is the one-sided directional one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import sympy as sp

from derivations.calculus.derivatives import (
    derivative,
    gradient,
    hessian,
    leading_indices,
    minor,
    principal_indices,
)
from derivations.calculus.regimes import switches
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.shapes import pieces, slopes
from derivations.proof.shapes.composition import MOST_VISITS
from derivations.proof.shapes.convex_forms import Forms, times

MOST_DIVISORS = 4
LARGEST_BORDERED = 3  # variables


@dataclass(frozen=True)
class LevelSets:
    forms: Forms
    pseudo: bool
    strict: bool

    def holds(self, node: sp.Expr, side: int) -> bool:
        forms = self.forms
        if self.strict and forms.held(node) != forms.variables:
            return False
        if not forms.held(node):
            return True
        if next(forms.visits) > MOST_VISITS or (self.pseudo and not self._is_continuous(node)):
            return False
        rules = (
            self.by_case,
            self.by_constants,
            self.by_slope,
            self.by_convexity,
            self.by_extreme,
            self.by_ratio,
            self.by_product,
            self.by_outer_function,
            self.by_bordered_hessian,
        )
        return any(forms.inquiry.tries(partial(rule, node, side)) for rule in rules)

    def _is_continuous(self, node: sp.Expr) -> bool:
        forms = self.forms
        if not any(map(forms.held, node.atoms(sp.Piecewise))):
            return True
        place = forms.variables, forms.domain, forms.inquiry
        found = pieces.pieces_of(node, *place)
        return found is not None and pieces.is_continuous(node, found, *place)

    def _bends(self, node: sp.Expr, side: int) -> bool:
        return self.forms.bends(node, side, self.forms.variables * self.strict)

    def by_case(self, node: sp.Expr, side: int) -> bool:
        cases = self.forms.cases(node)
        return bool(cases) and all(replace(self, forms=there).holds(x, side) for x, there in cases)

    def by_constants(self, node: sp.Expr, side: int) -> bool:
        forms = self.forms
        weight, rest = forms.split(sp.Add(*filter(forms.held, sp.Add.make_args(node))))
        wanted = signs.POSITIVE if self.strict else signs.NONNEGATIVE
        return rest != node and any(
            forms.has(k * weight, wanted) and self.holds(rest, k * side) for k in (1, -1)
        )

    def by_slope(self, node: sp.Expr, side: int) -> bool:
        own = self.forms.alone(node)
        if len(own.variables) > 1:
            return False
        (x,), function, inquiry = own.variables, side * node, own.inquiry

        def shown_by(rule: "partial[bool]") -> bool:
            return inquiry.tries(partial(rule, own.domain, inquiry, strict=self.strict))

        if self.pseudo:
            return shown_by(partial(slopes.is_pseudoconvex, function, x))
        return (
            shown_by(partial(slopes.is_unimodal, function, x))
            or any(own.rises(k * function, self.strict) for k in (1, -1))
            or shown_by(partial(slopes.is_pseudoconvex, function, x))
        )

    def by_convexity(self, node: sp.Expr, side: int) -> bool:
        return self._bends(node, side)

    def by_extreme(self, node: sp.Expr, side: int) -> bool:
        if isinstance(node, sp.Abs) and side == 1:
            return all(self.holds(node.args[0], k) for k in (1, -1))
        return isinstance(node, sp.Max if side == 1 else sp.Min) and all(
            self.holds(each, side) for each in node.args
        )

    def by_ratio(self, node: sp.Expr, side: int) -> bool:
        """N / D is at most c just where N - c D is at most zero, and that is to be convex."""
        forms = self.forms
        for divisor in islice(self._divisors(node), MOST_DIVISORS):
            if not forms.has(divisor, signs.POSITIVE):
                continue
            top = times(node, divisor)
            fits = forms.is_affine(divisor) or any(
                forms.has(k * top, signs.NONNEGATIVE) and forms.part.bends(divisor, -k * side)
                for k in (1, -1)
            )
            if fits and self._bends(top, side):
                return True
        return False

    def _divisors(self, node: sp.Expr) -> Iterator[sp.Expr]:
        forms = self.forms
        powers = [x for x in node.atoms(sp.Pow) if x.exp.could_extract_minus_sign()]
        found = [1 / x for x in sorted(powers, key=sp.default_sort_key) if forms.held(x)]
        own = [1 / x for x in sp.Mul.make_args(node) if x in powers and forms.held(x)]
        for each in dict.fromkeys([sp.Mul(*own), *found]):
            if each != 1:
                yield -each if forms.has(each, signs.NEGATIVE) else each

    def by_product(self, node: sp.Expr, side: int) -> bool:
        """A function with a concave logarithm, such as a product of positive concave ones."""
        forms = self.forms
        if side == 1 or not node.is_Mul:
            return False
        if self.strict:
            logarithm = sp.Add(*(k * sp.log(x) for x, k in forms.powers_in(node)))
            positive = all(forms.has(x, signs.POSITIVE) for x, _ in forms.powers_in(node))
            return positive and self._bends(logarithm, -1)
        if forms.log_bends(node, -1):
            return True
        # Where a concave factor is zero, the product has its least value.
        return not self.pseudo and all(
            forms.log_bends(x**k, -1)
            or (
                forms.has(x, signs.NONNEGATIVE)
                and forms.has(k, signs.POSITIVE)
                and forms.part.bends(x, -1)
            )
            for x, k in forms.powers_in(node)
        )

    def by_outer_function(self, node: sp.Expr, side: int) -> bool:
        forms, inquiry = self.forms, self.forms.inquiry
        for inner, outer, line in forms.outer_functions(node):
            (u,) = line.variables
            for k in (1, -1):
                if self.pseudo:
                    rises = line.has(k * derivative(outer, u), signs.POSITIVE)
                    rises = rises and inquiry.is_smooth(outer, [u], line.domain)
                else:
                    rises = line.rises(k * outer, self.strict)
                if rises and self.holds(inner, k * side):
                    return True
            # Along a segment the inner function is then monotone.
            if (
                not self.strict
                and len(forms.held(inner)) > 1
                and (
                    forms.is_affine(inner)
                    or (not self.pseudo and all(self.holds(inner, k) for k in (1, -1)))
                )
                and replace(self, forms=line).holds(outer, side)
            ):
                return True
        return False

    def by_bordered_hessian(self, node: sp.Expr, side: int) -> bool:
        """The gradient never vanishes, and the Hessian is definite on the plane across it.

        On an open domain semidefinite is enough (Crouzeix and Ferland, 1982).
        """
        own = self.forms.alone(node)
        held, inquiry = own.variables, own.inquiry
        if not 1 < len(held) <= LARGEST_BORDERED or any(map(own.held, switches(node, held))):
            return False
        if self._across_gradient(side * node, own, own.domain, definite=True):
            return True
        inner = own.domain if self.pseudo else pieces.inside(own.domain, held, inquiry)
        return (
            not self.strict
            and not pieces.closed_limits(inner, held)
            and pieces.has_value(node, own.domain, inquiry)
            and self._across_gradient(side * node, own, inner, definite=False)
        )

    def _across_gradient(
        self, function: sp.Expr, own: Forms, domain: Domain, definite: bool
    ) -> bool:
        held, inquiry = own.variables, own.inquiry
        g, h = gradient(function, held), hessian(function, held)

        def with_pivot(k: int) -> bool:
            rest = [i for i in range(len(held)) if i != k]
            matrix = [
                [
                    g[k] ** 2 * h[i][j]
                    - g[k] * (g[i] * h[k][j] + g[j] * h[i][k])
                    + g[i] * g[j] * h[k][k]
                    for j in rest
                ]
                for i in rest
            ]
            wanted = signs.POSITIVE if definite else signs.NONNEGATIVE
            label = "a minor of the Hessian on the plane across the gradient"
            orders = (leading_indices if definite else principal_indices)(len(rest))
            minors = [Obligation(minor(matrix, x), wanted, domain, label) for x in orders]
            return inquiry.grants(minors, own.thorough)

        def is_pivot(k: int) -> bool:
            # In the plane, a positive minor shows that the gradient is not zero.
            return (definite and len(held) == 2) or any(
                inquiry.shows(g[k], each, domain, f"the slope in {held[k]}", thorough=False)
                for each in (signs.POSITIVE, signs.NEGATIVE)
            )

        def argument() -> bool:
            pivot = next(filter(is_pivot, range(len(held))), None)
            return (
                pivot is not None
                and with_pivot(pivot)
                and inquiry.is_smooth(function, held, domain)
            )

        return inquiry.tries(argument)
