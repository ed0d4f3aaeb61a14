"""Why a continuous function of one symbol cannot come back to zero. `way` is 1 if it rises."""

from itertools import islice

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import outer_regimes, switches
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import unfold
from derivations.proof import convexity, signs
from derivations.proof.branches import MOST_REGIMES
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.ranges import has_no_jumps

MOST_DIVISORS = 4


def _branches(
    function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, closure: bool = False
) -> list[tuple[sp.Expr, Domain]] | None:
    """Each is smooth in its part of the domain. With `closure`, that part takes in its borders."""
    cases = list(islice(outer_regimes(function, [x], domain.may_meet), MOST_REGIMES + 1))
    found = []
    for branch, conditions in cases if len(cases) <= MOST_REGIMES else ():
        stated = [signs.of_relation(each) for each in conditions]
        if closure:
            if not all(inquiry.is_smooth(gap, (), domain) for gap, _ in stated):
                return None
            stated = [(gap, own | signs.ZERO if gap.has(x) else own) for gap, own in stated]
        there = domain.where(*(signs.as_relation(*each) for each in stated))
        if not inquiry.is_smooth(branch, [x], there):
            return None
        found.append((branch, there))
    return found or None


def is_monotone(
    function: sp.Expr, x: sp.Symbol, domain: Domain, way: int, inquiry: Inquiry
) -> bool:
    """Strictly, if it is continuous."""
    branches = _branches(function, x, domain, inquiry)
    return branches is not None and all(
        inquiry.shows(derivative(branch, x), frozenset({way}), there, "the slope")
        for branch, there in branches
    )


def is_analytic(function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> bool:
    whole = unfold(function)
    defined = sp.Tuple(whole, *(each.elementary() for each in whole.atoms(SpecialFunction)))
    return (
        not any(each.has(x) for each in (*switches(defined, [x]), *whole.atoms(Mean)))
        and has_no_jumps(function, [x])
        and inquiry.is_smooth(function, [x], domain)
    )


def never_turns(
    function: sp.Expr, x: sp.Symbol, domain: Domain, way: int, inquiry: Inquiry
) -> bool:
    """An analytic function that is zero between two roots is zero throughout."""
    return is_analytic(function, x, domain, inquiry) and inquiry.shows(
        derivative(function, x), frozenset({0, way}), domain, "the slope"
    )


def crosses_one_way(
    function: sp.Expr, x: sp.Symbol, domain: Domain, way: int, inquiry: Inquiry
) -> bool:
    """Whether the slope has this sign at every root, on both sides of a kink."""

    def at_roots(branch: sp.Expr, there: Domain) -> bool:
        slope, wanted = derivative(branch, x), frozenset({way})
        # Where the function is zero, a multiple of it changes nothing, and may cancel a term.
        terms = sp.Add.make_args(sp.expand_mul(unfold(branch, frozenset({x}))))
        parts = {term.as_independent(x, as_Add=False)[1] for term in terms} - {sp.S.One, sp.S.Zero}
        for part in sorted(parts, key=sp.default_sort_key)[:MOST_DIVISORS]:
            multiple = derivative(part, x) / part
            turned, label = slope - multiple * branch, "the slope less a multiple of the function"
            needed = [
                Obligation(turned, wanted, there, label),
                convexity.smooth(multiple, (), there),  # its pole may have cancelled
            ]
            if inquiry.grants(needed, thorough=False):
                return True
        roots = there.at(signs.as_relation(branch, signs.ZERO))
        return (
            inquiry.shows(branch, signs.POSITIVE, there, "a branch", thorough=False)
            or inquiry.shows(branch, signs.NEGATIVE, there, "a branch", thorough=False)
            or inquiry.shows(slope, wanted, roots, "the slope at a root")
        )

    branches = _branches(function, x, domain, inquiry, closure=True)
    return branches is not None and all(at_roots(*each) for each in branches)


def bends(function: sp.Expr, x: sp.Symbol, domain: Domain, way: int, inquiry: Inquiry) -> bool:
    return is_analytic(function, x, domain, inquiry) and inquiry.shows(
        derivative(function, x, x), frozenset({0, way}), domain, "the curvature"
    )
