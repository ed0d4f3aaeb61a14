"""A function with Piecewise, Max, Min or Abs in it, as smooth pieces and their joints."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative, gradient
from derivations.calculus.regimes import regimes
from derivations.calculus.terms import degree
from derivations.model.expectations import Mean
from derivations.model.expressions import symbols_in, unfold
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs
from derivations.proof.values import existence

MOST_PIECES = 12

Variables = Sequence[sp.Symbol]
Limit = tuple[sp.Expr, Signs]  # a gap that is positive, nonnegative or zero


@dataclass(frozen=True)
class Piece:
    branch: sp.Expr
    limits: tuple[Limit, ...]

    def borders(self, variables: Variables) -> list[Limit]:
        return [each for each in self.limits if moves(each[0], variables)]

    def closure(self, variables: Variables) -> list[Limit]:
        return [(g, s | signs.ZERO if moves(g, variables) else s) for g, s in self.limits]


@dataclass(frozen=True)
class Joint:
    """Where two pieces meet, with the slope of each on the way from there into it."""

    where: Domain
    slopes: tuple[sp.Expr, sp.Expr]
    name: str


def moves(expression: sp.Basic, variables: Variables) -> bool:
    return not symbols_in(expression).isdisjoint(variables)


def as_limit(relation: Relational) -> Limit:
    gap, sign = signs.of_relation(relation)
    return (
        (-gap, signs.negate(sign)) if sign in (signs.NEGATIVE, signs.NONPOSITIVE) else (gap, sign)
    )


def within(domain: Domain, limits: Iterable[Limit]) -> Domain:
    return domain.where(*(signs.as_relation(*each) for each in limits))


def has_value(function: sp.Expr, domain: Domain, inquiry: Inquiry) -> bool:
    """Throughout the domain. Then it is continuous too, unless a Piecewise makes it jump."""
    opened = unfold(function)
    if opened.has(sp.floor, sp.ceiling, sp.sign, sp.Heaviside):
        return False
    if any(each.is_switched and each.has(sp.Piecewise) for each in opened.atoms(Mean)):
        return False
    if not inquiry.is_smooth(function, (), domain):
        return False
    if not opened.has(sp.Piecewise):
        return True
    return (needed := existence(opened, domain)) is not None and inquiry.grants(needed)


def is_firm(gap: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether it is affine and never constant, so that it vanishes on a hyperplane."""
    return degree(gap, variables) <= 1 and any(
        inquiry.shows(rate, signs.NONZERO, domain, f"the slope of {gap}", thorough=False)
        for rate in gradient(gap, variables)
        if rate != 0
    )


def inside(domain: Domain, variables: Variables, inquiry: Inquiry) -> Domain:
    """Without closed ends, as far as the rest is dense in a convex domain of more than a point."""

    def can_leave(limit: Relational, x: sp.Symbol) -> bool:
        """Whether a small step in `x` leads off this end, and breaks no other limit."""
        gap, _ = as_limit(limit)
        others = [as_limit(each) for each in closed_limits(domain, variables) if each != limit]
        on_it, label = domain.at(signs.as_relation(gap, signs.ZERO)), "the room between two limits"
        return is_firm(gap, [x], domain, inquiry) and all(
            degree(other, variables) <= 1
            and (
                domain.shows(derivative(gap, x) * derivative(other, x), sign)
                or inquiry.shows(other, signs.POSITIVE, on_it, label, thorough=False)
            )
            for other, sign in others
            if len(variables) > 1 and moves(other, [x])
        )

    for limit in closed_limits(domain, variables):
        plain = isinstance(limit, sp.Ge | sp.Le) and degree(limit.lhs - limit.rhs, variables) <= 1
        if plain and any(can_leave(limit, x) for x in variables if limit.has(x)):
            domain = domain.where(convexity.strictly(limit))
    return domain


def closed_limits(domain: Domain, variables: Variables) -> list[Relational]:
    """Those that keep the domain from being an open polyhedron."""
    return [
        each
        for each in convexity.limits_on(domain, variables)
        if _is_closed(each, domain) or degree(each.lhs - each.rhs, variables) > 1
    ]


def _is_closed(limit: Relational, domain: Domain) -> bool:
    if isinstance(limit, sp.Ge | sp.Le):
        return convexity.strictly(limit) not in domain.relations
    return not isinstance(limit, sp.Gt | sp.Lt)


def pieces_of(
    function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> list[Piece] | None:
    """They cover the domain. Along a line each border has isolated zeros, or is zero throughout."""
    if any(each.is_switched for each in unfold(function).atoms(Mean)):
        return None
    cases = list(islice(regimes(function, variables, domain.may_meet), MOST_PIECES + 1))
    if len(cases) > MOST_PIECES or not has_value(function, domain, inquiry):
        return None
    found = [Piece(branch, tuple(map(as_limit, conditions))) for branch, conditions in cases]
    found = [each for each in found if not is_ruled_out(domain, each.limits, inquiry)]
    for gap in dict.fromkeys(gap for each in found for gap, _ in each.borders(variables)):
        if degree(gap, variables) > 1 and not (
            len(variables) == 1
            and has_value(gap, domain, inquiry)
            and inquiry.is_smooth(gap, variables, inside(domain, variables, inquiry))
        ):
            return None
    return found


def is_ruled_out(domain: Domain, limits: Sequence[Limit], inquiry: Inquiry) -> bool:
    """Whether one of the limits is shown to fail wherever the others hold."""
    return within(domain, limits).is_plainly_empty() or any(
        inquiry.shows(
            gap,
            signs.ANY - sign,
            within(domain, (*limits[:place], *limits[place + 1 :])),
            f"{gap}, which rules out a regime there,",
            thorough=False,
        )
        for place, (gap, sign) in enumerate(limits)
    )


def meeting(
    domain: Domain, border: sp.Expr, limits: Iterable[Limit], variables: Variables, inquiry: Inquiry
) -> Domain | None:
    """The part of a border on which the limits hold; None if it is shown that there is none."""
    limits = list(limits)
    on_border = signs.as_relation(border, signs.ZERO)
    if within(domain, limits).at(on_border).is_plainly_empty() or inquiry.shows(
        border, signs.NONZERO, domain, f"{border}, which keeps a border outside,", thorough=False
    ):
        return None
    x = next((x for x in variables if derivative(border, x).is_Rational and border.has(x)), None)
    if x is not None and degree(border, variables) <= 1 and derivative(border, x) != 0:
        root = {x: -border.xreplace({x: sp.S.Zero}) / derivative(border, x)}
        limits = [
            (sp.expand_mul(g.xreplace(root)) if degree(g, variables) <= 1 else g, sign)
            for g, sign in limits
        ]
    limits = [(g, s) for g, s in dict.fromkeys(limits) if g != border or 0 not in s]
    limits = [(g, s) for g, s in limits if (g != -border or 0 not in s) and not domain.shows(g, s)]
    there = domain.at(on_border)
    if is_ruled_out(there, limits, inquiry):
        return None
    # Borders that can only just coincide give an equation, which the prover would not see.
    label = "the distance between two borders that meet"
    pinched = [
        signs.as_relation(gap, signs.ZERO)
        for gap, sign in limits
        if sign == signs.NONNEGATIVE
        and (
            within(domain, limits).shows(gap, signs.ZERO)
            or inquiry.shows(gap, signs.NONPOSITIVE, there, label, thorough=False)
        )
    ]
    return within(there, limits).at(*pinched[:1])


def is_continuous(
    function: sp.Expr,
    found: Sequence[Piece],
    variables: Variables,
    domain: Domain,
    inquiry: Inquiry,
    step: Signs = signs.ZERO,
) -> bool:
    """Or whether, wherever a piece ends, the value less that piece's limit has a sign in `step`."""
    if not unfold(function).has(sp.Piecewise):
        return True
    for approached, reached in permutations(found, 2):
        for gap, sign in approached.borders(variables):
            limits = [*approached.closure(variables), *reached.limits]
            if 0 in sign or not (there := meeting(domain, gap, limits, variables, inquiry)):
                continue
            jump = reached.branch - approached.branch
            if not inquiry.shows(jump, step, there, f"the jump where {gap} is zero"):
                return False
    return True


def lasting(
    found: Sequence[Piece], variables: Variables, domain: Domain, inquiry: Inquiry
) -> list[Piece]:
    """Without the pieces that hold on a hyperplane only."""
    return [
        each
        for each in found
        if not any(
            sign == signs.ZERO and is_firm(gap, variables, domain, inquiry)
            for gap, sign in each.limits
        )
    ]


def joints_of(
    found: Sequence[Piece], variables: Variables, domain: Domain, inquiry: Inquiry
) -> Iterator[Joint | None]:
    """Where a line in general position leaves one piece for another. None: one is not understood.

    Some limit of either piece is positive on its own side there, and negative on the other.
    """
    for first, second in combinations(lasting(found, variables, domain, inquiry), 2):
        borders = [gap for gap, _ in first.borders(variables)]
        if any(s == signs.ZERO for each in (first, second) for _, s in each.borders(variables)):
            yield None
        shared = [
            gap
            for gap in borders
            if any(gap == -other for other, _ in second.limits)
            and (degree(gap, variables) > 1 or is_firm(gap, variables, domain, inquiry))
        ]
        for gap in shared[:1] or borders:
            limits = [
                *_beside(first, gap, variables, domain, inquiry),
                *_beside(second, -gap, variables, domain, inquiry),
            ]
            if there := meeting(domain, gap, limits, variables, inquiry):
                yield _joint((first.branch, second.branch), gap, variables, there, inquiry)


def _joint(
    branches: Sequence[sp.Expr], gap: sp.Expr, variables: Variables, there: Domain, inquiry: Inquiry
) -> Joint | None:
    if not all(inquiry.is_smooth(each, variables, there) for each in branches):
        return None
    normal, name = gradient(gap, variables), f"where {gap} is zero"
    if degree(gap, variables) > 1 and not inquiry.shows(
        normal[0], signs.NONZERO, there, f"the slope of {gap} where it is zero", thorough=False
    ):
        # Either piece may lie on the left, which does not matter if their slopes agree.
        normal = [sp.S.One]
        kink = derivative(branches[0] - branches[1], *variables)
        if not inquiry.shows(kink, signs.ZERO, there, f"the change of slope {name}"):
            return None
    first, second = (_dot(gradient(each, variables), normal) for each in branches)
    return Joint(there, (first, -second), name)


def _beside(
    piece: Piece, border: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> Iterator[Limit]:
    """What holds at a typical point of the border, if the piece lies on its positive side."""
    normal = gradient(border, variables)
    for gap, sign in piece.closure(variables):
        own = gradient(gap, variables)
        crossing = [
            a * d - b * c for (a, b), (c, d) in combinations(zip(own, normal, strict=True), 2)
        ]
        tests = [(_dot(own, normal), signs.NEGATIVE), *((x, signs.NONZERO) for x in crossing)]
        label = f"what sets the border {gap} apart from {border}"
        apart = moves(gap, variables) and any(
            x != 0 and inquiry.shows(x, wanted, domain, label, thorough=False)
            for x, wanted in tests
        )
        yield gap, signs.POSITIVE if apart else sign


def _dot(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(a * b for a, b in zip(left, right, strict=True)))
