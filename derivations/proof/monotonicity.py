"""Functions that are continuous, or monotone in one symbol, across their regimes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import outer_regimes
from derivations.model.expectations import in_pieces
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.branches import MOST_REGIMES, joints
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import has_value
from derivations.proof.normal_form import narrowed, with_sign
from derivations.proof.optima.exact_regimes import JUMPS
from derivations.proof.signs import Signs


def is_continuous(
    function: sp.Expr, symbols: Sequence[sp.Symbol], domain: Domain, inquiry: Inquiry
) -> bool:
    """Jointly, wherever it has a value."""
    function = in_pieces(unfold(function))
    powers = [x for x in function.atoms(sp.Pow) if x.exp.has(*symbols)]  # 0**0 is a jump
    if any(each.has(*symbols) for each in function.atoms(*JUMPS)) or not all(
        inquiry.shows(each.base, signs.POSITIVE, domain, "the base of a power")
        for each in sorted(powers, key=sp.default_sort_key)
    ):
        return False
    steps = joints(function, symbols, domain, signs.ZERO)
    return steps is not None and inquiry.grants(steps)


def is_monotone(
    function: sp.Expr, x: sp.Symbol, wanted: Signs, domain: Domain, inquiry: Inquiry, name: str
) -> bool:
    """It has a value throughout, is continuous in x, and each regime's slope has a wanted sign."""
    function = in_pieces(unfold(function))
    pieces = list(islice(outer_regimes(function, [x], domain.may_meet), MOST_REGIMES + 1))

    def in_each_piece() -> bool:
        for branch, conditions in pieces:
            closed = [with_sign(y, strict=False) if y.has(x) else y for y in conditions]
            there = narrowed(domain, conditions if 0 in wanted else closed)
            label = f"the slope of {name} in {x}"
            if there and not (
                (
                    inquiry.shows(derivative(branch, x), wanted, there, label)
                    and inquiry.is_smooth(branch, [x], there)
                )
                or inquiry.is_empty(there)
            ):
                return False
        valued = has_value(sp.Eq(function, 0, evaluate=False), domain, inquiry)
        return valued and is_continuous(function, [x], domain, inquiry)

    return len(pieces) <= MOST_REGIMES and inquiry.tries(in_each_piece)


def closure(domain: Domain, base: Domain, symbols: Sequence[sp.Symbol], inquiry: Inquiry) -> Domain:
    """A domain that holds each point of `base` to which those of `domain` tend in `symbols`."""
    fixed = [x for x in domain.further if not x.has(*symbols)]
    found = replace(domain, conditions=(), local=()).where(*base.further, *fixed)
    pending: list[Relational] = [
        with_sign(x, strict=False)
        for x in domain.further
        if x not in found.further and not isinstance(x, sp.Ne) and not x.has(sp.Piecewise, *JUMPS)
    ]
    # A condition passes to the limit only if it has a value there, which another may show.
    for each in pending * 2:
        if each not in found.further and inquiry.tries(partial(has_value, each, found, inquiry)):
            found = found.where(each)
    return found
