"""A statement about the stationary points of a function in pieces, joints included."""

from dataclasses import replace
from itertools import islice

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import outer_regimes, switches
from derivations.model.assertions import Claim
from derivations.proof import signs
from derivations.proof.branches import MOST_REGIMES
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.logic import follows
from derivations.proof.meaning import Theorem
from derivations.proof.monotonicity import closure

_SUMMARY = (
    "Where the derivative exists, it is that of a regime which comes arbitrarily close. So the "
    "claim is shown at the stationary points of each regime, with its borders."
)


def across_regimes(
    found: Theorem, claim: Claim, statement: sp.Basic, function: sp.Expr, domain: Domain
) -> Theorem:
    """With one more route, if the claim is about one variable in which the function has pieces."""
    if len(claim.stationary) != 1 or not switches(function, claim.stationary):
        return found
    (x,) = claim.stationary

    def argument(inquiry: Inquiry) -> bool:
        # A regime outside the domain may still be the one that comes close.
        pieces = list(islice(outer_regimes(function, [x], lambda _: True), MOST_REGIMES + 1))
        for branch, conditions in pieces:
            near = closure(domain.where(*conditions), domain, [x], inquiry)
            flat = near.at(signs.as_relation(derivative(branch, x), signs.ZERO))
            shown = inquiry.is_smooth(branch, [x], near) and follows(statement, flat, inquiry)
            if not (shown or inquiry.is_empty(near)):
                return False
        return len(pieces) <= MOST_REGIMES

    return replace(found, routes={**found.routes, "regime by regime": argued(argument, _SUMMARY)})
