"""Convexity by the rules of composition, as in disciplined convex programming.

Every rule takes it that the domain is convex and that the expression has a value throughout.
`side` is 1 for convex and -1 for concave. `strict` lists variables: the claim is strict along each
segment on which one of them changes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, islice
from typing import Self

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import cases_of, switches
from derivations.calculus.terms import collect, degree
from derivations.model.expectations import Mean
from derivations.model.expressions import symbols_in
from derivations.model.quantities import Bound, Quantity
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain, across, borders
from derivations.proof.inquiry import Inquiry
from derivations.proof.shapes import pieces, slopes
from derivations.proof.signs import Signs

MOST_VISITS = 300  # of sub-expressions, in one argument
MOST_INNER = 3  # ways to see an expression as a function of one of its parts
LARGEST_HESSIAN = 4

Symbols = tuple[sp.Symbol, ...]
Rule = Callable[[sp.Expr, int, Symbols], bool]


@dataclass(frozen=True)
class Composition:
    variables: Symbols
    domain: Domain
    inquiry: Inquiry
    thorough: bool = True  # for the function as a whole; its parts get a quick search
    visits: Iterator[int] = field(default_factory=count)
    failed: set[object] = field(default_factory=set)

    def bends(self, node: sp.Expr, side: int, strict: Symbols = ()) -> bool:
        if not symbols_in(node).issuperset(strict):
            return False
        if self.is_affine(node):
            return not strict
        key = (node, side, strict, self.variables, self.domain, self.thorough)
        if key in self.failed or next(self.visits) > MOST_VISITS:
            return False
        self.failed.add(key)  # in advance, so that no rule can lead back here
        if any(self.inquiry.tries(partial(rule, node, side, strict)) for rule in self.rules()):
            self.failed.remove(key)
        return key not in self.failed

    def rules(self) -> list[Rule]:
        return [
            self.by_case,
            self.by_multiple,
            self.by_terms,
            self.by_extreme,
            self.by_mean,
            *self.known_forms(),
            self.by_outer_function,
            self.by_hessian,
            self.by_pieces,
        ]

    def known_forms(self) -> list[Rule]:
        return []

    @property
    def part(self) -> Self:
        return replace(self, thorough=False)

    def held(self, node: sp.Expr) -> Symbols:
        return tuple(x for x in self.variables if x in symbols_in(node))

    def is_affine(self, node: sp.Expr) -> bool:
        return degree(node, self.variables) <= 1

    def has(self, node: sp.Expr, wanted: Signs) -> bool:
        return self.inquiry.shows(node, wanted, self.domain, str(node), thorough=False)

    def split(self, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The factor that is free of the variables, and the rest."""
        factors = sp.Mul.make_args(node)
        return (
            sp.Mul(*(x for x in factors if not self.held(x))),
            sp.Mul(*(x for x in factors if self.held(x))),
        )

    def cases(self, node: sp.Expr) -> list[tuple[sp.Expr, Self]]:
        """The branches of a Piecewise whose conditions are free of the variables."""
        if any(each.is_switched for each in node.atoms(Mean)):
            return []
        for choice in sorted(node.atoms(sp.Piecewise), key=sp.default_sort_key):
            if self.held(choice) and not any(
                self.held(x) or not pieces.has_value(x, self.domain, self.inquiry)
                for x in borders(choice)
            ):
                return [
                    (node.xreplace({choice: x}), replace(self, domain=self.domain.where(*stated)))
                    for x, stated in cases_of(choice)
                    if self.domain.may_meet(stated)
                ] * (choice.args[-1].cond is sp.true)
        return []

    def by_case(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        cases = self.cases(node)
        return bool(cases) and all(there.bends(x, side, strict) for x, there in cases)

    def by_multiple(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        weight, rest = self.split(node)
        wanted = signs.POSITIVE if strict else signs.NONNEGATIVE
        return weight != 1 and any(
            self.has(k * weight, wanted) and self.bends(rest, k * side, strict) for k in (1, -1)
        )

    def by_terms(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        """As written, or multiplied out. Terms that fail alone are tried with the smooth ones."""
        for expand in (False, True):
            found = collect(node, self.variables, expand=expand)
            terms = [weight * x for x, weight in found.items() if not self.is_affine(x)]
            if len(terms) == 1 and terms[0] != node and len(found) > 1:
                return self.bends(terms[0], side, strict)
            if len(terms) > 1 and self.inquiry.tries(partial(self._sum, terms, side, strict)):
                return True
        return False

    def _sum(self, terms: list[sp.Expr], side: int, strict: Symbols) -> bool:
        good = [each for each in terms if self.part.bends(each, side)]
        if len(good) < len(terms):
            good = [each for each in good if self._is_rough(each)]
            rest = sp.Add(*(each for each in terms if each not in good))
            rules = (self.by_hessian, self.by_pieces)
            if not good or not any(self.inquiry.tries(partial(x, rest, side, ())) for x in rules):
                return False
            good.append(rest)
        missing = set(strict)
        for each in good:
            own = tuple(x for x in self.held(each) if x in missing)
            if own and self.part.bends(each, side, own):
                missing -= set(own)
        return not missing

    def _is_rough(self, node: sp.Expr) -> bool:
        roots = [x for x in node.atoms(sp.Pow) if not x.exp.is_Integer and x.base.is_Add]
        return bool(switches(node, self.variables)) or any(map(self.held, roots))

    def by_extreme(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        if isinstance(node, sp.Abs):
            (inner,) = node.args
            return (side == 1 and not strict and self.is_affine(inner)) or any(
                self.has(k * inner, signs.NONNEGATIVE) and self.bends(inner, k * side, strict)
                for k in (1, -1)
            )
        return isinstance(node, sp.Max if side == 1 else sp.Min) and all(
            self.bends(each, side, strict) for each in node.args
        )

    def by_mean(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        if not isinstance(node, Mean) or self.held(node.low) or self.held(node.high):
            return False
        point, there = across(node, self.domain, closed=True)
        return there != self.domain and replace(self, domain=there).bends(
            node.at(point), side, strict
        )

    def fresh(self, value: sp.Expr, context: sp.Expr, domain: Domain) -> tuple[sp.Symbol, Domain]:
        """A new symbol, on a line or half-line that holds every value of `value`."""
        taken = {x.name for x in (*domain.quantities, *context.atoms(sp.Symbol))}
        name = next(x for x in (f"u_{k}" for k in count(1)) if x not in taken)
        symbol, sign = sp.Symbol(name, real=True), self.inquiry.sign(value, self.domain, str(value))
        end = Bound(sp.S.Zero, closed=0 in sign)
        lower = end if sign <= signs.NONNEGATIVE else None
        upper = end if sign <= signs.NONPOSITIVE and not lower else None
        return symbol, domain.with_quantities(
            Quantity(symbol, "variable", lower=lower, upper=upper)
        )

    def outer_functions(self, node: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, Self]]:
        """Each part that alone holds the variables, the node as a function of it, and its range."""
        marker = sp.Dummy(real=True)
        parts = dict.fromkeys(self._parts(node))
        sole = (x for x in parts if x != node and not self.held(node.xreplace({x: marker})))
        for inner in islice(sole, MOST_INNER):
            if pieces.has_value(inner, self.domain, self.inquiry):
                symbol, domain = self.fresh(inner, node, self.domain)
                outer = node.xreplace({inner: symbol})
                if degree(outer, [symbol]) > 1 and pieces.has_value(outer, domain, self.inquiry):
                    yield inner, outer, replace(self.part, variables=(symbol,), domain=domain)

    def _parts(self, node: sp.Basic) -> Iterator[sp.Expr]:
        if node.args and self.held(node):
            yield from [node] * isinstance(node, sp.Expr)
            for each in () if isinstance(node, Mean) else node.args:
                yield from self._parts(each)

    def rises(self, function: sp.Expr, strict: bool) -> bool:
        (x,) = self.variables
        return self.inquiry.tries(
            lambda: slopes.is_monotone(function, x, self.domain, self.inquiry, strict=strict)
        )

    def by_outer_function(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        for inner, outer, line in self.outer_functions(node):
            if self.is_affine(inner):
                held = self.held(inner)
                firm = len(held) == 1 and pieces.is_firm(inner, held, self.domain, self.inquiry)
                if (firm or not strict) and line.bends(outer, side, line.variables * bool(strict)):
                    return True
            elif line.bends(outer, side) and any(
                line.rises(k * outer, bool(strict)) and self.bends(inner, k * side, strict)
                for k in (1, -1)
            ):
                return True
        return False

    def alone(self, node: sp.Expr) -> Self:
        """In just the variables that it holds, on a convex domain that covers their range."""
        held = self.held(node)
        others = [x for x in self.variables if x not in held]
        dropped = [
            each
            for each in convexity.limits_on(self.domain, held)
            if others and (each.has(*others) or not self.is_affine(each.lhs - each.rhs))
        ]
        return replace(self, variables=held, domain=self.domain.without(dropped))

    def by_hessian(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        held = self.held(node)
        if len(held) > LARGEST_HESSIAN or any(map(self.held, switches(node, held))):
            return False
        if self._curves(side * node, held, self.domain, bool(strict)):
            return True
        if strict and len(held) > 1:
            return False
        # What is convex inside, and continuous, is so at the closed ends too.
        domain = self.alone(node).domain
        inner = pieces.inside(domain, held, self.inquiry)
        return (
            inner != domain
            and self._curves(side * node, held, inner, bool(strict))
            and pieces.has_value(node, domain, self.inquiry)
        )

    def _curves(self, function: sp.Expr, held: Symbols, domain: Domain, strict: bool) -> bool:
        """Whether it is smooth and convex along each segment that lies in the domain."""
        inquiry, several = self.inquiry, len(held) > 1
        minors = convexity.minors(function, held, domain, strict=strict and several)
        minors = [replace(x, label=f"{x.label} of {function}") for x in minors]
        return inquiry.tries(
            lambda: (
                inquiry.grants(minors, self.thorough)
                and inquiry.is_smooth(function, held, domain)
                and (
                    several
                    or not strict
                    or slopes.has_isolated_zeros(
                        derivative(function, *held * 2), held[0], domain, inquiry
                    )
                )
            )
        )

    def by_pieces(self, node: sp.Expr, side: int, strict: Symbols) -> bool:
        """Each piece is convex, and at each joint it is continuous and its slope does not fall."""
        if not any(map(self.held, switches(node, self.variables))):
            return False
        own, function, inquiry = self.alone(node), side * node, self.inquiry
        held, domain = own.variables, own.domain
        inner = pieces.inside(domain, held, inquiry)
        if len(held) > 1 and (closed := pieces.closed_limits(inner, held)):
            # Lines in general position need room, so the limits that may leave none are dropped.
            curved = [x for x in closed if len(own.held(x)) > 1 or not own.is_affine(x.lhs - x.rhs)]
            domain = domain.without(curved or closed)
            inner = pieces.inside(domain, held, inquiry)
            if pieces.closed_limits(inner, held):
                return False
        if (found := pieces.pieces_of(function, held, domain, inquiry)) is None:
            return False

        def is_convex(piece: pieces.Piece) -> bool:
            region = pieces.within(inner if len(held) == 1 else domain, piece.limits)
            if pieces.inside(region, held, inquiry).is_plainly_empty() and len(held) == 1:
                return True
            if convexity.is_convex_set(region, held):
                return replace(own, domain=region).bends(piece.branch, 1, strict)
            return len(held) == 1 and own._curves(piece.branch, held, region, bool(strict))

        def is_continuous(where: Domain, step: Signs = signs.ZERO) -> bool:
            return inquiry.tries(
                lambda: pieces.is_continuous(function, found, held, where, inquiry, step)
            )

        return (
            all(map(is_convex, pieces.lasting(found, held, domain, inquiry)))
            and (
                is_continuous(domain)
                # On an interval it may jump up at a closed end.
                or (
                    len(held) == 1
                    and is_continuous(inner)
                    and is_continuous(domain, signs.NONNEGATIVE)
                )
            )
            and all(
                joint is not None and slopes.is_convex_at(joint, inquiry)
                for joint in pieces.joints_of(found, held, inner, inquiry)
            )
        )
